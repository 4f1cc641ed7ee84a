"""The scenario's few controls, or one for each parameter, made from its definition."""

import base64
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import solara

from mesa_cells.errors import Message
from mesa_cells.model.notices import idle_axes, idle_settings
from mesa_cells.parameters import FILE_NAMES, TRAITS
from mesa_cells.units import Units
from visualization.entries import ABOUT, MODEL_UNITS, SCALE, Entry
from visualization.entries import as_typed as as_typed
from visualization.session import Session
from visualization.widgets import Field, button, element
from visualization.widgets import Slider as Slider
from visualization.widgets import Upload as Upload
from visualization.words import PLAIN, full_help

MOST_UPLOAD_BYTES = 10_000_000
ON_TOOLBAR = {"ticks_per_step"}  # the speed slider stands in for it
NOT_TYPED = set(FILE_NAMES) - {"map_file"}  # a visitor could name the server's files
_OF_AN_UPLOAD = {"map_file", "map_pixel_size"}
_SIGN_MATTERS = {"gradient", "map_high"}  # where their size does not, 0 still differs
_IDLE = "With the other values as they are, this has no effect."
_TOO_LARGE = "That file has more than 10 MB. Name it in a TOML file for mesa-cells serve."


@solara.component
def Control(
    name: str,
    value: Any,
    refusal: tuple[object, str] | None,
    waiting: bool,
    enter: Callable[[str, object], None],
    units: Units = MODEL_UNITS,
    plain: bool = False,
    ends: tuple[float, float] | None = None,
    note: str = "",
    idle: bool = False,
) -> None:
    entry, about = Entry(name, units), ABOUT[name]
    number = entry.number(value)
    shown, problem = refusal or (entry.text(value), "")
    label = f"{name} {about.symbol}".replace("R_l", "Rₗ").replace("_l", "ₗ") if not units.lab else name
    help_ = full_help(name) + " Needs a restart." * about.needs_restart
    label, help_ = PLAIN[name] if plain or name in SCALE else (label, help_)
    slider = None if isinstance(number, dict) else entry.slider(ends)
    Field(
        name=name,
        label=label,
        text=str(shown),
        unit=entry.unit if not plain or name != "anchor_offset" else "",
        help=help_,
        problem=problem,
        note="Press Reset to apply it." if waiting else note,
        idle=idle,
        choices=[(choice, choice) for choice in about.choices],
        slider=slider and slider | {"position": (number or 0) * entry.factor},
        plain=plain,
        wide=not (about.limits or plain) or name == "seed",
        event_entered=lambda text: enter(name, text),
    )


def offered(session: Session) -> list[str]:
    """The parameters that can change this run, and any whose entry was refused."""
    given, names = session.wanted, [name for name in ABOUT if name not in {*ON_TOOLBAR, *NOT_TYPED, *SCALE}]
    if (session.model.attractant is not None or session.tool == "Pipette") and not given.ever_has_attractant:
        given = given.model_copy(update={"attractant_start": 1.0})
    idle = idle_axes(given, [name for name in names if name != "kinds"]).keys() - session.refused.keys() - _OF_AN_UPLOAD
    idle -= {name for name in TRAITS if given.kinds and all(name in kind for kind in given.kinds)}  # see `_on_kinds`
    idle -= _SIGN_MATTERS - idle_settings(given, _SIGN_MATTERS).keys()
    if _pending_map(session):
        idle = {name for name in idle if not name.startswith("map_")}
    return [*(name for name in names if name not in idle), *SCALE]


def change(session: Session, name: str, value: object, *, at_once: bool = False) -> None:
    """With `at_once`, a change that needs a restart gets one, and so does one to an experiment that has an end."""
    substrate = session.model.parameters.substrate
    session.enter(name, value)
    again = at_once and name not in session.refused and (session.waits_for_reset(name) or session.base.lasts)
    # On another substrate, cells that the old one has lined up would show a response that is not there.
    if again or session.model.parameters.substrate != substrate:
        session.ask_first(session.start_again)


@solara.component
def Controls(session: Session, revision: int, changed: Callable[[], None]) -> None:
    plain = not session.all_parameters

    def enter(name: str, value: object) -> None:
        change(session, name, value, at_once=not session.all_parameters)
        changed()

    def chosen(file: dict[str, Any]) -> None:
        set_too_large(file["content"] is None)
        if file["content"] is not None:
            before = session.model.parameters.map_file
            session.upload_map(file["name"], base64.b64decode(file["content"]))
            if session.model.parameters.map_file != before and session.model.parameters.substrate == "map":
                session.ask_first(session.reset)
        changed()

    def control(name: str) -> None:
        value = getattr(session.units if name in SCALE else session.wanted, name)
        refusal = session.refused.get(name)
        if name == "substrate" and _wants_a_map(session):  # the box for the map, below it, says more
            refusal = "map", ""
        waiting, ends = session.waits_for_reset(name), session.base.sliders.get(name) if plain else None
        idle = name not in names
        note = _IDLE if idle else _on_kinds(session, name)
        Control(name, value, refusal, waiting, steady_enter, session.units, plain, ends, note, idle).key(name)

    # One function for good, so that a control is drawn again only when its own values change.
    steady_enter = solara.use_memo(lambda: enter, [session])
    open_group, set_open_group = solara.use_state("Substrate")
    too_large, set_too_large = solara.use_state(False)
    names, groups = offered(session), {"Substrate": list[str]()}
    for name in names:
        groups.setdefault("Scale" if name in SCALE else ABOUT[name].group, []).append(name)
    if _wants_a_map(session):
        groups["Substrate"][1:1] = ["map_file", "map_pixel_size"]
    with element("div", "cells-controls"):
        for name in session.base.controls if plain else ():
            control(name)
        for group, members in () if plain else groups.items():
            with element("div", "cells-group").key(group):
                is_open = group == open_group
                toggle = partial(set_open_group, "" if is_open else group)
                button(group, toggle, icon="chevron-down" if is_open else "chevron-right", kind="heading")
                for name in members if is_open else ():
                    if name == "map_file":
                        _map_upload(session, chosen, too_large)
                    else:
                        control(name)


def _on_kinds(session: Session, name: str) -> str:
    text = Entry(name, session.units).text
    own = ", ".join(f"{kind['name']} {text(kind[name]):.30}" for kind in session.wanted.kinds if name in kind)
    effect = "An entry replaces those." if name in TRAITS else "They keep those."
    return own and f"Some kinds have their own: {own}. {effect}"


def _pending_map(session: Session) -> str:
    """The path of a map that was uploaded, but is not in use."""
    return str(session.refused.get("map_file", ("",))[0])


def _wants_a_map(session: Session) -> bool:
    return session.refused.get("substrate", ("",))[0] == "map"


def _map_upload(session: Session, chosen: Callable[[dict[str, Any]], None], too_large: bool) -> None:
    pending = _pending_map(session)
    name = Path(pending or session.wanted.map_file or "").name
    problem = session.refused["map_file"][1] if pending else ""
    state = f"{name} is not in use." if pending else f"The map is {name}." if name else "There is no map yet."
    if Message.of(problem).kind == "no_spacing":
        problem, state = "", f"{name} is read. Now give the size of one of its pixels, below."
    help_ = f"{state} A map is a picture, a grid of numbers or a list of points, of up to 10 MB."
    Upload(help=help_, problem=_TOO_LARGE if too_large else problem, most_bytes=MOST_UPLOAD_BYTES, event_chosen=chosen)
