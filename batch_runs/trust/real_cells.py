"""Fit two published experiments, and predict a held-out part of each. In both, the cue is an electric field."""

from pathlib import Path

from batch_runs.kit.lab import Exhibit, Findings, Lab
from mesa_cells.errors import InputError
from mesa_cells.fitting.figures import headline_figure
from mesa_cells.fitting.fit import fit_tracks
from mesa_cells.support.schema import Values

_SWITCHED = [[0, 0], [60, 200], [180, -200]]
EXPERIMENTS: dict[str, Values] = {
    "hl60": {
        "length_um": 7,
        "condition": [
            {"name": "0 V/cm", "files": "hl60_0Vcm.csv", "cue": 0},
            {"name": "1 V/cm", "files": "hl60_1Vcm.csv", "cue": 1, "predict": True},
            {"name": "3 V/cm", "files": "hl60_3Vcm.csv", "cue": 3},
        ],
    },
    "corneal": {
        "length_um": 20,
        "condition": [
            {"name": "control", "files": "corneal_0mV.csv", "cue": 0},
            {"name": "field on", "files": "corneal_200mV.csv", "cue": _SWITCHED, "window": [60, 180]},
            {"name": "reversed", "files": "corneal_200mV.csv", "cue": _SWITCHED, "window": [180, 300], "predict": True},
            {"name": "a quarter as strong", "cue": [[0, 0], [60, 50]], "window": [60, 180], "like": "field on"},
        ],
    },
}
CAPTIONS = {
    "hl60": "HL-60 cells in collagen, tracked by Belliveau and others (doi:10.1101/2024.09.23.614580).",
    "corneal": "Corneal epithelial cells, tracked by Prescott, Zhu, Zhao and Baker (doi:10.1016/j.bpj.2021.06.034).",
}


def experiments_in(folder: Path) -> dict[str, Values]:
    found = {}
    for name, experiment in EXPERIMENTS.items():
        conditions = [
            each | {"files": folder / each["files"]} if "files" in each else each for each in experiment["condition"]
        ]
        if missing := [each["files"] for each in conditions if "files" in each and not each["files"].is_file()]:
            raise InputError(f"{missing[0]} is missing. docs/science/fit-method.md says which files the folder needs.")
        found[name] = experiment | {"condition": conditions}
    return found


def add_to(findings: Findings, experiments: dict[str, Values], lab: Lab) -> None:
    for name, experiment in experiments.items():
        fit = fit_tracks(seed=lab.seed, progress=True, **experiment)
        verdict = fit.verdict
        said = [verdict.fit, *verdict.misses, *verdict.predictions, *fit.advice, verdict.walk]
        caption = " ".join([CAPTIONS[name], *said])
        findings.exhibits.append(Exhibit(f"fit_{name}", caption, headline_figure(fit), fit.statistics))
