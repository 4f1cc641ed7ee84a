"""The figure of one run: paths and moments."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mesa_cells.plots.field import draw_field, mark_gradient, sample_field
from mesa_cells.plots.style import BLUE, GREY, VERMILION, band, label, styled
from mesa_cells.runs.run import Run


@styled
def run_figure(run: Run) -> Figure:
    figure = Figure(figsize=(11, 5.2), layout="constrained")
    axes = figure.subplot_mosaic([["paths", "cf", "speed"], ["paths", "first", "second"]], width_ratios=[1.9, 1, 1])
    _draw_paths(axes["paths"], run)
    moments, units = run.moments(), run.settings
    curves = {
        "cf": ("chemotactic factor", {"chemotactic_factor": ""}),
        "speed": ("speed", {"speed": "along the path", "drift": "drift"}),
        "first": ("mean displacement", {"mean_x": "⟨x⟩", "mean_y": "⟨y⟩"}),
        "second": ("mean square", {"mean_x2": "⟨x²⟩", "mean_y2": "⟨y²⟩"}),
    }
    for panel, (title, names) in curves.items():
        for name, legend in names.items():
            band(
                axes[panel],
                moments["tick"] * units.time_scale,
                moments[name],
                moments[f"{name}_sem"],
                label=legend,
            )
        axes[panel].set(xlabel=label("time", units.time_name), ylabel=label(title, units.name_of(name)))
        if len(names) > 1:
            axes[panel].legend()
    axes["cf"].set_title("Means ± standard error")
    return figure


def _draw_paths(axes: Axes, run: Run) -> None:
    model, scale, box = run.model, run.settings.length_scale, run.model.space.box
    paths = box.wrap(run.drawn_paths())
    ends = model.positions[:5000]
    points = np.concatenate([paths.reshape(-1, 2), ends, [[model.start_x, model.start_y]]])
    low, high = points.min(axis=0), points.max(axis=0)
    (x, y), half = ((0, 0), box.halves) if any(box) else ((low + high) / 2, np.full(2, 0.55 * (high - low).max() + 1))
    extent = (x - half[0], x + half[0], y - half[1], y + half[1])
    values = sample_field(model, extent, 300)
    left, right, bottom, top = (edge * scale for edge in extent)
    if np.ptp(values) > 0:
        image = draw_field(axes, values, (left, right, bottom, top))
        axes.figure.colorbar(image, ax=axes, label="c", shrink=0.6)
    if box.period:  # lift the pen where a path crosses an edge
        paths[1:][(np.abs(np.diff(paths, axis=0)) > half).any(axis=-1)] = np.nan
    axes.plot(*(paths * scale).transpose(2, 0, 1), color=BLUE, linewidth=0.7, alpha=0.6)
    axes.plot(*(ends * scale).T, ".", color=VERMILION, markersize=2.5, label="end")
    axes.plot(*(paths[0] * scale).T, "o", color=GREY, markersize=3, label="start")
    mark_gradient(axes, model.gradient * model.substrate.adapts)
    unit = run.settings.length_name
    axes.set(
        xlim=(left, right),
        ylim=(bottom, top),
        aspect="equal",
        xlabel=label("x", unit),
        ylabel=label("y", unit),
    )
    axes.set_title(f"Paths of {paths.shape[1]} of {len(model.agents):,} cells")
    axes.legend(loc="lower left")
