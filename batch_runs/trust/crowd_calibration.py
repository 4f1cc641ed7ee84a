"""Draw a truth from the prior, make small scratch assays, fit them, and count how often intervals hold the truth."""

import tempfile
from contextlib import nullcontext
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from batch_runs.kit.lab import Exhibit, Findings, Lab
from batch_runs.trust.calibration import coverage_figure
from mesa_cells.compiled.threads import available_cores
from mesa_cells.fitting.crowds.fit import fit_crowds
from mesa_cells.fitting.crowds.setup import usual_priors
from mesa_cells.fitting.crowds.synthetic import in_columns, synthetic_scratch
from mesa_cells.fitting.crowds.verdict import TOTALS
from mesa_cells.fitting.priors import Prior
from mesa_cells.state.seeds import derive_seed
from mesa_cells.statistics.motion import mean_with_error
from mesa_cells.support.notices import gathering
from mesa_cells.support.progress import progress_bar
from mesa_cells.support.schema import Values
from mesa_cells.support.wording import plus_minus
from mesa_cells.sweeps.local import worker_pool

SETS, FIELD, HOURS, REPLICATES = 40, (800.0, 400.0), (0, 6, 12, 18), 2
WOUNDS = 250, 350  # µm, so that an edge may lie anywhere in its column
DENSITIES = {"fitted": 600, "predicted": 500}  # cells/mm²
LENGTH = Prior(10, 14)  # µm. It is given with counts, and fitted with positions.
# A quick run has long cycles and frees only these, which makes each fit several times faster.
QUICK_SETS, QUICK_FREE, QUICK_CYCLE, QUICK_EFFORT = 3, ("arm_length", "division.time"), 90, 0.5


def trial(number: int, lab: Lab) -> list[Values]:
    """A row for each interval of one fit."""
    seed, kind = derive_seed(lab.seed, "crowds", number), ("counts", "positions")[number % 2]
    rng, cycle = np.random.default_rng(seed), QUICK_CYCLE if lab.quick else 20
    priors = usual_priors(cycle, 60 * HOURS[-1]) | {"length_um": LENGTH}
    truth: Values = {name: float(prior.at(rng.random())) for name, prior in priors.items()} | {"tick_minutes": cycle}
    truth["wound.delay"] = round(truth["wound.delay"])
    free = QUICK_FREE if lab.quick else [name for name in priors if name != "length_um" or kind == "positions"]
    with tempfile.TemporaryDirectory() as folder, gathering():
        conditions = []
        for name, density in DENSITIES.items():
            own = truth | {"seed": derive_seed(seed, name), "replicates": REPLICATES}
            table = synthetic_scratch(FIELD, rng.uniform(*WOUNDS), density, HOURS, **own)
            (in_columns(table, FIELD[0]) if kind == "counts" else table).to_csv(path := Path(folder, name), index=False)
            conditions.append({"name": name, kind: path, "predict": name == "predicted"})
        fit = fit_crowds(
            condition=conditions, field=FIELD, seed=seed, workers=1, store=folder,
            effort=QUICK_EFFORT if lab.quick else 1,
            fixed={name: value for name, value in truth.items() if name not in free},
            free={"length_um": LENGTH[:2]} if "length_um" in free else {},
        )  # fmt: skip
    about, rows = {"set": number, "data": kind, "grade": fit.verdict.grade}, []
    for name, found in fit.parameters.items():
        # A whole number of cycles stands for all the values that are rounded to it.
        value = (
            truth[name] if name != "wound.delay" else np.clip(truth[name] + rng.uniform(-0.5, 0.5), *priors[name][:2])
        )
        held = found["low"] <= value <= found["high"]
        rows.append(
            {"kind": "parameter", "name": name, "held": float(held), "width_over_prior": found["width_over_prior"]}
        )
    for name in ("profile", *TOTALS):
        low, data, high = (np.array(fit.conditions["predicted"][name][key])[1:] for key in ("low", "data", "high"))
        rows.append({"kind": "prediction", "name": name, "held": np.mean((low <= data) & (data <= high))})
    return [about | row for row in rows]


def add_to(findings: Findings, lab: Lab) -> None:
    rows, count = list[Values](), QUICK_SETS if lab.quick else SETS
    with (
        nullcontext() if lab.quick else worker_pool(available_cores()) as pool,
        progress_bar(count, "fit", label="calibration", show=lab.progress) as bar,
    ):
        for found in (pool.map if pool else map)(partial(trial, lab=lab), range(count)):
            rows += found
            bar.update()
    data = pd.DataFrame(rows)
    caption = (
        f"{count} truths were drawn from the prior. Each was fitted to the counts or the centres of {REPLICATES} wells "
        f"of {FIELD[0]:g} × {FIELD[1]:g} µm, and predicted as many at another density. The band is where 95% of the "
        "points would lie if the intervals were exact, with one for each fit."
    )
    findings.exhibits.append(Exhibit("crowd_calibration", caption, coverage_figure(data, count), data))
    for kind, own in data.groupby("kind"):
        share = mean_with_error(own.groupby("set")["held"].mean())  # the intervals of one fit are not independent
        each = ", ".join(f"{held:.2f} from {name}" for name, held in own.groupby("data")["held"].mean().items())
        findings.remarks.append(
            f"The 90% intervals of {kind}s held the truth in a share {plus_minus(*share)} ({each})."
        )
    good, widths = (
        sum(data.groupby("set")["grade"].first() == "good"),
        data.groupby("name")["width_over_prior"].median(),
    )
    findings.remarks += [
        f"The model was true in all {count} sets, and its fit was called good in {good}.",
        f"Median widths over the prior's: {', '.join(f'{name} {it:.2f}' for name, it in widths.dropna().items())}.",
    ]
