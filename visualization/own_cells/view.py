"""The steps from track files to a fitted model, each shown once the one before is done."""

from collections.abc import Callable

import solara

from visualization.own_cells.fitter import Fitter
from visualization.own_cells.fitting_view import fit_step, result_step
from visualization.own_cells.reading_view import QuestionsStep, files_step, statistics_step
from visualization.widgets import element, use_actions


@solara.component
def OwnCells(fitter: Fitter, watch: Callable[[], None]) -> None:
    revision, changed, act = use_actions()
    study = fitter.study
    with element("main", "cells-own"):
        files_step(study, act, changed)
        if study.shelf.files:
            QuestionsStep(study, revision, act).key("questions")
        if study.found:
            statistics_step(study)
        if study.found or fitter.job:
            fit_step(fitter, act, changed)
        if fitter.result:
            result_step(fitter, act, watch)
