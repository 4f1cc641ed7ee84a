"""The density of one arm's force: sampled, exact and approximate (figure S2)."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm

from batch_runs.kit.claims import equals, small
from batch_runs.kit.lab import Exhibit, Findings, Lab
from batch_runs.kit.reproduce import run_alone
from mesa_cells import CellModel, approximate_force_density, force_density
from mesa_cells.plots.style import panels
from mesa_cells.statistics.motion import Estimate
from mesa_cells.support.arrays import Floats

CELL = {"anchor_offset": -0.9, "front_sd": 0.3, "rear_sd": 0.03}
BINS, HALF_WIDTH, POINTS_PER_BIN = 80, 0.8, 4
EDGES = np.linspace(-HALF_WIDTH, HALF_WIDTH, BINS + 1)


def count_forces(model: CellModel) -> Floats:
    force = model.next_arms().force.reshape(-1, 2)
    return np.histogram2d(force[:, 1], force[:, 0], [EDGES, EDGES])[0]


def bin_shares(density: Callable[..., Floats]) -> Floats:
    """The density integrated over each bin, by Gauss–Legendre quadrature."""
    nodes, weights = np.polynomial.legendre.leggauss(POINTS_PER_BIN)
    half_bin = HALF_WIDTH / BINS
    points = (EDGES[:-1, None] + half_bin * (1 + nodes)).ravel()
    values = density(*np.meshgrid(points, points), **CELL).reshape(BINS, POINTS_PER_BIN, BINS, POINTS_PER_BIN)
    return np.einsum("iajb,a,b->ij", values, weights, weights) * half_bin**2


def study(lab: Lab) -> Findings:
    cycles = 2 if lab.quick else 20
    run = lab.record(cycles - 1, 1, {"counts": count_forces}, n_cells=500, n_arms=500, substrate="uniform", **CELL)
    samples = cycles * 500 * 500
    shares = {
        "sampled": run["counts"].sum() / samples,
        "exact": bin_shares(force_density),
        "approximate": bin_shares(approximate_force_density),
    }

    figure, grid = panels(3, width=3.9, height=3.6)
    densities = {name: values / (EDGES[1] - EDGES[0]) ** 2 for name, values in shares.items()}
    for axes, (name, density) in zip(grid, densities.items(), strict=True):
        image = axes.pcolormesh(
            EDGES, EDGES, np.maximum(density, 0.01), cmap="cividis", norm=LogNorm(0.01, 12), rasterized=True
        )
        axes.set(aspect="equal", title=name, xlabel="$F_x$ ($k R_l$)", ylabel="$F_y$ ($k R_l$)")
    figure.colorbar(image, ax=grid, label="probability density", shrink=0.8)

    def distance(first: Floats, second: Floats) -> float:
        return float(np.abs(first - second).sum() / 2)

    rng = np.random.default_rng(lab.seed)
    noise = [distance(rng.binomial(samples, shares["exact"]) / samples, shares["exact"]) for _ in range(100)]
    exact, approximate = (
        Estimate(distance(shares["sampled"], shares[name]), float(np.std(noise))) for name in ("exact", "approximate")
    )
    note = (
        f"Sampling noise alone gives {np.mean(noise):.4f}. Each pole is integrated "
        "whole; the printed range gives a total of 0.95."
    )
    claims = [
        equals(
            "The exact force density matches samples: total variation beyond noise",
            0,
            Estimate(exact.value - float(np.mean(noise)), exact.error),
            0,
            note=note,
        ),
        small("Its approximation matches too: total variation", approximate),
    ]
    x, y = np.meshgrid(*[(EDGES[1:] + EDGES[:-1]) / 2] * 2)
    data = pd.DataFrame({name: values.ravel() for name, values in {"force_x": x, "force_y": y, **densities}.items()})
    caption = f"{samples:,} arms with σ₊ = 0.3 and σ₋ = 0.03, in the cell's frame, on {BINS} × {BINS} bins."
    return Findings("Force density", [Exhibit("forces", caption, figure, data)], claims)


if __name__ == "__main__":
    run_alone(__file__)
