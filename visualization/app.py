"""The page. Start it with `mesa-cells serve`, or `solara run visualization/app.py`."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import solara
import solara.server.settings

from visualization.charts import charts_html
from visualization.controls import Controls, Slider
from visualization.scenarios import SCENARIOS
from visualization.session import Session

solara.server.settings.telemetry.mixpanel_enable = False
# Solara warns of this on every plain http address, though it matters only inside an iframe.
warnings.filterwarnings("ignore", "Cookies with samesite")

STYLE = (Path(__file__).parent / "page.css").read_text(encoding="utf-8")
SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200)
FRAME_MILLISECONDS, STAGE_MILLISECONDS = 30, 1400
FRAMES_PER_CHART = 3

Act = Callable[..., Callable[..., None]]


@solara.component_vue("vue/stage.vue")
def Screen(
    frame: dict[str, object], charts: str, event_next: Callable[[int], None], event_zoom: Callable[[bool], None]
) -> None: ...


@solara.component
def Stage(session: Session, revision: int, changed: Callable[[], None]) -> None:
    """Frames go straight to the widget. A change of state would have Solara walk the whole page for each."""
    latest = solara.use_ref(0)
    widget: Any = solara.use_ref(None)

    def frame() -> dict[str, object]:
        latest.current += 1
        pace = STAGE_MILLISECONDS if session.close_up else FRAME_MILLISECONDS
        return {"scene": session.picture(), "number": latest.current, "playing": session.playing, "milliseconds": pace}

    def next_frame(last: int) -> None:
        if not session.playing or last != latest.current:  # a newer frame is on its way, and will ask
            return
        notes = session.notes
        if session.close_up:
            session.step()
        else:
            session.advance(session.speed)
        if not session.playing or session.notes != notes:  # the model refused to go on, or gave a notice
            changed()
            return
        with widget.current.hold_sync():
            widget.current.frame = frame()
            if session.close_up or last % FRAMES_PER_CHART == 0:
                widget.current.charts = charts_html(session.model)

    def zoom(inwards: bool) -> None:
        session.zoom(1.25 if inwards else 0.8)
        widget.current.frame = frame()

    def find_widget() -> None:
        widget.current = solara.get_widget(screen)

    screen = Screen(frame=frame(), charts=charts_html(session.model), event_next=next_frame, event_zoom=zoom)
    solara.use_effect(find_widget)


def scenario_bar(session: Session, act: Act) -> None:
    def choose(name: str) -> None:
        session.start(name, SCENARIOS[name])
        session.playing, session.close_up = True, False

    with solara.Div(classes=["cells-bar"]):
        for name in SCENARIOS:
            colour = "primary" if name == session.scenario else None
            solara.Button(name, on_click=act(choose, name), color=colour, small=True, rounded=True, depressed=True)


def toolbar(session: Session, act: Act) -> None:
    def step() -> None:
        session.playing = False
        session.step()

    def toggle(name: str) -> Callable[..., None]:
        return act(setattr, session, name, not getattr(session, name))

    with solara.Div(classes=["cells-bar"]):
        word = "Pause" if session.playing else "Play"
        solara.Button(word, toggle("playing"), icon_name=f"mdi-{word.lower()}", color="primary", style="width: 7em")
        solara.Button("Next stage" if session.close_up else "Step", act(step), icon_name="mdi-step-forward")
        solara.Button("Reset", act(session.reset), icon_name="mdi-restart")
        with solara.Div(classes=["cells-speed"]):
            solara.Text(f"{session.speed} tick{'s' * (session.speed > 1)} per frame", classes=["cells-help", "d-block"])
            set_speed = act(lambda index: setattr(session, "speed", SPEEDS[index]))
            Slider(
                label="speed",
                position=SPEEDS.index(session.speed),
                low=0,
                high=len(SPEEDS) - 1,
                step=1,
                event_moved=set_speed,
            )
        for label, factor in (("Zoom in", 2), ("Zoom out", 0.5), ("Fit", 0)):
            solara.Button(label, act(session.zoom, factor), disabled=session.close_up, text=True)
        solara.Button(
            "All cells" if session.close_up else "Close-up", toggle("close_up"), outlined=True, color="primary"
        )


def downloads(session: Session) -> None:
    files: dict[str, tuple[str, Callable[[], str]]] = {
        "Tracks": ("tracks.csv", lambda: session.recording.as_csv()),
        "Picture": ("scene.svg", session.picture),
        "TOML": ("run.toml", session.as_toml),
    }
    with solara.Div(classes=["cells-bar", "cells-control"]):
        for label, (name, content) in files.items():
            with solara.FileDownload(content, name):
                solara.Button(label, icon_name="mdi-download", x_small=True, outlined=True, height=28, class_="px-1")


@solara.component
def Page() -> None:
    session = solara.use_memo(Session, [])
    revision, set_revision = solara.use_state(0)

    def changed() -> None:
        set_revision(lambda old: old + 1)

    def act(action: Callable[..., None], *arguments: object) -> Callable[..., None]:
        def handle(*more: object) -> None:
            action(*arguments, *more)
            changed()

        return handle

    with solara.Div(classes=["cells-page"]):
        with solara.Div(classes=["cells-side"]):
            solara.Title("mesa-cells")
            solara.Style(STYLE)
            solara.HTML("h1", "mesa-cells")
            downloads(session)
            Controls(session, revision, changed)
        with solara.Div(classes=["cells-main"]):
            scenario_bar(session, act)
            toolbar(session, act)
            solara.Text(session.story, classes=["cells-story"])
            solara.Text(session.problem or session.notes, classes=["cells-note"])
            Stage(session, revision, changed)


@solara.component
def Layout(children: list[solara.Element]) -> None:
    """In place of Solara's own, which adds a bar and margins."""
    solara.Div(children=children)
