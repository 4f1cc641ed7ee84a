"""A control for each parameter, made from its definition."""

import base64
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import reacton.ipyvuetify as v
import solara

from mesa_cells.parameters import Parameters
from visualization.session import Session

MOST_UPLOAD_BYTES = 10_000_000
ON_TOOLBAR = {"ticks_per_step"}  # the speed slider stands in for it
NOT_TYPED = {"obstacle_file", "attractant_file"}  # a visitor could name the server's files


@solara.component_vue("vue/upload.vue")
def Upload(help: str, problem: str, most_bytes: int, event_chosen: Callable[[dict[str, Any]], None]) -> None: ...


@solara.component_vue("vue/slider.vue")
def Slider(
    label: str, position: float, low: float, high: float, step: float, event_moved: Callable[[float], None]
) -> None: ...


def as_typed(value: object) -> str:
    if isinstance(value, tuple):
        return json.dumps(value) if value else ""
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


@solara.component
def TextBox(label: str, text: str, problem: str, entered: Callable[[str], None]) -> None:
    """Solara's InputText puts its value back at every redraw of the page, which wipes what is half typed."""
    field = v.TextField(label=label, error_messages=problem, dense=True, hide_details="auto")

    def show() -> None:
        widget: Any = solara.get_widget(field)
        widget.v_model = text

    def finish(widget: Any, *_: object) -> None:
        if widget.v_model != text:
            entered(widget.v_model)

    solara.use_effect(show, [text])
    v.use_event(field, "keyup.enter", finish)
    v.use_event(field, "blur", finish)


@solara.component
def Control(
    name: str, value: Any, refusal: tuple[object, str] | None, waiting: bool, enter: Callable[[str, object], None]
) -> None:
    about = Parameters.about()[name]
    label = name + (f"  {about.symbol}" if about.symbol else "") + (f"  ({about.unit})" if about.unit else "")
    shown, problem = refusal or (as_typed(value), "")
    with solara.Div(classes=["cells-control", f"control-{name}"]):
        if about.choices:
            v.Select(
                label=label, items=list(about.choices), v_model=shown, on_v_model=lambda choice: enter(name, choice),
                dense=True, hide_details="auto", error_messages=problem,
            )  # fmt: skip
        else:
            TextBox(label, str(shown), problem, lambda text: enter(name, text))
        if about.slider:
            low, high = about.slider
            step = 1 if about.whole else 10 ** math.floor(math.log10((high - low) / 50))
            Slider(
                label=f"{name} slider",
                position=value,
                low=low,
                high=high,
                step=step,
                event_moved=lambda new: enter(name, new),
            )
        restart = " Needs a restart." if about.needs_restart else ""
        solara.Text(about.help + restart, classes=["cells-help", "d-block"])
        if waiting:
            solara.Text("Press Reset to apply it.", classes=["cells-note"])


@solara.component
def Controls(session: Session, revision: int, changed: Callable[[], None]) -> None:
    def enter(name: str, value: object) -> None:
        session.enter(name, value)
        changed()

    def chosen(file: dict[str, Any]) -> None:
        if file["content"] is None:
            session.refused["map_file"] = ["too large"], "Over 10 MB. Name it in a TOML file for mesa-cells serve."
        else:
            session.upload_map(file["name"], base64.b64decode(file["content"]))
        changed()

    # One function for good, so that a control is drawn again only when its own values change.
    steady_enter = solara.use_memo(lambda: enter, [session])
    open_group, set_open_group = solara.use_state(0)
    groups: dict[str, list[str]] = {"Substrate": []}
    for name, about in Parameters.about().items():
        if name not in ON_TOOLBAR | NOT_TYPED:
            groups.setdefault(about.group, []).append(name)
    with v.ExpansionPanels(accordion=True, flat=True, v_model=open_group, on_v_model=set_open_group):
        for group, names in groups.items():
            with v.ExpansionPanel():
                v.ExpansionPanelHeader(children=[group])
                with v.ExpansionPanelContent():
                    for name in names:
                        refusal, value = session.refused.get(name), getattr(session.wanted, name)
                        if name == "map_file":
                            help_ = f"{Path(value).name if value else 'No map yet'}. {Parameters.about()[name].help}"
                            problem = (refusal or session.refused.get("substrate") or ("", ""))[1]
                            Upload(help=help_, problem=problem, most_bytes=MOST_UPLOAD_BYTES, event_chosen=chosen)
                        else:
                            Control(name, value, refusal, session.waits_for_reset(name), steady_enter)
