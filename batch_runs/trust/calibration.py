"""Draw a truth from the prior, film its cells, fit them, and count how often the intervals hold the truth."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from batch_runs.kit.lab import Exhibit, Findings, Lab
from mesa_cells.fitting.fit import fit_tracks
from mesa_cells.fitting.movers import Cells
from mesa_cells.fitting.options import BURN_IN
from mesa_cells.fitting.setup import EXPONENT
from mesa_cells.fitting.statistics import HEADLINE
from mesa_cells.fitting.synthetic import synthetic_tracks
from mesa_cells.plots.style import BLUE, GREY, panels
from mesa_cells.state.seeds import derive_seed
from mesa_cells.statistics.motion import mean_with_error
from mesa_cells.support.progress import progress_bar
from mesa_cells.support.schema import Values
from mesa_cells.support.wording import plus_minus

SETS, TRACKS, FRAMES, INTERVAL, LENGTH_UM = 80, (200, 50), 30, 2.0, 10.0
CUES = {"fitted": 1.0, "predicted": 0.3}
CLEAR_DRIFT = 5  # errors of CF
# A quick run frees only these, which makes each fit several times faster.
QUICK_SETS, QUICK_FREE = 4, ("gradient", "repolarization", "arm_length")


def trial(number: int, lab: Lab, folder: Path) -> Iterator[Values]:
    """A row for each interval of one fit."""
    seed, count = derive_seed(lab.seed, "calibration", number), TRACKS[number % len(TRACKS)]
    rng, priors = np.random.default_rng(seed), Cells(LENGTH_UM, BURN_IN, {}).priors(INTERVAL, CUES["fitted"])
    truth = {name: float(prior.at(rng.random())) for name, prior in priors.items()}
    conditions, exponent = [], float(EXPONENT.at(rng.random()))
    for name, cue in CUES.items():
        values: Values = truth | {"gradient": cue**exponent * truth["gradient"], "seed": derive_seed(seed, name)}
        tracks = synthetic_tracks(FRAMES, INTERVAL, n_cells=count, length_um=LENGTH_UM, **values)
        tracks.to_csv(path := folder / f"{name}.csv", index=False)
        conditions.append({"name": name, "files": [path], "cue": cue, "predict": name == "predicted"})
    fixed = {name: value for name, value in truth.items() if lab.quick and name not in QUICK_FREE}
    fit = fit_tracks(condition=conditions, length_um=LENGTH_UM, seed=seed, fixed=fixed)
    drift = fit.conditions["fitted"]["chemotactic_factor"]
    about = {"set": number, "tracks": count, "grade": fit.verdict.grade, "drift": drift["data"] / drift["data_error"]}
    for name in QUICK_FREE if lab.quick else truth:
        interval = {key: fit.parameters[name][key] for key in ("low", "high", "width_over_prior")}
        yield about | {"kind": "parameter", "name": name, "truth": truth[name]} | interval
    for name in HEADLINE:
        row = fit.conditions["predicted"][name]
        yield about | {"kind": "prediction", "name": name, "truth": row["data"], "low": row["low"], "high": row["high"]}


def add_to(findings: Findings, lab: Lab) -> None:
    rows, count = list[Values](), QUICK_SETS if lab.quick else SETS
    with tempfile.TemporaryDirectory() as folder, progress_bar(count, "fit", label="calibration") as bar:
        for number in range(count):
            rows += trial(number, lab, Path(folder))
            bar.update()
    data = pd.DataFrame(rows)
    data["held"] = data["truth"].between(data["low"], data["high"])
    caption = (
        f"{count} truths were drawn from the prior. Each was fitted from {' or '.join(map(str, TRACKS))} tracks of "
        f"{FRAMES} frames, and predicted as many at {CUES['predicted']} times the cue. The band is where 95% of the "
        "points would lie if the intervals were exact."
    )
    findings.exhibits.append(Exhibit("fit_calibration", caption, coverage_figure(data, count), data))
    findings.remarks += _remarks(data, count)


def _remarks(data: pd.DataFrame, count: int) -> Iterator[str]:
    for kind, rows in data.groupby("kind"):
        share = mean_with_error(rows.groupby("set")["held"].mean())  # the intervals of one fit are not independent
        sizes = ", ".join(f"{held:.2f} with {n} tracks" for n, held in rows.groupby("tracks")["held"].mean().items())
        yield f"The 90% intervals of {kind}s held the truth in a share {plus_minus(*share)} of cases ({sizes})."
    gradient = data[data["name"] == "gradient"]
    yield f"The model was true in all {count} sets, and its fit was called good in {sum(gradient['grade'] == 'good')}."
    widths = gradient[(gradient["tracks"] == 200) & (gradient["drift"].abs() > CLEAR_DRIFT)]["width_over_prior"]
    if len(widths):
        yield (
            f"In the {len(widths)} sets with 200 tracks and a CF over {CLEAR_DRIFT} errors, the interval of gradient "
            f"had a median of {widths.median():.2f} of the prior's width, and at most {widths.max():.2f}."
        )


def coverage_figure(data: pd.DataFrame, count: int) -> Figure:
    shares = data.groupby(["kind", "name"], sort=False)["held"].mean()
    figure, (axes,) = panels(1, width=6.5, height=3.8)
    axes.axvspan(*(0.9 + side * 1.96 * np.sqrt(0.09 / count) for side in (-1, 1)), color=GREY, alpha=0.15, linewidth=0)
    axes.axvline(0.9, color=GREY, linewidth=1)
    labels = [f"predicted {name}" if kind == "prediction" else name for kind, name in shares.index]
    axes.plot(shares.to_numpy(), labels, "o", color=BLUE, markersize=6)
    axes.set(xlim=(min(0.5, shares.min() - 0.05), 1.01), xlabel="share of 90% intervals that hold the truth")
    axes.invert_yaxis()
    return figure
