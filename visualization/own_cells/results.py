"""A fit, and what the page shows of it. This runs in the fit's own process."""

import base64
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from mesa_cells.errors import InputError
from mesa_cells.fitting import report, summary
from mesa_cells.fitting.crowds import report as crowd_report
from mesa_cells.fitting.crowds import summary as crowd_summary
from mesa_cells.fitting.crowds.figures import measured_centres, profile_figure
from mesa_cells.fitting.crowds.fit import fit_crowds
from mesa_cells.fitting.crowds.result import CrowdFit
from mesa_cells.fitting.crowds.wells import Condition
from mesa_cells.fitting.experiment import is_of_crowds
from mesa_cells.fitting.fit import fit_tracks
from mesa_cells.fitting.result import Fit
from mesa_cells.plots.style import render
from mesa_cells.support.arrays import evenly
from mesa_cells.support.notices import gathering
from mesa_cells.support.schema import Values
from visualization.own_cells.wording import reworded

MOST_POINTS = 150  # of a track that is played
MOST_FRAMES = 12  # of a dish that is shown


def fitted(request: Values, folder: Path, progress: Callable[[float], object]) -> Values:
    """One that has failed has only a `problem`."""
    try:
        with gathering():
            if is_of_crowds(request):
                return _of_crowds(fit_crowds(progress=progress, store=folder, **request))
            return _of_tracks(fit_tracks(progress=progress, **request))
    except InputError as error:
        return {"problem": reworded(error)}


def _in_words(fit: Fit | CrowdFit, advice: list[str], rival: str) -> Values:
    verdict = fit.verdict
    lists = {"above": [*verdict.predictions, *advice], "below": [*verdict.misses, rival], "notices": fit.notices}
    return {"grade": verdict.grade, "fit": reworded(verdict.fit)} | {
        name: list(map(reworded, texts)) for name, texts in lists.items()
    }


def _of_tracks(fit: Fit) -> Values:
    return _in_words(fit, fit.advice, fit.verdict.walk) | {
        "table": summary.condition_table(fit),
        "report": report.render_report(fit),
        "conditions": {
            name: {"toml": fit.as_toml(name), "values": fit.run_values(name), "paths": _tracks_in(fit.paths(name))}
            for name in fit.conditions
        },
    }


def _of_crowds(fit: CrowdFit) -> Values:
    return _in_words(fit, [], fit.verdict.equations) | {
        "table": crowd_summary.condition_table(fit),
        "report": crowd_report.render_report(fit),
        "conditions": {
            each.name: {"toml": fit.as_toml(each.name), "values": fit.run_values(each.name), **_dishes(fit, each)}
            for each in fit._observed
        },
    }


def _tracks_in(paths: pd.DataFrame) -> Values:
    """For the data and the model, each track's [t, x, y]."""
    found: Values = {"data": [], "model": []}
    for (source, _), track in paths[paths["source"] != "walk"].groupby(["source", "track"]):
        rows = evenly(len(track), MOST_POINTS)
        found[source].append(track[["t_min", "x_um", "y_um"]].to_numpy()[rows].round(3).tolist())
    return found


def _dishes(fit: CrowdFit, condition: Condition) -> Values:
    """Of its first well: some frames, each with its minute, and the measured and the simulated centres."""
    frames = []
    for frame in evenly(len(condition.minutes), MOST_FRAMES):
        measured, simulated = measured_centres(condition, frame), fit._film(condition)[frame]
        assert measured is not None  # the page fits no dish that is only predicted
        frames.append([condition.minutes[frame], measured.round(1).tolist(), simulated.round(1).tolist()])
    profiles = base64.b64encode(render(profile_figure(fit, condition), "png")).decode()
    return {"frames": frames, "field": condition.field[:2], "counted": not condition.has_centres, "profiles": profiles}
