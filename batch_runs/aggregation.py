"""Our extension, not in the paper: cells that stiffen their substrate attract each other."""

from typing import Any

import numpy as np
import pandas as pd

from batch_runs.kit import dishes
from batch_runs.kit.claims import minus
from batch_runs.kit.dishes import over_seeds, shown
from batch_runs.kit.lab import CF, Exhibit, Findings, Lab, curve, curves, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells import CellModel, Estimate, overlaps, pair_correlation
from mesa_cells.mechanisms.stiffening.equations import CUTOFF
from mesa_cells.plots.style import GREY, band, label, log_ticks, panels
from mesa_cells.statistics.crowd import company
from mesa_cells.statistics.motion import flatten, mean_with_error
from mesa_cells.sweeps.figure import heat_map

BOX = 100
DISH: dict[str, Any] = {
    "substrate": "uniform", "boundary": "periodic", "box_size": BOX, "placement": "random",
    "heading_sd": 10, "repulsion": 0.5, "n_cells": 200,
}  # fmt: skip
GATHERING = dishes.run_file("aggregation")[0]
CLUSTERED = "clustered_fraction"
CLUSTERING = {"contact_fraction": "share in contact", "clustered_fraction": "share in clusters of 5+"}


def study(lab: Lab) -> Findings:
    (density, overlapping), (turning, gathered), (gels, scattered) = _map(lab), _turning(lab), _soft_and_stiff(lab)
    exhibits = [_dishes(lab), turning, gels, density, _pairs(lab), _guidance(lab)]
    method = (
        f"{dishes.method(lab)} The control, A = 0, has repulsion but no stiffening. Dishes are {BOX} × {BOX} tori run "
        f"for {_ticks(lab):,} cycles, and shares are averaged over the last third of that. Unless stated, β is 0."
    )
    return Findings("Our extension: aggregation", exhibits, remarks=[*gathered, scattered, overlapping, method])


def _ticks(lab: Lab) -> int:
    return 300 if lab.quick else 3000


def touching(model: CellModel) -> int:
    return len(overlaps(model.centres, model.space.table, BOX))


def deeply_touching(model: CellModel) -> int:
    return int(np.sum(overlaps(model.centres, model.space.table, BOX) >= 0.25))


def cluster_size(model: CellModel) -> float:
    """Of the cluster that a cell is in, on average."""
    return float(company(model.centres, model.contact_distance, model.space.box.periods).mean())


def _late(lab: Lab, rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["tick"] > 2 * _ticks(lab) / 3]


def _late_rows(lab: Lab, vary: dict[str, Any], **extra: Any) -> pd.DataFrame:
    return _late(lab, dishes.series(lab, DISH, vary, _ticks(lab), _ticks(lab) // 15, **extra))


def _turning(lab: Lab) -> tuple[Exhibit, list[str]]:
    ticks, strength, turning = _ticks(lab), GATHERING["stiffening"], GATHERING["repolarization"]
    vary = {"stiffening": [0, 3, 10, 30, 100], "repolarization": [0, 0.25, 0.5, 1]}
    vary = {"stiffening": [0, strength], "repolarization": [0, turning]} if lab.quick else vary
    rows = dishes.series(lab, GATHERING, vary, ticks, ticks // 60, reporters={"cluster_size": cluster_size})
    statistics = [CLUSTERED, "cluster_size", "largest_cluster"]
    late, growth = over_seeds(_late(lab, rows), list(vary), statistics), over_seeds(rows, [*vary, "tick"], statistics)
    figure, (shares, sizes) = panels(2, width=5.3, height=4)
    values, errors = (
        late.pivot(index="repolarization", columns="stiffening", values=CLUSTERED + end) for end in ("", "_sem")
    )
    figure.colorbar(heat_map(shares, values, errors, vmin=0, vmax=1), label=CLUSTERING[CLUSTERED])
    shares.set(xlabel="stiffening A (c); 0 is the control", ylabel="repolarization β")
    curves(
        sizes, growth[growth["stiffening"] == strength], "tick", "cluster_size", "repolarization", "β = {:g}", marker=""
    )
    control = growth[(growth["stiffening"] == 0) & (growth["repolarization"] == turning)]
    curve(sizes, control, "tick", "cluster_size", marker="", color=GREY, label=f"control, β = {turning:g}")
    sizes.set(yscale="log", xlabel="time (cycles)", ylabel=f"cells in a cell's cluster, at A = {strength:g}")
    sizes.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    verdicts = []
    for who, beta in ((f"cells with β = {turning:g}", turning), ("the paper's cells", 0)):
        share, largest = (
            pick(late, name, stiffening=strength, repolarization=beta) for name in (CLUSTERED, "largest_cluster")
        )
        alone = pick(late, CLUSTERED, stiffening=0, repolarization=beta)
        evidence = f"a share of {shown(share)}, against {shown(alone)} in the control; the largest has {shown(largest)}"
        question = f"At A = {strength:g}, are over 90% of {who} in clusters?"
        verdicts.append(dishes.verdict(lab, question, minus(share, Estimate(0.9, 0)), evidence))
    caption = f"{GATHERING['n_cells']} cells: clustering against stiffening and repolarization, and how clusters grow."
    return Exhibit("aggregation_turning", caption, figure, pd.concat([late.assign(tick="late"), growth])), verdicts


def _dishes(lab: Lab) -> Exhibit:
    figure, (*scenes, correlation) = panels(4, width=3.2, height=3.3)
    cases: dict[str, dict[str, Any]] = {
        "control: A = 0, β = 0.5": {"stiffening": 0},
        "A = 30, β = 0": {"repolarization": 0},
        "A = 30, β = 0.5": {},
    }
    edges, rows = np.linspace(0, 10, 41), []
    radii = (edges[1:] + edges[:-1]) / 2
    for axes, (name, case) in zip(scenes, cases.items(), strict=True):
        per_seed = []
        for seed in range(dishes.seeds(lab)):
            model = lab.model_class(**GATHERING | case, seed=lab.seed + seed)
            model.run(2 * _ticks(lab) // 3)
            samples = []
            for _ in range(20):
                model.run(_ticks(lab) // 60)
                samples.append(pair_correlation(model.centres, edges, BOX))
            per_seed.append(np.mean(samples, axis=0))
        dishes.picture(axes, model, name)
        g, error = np.transpose([mean_with_error(column) for column in np.transpose(per_seed)])
        band(correlation, radii, g, error, label=name)
        rows.append(
            pd.DataFrame(
                {
                    "stiffening": model.stiffening,
                    "repolarization": model.repolarization,
                    "r": radii,
                    "g": g,
                    "g_sem": error,
                }
            )
        )
    correlation.axhline(1, color=GREY, linewidth=0.5)
    correlation.set(xlabel=label("distance r", "R_l"), ylabel="g(r)")
    correlation.legend()
    caption = "400 cells at the end of a run. Each cluster has a colour, lone cells are grey, and shading is stiffness."
    return Exhibit("aggregation_dishes", caption, figure, pd.concat(rows))


def _pairs(lab: Lab) -> Exhibit:
    count, ticks, every, rows = 20 if lab.quick else 100, _ticks(lab), 10, []
    # Pairs lie too far apart ever to meet another.
    starts = [(10_007 * pair, side) for pair in range(count) for side in (0, 1.5)]
    reporters = {"apart": lambda model: np.hypot(*(model.centres[::2] - model.centres[1::2]).T)}
    for strength in (0, 0.3, 1, 3, 10, 30, 100):
        times = []
        for seed in range(dishes.seeds(lab)):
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
    data = over_seeds(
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


def _soft_and_stiff(lab: Lab) -> tuple[Exhibit, str]:
    vary = {"stiffening": [0, GATHERING["stiffening"]], "baseline": [1, 300] if lab.quick else [0.3, 1, 3, 10, 30, 300]}
    data = over_seeds(_late_rows(lab, vary, **GATHERING), list(vary), list(CLUSTERING))
    figure, grid = panels(2, width=5)
    for axes, (statistic, name) in zip(grid, CLUSTERING.items(), strict=True):
        curves(axes, data, "baseline", statistic, "stiffening", "A = {:g}")
        axes.set(xscale="log", xlabel="stiffness of the bare substrate (c)", ylabel=name)
    soft, stiff, control = (
        pick(data, CLUSTERED, stiffening=strength, baseline=baseline)
        for strength, baseline in ((GATHERING["stiffening"], 1), (GATHERING["stiffening"], 300), (0, 300))
    )
    evidence = f"the share is {shown(soft)} at c = 1, {shown(stiff)} at c = 300, and {shown(control)} in the control"
    caption = f"Clustering on soft and stiff substrates, at β = {GATHERING['repolarization']:g}. A = 0 is the control."
    verdict = dishes.verdict(lab, "Are clusters lost on stiff substrates?", minus(soft, stiff), evidence)
    return Exhibit("aggregation_substrate", caption, figure, data), verdict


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
    data = over_seeds(runs[runs["tick"] == _ticks(lab)], ["case", "gradient"], [CF, "drift", "contact_fraction"])
    figure, grid = panels(2, width=5)
    for axes, statistic, name in zip(grid, (CF, "drift"), ("CF", label("drift", "R_l/cycle")), strict=True):
        curves(axes, data, "gradient", statistic, "case", "{}")
        log_ticks(axes, [0.01, 0.03, 0.1])
        axes.set(xlabel=label("gradient c₀", "1/R_l"), ylabel=name)
    caption = "Following a shallow gradient, over the whole run. Lone cells neither repel nor stiffen."
    return Exhibit("aggregation_guidance", caption, figure, data)


if __name__ == "__main__":
    run_alone(__file__)
