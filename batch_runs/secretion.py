"""Our extension: cells that secrete an attractant gather, from a rate that Keller and Segel's theory predicts."""

import math

import numpy as np
import pandas as pd

from batch_runs.kit import dishes
from batch_runs.kit.claims import over
from batch_runs.kit.dishes import over_seeds, shown
from batch_runs.kit.lab import Exhibit, Findings, Lab, curve
from batch_runs.kit.reproduce import run_alone
from mesa_cells import CellModel, Estimate
from mesa_cells.plots.style import GREY, label
from mesa_cells.state.seeds import derive_seed
from mesa_cells.statistics.motion import flatten, mean_with_error
from mesa_cells.support.schema import Values

DISH = dishes.run_file("secretion")[0]
WAVENUMBER = 2 * math.pi / DISH["box_size"]
SHALLOW = 0.01  # a gradient in which drift is still linear
FACTOR = 1.5  # within which we call a theory of the limit of long waves right
MULTIPLES = (0, 0.25, 0.5, 0.7, 0.85, 1, 1.2, 1.4, 2)
STATISTICS = ["clustered_fraction", "largest_cluster", "longest_wave"]


def longest_wave(model: CellModel) -> float:
    """The structure factor at the box's own wavelength, which is 1 for cells placed at random."""
    return float(np.mean(np.abs(np.exp(1j * WAVENUMBER * model.centres).sum(axis=0)) ** 2)) / len(model.centres)


def lone_cells(lab: Lab, repolarization: float) -> dict[str, Estimate]:
    """D_n, μ, and the secretion at which μ χ s n = D_n (λ + D k²). No cell here secretes."""
    settling, measuring, ends = 300, 1000, {}
    for gradient in (0, SHALLOW):
        values: Values = {"gradient": gradient, "repolarization": repolarization, "heading_sd": 10}
        model = lab.model_class(lab.cells(40_000), seed=derive_seed(lab.seed, values), **values)
        model.run(settling)
        early = model.displacements
        model.run(measuring)
        ends[gradient] = early, model.displacements
    diffusion = mean_with_error((ends[0][1] ** 2 - ends[0][0] ** 2).mean(axis=1) / (2 * measuring))
    mobility = mean_with_error((ends[SHALLOW][1] - ends[SHALLOW][0])[:, 0] / (measuring * SHALLOW))
    loss = DISH["attractant_decay"] + DISH["attractant_diffusion"] * WAVENUMBER**2
    per_cell = Estimate(DISH.get("sensitivity", 1) * DISH["n_cells"] / DISH["box_size"] ** 2 / loss, 0)
    return {"diffusion": diffusion, "mobility": mobility, "threshold": over(over(diffusion, mobility), per_cell)}


def _late_rows(lab: Lab, rates: list[float], **extra: float) -> pd.DataFrame:
    ticks = 300 if lab.quick else 3000
    reporters = {"longest_wave": longest_wave}
    rows = dishes.series(lab, DISH, {"secretion": rates}, ticks, ticks // 60, reporters=reporters, **extra)
    return rows[rows["tick"] > 2 * ticks / 3]


def _onset(rows: pd.DataFrame) -> Estimate:
    """Where, for each seed, the share in clusters first passes a half."""
    shares = rows.pivot_table("clustered_fraction", "secretion", "replicate").cummax()
    return mean_with_error([np.interp(0.5, shares[seed], shares.index, math.nan, math.nan) for seed in shares])


def study(lab: Lab) -> Findings:
    figure, top, bottom = dishes.two_rows(7.4, [1, 1.05])
    (shares, waves), tables, remarks = bottom.subplots(1, 2), [], []
    for turning in (0.5,) if lab.quick else (0.5, 1):
        lone = lone_cells(lab, turning)
        threshold = lone["threshold"]
        rates = [round(threshold.value * multiple, 2) for multiple in ((0, 0.7, 4) if lab.quick else MULTIPLES)]
        rows = _late_rows(lab, rates, repolarization=turning)
        table, onset = over_seeds(rows, ["secretion"], STATISTICS), _onset(rows)
        tables.append(table.assign(repolarization=turning, **flatten(lone | {"onset": onset})))
        colour = curve(shares, table, "secretion", "clustered_fraction", label=f"β = {turning:g}")
        curve(waves, table, "secretion", "longest_wave", color=colour)
        below = np.linspace(0, 0.997, 200)
        waves.plot(below * threshold.value, 1 / (1 - below), "--", color=colour, linewidth=1)
        shares.axvline(threshold.value, color=colour, linestyle="--", linewidth=1)
        ratio = over(onset, threshold)
        remarks.append(
            dishes.verdict(
                lab,
                f"At β = {turning:g}, do cells begin to gather within a factor of {FACTOR} of the threshold?",
                Estimate(math.log(FACTOR) - abs(math.log(ratio.value)), ratio.error / ratio.value),
                f"the onset is at s = {shown(onset)}, or {shown(ratio)} times the threshold of {shown(threshold)}, "
                f"from lone cells with D_n = {shown(lone['diffusion'])} and μ = {shown(lone['mobility'])}",
            )
        )
        if turning == DISH["repolarization"]:
            fine = _onset(_late_rows(lab, rates[1:] if lab.quick else rates[2:6], grid_spacing=0.5))
            remarks.append(dishes.finer_grid("that onset", onset, fine))
    for axes, text in ((shares, "Keller–Segel threshold"), (waves, "linear theory, 1 / (1 − s / threshold)")):
        axes.plot([], [], "--", color=GREY, linewidth=1, label=text)
        axes.set_xlabel(label("secretion s; 0 is the control"))
        axes.legend(loc="lower right")
    shares.set(ylabel="share in clusters of 5+", ylim=(0, 1.04))
    waves.set(yscale="log", ylabel="strength of the longest wave, S(2π / box)")
    model = lab.model_class(**DISH, seed=lab.seed)
    for axes, tick in zip(top.subplots(1, 3), (20, 100, 200) if lab.quick else (50, 200, 1000), strict=True):
        model.run(tick - model.tick)
        dishes.picture(axes, model, f"s = {model.secretion:g}, β = {model.repolarization:g}, cycle {tick:,}")
    caption = (
        "Above: one dish, with a colour for each cluster, and the attractant in green, scaled to its peak. "
        "Below: means over the last third of each run, beside the theory, which has no free constant. The onset is "
        "where half of the cells are in clusters. The theory neglects that cells are persistent, "
        "repel each other, and feel their own secretion."
    )
    exhibit = Exhibit("secretion_onset", caption, figure, pd.concat(tables))
    return Findings("Our extension: aggregation by secretion", [exhibit], remarks=[*remarks, dishes.method(lab)])


if __name__ == "__main__":
    run_alone(__file__)
