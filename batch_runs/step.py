"""Refraction and transmission at a step in stiffness (figures 6 and S7, and table S2)."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from batch_runs.kit.claims import NEGLIGIBLE, Claim, equals, minus, paper_error, positive, small
from batch_runs.kit.lab import Exhibit, Findings, Lab, mark_paper
from batch_runs.kit.reproduce import run_alone
from mesa_cells import exit_headings, intrusion_probability, refraction_ratio, transmission
from mesa_cells.plots.style import BLUE, COLOURS, GREY, band, label, log_ticks, panels
from mesa_cells.statistics.motion import Estimate, flatten, mean_with_error

PAPER_REFRACTION = {2: 0.9374, 5: 0.8843, 10: 0.8622, 100: 0.8330}
PAPER_TRANSMISSION = {2: 1.0, 5: 0.948, 10: 0.322, 100: 0.002}
INCIDENCE = np.radians(np.arange(10, 71, 10))
CALIBRATED_START = -1.8  # the paper gives none; this one number was fitted to its table
STEP: dict[str, Any] = {"substrate": "step", "heading_sd": 0}
PATHS = {
    "x": lambda model: model.positions[:, 0],
    "y": lambda model: model.positions[:8, 1],
    "angle": lambda model: model.headings,
}


def study(lab: Lab) -> Findings:
    (bending, first_claims), (barrier, second_claims) = _refraction(lab), _barrier(lab)
    return Findings("A step in stiffness", [bending, barrier], first_claims + second_claims)


def _refraction(lab: Lab) -> tuple[Exhibit, list[Claim]]:
    figure, (paths, sines, by_ratio) = panels(3)
    rows, ratios, residuals = [], {}, list[Estimate]()
    for s in PAPER_REFRACTION:
        exits = []
        for angle in INCIDENCE:
            run = lab.record(100, 1, PATHS, n_cells=lab.cells(), step_ratio=s, start_x=-3, heading=angle, **STEP)
            exits.append(mean_with_error(exit_headings(np.stack(run["x"]), np.stack(run["angle"]))))
            if s == 100 and angle in INCIDENCE[1::2]:
                _draw_paths(paths, run, BLUE)
        out, errors = np.transpose(exits)
        ratios[s] = refraction_ratio(INCIDENCE, out, errors)
        residuals += map(Estimate, np.abs(np.sin(out) - ratios[s].value * np.sin(INCIDENCE)), np.cos(out) * errors)
        band(sines, np.sin(INCIDENCE), np.sin(out), np.cos(out) * errors, marker="o", label=f"s = {s}")
        angles = {"angle_in": INCIDENCE, "angle_out": out, "angle_out_sem": errors}
        rows.append(pd.DataFrame({"s": s, **angles, **flatten({"ratio": ratios[s]}), "paper": PAPER_REFRACTION[s]}))
    paths.axvspan(0, 8, color="#efe8cf", zorder=0)
    paths.set(xlim=(-3.5, 7), ylim=(-0.5, 10), title="Soft to stiff (shaded), s = 100", aspect="equal")
    sines.plot([0, 1], [0, 1], ":", color=GREY, label="no bending")
    sines.set(xlabel=r"sin $\theta_\mathrm{in}$", ylabel=r"sin $\theta_\mathrm{out}$")
    sines.legend()
    _beside_paper(by_ratio, ratios, PAPER_REFRACTION, r"$n_\mathrm{soft} / n_\mathrm{stiff}$")

    why = "The paper gives neither its angles nor where it measures them, and the ratio depends on both."
    claims = [
        equals(
            f"Refraction ratio at s = {s}",
            paper,
            ratios[s],
            paper_error(ratios[s], lab.cells()),
            rounding=5e-5,
            why=why,
        )
        for s, paper in PAPER_REFRACTION.items()
    ]
    claims += [
        small("sin θ_out is proportional to sin θ_in: largest residual", max(residuals)),
        positive("The ratio falls as s grows: smallest fall", min(minus(*pair) for pair in pairwise(ratios.values()))),
    ]
    caption = (
        "Cells start at x = −3. θ_out is their mean heading when the anchor first passes x = 1, within 100 cycles."
    )
    return Exhibit("refraction", caption, figure, pd.concat(rows)), claims


def _barrier(lab: Lab) -> tuple[Exhibit, list[Claim]]:
    figure, (paths, by_ratio, histogram, reaching) = panels(2, 2, width=5)
    rows, shares, turning_points, edges = [], {}, {}, np.linspace(-2, 2, 81)
    for s, colour in zip(PAPER_TRANSMISSION, COLOURS, strict=False):
        run = lab.record(500, 1, PATHS, n_cells=lab.cells(4000), step_ratio=1 / s, start_x=CALIBRATED_START, **STEP)
        x = np.stack(run["x"])
        farthest, shares[s], chance = x.max(axis=0), transmission(x), intrusion_probability(x, edges[:-1])
        turning_points[s], counts = mean_with_error(farthest[farthest < 0]), np.histogram(farthest, edges)[0]
        histogram.stairs(counts / len(farthest), edges, color=colour, label=f"s = {s}")
        band(reaching, edges[:-1], chance, np.sqrt(chance * (1 - chance) / len(farthest)), label=f"s = {s}")
        intrusion = {"depth": edges[:-1], "cells_turning": counts, "intrusion_probability": chance}
        rows.append(
            pd.DataFrame({"s": s, **intrusion, **flatten({"transmission": shares[s]}), "paper": PAPER_TRANSMISSION[s]})
        )
        if s in (2, 10):
            _draw_paths(paths, run, colour)
            paths.plot([], [], color=colour, label=f"s = {s}")
    paths.set(xlim=(-12, 12), ylim=(-8, 8), title="Stiff (shaded) to soft")
    histogram.set(xlabel=label("farthest x reached", "R_l"), ylabel="share of cells")
    reaching.set(xlabel=label("x", "R_l"), ylabel="probability of reaching x")
    for axes in (paths, histogram, reaching):
        axes.axvspan(axes.get_xlim()[0], 0, color="#efe8cf", zorder=0)
        axes.margins(x=0)
        axes.legend()
    _beside_paper(by_ratio, shares, PAPER_TRANSMISSION, "transmission (start calibrated)")

    note = f"The start, x = {CALIBRATED_START}, was fitted to the paper's four values."
    claims = [
        equals(
            f"Transmission at s = {s}",
            paper,
            shares[s],
            paper_error(shares[s], lab.cells(4000)),
            calibrated=True,
            resolution=max(paper / 2, NEGLIGIBLE),
            note=note,
        )
        for s, paper in PAPER_TRANSMISSION.items()
    ]
    claims += [
        positive(
            "Transmission falls as s grows: smallest fall", min(minus(*pair) for pair in pairwise(shares.values()))
        ),
        positive(
            "Cells turn back nearer a smaller step: s = 10 against 100 (R_l)",
            minus(turning_points[10], turning_points[100]),
        ),
    ]
    caption = f"Cells start head-on, and have passed if the anchor reaches x = 0 within 500 cycles. {note}"
    return Exhibit("transmission", caption, figure, pd.concat(rows)), claims


def _draw_paths(axes: Axes, run: pd.DataFrame, colour: str) -> None:
    y = np.stack(run["y"])
    axes.plot(np.stack(run["x"])[:, : y.shape[1]], y, color=colour, linewidth=0.7, alpha=0.7)
    axes.set(xlabel=label("x", "R_l"), ylabel=label("y", "R_l"))


def _beside_paper(axes: Axes, ours: dict[int, Estimate], paper: dict[int, float], name: str) -> None:
    band(axes, list(ours), *np.transpose(list(ours.values())), marker="o", label="ours")
    mark_paper(axes, list(paper), list(paper.values()))
    log_ticks(axes, list(paper))
    axes.set(xlabel="step size $s$", ylabel=name)
    axes.legend()


if __name__ == "__main__":
    run_alone(__file__)
