"""The steps from files to a fitted model, each shown once the one before is done."""

from collections.abc import Callable

import solara

from visualization.own_cells.files_view import FilesStep
from visualization.own_cells.fitter import Fitter
from visualization.own_cells.fitting_view import fit_step
from visualization.own_cells.questions_view import QuestionsStep
from visualization.own_cells.result_view import result_step
from visualization.own_cells.statistics_view import statistics_step
from visualization.widgets import element, use_actions


@solara.component
def OwnCells(fitter: Fitter, watch: Callable[[], None]) -> None:
    revision, changed, act = use_actions()
    study = fitter.study
    with element("main", "cells-own"):
        FilesStep(study, revision, act, changed)
        if study.shelf.files:
            QuestionsStep(study, revision, act).key("questions")
        if study.names:
            statistics_step(study)
        if study.names or fitter.job:
            fit_step(fitter, act, changed)
        if fitter.result:
            result_step(fitter, act, watch)
