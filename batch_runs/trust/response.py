"""Generated cells with a known answer to the cue: two doses fix its exponent, and a reversal its memory."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from batch_runs.kit.lab import CF, Exhibit, Findings, Lab
from mesa_cells.fitting.fit import fit_tracks
from mesa_cells.fitting.options import BURN_IN
from mesa_cells.fitting.synthetic import synthetic_tracks
from mesa_cells.plots.style import BLUE, panels
from mesa_cells.state.seeds import derive_seed
from mesa_cells.support.schema import Values

TRACKS, FRAMES, MINUTES, LENGTH_UM = 300, 30, 2.0, 10.0  # a frame lasts one cycle
TRUTH = {"cue_exponent": 1.5, "cue_memory": 12.0}
GRADIENT = 0.6
CELLS: Values = {
    "repolarization": 0.6, "front_weight": 0.8, "arm_length": 0.8, "tick_minutes": MINUTES, "arm_variation": 0.3,
    "arm_fluctuation": 0.4, "fluctuation_time": 3.0, "position_error": 0.5,
}  # fmt: skip
Change = tuple[float, float, float]  # the first cue, a minute, and the cue from then on
DELAY_KNOWN = "a reversal, cue_delay known"
# What is learnt, the fitted cues, and the predicted one.
DESIGNS: dict[str, tuple[str, list[Change], Change]] = {
    "one dose": ("cue_exponent", [(1, 0, 1)], (0.2, 0, 0.2)),
    "two doses": ("cue_exponent", [(1, 0, 1), (0.4, 0, 0.4)], (0.2, 0, 0.2)),
    "a steady cue": ("cue_memory", [(1, 0, 1)], (1, 30, -1)),
    "a reversal": ("cue_memory", [(1, 10, -1)], (1, 30, -1)),
    DELAY_KNOWN: ("cue_memory", [(1, 10, -1)], (1, 30, -1)),
}
QUICK = ("two doses", DELAY_KNOWN)


def filmed(change: Change, seed: int, folder: Path) -> Values:
    """A condition whose tracks `CellModel` made, with a schedule that gives it the gradient that is felt."""
    before, minute, after = change
    old, new = (GRADIENT * np.sign(cue) * abs(cue) ** TRUTH["cue_exponent"] for cue in (before, after))
    felt = [
        {"tick": BURN_IN + cycle, "gradient": new + (old - new) * np.exp(-since / TRUTH["cue_memory"])}
        for cycle in range(FRAMES)
        if (since := cycle * MINUTES - minute) > 0
    ]
    seed, name = derive_seed(seed, "response", change), str(change)
    values: Values = {"n_cells": TRACKS, "length_um": LENGTH_UM, "seed": seed, "gradient": old, "schedule": felt}
    synthetic_tracks(FRAMES, MINUTES, **values | CELLS).to_csv(path := folder / f"{seed}.csv", index=False)
    return {"name": name, "files": [path], "cue": [[-1, before], [minute, after]]}


def trials(lab: Lab, folder: Path) -> Iterator[Values]:
    for design, (name, fitted, predicted) in DESIGNS.items():
        if lab.quick and design not in QUICK:
            continue
        conditions = [filmed(change, lab.seed, folder) for change in fitted]
        conditions.append(filmed(predicted, lab.seed, folder) | {"name": "predicted", "predict": True})
        fixed = (CELLS if lab.quick else {}) | ({"cue_delay": 0} if design == DELAY_KNOWN else {})
        fit = fit_tracks(condition=conditions, length_um=LENGTH_UM, seed=lab.seed, fixed=fixed, progress=lab.progress)
        found, row = fit.parameters[name], fit.conditions["predicted"][CF]
        about = {"fitted": design, "advice": " ".join(fit.advice)}
        yield about | {"name": name, "truth": TRUTH[name]} | {key: found[key] for key in ("low", "high")}
        yield about | {"name": f"predicted CF ({name})", "truth": row["data"], "low": row["low"], "high": row["high"]}


def add_to(findings: Findings, lab: Lab) -> None:
    with tempfile.TemporaryDirectory() as folder:
        data = pd.DataFrame(trials(lab, Path(folder)))
    caption = (
        f"{TRACKS} generated tracks in each condition. Bars are 90% intervals. Dots are the truth, and the CF of the "
        "held-out tracks: at 0.2 of the dose (top), and with a reversal at minute 30 (bottom)."
    )
    findings.exhibits.append(Exhibit("fit_response", caption, _figure(data), data))
    findings.remarks += [
        f"From {row.fitted}: {row.name} {row.low:.3g} to {row.high:.3g}, where the truth is {row.truth:.3g}."
        for row in data.itertuples()
    ]


def _figure(data: pd.DataFrame) -> Figure:
    figure, grid = panels(2, 2, width=4.6, height=1.7)
    for axes, (name, rows) in zip(grid, data.groupby("name", sort=False), strict=True):
        axes.hlines(rows["fitted"], rows["low"], rows["high"], color=BLUE, alpha=0.4, linewidth=13)
        axes.plot(rows["truth"], rows["fitted"], "o", color="black")
        axes.set(xlabel=name.partition(" (")[0] + " (min)" * (name == "cue_memory"), ylim=(len(rows) - 0.4, -0.6))
    return figure
