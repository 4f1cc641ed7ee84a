"""Our extension: cells that remodel fibres and follow them make aligned domains, which grow."""

import numpy as np
import pandas as pd

from batch_runs.kit import dishes
from batch_runs.kit.claims import minus
from batch_runs.kit.dishes import over_seeds, shown
from batch_runs.kit.lab import Exhibit, Findings, Lab, curve, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells import CellModel, fibre_field
from mesa_cells.plots.style import label, legend
from mesa_cells.support.schema import Values

DISH, TICKS = dishes.run_file("domains")
SIZE, ORDER = "domain_size", "mean_fibre_order"
GUIDED, CONTROL, FINER, FAST = "guided", "control, G = 0", "half the spacing", "ρ = 1"
CASES: dict[str, Values] = {
    GUIDED: {},
    CONTROL: {"fibres.guidance": 0},
    FINER: {"fibres.spacing": 0.5},
    FAST: {"fibres.remodelling": 1},
}


def correlation_length(q: np.ndarray, side: float) -> float:
    """The distance at which the correlation of Q has fallen to 1/e, in a periodic square. NaN if it never does."""
    count = len(q)
    products, lags = np.fft.ifft2(np.abs(np.fft.fft2(q)) ** 2).real.ravel(), np.fft.fftfreq(count, 1 / count)
    distances = np.hypot(*np.meshgrid(lags, lags)).ravel()
    rings = np.rint(distances).astype(int)
    radii, means = (np.bincount(rings, each) / np.bincount(rings) for each in (distances, products))
    if not len(below := np.flatnonzero(means[: count // 2] < means[0] / np.e)):
        return np.nan
    pair = [below[0], below[0] - 1]
    return float(np.interp(means[0] / np.e, means[pair], radii[pair])) * side / count


def domain_size(model: CellModel) -> float:
    return correlation_length(fibre_field(model), model.box_size)


def study(lab: Lab) -> Findings:
    wider, ticks = (1, TICKS // 4) if lab.quick else (3, 2 * TICKS)  # domains must stay far smaller than the box
    dish = DISH | {"box_size": wider * DISH["box_size"], "n_cells": wider**2 * DISH["n_cells"]}
    runs = {
        name: dishes.series(lab, dish | own, {}, ticks, ticks // 20, reporters={SIZE: domain_size}).query("tick > 0")
        for name, own in CASES.items()
    }
    table = over_seeds(pd.concat(runs, names=["case"]).reset_index("case"), ["case", "tick"], [SIZE, ORDER])
    figure, top, bottom = dishes.two_rows(7.2, [1, 0.95])
    pictures = (GUIDED, TICKS // 4), (GUIDED, min(TICKS, ticks)), (CONTROL, min(TICKS, ticks))
    for axes, (case, tick) in zip(top.subplots(1, 3), pictures, strict=True):
        dishes.picture_after(axes, lab, DISH | CASES[case], tick, f"{case.capitalize()[:7]}, cycle {tick:,}")
    names = {SIZE: label("size of domains", "R_l"), ORDER: "mean order of fibres"}
    for axes, (statistic, name) in zip(bottom.subplots(1, 2), names.items(), strict=True):
        for case, rows in table.groupby("case", sort=False):
            curve(axes, rows, "tick", statistic, label=case, marker="", linestyle="--" if case == FINER else "-")
        axes.set(xlabel="time (cycles)", ylabel=name, ylim=(0, None))
        legend(axes, columns=4)
    size, order = ({case: pick(table, each, case=case, tick=ticks) for case in CASES} for each in (SIZE, ORDER))
    earlier = pick(table, SIZE, case=GUIDED, tick=ticks // 4)
    questions = {
        "Do guided cells order their fibres?": (order[GUIDED], order[CONTROL], "the mean order is", "in the control"),
        "Do domains form?": (size[GUIDED], size[CONTROL], "their size is", "in the control"),
        "Do they go on growing?": (size[GUIDED], earlier, "their size is", f"at cycle {ticks // 4:,}"),
        "Are they smaller with fast remodelling?": (size[GUIDED], size[FAST], "their size is", f"at {FAST}"),
    }
    remarks = [
        dishes.verdict(lab, question, minus(found, other), f"{what} {shown(found)}, against {shown(other)} {where}")
        for question, (found, other, what, where) in questions.items()
    ]
    remarks += [
        dishes.finer_grid(what, found[GUIDED], found[FINER], "fibres.spacing")
        for what, found in (("their size", size), ("the mean order", order))
    ]
    caption = (
        f"Above: {DISH['n_cells']} cells, and their fibres as short lines. Below: {dish['n_cells']:,} cells at the "
        "same density. The size of domains is the distance at which the correlation of Q has fallen to 1/e."
    )
    remarks += [dishes.method(lab), "It has not been compared with an experiment."]
    return Findings("Our extension: domains of fibres", [Exhibit("domains", caption, figure, table)], remarks=remarks)


if __name__ == "__main__":
    run_alone(__file__)
