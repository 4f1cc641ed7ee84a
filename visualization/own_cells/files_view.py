"""The first step on the page: drop files, and say what each is."""

from collections.abc import Callable

import solara

from mesa_cells.support.schema import Values
from visualization.own_cells import example
from visualization.own_cells.files_table import file_rows
from visualization.own_cells.keeping import MINUTES_KEPT
from visualization.own_cells.questions_view import file_options
from visualization.own_cells.shelf import LIMIT, MOST_BYTES
from visualization.own_cells.study import Study
from visualization.widgets import Act, Download, Upload, button, element

FORMATS = (
    "Tracks from TrackMate, Manual Tracking, MTrackJ, ibidi, Imaris, Icy or CellProfiler, or any table of them. For a "
    "scratch assay, a table of time, x and count, or of time, x and y."
)
KEPT = f"They stay on the computer that serves this page, until {MINUTES_KEPT} minutes after you close it."
GUESSES = "Values in italics are guesses from the names: check them. Files of one condition are its replicates."
LABELS = {"condition": "Condition", "dose": "Dose", "pixel_size": "Pixel (µm)", "frame_interval": "Frame (min)"}


@solara.component_vue("../vue/files.vue", vuetify=False)
def _Files(
    files: list[Values],
    labels: dict[str, str],
    opened: str,
    receipt: int,
    event_edited: Callable[[Values], None],
    event_toggled: Callable[[str], None],
    event_removed: Callable[[str], None],
) -> None: ...


def drop_box(study: Study, arrived: Callable[[], None], *, unseen: bool = False) -> None:
    def chosen(piece: Values) -> None:
        if study.receive(piece):
            arrived()

    Upload(
        help=f"{FORMATS} {LIMIT} {KEPT}",
        problem=study.upload_problem,
        most_bytes=MOST_BYTES,
        event_chosen=chosen,
        label="Track files",
        invitation="Drop tracks, or a scratch assay's counts or centres here, or choose them",
        several=True,
        receipt=study.receipts,
        unseen=unseen,
    )


@solara.component
def FilesStep(study: Study, revision: int, act: Act, changed: Callable[[], None]) -> None:
    opened, set_opened = solara.use_state("")
    receipt, set_receipt = solara.use_state(0)

    def edited(cell: Values) -> None:
        study.edit(cell["key"], cell["name"], cell["text"], cell["group"])
        set_receipt(cell["number"])

    with element("section"):
        element("h2", "", "1. Your files")
        drop_box(study, changed)
        with element("div", "cells-bar"):
            if study.uploads:
                button("Remove all", act(study.clear), icon="close")
            else:
                button("Use generated example tracks", act(study.use_example), icon="flask-outline")
                button("Use a generated scratch assay", act(study.use_example, example.SCRATCH), icon="flask-outline")
            for name in study.uploads if study.is_example else ():
                Download("The example's file", name, example.EXAMPLES[name])
                element("p", "cells-pending", example.NOTE)
        if study.uploads:
            _Files(
                files=file_rows(study),
                labels={name: label for name, label in LABELS.items() if not (study.of_crowds and name == "dose")},
                opened=opened,
                receipt=receipt,
                event_edited=act(edited),
                event_toggled=lambda key: set_opened(lambda old: "" if old == key else key),
                event_removed=act(study.remove),
            )
            element("p", "cells-help", GUESSES)
        if opened in study.uploads:
            file_options(study, study.uploads[opened], act)
        element("p", "cells-problem", study.problem, role="alert")
