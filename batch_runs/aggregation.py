"""Our extension, not in the paper: cells that stiffen their substrate attract each other."""

from typing import Any

import numpy as np
import pandas as pd

from batch_runs.kit.lab import CF, Exhibit, Findings, Lab, curve, curves
from batch_runs.kit.reproduce import run_alone
from mesa_cells import CellModel, overlaps, pair_correlation
from mesa_cells.compiled.threads import available_cores
from mesa_cells.crowd.stiffening import CUTOFF
from mesa_cells.plots.scene import draw_scene
from mesa_cells.plots.style import GREY, band, label, log_ticks, panels
from mesa_cells.plots.view import Viewer
from mesa_cells.statistics.motion import flatten, mean_with_error
from mesa_cells.sweeps.figure import heat_map

BOX = 100
DISH: dict[str, Any] = {
    "substrate": "uniform", "boundary": "periodic", "box_size": BOX, "placement": "random",
    "heading_sd": 10, "repulsion": 0.5, "n_cells": 200,
}  # fmt: skip
CLUSTERING = {"contact_fraction": "share in contact", "clustered_fraction": "share in clusters of 5+"}


def study(lab: Lab) -> Findings:
    clustering, remark = _map(lab)
    exhibits = [_dishes(lab), _pairs(lab), clustering, _soft_and_stiff(lab), _guidance(lab)]
    method = (
        f"None of this is a claim of the paper. Errors are over {_seeds(lab)} seeds. The control, A = 0, has repulsion "
        f"but no stiffening. Dishes are {BOX} × {BOX} tori run for {_ticks(lab):,} cycles, and shares are averaged "
        "over the last third of that."
    )
    return Findings("Our extension: aggregation", exhibits, remarks=[method, remark])


def _seeds(lab: Lab) -> int:
    return 2 if lab.quick else 6


def _ticks(lab: Lab) -> int:
    return 300 if lab.quick else 3000


def touching(model: CellModel) -> int:
    return len(overlaps(model.centres, model.space.table, BOX))


def deeply_touching(model: CellModel) -> int:
    return int(np.sum(overlaps(model.centres, model.space.table, BOX) >= 0.25))


def _late_rows(lab: Lab, vary: dict[str, Any], **extra: Any) -> pd.DataFrame:
    ticks, workers = _ticks(lab), 1 if lab.quick else available_cores()
    fixed = {name: value for name, value in (DISH | extra).items() if name not in vary}
    series = lab.sweep(
        vary, ticks=ticks, record_every=ticks // 15, replicates=_seeds(lab), workers=workers, **fixed
    ).series
    return series[series["tick"] > 2 * ticks / 3]


def _over_seeds(rows: pd.DataFrame, axes: list[str], statistics: list[str]) -> pd.DataFrame:
    runs = rows.groupby([*axes, "replicate"], sort=False)[statistics].mean().groupby(axes, sort=False)
    return runs.mean().join(runs.sem().add_suffix("_sem")).reset_index()


def _dishes(lab: Lab) -> Exhibit:
    figure, (*scenes, correlation) = panels(3, width=4.2, height=4.1)
    edges, rows = np.linspace(0, 10, 41), []
    radii = (edges[1:] + edges[:-1]) / 2
    for axes, strength, name in zip(scenes, (0, 30), ("control, A = 0", "A = 30"), strict=True):
        per_seed = []
        for seed in range(_seeds(lab)):
            model = lab.model_class(**DISH, stiffening=strength, seed=lab.seed + seed)
            model.run(2 * _ticks(lab) // 3)
            samples = []
            for _ in range(20):
                model.run(_ticks(lab) // 60)
                samples.append(pair_correlation(model.centres, edges, BOX))
            per_seed.append(np.mean(samples, axis=0))
        draw_scene(axes, Viewer(aspect=1).look(model))
        axes.set_title(name)
        g, error = np.transpose([mean_with_error(column) for column in np.transpose(per_seed)])
        band(correlation, radii, g, error, label=name)
        rows.append(pd.DataFrame({"stiffening": strength, "r": radii, "g": g, "g_sem": error}))
    correlation.axhline(1, color=GREY, linewidth=0.5)
    correlation.set(xlabel=label("distance r", "R_l"), ylabel="g(r)")
    correlation.legend()
    caption = "200 cells at the end of a run. Each cluster has a colour, lone cells are grey, and shading is stiffness."
    return Exhibit("aggregation_dishes", caption, figure, pd.concat(rows))


def _pairs(lab: Lab) -> Exhibit:
    count, ticks, every, rows = 20 if lab.quick else 100, _ticks(lab), 10, []
    # Pairs lie too far apart ever to meet another.
    starts = [(10_007 * pair, side) for pair in range(count) for side in (0, 1.5)]
    reporters = {"apart": lambda model: np.hypot(*(model.centres[::2] - model.centres[1::2]).T)}
    for strength in (0, 0.3, 1, 3, 10, 30, 100):
        times = []
        for seed in range(_seeds(lab)):
            pair = {"substrate": "uniform", "repulsion": 0.5, "heading_sd": 0, "start_positions": starts}
            apart = np.stack(
                lab.record(ticks, every, reporters, stiffening=strength, seed=lab.seed + seed, **pair)["apart"]
            )[1:]
            parted = np.maximum.accumulate(apart > CUTOFF * 2)
            times.append(every * np.sum((apart <= 2.5) & ~parted) / count)
        rows.append({"stiffening": strength, **flatten({"cycles_in_contact": mean_with_error(times)})})
    data = pd.DataFrame(rows)
    figure, (axes,) = panels(1, width=6, height=3.8)
    control = data.iloc[0]
    curve(axes, data.iloc[1:], "stiffening", "cycles_in_contact", label="with stiffening")
    band(axes, [0.3, 100], [control["cycles_in_contact"]] * 2, control["cycles_in_contact_sem"], label="control, A = 0")
    axes.axhline(ticks, color=GREY, linestyle=":", label="length of the run")
    axes.set(xscale="log", yscale="log", xlabel="stiffening A (c)", ylabel="time in contact (cycles)")
    axes.legend()
    caption = (
        f"{count} pairs for each seed start side by side, 1.5 R_l apart. This is their mean time within 2.5 R_l, until "
        "they first lose touch at 10 R_l. Pairs that outlast the run make it a lower bound."
    )
    return Exhibit("aggregation_pairs", caption, figure, data)


def _map(lab: Lab) -> tuple[Exhibit, str]:
    vary = {"stiffening": [0, 1, 3, 10, 100], "n_cells": [50, 100, 200, 400]}
    rows = _late_rows(lab, vary, reporters={"touching": touching, "deeply_touching": deeply_touching})
    data = _over_seeds(
        rows.assign(density=rows["n_cells"] / BOX**2), ["stiffening", "density"], [*CLUSTERING, "polar_order"]
    )
    figure, grid = panels(2, width=5.2, height=3.9)
    for axes, (statistic, name) in zip(grid, CLUSTERING.items(), strict=True):
        values, errors = (
            data.pivot(index="density", columns="stiffening", values=statistic + end) for end in ("", "_sem")
        )
        figure.colorbar(heat_map(axes, values, errors, vmin=0, vmax=1), label=name)
        axes.set(xlabel="stiffening A (c); 0 is the control", ylabel=label("density", "cells per R_l²"))
    remark = (
        f"Of {rows['touching'].sum():,} touching pairs seen in the map's runs, "
        f"{rows['deeply_touching'].sum():,} overlap "
        "by a quarter of a body's width or more."
    )
    return Exhibit("aggregation_map", "Clustering against stiffening and density.", figure, data), remark


def _soft_and_stiff(lab: Lab) -> Exhibit:
    vary = {"stiffening": [0, 10], "baseline": [0.1, 1, 3, 10, 100]}
    data = _over_seeds(_late_rows(lab, vary), list(vary), list(CLUSTERING))
    figure, grid = panels(2, width=5)
    for axes, (statistic, name) in zip(grid, CLUSTERING.items(), strict=True):
        curves(axes, data, "baseline", statistic, "stiffening", "A = {:g}")
        axes.set(xscale="log", xlabel="stiffness of the bare substrate (c)", ylabel=name)
    return Exhibit(
        "aggregation_substrate", "Clustering on soft and stiff substrates; A = 0 is the control.", figure, data
    )


def _guidance(lab: Lab) -> Exhibit:
    cases = {
        "lone cells": {"repulsion": 0},
        "control, A = 0": {},
        "A = 3": {"stiffening": 3},
        "A = 30": {"stiffening": 30},
    }
    runs = pd.concat(
        _late_rows(lab, {"gradient": [0.01, 0.03, 0.1]}, substrate="gradient", **case).assign(case=name)
        for name, case in cases.items()
    )
    data = _over_seeds(runs[runs["tick"] == _ticks(lab)], ["case", "gradient"], [CF, "drift", "contact_fraction"])
    figure, grid = panels(2, width=5)
    for axes, statistic, name in zip(grid, (CF, "drift"), ("CF", label("drift", "R_l/cycle")), strict=True):
        curves(axes, data, "gradient", statistic, "case", "{}")
        log_ticks(axes, [0.01, 0.03, 0.1])
        axes.set(xlabel=label("gradient c₀", "1/R_l"), ylabel=name)
    caption = "Following a shallow gradient, over the whole run. Lone cells neither repel nor stiffen."
    return Exhibit("aggregation_guidance", caption, figure, data)


if __name__ == "__main__":
    run_alone(__file__)
