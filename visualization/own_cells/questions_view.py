"""The questions on the page: for all files, or for one."""

from collections.abc import Iterable

import solara

from visualization.own_cells import tables
from visualization.own_cells.questions import OF_ALL, OF_CROWDS, OF_TRACKS, QUESTIONS
from visualization.own_cells.readings import TRACKS
from visualization.own_cells.rows import Upload
from visualization.own_cells.study import Study
from visualization.widgets import Act, Field, button, element

FOR_ALL = "An answer here is for each file that lacks it. One in a file's row, or under its Options, is for that alone."


@solara.component
def QuestionsStep(study: Study, revision: int, act: Act) -> None:
    more, set_more = solara.use_state(False)
    others = ("holds", *(OF_TRACKS if study.of_crowds else OF_CROWDS), *["control"] * (not study.found))
    with element("section"):
        element("h2", "", "2. What the files do not say")
        element("p", "cells-units", tables.about_units(study))
        element("p", "cells-help", FOR_ALL * (len(study.uploads) > 1))
        with element("div", "cells-questions"):
            for name in [name for name in QUESTIONS if name not in others] if more else study.asked:
                _question(study, name, act)
        button("More options", lambda: set_more(not more), icon="tune", pressed=more)


def _question(study: Study, name: str, act: Act) -> None:
    question, text = QUESTIONS[name], study.answers.typed.get(name, "")
    choices, doubt = question.choices, "Check this: see the notice on the file." * (name in study.doubtful)
    guess = f"{study.field[name]:g}" if name in study.field and not text else ""
    note = "This is needed." if name in study.missing else "The grey value is a guess." if guess else doubt
    if name == "group_by":
        choices = _columns(study.groupable)
    elif name == "control" and study.found:
        choices, text = tuple((each, each) for each in sorted(study.names)), study.names[0]
    Field(
        name=name, label=question.label, unit=question.unit, help=question.help, text=text, choices=choices,
        problem=study.refused.get(name, ""), note=note, wide=True, placeholder=guess,
        event_entered=act(study.answer, name),
    ).key(name)  # fmt: skip


def file_options(study: Study, upload: Upload, act: Act) -> None:
    reading = upload.reading
    others = (*OF_ALL, "pixel_size", "frame_interval", *["group_by", "split_leaps"] * (reading.holds != TRACKS))
    with element("div", "cells-options").key(upload.key):
        element("h3", "", f"Options of {upload.file.name}")
        with element("div", "cells-questions"):
            for name, question in QUESTIONS.items():
                if name not in others:
                    columns = _columns(reading.tracks.groupable if reading.tracks else ())
                    Field(
                        name=f"own-{name}", label=question.label, unit=question.unit, help=question.help,
                        text=upload.answers.typed.get(name, ""), wide=True,
                        choices=columns if name == "group_by" else question.choices,
                        event_entered=act(study.edit, upload.key, name),
                    ).key(f"own-{name}")  # fmt: skip


def _columns(names: Iterable[str]) -> tuple[tuple[str, str], ...]:
    return ("", "find out"), ("none", "none"), *((name, name) for name in names)
