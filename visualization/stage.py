"""The scene and the plots, which change with every frame."""

from collections.abc import Callable
from typing import Any

import solara

from mesa_cells.support.schema import Values
from visualization.charts import charts_html, plots_for
from visualization.edits import walls_of
from visualization.gestures import respond
from visualization.guide import guide_html
from visualization.session import Session

FRAME_MILLISECONDS, STAGE_MILLISECONDS = 33, 1400
FRAMES_PER_CHART = 4


@solara.component_vue("vue/stage.vue")
def Screen(
    frame: dict[str, object],
    charts: str,
    event_next: Callable[[int], None],
    event_zoom: Callable[[bool], None],
    event_touch: Callable[[Values], None] | None = None,
    guide: str = "",
) -> None: ...


@solara.component
def Stage(session: Session, revision: int, changed: Callable[[], None]) -> None:
    """Frames go straight to the widget. A change of state would have Solara walk the whole page for each."""
    latest = solara.use_ref(0)
    widget: Any = solara.use_ref(None)

    def frame() -> dict[str, object]:
        latest.current += 1
        pace = STAGE_MILLISECONDS if session.close_up else FRAME_MILLISECONDS
        shown = {"scene": session.picture(live=True), "tool": session.tool}
        return shown | {"number": latest.current, "playing": session.playing, "milliseconds": pace}

    def charts() -> str:
        plots = plots_for(session.model, session.base.plots, more=session.all_parameters or not session.on_topic)
        return charts_html(session.model, session.units, plots, session.history.marks)

    def around() -> object:
        """What the rest of the page shows."""
        return (
            session.playing,
            session.problem,
            session.notes,
            session.recording.every,
            session.wanted,
            session.model.attractant is None,
            session.history.first_by_hand,
            walls_of(session.model) is None,
        )

    def play(gestures: list[Values], advance: bool) -> None:
        before = around()
        for gesture in gestures:
            respond(session, gesture)
        if advance and session.playing:
            session.step() if session.close_up else session.advance(session.speed)
        if around() != before:
            changed()
            return
        with widget.current.hold_sync():
            widget.current.frame = frame()
            if session.close_up or not session.playing or latest.current % FRAMES_PER_CHART == 0:
                widget.current.charts = charts()

    def next_frame(last: int) -> None:
        if session.playing and last == latest.current:  # otherwise a newer frame is on its way, and will ask
            play([], advance=True)

    def zoom(inwards: bool) -> None:
        session.zoom(1.25 if inwards else 0.8)
        play([], advance=False)

    def find_widget() -> None:
        widget.current = solara.get_widget(screen)

    screen = Screen(
        frame=frame(),
        charts=charts(),
        guide=guide_html(session.units),
        event_next=next_frame,
        event_zoom=zoom,
        event_touch=lambda message: play(message["gestures"], message["advance"]),
    )
    solara.use_effect(find_widget)
