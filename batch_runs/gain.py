"""The gain in CF over a run, against the gradient, for several spreads of the first heading (figure S4)."""

import numpy as np

from batch_runs.kit.claims import minus, positive
from batch_runs.kit.lab import Exhibit, Findings, Lab, curves, pick
from batch_runs.kit.reproduce import run_alone
from mesa_cells import CellModel
from mesa_cells.plots.style import GREY, label, panels
from mesa_cells.statistics.motion import Estimate, mean_with_error

AXES = {"heading_sd": [0.25, 0.5, 1.047, 1.5, 2.5], "gradient": [0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0]}


def gain(model: CellModel) -> Estimate:
    """A reporter: each cell's CF now, less the cosine of its first heading, which is its CF at the outset."""
    if model.tick == 0:
        model.first_alignment = np.cos(model.headings)
        return Estimate(0, 0)
    return mean_with_error(model.displacements[:, 0] / model.path_lengths - model.first_alignment)


def study(lab: Lab) -> Findings:
    data = lab.sweep(AXES, reporters={"gain": gain}).results
    figure, (axes,) = panels(1, width=6, height=3.8)
    curves(axes, data, "gradient", "gain", "heading_sd", "σ_θ = {}")
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set(xscale="log", xlabel=label("gradient c₀", "1/R_l"), ylabel="gain in CF")
    # Even with no gradient, cells that start aligned lose more, which alone would pass for this claim.
    control = lab.sweep({"heading_sd": AXES["heading_sd"]}, gradient=0, reporters={"gain": gain}).results
    gains = [
        minus(pick(data, "gain", gradient=1.0, heading_sd=spread), pick(control, "gain", heading_sd=spread))
        for spread in AXES["heading_sd"]
    ]
    claim = "A wider σ_θ gains more: smallest step at c₀ = 1, beyond that at c₀ = 0"
    claims = [positive(claim, min(map(minus, gains[1:], gains)))]
    caption = "CF after 500 cycles, less the mean cosine of the first heading."
    return Findings("Gain in CF", [Exhibit("gain", caption, figure, data)], claims)


if __name__ == "__main__":
    run_alone(__file__)
