"""The page. Start it with `mesa-cells serve`, or `solara run visualization/app.py`."""

import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import cast

import solara
import solara.server.settings

from mesa_cells.support.schema import Values
from visualization.address import NO_MAP, TOO_LONG, address_of, open_address
from visualization.bars import SPEEDS as SPEEDS
from visualization.bars import caption, notices, warning
from visualization.bars import downloads as downloads
from visualization.bars import scenario_bar as scenario_bar
from visualization.bars import toolbar as toolbar
from visualization.controls import Controls
from visualization.guide import WHAT_THIS_IS
from visualization.own_cells.files_view import drop_box
from visualization.own_cells.fitter import Fitter
from visualization.own_cells.keeping import KEEPER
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
OWN_CELLS = "your-cells"  # in the address
# An older Solara closes the page's model as soon as a user is asked whether to leave.
CAN_STAY = [int(number) for number in re.findall(r"\d+", solara.__version__)] >= [1, 64, 1]


@solara.component_vue("vue/connection.vue", vuetify=False)
def Connection() -> None: ...


@solara.component_vue("vue/address.vue", vuetify=False)
def Address(
    place: Values, event_arrived: Callable[[Values], None], event_travelled: Callable[[Values], None]
) -> None: ...


def _play(session: Session, query: str) -> None:
    open_address(session, query)
    session.playing, session.close_up = True, False


def _opened(query: str) -> Session:
    _play(session := Session(), query)
    return session


@solara.component
def Watch(session: Session, revision: int, changed: Callable[[], None], act: Act) -> None:
    with element("main", "cells-watch"):
        with element("div", "cells-main"):
            caption(session)
            toolbar(session, act)
        Stage(session, revision, changed)
        notices(session)
        warning(session, act)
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
    revision, changed, act = use_actions()
    work, set_work = solara.use_state(cast(tuple[str, Fitter] | None, None))
    part, set_part = solara.use_state("")
    travels, set_travels = solara.use_state(0)

    def arrived(browser: Values) -> None:
        set_part(OWN_CELLS * (browser["part"] == OWN_CELLS))
        set_work(work or KEEPER.claim(str(browser["tab"])))

    def travelled(to: Values) -> None:
        """By Back or Forward. An earlier address of this very run leaves it alone."""
        if to["visit"] != session.visit and to["query"] != address_of(session)[0]:
            session.ask_first(partial(_play, session, to["query"]))
        set_part(OWN_CELLS * (to["part"] == OWN_CELLS and not session.warning))
        set_travels(to["travels"])
        changed()

    def watch_the_fit() -> None:
        assert work
        session.ask_first(partial(work[1].hand_to, session))
        set_part("")

    solara.use_effect(lambda: session.uploads.remove, [])
    solara.use_effect(lambda: partial(KEEPER.release, work[0]) if work else None, [work])
    with element("div", "cells-page"):
        solara.Title("mesa-cells")
        solara.Style(STYLE)
        tab, (link, notice) = work[0] if work else "", address_of(session)
        place = {"query": link, "part": part, "visit": session.visit, "travels": travels, "tab": tab}
        place["unsaved"] = CAN_STAY and (session.history.first_by_hand is not None or notice in (NO_MAP, TOO_LONG))
        Address(place=place, event_arrived=arrived, event_travelled=travelled)
        Connection()
        with element("header", "cells-head"):
            element("h1", "", "mesa-cells")
            element("p", "", WHAT_THIS_IS)
            with element("nav", "cells-bar", **{"aria-label": "Parts of the page"}):
                button("Watch", lambda: set_part(""), icon="eye-outline", pressed=not part)
                button("Your cells", lambda: set_part(OWN_CELLS), icon="upload", pressed=bool(part))
        if work and part:
            OwnCells(work[1], watch_the_fit)
        else:
            Watch(session, revision, changed, act)
            if work:
                drop_box(work[1].study, lambda: set_part(OWN_CELLS), unseen=True)


@solara.component
def Layout(children: list[solara.Element]) -> None:
    """In place of Solara's own, which adds a bar and margins."""
    solara.Div(children=children)
