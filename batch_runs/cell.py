"""The cell, its anchor and its arms, from a real cycle (the paper's figures 1 and S1)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Arc, Ellipse

from batch_runs.kit.lab import Exhibit, Findings, Lab
from batch_runs.kit.reproduce import run_alone
from mesa_cells.arms import cross, rotate, unit_vector
from mesa_cells.plots.style import BLUE, GREEN, GREY, VERMILION, label, panels
from mesa_cells.support.arrays import Floats

HEADING, OFFSET = 0.45, -0.7


def study(lab: Lab) -> Findings:
    reporters = {"arms": lambda model: model.next_arms()}
    arms = lab.record(0, 1, reporters, n_cells=1, anchor_offset=OFFSET, arm_angle_sd=0.35, front_sd=0.8)["arms"][0]
    bases, tips = (rotate(points[0], HEADING) for points in (arms.base, arms.tip))
    along, across = unit_vector(HEADING), unit_vector(HEADING + np.pi / 2)
    centre, origin = -OFFSET * along, np.zeros(2)

    axes: Any  # Matplotlib's types take no arrays as points
    figure, (axes,) = panels(1, width=8, height=5.6)
    axes.add_patch(Ellipse(tuple(centre), 2, 1, angle=np.degrees(HEADING), facecolor="#dcecf6", edgecolor=BLUE))
    axes.plot(*np.stack([bases, tips]).transpose(2, 0, 1), color=VERMILION)
    axes.plot(*tips.T, "o", color=VERMILION, label="arms and their tips")
    axes.plot(0, 0, "s", color="black", markersize=7, label="anchor")
    axes.plot(*centre, "+", color="black", markersize=9, label="centre")
    for end, name in (
        ([2.3, 0], "lab $x$"),
        ([0, 1.3], "lab $y$"),
        (2.7 * along, "cell $x$"),
        (1.1 * across, "cell $y$"),
    ):
        axes.annotate(
            name,
            (0, 0),
            tuple(end),
            arrowprops={"arrowstyle": "<-", "color": GREY},
            color=GREY,
            ha="center",
            va="center",
        )
    _angle(axes, origin, 0, HEADING, 0.4, r"$\theta$")
    axes.plot(*np.stack([centre, centre + 0.5 * across]).T, ":", color=BLUE)
    for point, name in (
        (centre + 0.33 * across - 0.08 * along, "$R_s$"),
        (centre + 0.65 * along - 0.09 * across, "$R_l$"),
    ):
        axes.text(*point, name, color=BLUE, ha="center", va="center")
    axes.text(*(centre / 2 + 0.09 * across), r"$|\delta| R_l$", ha="center", va="center", rotation=np.degrees(HEADING))

    places = np.arctan2(arms.base[0, :, 1] / 0.5, arms.base[0, :, 0] + OFFSET)
    normals = np.arctan2(np.sin(places), 0.5 * np.cos(places))
    # Label the arm whose two angles are the easiest to see.
    shown = np.argmax(np.abs(cross(unit_vector(normals), arms.direction[0]) * np.sin(places)))
    normal = HEADING + normals[shown]
    base, arm = bases[shown], tips[shown] - bases[shown]
    axes.plot(*np.stack([base, base + 0.65 * unit_vector(normal)]).T, "--", color=GREEN, label="surface normal")
    _angle(axes, base, normal, np.arctan2(arm[1], arm[0]), 0.3, r"$\gamma$")
    axes.plot(*np.stack([centre, base]).T, ":", color=GREEN)
    _angle(axes, centre, HEADING, np.arctan2(*(base - centre)[::-1]), 0.35, r"$\varphi$")
    axes.text(*(base + 1.22 * arm), "$l$", color=VERMILION, ha="center", va="center")
    axes.set(aspect="equal", xlim=(-1.1, 2.7), ylim=(-0.7, 1.8), xlabel=label("x", "R_l"), ylabel=label("y", "R_l"))
    axes.legend(loc="lower right")

    data = pd.DataFrame(np.c_[bases, tips, arms.stiffness[0]], columns=["base_x", "base_y", "tip_x", "tip_y", "k"])
    caption = (
        f"One cycle's arms, with δ = {OFFSET} and spreads widened (σ₊ = 0.8, σ_γ = 0.35) to show the angles. "
        "φ marks the arm's place on the ellipse; in the equations it is the parameter of (R_l cos φ, R_s sin φ)."
    )
    return Findings("The cell", [Exhibit("cell", caption, figure, data)])


def _angle(axes: Axes, corner: Floats, first: float, second: float, radius: float, name: str) -> None:
    low, high = sorted(np.degrees([first, second]))
    axes.add_patch(Arc(tuple(corner), 2 * radius, 2 * radius, theta1=low, theta2=high, color="black"))
    x, y = corner + (radius + 0.08) * unit_vector((first + second) / 2)
    axes.text(x, y, name, ha="center", va="center")


if __name__ == "__main__":
    run_alone(__file__)
