"""The buttons and captions around the scene."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any

import solara

from visualization.address import address_of
from visualization.edits import walls_of
from visualization.entries import ABOUT, Entry
from visualization.gestures import TOOLS, take_tool
from visualization.scenarios import GROUPS, MAZE, Scenario, first_scenario
from visualization.session import Session
from visualization.widgets import Act, Download, Slider, button, element
from visualization.words import duration, plain_label

SPEEDS = (1, 2, 5, 10, 20, 50, 100, 200)
MOST_CHANGES_TOLD = 4
_ICONS = {"Move": "cursor-move", "Pipette": "eyedropper", "Wall": "wall", "Eraser": "eraser", "Scratch": "broom"}


@solara.component_vue("vue/share.vue", vuetify=False)
def _Share(query: str, notice: str, answer: dict[str, object], event_asked: Callable[..., None]) -> None: ...


@solara.component
def Share(session: Session, query: str, notice: str) -> None:
    answer, set_answer = solara.use_state(dict[str, Any](number=0))

    def tell(_: object) -> None:
        set_answer(lambda old: {"number": old["number"] + 1, "query": address_of(session)[0]})

    _Share(query=query, notice=notice, answer=answer, event_asked=tell)


def scenario_bar(session: Session, act: Act) -> None:
    """Only one group's scenarios are on show: at first that of the present one."""

    def choose(name: str, scenario: Scenario) -> None:
        session.start(name, scenario)
        session.playing, session.close_up = True, False

    served, changed = solara.use_memo(first_scenario, []), _is_changed(session)
    groups = GROUPS | ({} if served[0] else {"File": dict([served])})
    (opened, visit), set_opened = solara.use_state(("", 0))
    if visit != session.visit:
        opened = next((group for group, members in groups.items() if session.scenario in members), next(iter(groups)))
    with element("nav", "cells-scenarios", **{"aria-label": "Scenarios"}):
        with element("div", "cells-tabs"):
            for group in groups:
                button(group, partial(set_opened, (group, session.visit)), kind="tab", expanded=group == opened)
        with element("div", "cells-chips"):
            for name, scenario in groups[opened].items():
                chosen, start = name == session.scenario, act(session.ask_first, partial(choose, name, scenario))
                kind = "chip changed" if chosen and changed else "chip"
                button(name or "Your file", start, kind=kind, pressed=chosen and not changed)


def caption(session: Session) -> None:
    element("h2", "cells-question", session.base.question if session.on_topic else "Your own set-up")
    element("p", "cells-story", _on_changes(session) if _is_changed(session) else session.story)


def toolbar(session: Session, act: Act) -> None:
    def step() -> None:
        session.playing = False
        session.step()

    def toggle(name: str) -> Callable[..., None]:
        return act(setattr, session, name, not getattr(session, name))

    with element("div", "cells-bar"):
        word = "Pause" if session.playing else "Play"
        button(word, toggle("playing"), icon=word.lower(), kind="primary play")
        button("Next stage" if session.close_up else "Step", act(step), icon="step-forward")
        button("Reset", act(session.start_again), icon="restart")
        with element("label", "cells-speed"):
            element("span", "cells-help", f"{duration(session.speed, session.units)} per frame")
            set_speed = act(lambda index: setattr(session, "speed", SPEEDS[index]))
            position, last = SPEEDS.index(session.speed), len(SPEEDS) - 1
            Slider(label="speed", position=position, low=0, high=last, step=1, event_moved=set_speed)
        hint = "One cell, stage by stage"
        button("All cells" if session.close_up else "Close-up", toggle("close_up"), icon="microscope", hint=hint)
    with element("div", "cells-bar cells-tools"):
        for tool, says in TOOLS.items():
            if tool != "Eraser" or session.tool == tool or walls_of(session.model):
                button(tool, act(take_tool, session, tool), icon=_ICONS[tool], hint=says, pressed=tool == session.tool)
        element("span", "cells-gap")
        for label, factor in (("Zoom in", 2), ("Zoom out", 0.5), ("Show all", 0)):
            button(label, act(session.zoom, factor), kind="quiet" + " zoom" * bool(factor), disabled=session.close_up)


def notices(session: Session) -> None:
    hint = "The cell that you follow, or else the first." if session.close_up else TOOLS[session.tool]
    with element("div", "cells-remarks"):
        ended = "That is the whole experiment. Change a control or press Reset to repeat it, or Play to go on."
        with element("div", "cells-news"):
            element("p", "cells-problem", session.worded(session.problem), role="alert")
            element("p", "cells-note", session.notes, role="status")
        element("p", "cells-help", ended if session.has_ended else hint)


def warning(session: Session, act: Act) -> None:
    def answer(go_on: bool) -> None:
        asked, session.warning = session.warning, None
        if asked and go_on:
            asked[1]()

    with element("div", "cells-warning", role="alertdialog", **{"aria-label": "Start again?"}):
        if session.warning:
            element("p", "", session.warning[0])
            with element("div", "cells-bar"):
                button("Start again", act(answer, True), kind="primary")
                button("Keep this run", act(answer, False))


def downloads(session: Session, act: Act | None = None) -> None:
    def paused(content: Callable[[], str | bytes]) -> Callable[[], str | bytes]:
        """So that the files all end at one cycle."""

        def make() -> str | bytes:
            if act:
                act(setattr, session, "playing", False)()
            return content()

        return make

    files: list[tuple[str, str, Callable[[], str | bytes], str]] = [
        ("Tracks", "tracks.csv", session.as_csv, "Each cell's path, as a table"),
        ("Picture", "scene.svg", session.picture, "The scene, as SVG"),
        ("TOML", "run.toml", session.as_toml, "A file with which mesa-cells run repeats this run"),
    ]
    if session.wanted.obstacle_file == str(MAZE):
        files.append((MAZE.name, MAZE.name, MAZE.read_bytes, "The walls, which the TOML file needs beside it"))
    with element("div", "cells-bar cells-downloads"):
        for label, name, content, hint in files:
            Download(label, name, paused(content), hint)
    if session.recording.every > 1:
        gap = duration(session.recording.every, session.units)
        element("p", "cells-help", f"Tracks has a point every {gap}, so paths look slower and straighter than here.")
    Share(session, *address_of(session))


def _is_changed(session: Session) -> bool:
    return bool(session.changes.keys() - {"seed"})


def _on_changes(session: Session) -> str:
    changes, told = session.changes, []
    for name, value in islice(changes.items(), MOST_CHANGES_TOLD):
        entry = Entry(name, session.units)
        is_short = isinstance(entry.number(value), int | float) or ABOUT[name].choices
        told.append(f"{plain_label(name)}: {entry.in_full(value) if is_short else 'changed'}")
    more = f"; and {len(changes) - len(told)} more" * (len(changes) > len(told))
    return f"Changed from “{session.scenario or 'Your file'}”. {'; '.join(told)}{more}.".replace("..", ".")
