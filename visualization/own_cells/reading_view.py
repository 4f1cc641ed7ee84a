"""The first steps on the page: drop files, answer what is missing, and see statistics."""

import base64
from collections.abc import Callable

import solara

from mesa_cells.support.schema import Values
from visualization.own_cells import example, tables
from visualization.own_cells.questions import QUESTIONS
from visualization.own_cells.shelf import LIMIT, MOST_BYTES
from visualization.own_cells.study import Study
from visualization.widgets import Act, Download, Field, Table, Upload, button, element

FORMATS = "From TrackMate, Manual Tracking, MTrackJ, ibidi, Imaris, Icy or CellProfiler, or any table of tracks."
MEANINGS = (
    "Directness is the straight distance over the path length. The chemotactic factor (CF) is progress along the cue "
    "over the path length: 1 is straight towards it, and 0 no preference. Errors are standard errors. Each p is from "
    "a t-test, with Holm's correction for the number of conditions."
)


def drop_box(study: Study, arrived: Callable[[], None], *, unseen: bool = False) -> None:
    def chosen(piece: Values) -> None:
        if study.receive(piece):
            arrived()

    Upload(
        help=f"{FORMATS} {LIMIT} They stay on the computer that serves this page, until half an hour after you leave.",
        problem=study.upload_problem,
        most_bytes=MOST_BYTES,
        event_chosen=chosen,
        label="Track files",
        invitation="Drop track files or an Excel workbook here, or choose them",
        several=True,
        receipt=study.receipts,
        unseen=unseen,
    )


def files_step(study: Study, act: Act, changed: Callable[[], None]) -> None:
    with element("section"):
        element("h2", "", "1. Your tracks")
        drop_box(study, changed)
        with element("div", "cells-bar"):
            if study.shelf.files:
                button("Remove all", act(study.clear), icon="close")
            else:
                button("Use generated example tracks", act(study.use_example), icon="flask-outline")
            if study.is_example:
                Download("The example's file", example.NAME, example.example_csv)
                element("p", "cells-pending", example.NOTE)
        for name in study.shelf.files:
            facts, notices = tables.about_file(study, name)
            with element("div", "cells-file").key(name):
                button("Remove", act(study.remove, name), kind="quiet", hint=f"Remove {name}")
                element("b", "", name)
                for style, texts in (("cells-help", facts), ("cells-pending", notices)):
                    for text in texts:
                        element("p", style, text)
        element("p", "cells-problem", study.problem, role="alert")


@solara.component
def QuestionsStep(study: Study, revision: int, act: Act) -> None:
    more, set_more = solara.use_state(False)
    with element("section"):
        element("h2", "", "2. What the files do not say")
        element("p", "cells-units", tables.about_units(study))
        with element("div", "cells-questions"):
            for name in QUESTIONS if more else study.asked:
                _question(study, name, act)
        button("More options", lambda: set_more(not more), icon="tune", pressed=more)


def _question(study: Study, name: str, act: Act) -> None:
    question, text = QUESTIONS[name], study.answers.get(name, "")
    choices, doubt = question.choices, "Check this: see the notice on the file." * (name in study.doubtful)
    note = "This is needed." if name in study.missing and not text else doubt
    if name == "group_by" and study.tracks:
        choices, text = tuple(study.groupings.items()), str(study.options.get(name, ""))
    elif name == "control" and study.found:
        names = list(study.found.table["condition"])
        choices, text = tuple((each, each) for each in sorted(names)), names[0]
    Field(
        name=name, label=question.label, unit=question.unit, help=question.help, text=text, choices=choices,
        problem=study.refused.get(name, ""), note=note, wide=True,
        event_entered=act(study.answer, name),
    ).key(name)  # fmt: skip


def statistics_step(study: Study) -> None:
    with element("section", "cells-statistics"):
        element("h2", "", "3. Statistics by condition" + " (generated tracks)" * study.is_example)
        Table(rows=tables.statistics(study))
        element("p", "cells-help", MEANINGS)
        for text in tables.members(study) + study.notices:
            element("p", "cells-pending", text)
        with element("div", "cells-wide"):
            source = f"data:image/png;base64,{base64.b64encode(study.figure).decode()}"
            element("img", src=source, alt="For each condition: its paths, and its cells' CF, directness and speed")
        with element("div", "cells-bar"):
            Download("Table", "conditions.csv", lambda: tables.conditions_csv(study))
            Download("Figure", "conditions.png", lambda: study.figure)
