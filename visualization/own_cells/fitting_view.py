"""The fourth step on the page: start a fit, wait for it, or take it away as a file."""

from collections.abc import Callable
from typing import Any

import solara

from mesa_cells.errors import InputError
from visualization.own_cells.experiment import experiment_toml, experiment_zip
from visualization.own_cells.fitter import CELLS, DOSE, START, Fitter
from visualization.own_cells.job import Job
from visualization.own_cells.shelf import EXPERIMENT
from visualization.own_cells.waiting import FITS
from visualization.widgets import Act, Download, Field, button, element

#: For tracks and for crowds: what conditions may differ in, with its words and what it means.
DIFFERENCES = (
    {
        CELLS: ("their cells", "Each gets its own speed, turning and response to the cue. Doses are not used."),
        DOSE: ("only the dose of the cue", "One kind of cell, whose gradient grows with the dose in the table."),
    },
    {
        START: ("only how they start", "One kind of cell for all dishes."),
        CELLS: ("their cells", "Each gets its own speed and time between divisions."),
    },
)
EFFORTS = (("", "full"), ("0.3", "a third"), ("0.1", "a tenth"))


@solara.component_vue("../vue/progress.vue", vuetify=False)
def Progress(share: float, words: str, event_poll: Callable[..., None]) -> None: ...


@solara.component
def Running(fitter: Fitter, changed: Callable[[], None]) -> None:
    """It redraws only itself until the fit ends."""
    _, set_polls = solara.use_state(0)

    def poll(_: object) -> None:
        fitter.poll()
        set_polls(lambda old: old + 1) if fitter.job else changed()

    job = fitter.job
    Progress(share=job.share if job else 1, words=_progress(job) if job else "", event_poll=poll)


def _progress(job: Job) -> str:
    if place := job.place:
        return f"Waiting: this server runs {FITS.most} fit(s) at once, and yours is number {place} in line."
    stage = "Starting" if not job.share else "Drawing the report" if job.share > 0.999 else f"Fitting, {job.share:.0%}"
    return f"{stage}, after {job.seconds:.0f} s"


def fit_step(fitter: Fitter, act: Act, changed: Callable[[], None]) -> None:
    try:
        request, problem = fitter.request(), fitter.problem
    except InputError as error:
        request, problem = {}, str(error)
    with element("section", "cells-fit"):
        element("h2", "", "4. Fit the model")
        if fitter.names:
            _settings(fitter, act)
        with element("div", "cells-bar"):
            if fitter.job:
                Running(fitter, changed)
                button("Cancel", act(fitter.cancel), icon="stop")
            else:
                button("Fit", act(fitter.start), icon="target", kind="primary", disabled=not fitter.names)
                lasts = "a few minutes" if fitter.study.of_crowds else "about half a minute"
                element("p", "cells-help", f"It takes {lasts}, and the first time longer. The page stays usable.")
        element("p", "cells-problem", problem, role="alert")
        if request:
            with element("div", "cells-bar"):
                Download("Experiment file", EXPERIMENT, lambda: experiment_toml(fitter.request()))
                Download(
                    "With your files", "experiment.zip", lambda: experiment_zip(fitter.request(), fitter.study.shelf)
                )
                element("p", "cells-help", f"mesa-cells fit {EXPERIMENT} gives the same result.")


def _settings(fitter: Fitter, act: Act) -> None:
    def ask(name: str, label: str, **more: Any) -> None:
        more = {"text": getattr(fitter, name)} | more
        Field(name=name, label=label, event_entered=act(setattr, fitter, name), **more).key(name)

    study, differences = fitter.study, DIFFERENCES[fitter.study.of_crowds]
    empty = "lets the fit find it, which counts do poorly" if study.of_crowds and not study.is_example else ""
    with element("div", "cells-questions"):
        empty = empty or f"takes {fitter.usual_length:g}"
        ask("length", "Length of a cell", unit="µm", help=f"Roughly, from front to rear. Empty {empty}.")
        choices, help_ = [(name, it[0]) for name, it in differences.items()], differences[fitter.difference][1]
        ask("chosen_difference", "The conditions differ in", text=fitter.difference, choices=choices, help=help_)
        if study.of_crowds:
            ask("effort", "Effort", choices=EFFORTS, help="Less is quicker, and gives wider intervals.")
        elif fitter.difference == DOSE:
            ask("other_dose", "A dose to predict", help="This may stay empty.")
