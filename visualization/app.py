"""The page. Start it with `mesa-cells serve`, or `solara run visualization/app.py`."""

import warnings
from pathlib import Path

import solara
import solara.server.settings

from visualization.address import open_address
from visualization.bars import SPEEDS as SPEEDS
from visualization.bars import caption, notices
from visualization.bars import downloads as downloads
from visualization.bars import scenario_bar as scenario_bar
from visualization.bars import toolbar as toolbar
from visualization.controls import Controls
from visualization.guide import WHAT_THIS_IS
from visualization.own_cells.fitter import Fitter
from visualization.own_cells.study import Study
from visualization.own_cells.view import OwnCells
from visualization.session import Session
from visualization.stage import FRAME_MILLISECONDS as FRAME_MILLISECONDS
from visualization.stage import FRAMES_PER_CHART as FRAMES_PER_CHART
from visualization.stage import STAGE_MILLISECONDS as STAGE_MILLISECONDS
from visualization.stage import Screen as Screen
from visualization.stage import Stage as Stage
from visualization.widgets import Act as Act
from visualization.widgets import button, element, use_actions

solara.server.settings.telemetry.mixpanel_enable = False
# Solara warns of this on every plain http address, though it matters only inside an iframe.
warnings.filterwarnings("ignore", "Cookies with samesite")

STYLE = (Path(__file__).parent / "page.css").read_text(encoding="utf-8")


@solara.component_vue("vue/connection.vue", vuetify=False)
def Connection() -> None: ...


def _opened(query: str) -> Session:
    session = Session()
    open_address(session, query)
    session.playing = True
    return session


@solara.component
def Watch(session: Session) -> None:
    revision, changed, act = use_actions()
    with element("main", "cells-watch"):
        with element("div", "cells-main"):
            caption(session)
            toolbar(session, act)
        Stage(session, revision, changed)
        notices(session)
        with element("div", "cells-side"):
            scenario_bar(session, act)
            with element("div", "cells-settings"):
                with element("div", "cells-bar cells-switches"):
                    whole, lab = session.all_parameters, session.units.lab
                    button(
                        "All parameters", act(setattr, session, "all_parameters", not whole), icon="tune", pressed=whole
                    )
                    hint = "Rₗ and cycles, in place of µm and minutes"
                    button(
                        "Model units", act(session.show_units, "model" if lab else "lab"), hint=hint, pressed=not lab
                    )
                Controls(session, revision, changed)
            with element("div", "cells-files"):
                downloads(session, act)


@solara.component
def Page() -> None:
    query = solara.use_router().search or ""
    session = solara.use_memo(lambda: _opened(query), [])
    fitter = solara.use_memo(lambda: Fitter(Study()), [])
    watching, set_watching = solara.use_state(True)

    def when_the_tab_closes() -> None:
        fitter.cancel()
        fitter.study.shelf.uploads.remove()
        session.uploads.remove()

    def watch_the_fit() -> None:
        fitter.hand_to(session)
        set_watching(True)

    solara.use_effect(lambda: when_the_tab_closes, [])
    with element("div", "cells-page"):
        solara.Title("mesa-cells")
        solara.Style(STYLE)
        with element("header", "cells-head"):
            element("h1", "", "mesa-cells")
            element("p", "", WHAT_THIS_IS)
            with element("nav", "cells-bar", **{"aria-label": "Parts of the page"}):
                button("Watch", lambda: set_watching(True), icon="eye-outline", pressed=watching)
                button("Your cells", lambda: set_watching(False), icon="upload", pressed=not watching)
        Watch(session) if watching else OwnCells(fitter, watch_the_fit)
        Connection()


@solara.component
def Layout(children: list[solara.Element]) -> None:
    """In place of Solara's own, which adds a bar and margins."""
    solara.Div(children=children)
