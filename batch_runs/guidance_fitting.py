"""Does a fit recover the guidance of generated cells, and predict their order on less ordered fibres?"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from batch_runs.kit.lab import Exhibit, Findings, Lab
from batch_runs.kit.reproduce import run_alone
from batch_runs.trust.response import CELLS, FRAMES, LENGTH_UM, MINUTES
from mesa_cells.fitting.fit import fit_tracks
from mesa_cells.fitting.options import GUIDANCE
from mesa_cells.fitting.synthetic import synthetic_tracks
from mesa_cells.plots.style import BLUE, GREY, panels
from mesa_cells.state.seeds import derive_seed
from mesa_cells.support.progress import progress_bar
from mesa_cells.support.schema import Values

TRACKS, SETS = 200, 20
ORDERS = {"flat": 0, "fibres": 1, "predicted": 0.4}


def trial(lab: Lab, guidance: float, folder: Path) -> Values:
    """The tracks come from `CellModel`, and not from the fit's own kernel."""
    conditions, seed = [], derive_seed(lab.seed, "guidance", guidance)
    angle = np.random.default_rng(seed).uniform(0, np.pi)
    for name, order in ORDERS.items():
        fibres = {"angle": angle, "order": order}
        values: Values = {"n_cells": TRACKS, "length_um": LENGTH_UM, "seed": derive_seed(seed, name), "gradient": 0}
        tracks = synthetic_tracks(FRAMES, MINUTES, **values | CELLS, fibres=fibres | {"guidance": guidance})
        tracks.to_csv(path := folder / f"{name}.csv", index=False)
        conditions.append({"name": name, "files": [path], "cue": 0, "fibres": fibres, "predict": name == "predicted"})
    fit = fit_tracks(condition=conditions, length_um=LENGTH_UM, seed=lab.seed, fixed=CELLS if lab.quick else {})
    found, row = fit.parameters[GUIDANCE], fit.conditions["predicted"]["step_order"]
    estimates = {key: found[key] for key in ("low", "median", "high")}
    predicted = {"order_low": row["low"], "order_median": row["model"], "order_high": row["high"]}
    return {"truth": guidance, **estimates, "order_truth": row["data"], **predicted, "grade": fit.verdict.grade}


def study(lab: Lab) -> Findings:
    truths, rows = [0.3] if lab.quick else np.geomspace(0.02, 0.9, SETS).tolist(), []
    with tempfile.TemporaryDirectory() as folder, progress_bar(len(truths), "fit", show=lab.progress) as bar:
        for guidance in truths:
            rows.append(trial(lab, guidance, Path(folder)))
            bar.update()
    table, (figure, grid), remarks = pd.DataFrame(rows), panels(2), []
    for axes, prefix, what in zip(grid, ("", "order_"), ("guidance", "held-out order of steps"), strict=True):
        truth, low, median, high = (table[prefix + key] for key in ("truth", "low", "median", "high"))
        axes.plot([truth.min(), truth.max()], [truth.min(), truth.max()], color=GREY, linewidth=0.7)
        axes.vlines(truth, low, high, color=BLUE, alpha=0.5)
        axes.plot(truth, median, "o", color=BLUE)
        scale = "linear" if prefix else "log"
        axes.set(xlabel=what, ylabel="predicted" if prefix else "fitted", xscale=scale, yscale=scale)
        remarks.append(f"The 90% interval holds the {what} in {truth.between(low, high).sum()} of {len(table)} sets.")
    remarks.append(
        f"The fitted guidance is off by {np.median(abs(table['median'] / table['truth'] - 1)):.0%} in the median."
    )
    caption = (
        f"Each set has {TRACKS} generated tracks without fibres, and as many on parallel fibres. Those on fibres of "
        f"order {ORDERS['predicted']} are held out. Bars are 90% intervals."
    )
    exhibit = Exhibit("guidance_fitting", caption, figure, table)
    return Findings("Our extension: fitting guidance", [exhibit], remarks=remarks)


if __name__ == "__main__":
    run_alone(__file__)
