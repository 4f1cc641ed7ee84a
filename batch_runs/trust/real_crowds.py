"""Fit two published sets of scratch assays with the defaults, and score the predictions as their literature does."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from batch_runs.kit.lab import Exhibit, Findings, Lab
from mesa_cells.errors import InputError
from mesa_cells.fitting.crowds.equations import NAMES
from mesa_cells.fitting.crowds.figures import headline_figure
from mesa_cells.fitting.crowds.fit import fit_crowds
from mesa_cells.fitting.crowds.result import CrowdFit
from mesa_cells.statistics.motion import mean_with_error
from mesa_cells.support.arrays import Floats
from mesa_cells.support.schema import Values
from mesa_cells.support.wording import plus_minus

WIDTH, HEIGHTS = 1900, {"counts": 1430, "positions": 1440}  # µm
FITTED = {"counts": (12000, 20000), "positions": (2, 5, 8)}
PREDICTED = {"counts": (16000,), "positions": (3, 6, 9)}
MIDDLES = {2: 51, 3: 33, 5: 50, 6: 42, 8: 44, 9: 43}  # of each well's wound, among 80 columns counted from 1
RUNS = 20
CAPTIONS = {
    "counts": "PC-3 cells at three densities, counted by Jin and others (doi:10.1016/j.jtbi.2015.10.040).",
    "positions": "PC-3 cells in six wells, located by Browning and others (J R Soc Interface 17, 20200143).",
}


def experiments_in(folder: Path) -> dict[str, Values]:
    found: dict[str, Values] = {}
    for kind, fitted in FITTED.items():
        files = {number: folder / f"pc3_{kind}_{number}.csv" for number in (*fitted, *PREDICTED[kind])}
        if missing := [file for file in files.values() if not file.is_file()]:
            raise InputError(
                f"{missing[0]} is missing. docs/science/crowd-method.md says which files the folder needs."
            )
        conditions = [{"name": name_of(it), kind: file, "predict": it not in fitted} for it, file in files.items()]
        found[kind] = {"field": (WIDTH, HEIGHTS[kind]), "condition": conditions}
    return found | {"counts": found["counts"] | {"length_um": 17}}


def name_of(number: int) -> str:
    return f"well {number}" if number in MIDDLES else f"{number:,} seeded"


def lagergren_error(model: Floats, data: Floats) -> float:
    """Of counts shaped (times, columns). It is in cells/mm², and leaves out the first column."""
    model, data = (np.array(it)[:, 1:] / (WIDTH / len(it[0]) * HEIGHTS["counts"] / 1e6) for it in (model, data))
    return float(np.mean(((model - data) / np.maximum(model, 1) ** 0.2) ** 2))


def browning_summaries(centres: Floats, middle: int) -> Iterator[Floats]:
    """The count; the pair correlation in two strips beside the wound; and the columns round its middle."""
    yield np.array([len(centres)])
    distances, sides, strips = np.arange(0, 101, 5), np.array([400, HEIGHTS["positions"]]), []
    for inside in (centres[centres[:, 0] < 400], centres[centres[:, 0] > WIDTH - 400] - (WIDTH - 400, 0)):
        tree = KDTree(inside % sides, boxsize=sides)
        expected = len(inside) ** 2 / sides.prod() * np.pi * np.diff(distances**2)
        strips.append(np.diff(tree.count_neighbors(tree, distances)) / expected)
    yield np.mean(strips, axis=0)
    yield np.histogram(centres[:, 0], 80, (0, WIDTH))[0][middle - 21 : middle + 20].astype(float)


def browning_error(model: pd.DataFrame, data: pd.DataFrame, middle: int) -> float:
    """Of one run in one well, summed over the frames after the first."""
    total = 0.0
    for minute in model["t_min"].unique()[1:]:
        frames = model[model["t_min"] == minute], data[60 * data["t_h"] == minute]
        ours, theirs = (browning_summaries(it[["x_um", "y_um"]].to_numpy(), middle) for it in frames)
        total += sum(((one - other) ** 2).sum() / (other**2).sum() for one, other in zip(ours, theirs, strict=True))
    return float(total)


def scores(kind: str, fit: CrowdFit, experiment: Values) -> Iterator[str]:
    files = {each["name"]: each[kind] for each in experiment["condition"]}
    for role, numbers in (("fitted", FITTED[kind]), ("predicted", PREDICTED[kind])):
        if kind == "positions":
            data = {it: pd.read_csv(files[name_of(it)]) for it in numbers}
            runs = [
                sum(browning_error(fit.dishes(name_of(it), run=run), data[it], MIDDLES[it]) for it in numbers)
                for run in range(RUNS)
            ]
            yield (
                f"Browning's error over the {role} wells is {plus_minus(*mean_with_error(np.array(runs)))}, as a mean "
                f"of {RUNS} runs, which lie from {min(runs):.2f} to {max(runs):.2f}."
            )
            continue
        for name in map(name_of, numbers):
            profile = fit.conditions[name]["profile"]
            errors = (f"{lagergren_error(profile[key], profile['data']):,.0f} for {title}" for key, title in
                      {"model": "our cells", **NAMES}.items())  # fmt: skip
            yield f"Lagergren's error for {name}, {role}, is {', '.join(errors)}."


def add_to(findings: Findings, experiments: dict[str, Values], lab: Lab) -> None:
    for kind, experiment in experiments.items():
        fit = fit_crowds(seed=lab.seed, progress=lab.progress, **experiment)
        verdict = fit.verdict
        caption = " ".join([CAPTIONS[kind], verdict.fit, verdict.equations, *verdict.misses, *verdict.predictions])
        findings.exhibits.append(Exhibit(f"crowd_{kind}", caption, headline_figure(fit), fit.profiles))
        intervals = (f"{name} {it['low']:.3g} to {it['high']:.3g}" for name, it in fit.parameters.items())
        findings.remarks += [*scores(kind, fit, experiment), f"From the {kind}: {', '.join(intervals)}."]
