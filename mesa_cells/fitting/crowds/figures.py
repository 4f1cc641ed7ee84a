"""The figures of a fit of crowds."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mesa_cells.fitting.crowds.dishes import body_area, first_centres
from mesa_cells.fitting.crowds.equations import NAMES
from mesa_cells.fitting.crowds.verdict import TOTALS
from mesa_cells.fitting.crowds.wells import Condition, Well
from mesa_cells.fitting.figures import title_of
from mesa_cells.plots.style import BLUE, GREY, ORANGE, VERMILION, MakeFigure, panels, styled
from mesa_cells.support.arrays import Floats

if TYPE_CHECKING:
    from mesa_cells.fitting.crowds.result import CrowdFit

ACROSS = 3  # conditions in a row
_EQUATIONS: dict[str, tuple[str, Any]] = {"fisher": (ORANGE, ":"), "porous_fisher": (VERMILION, "--")}


def _some_frames(condition: Condition, most: int) -> list[int]:
    return np.unique(np.linspace(0, len(condition.minutes) - 1, most).round().astype(int)).tolist()


def _hours(condition: Condition, frame: int) -> str:
    return f"{condition.minutes[frame] / 60:.3g} h"


def measured_centres(condition: Condition, frame: int) -> Floats | None:
    """Of the first well. Counted cells are drawn at random within their columns."""
    well = condition.wells[0]
    if condition.frames is None and frame:
        return None
    if condition.has_centres:
        return condition.centres[frame]
    counts = well.counts if condition.frames is None else condition.frames[0, frame]
    return first_centres(Well(well.field, well.minutes, 0, counts, None), 1, np.random.default_rng(frame))


def _dishes(fit: "CrowdFit", condition: Condition, frame: int, pair: Sequence[Axes], inches: float) -> None:
    """The measured one and the simulated one, each about so many inches wide. A dot has half a body's area."""
    field, size = condition.field, body_area(fit._values(condition)) / 2 * (72 * inches / condition.field.width) ** 2
    kinds = ("measured", measured_centres(condition, frame), "black"), ("simulated", fit._film(condition)[frame], BLUE)
    for axes, (kind, centres, colour) in zip(pair, kinds, strict=True):
        if centres is None:
            axes.text(0.5, 0.5, "not measured", ha="center", va="center", color=GREY, transform=axes.transAxes)
        else:
            axes.scatter(centres[:, 0], centres[:, 1], s=max(size, 0.5), color=colour, linewidths=0)
        axes.set(xlim=(0, field.width), ylim=(0, field.height), xticks=[], yticks=[], aspect=1)
        axes.set_title(f"{kind}, {_hours(condition, frame)}", fontsize=9, pad=3)
        axes.spines[:].set(visible=True, color="#bbbbbb")


def _against(axes: Axes, x: Sequence[float], rows: dict[str, Floats], dots: str = "black") -> None:
    axes.fill_between(x, rows["low"], rows["high"], color=BLUE, alpha=0.25, linewidth=0)
    axes.plot(x, rows["model"], color=BLUE, linewidth=1.2)
    for name, (own, style) in _EQUATIONS.items():
        if name in rows:
            axes.plot(x, rows[name], color=own, linestyle=style, linewidth=1)
    axes.plot(x, rows["data"], "o", color="black", markerfacecolor=dots, markeredgewidth=0.6, markersize=2.8)


def _at(measure: dict[str, list[float]], frame: int | slice) -> dict[str, Floats]:
    return {key: np.array(it, float)[frame] for key, it in measure.items() if not key.endswith(("_um", "_min"))}


def _profiles(axes: Axes, fit: "CrowdFit", condition: Condition) -> None:
    profile = fit.conditions[condition.name]["profile"]
    axes.plot(profile["x_um"], profile["model"][0], color="#999999", linewidth=1)
    frames = _some_frames(condition, 3)
    for frame in frames[1:]:
        _against(axes, profile["x_um"], _at(profile, frame), "black" if frame == frames[-1] else "white")
    ends, gap = [np.mean(profile["model"][frame][-2:]) for frame in frames], 0.1 * np.max(profile["high"])
    for index, frame in enumerate(frames):
        ends[index] = max(ends[index], ends[index - 1] + gap) if index else ends[0]
        text = _hours(condition, frame) + (" ●" if frame == frames[-1] else " ○" if frame else "")
        axes.text(1.01 * condition.field.width, ends[index], text, va="center", fontsize=8.5)
    axes.set(xlim=(0, condition.field.width), ylim=(0, None), xlabel="x (µm)", ylabel="cells in a column")


def _legend(figure: Figure) -> None:
    handles = [
        Line2D([], [], color="black", marker="o", linestyle="", label="data"),
        Patch(color=BLUE, alpha=0.4, linewidth=0, label="our cells, with 90% band"),
        *(Line2D([], [], color=own, linestyle=style, label=NAMES[name]) for name, (own, style) in _EQUATIONS.items()),
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=4 if figure.get_figwidth() > 7 else 2)


@styled
def headline_figure(fit: "CrowdFit", conditions: Sequence[Condition] = (), make: MakeFigure = Figure) -> Figure:
    conditions = conditions or fit._observed
    columns, rows = min(len(conditions), ACROSS), -(-len(conditions) // ACROSS)
    figure = make(figsize=(max(3.7 * columns, 6), 0.25 + 3.7 * rows), layout="constrained")
    for part, condition in zip(figure.subfigures(rows, columns, squeeze=False).ravel(), conditions, strict=False):
        grid, middle = part.add_gridspec(2, 2, height_ratios=(1, 1.35)), len(condition.minutes) // 2
        part.suptitle(title_of(condition), fontsize=11, fontweight="bold")
        _dishes(fit, condition, middle, [part.add_subplot(grid[0, side]) for side in (0, 1)], 1.4)
        _profiles(part.add_subplot(grid[1, :]), fit, condition)
    _legend(figure)
    return figure


@styled
def profile_figure(fit: "CrowdFit", condition: Condition) -> Figure:
    figure, (axes,) = panels(1, width=6, height=3)
    _profiles(axes, fit, condition)
    _legend(figure)
    return figure


@styled
def frames_figure(fit: "CrowdFit", condition: Condition) -> Figure:
    frames, field = _some_frames(condition, 5), condition.field
    dish = 2.1 * min(field.height / field.width, 1.5) + 0.25
    figure = Figure(figsize=(max(2.2 * len(frames), 6), 2 * dish + 2.3), layout="constrained")
    grid, profile = (
        figure.subplots(3, len(frames), height_ratios=(dish, dish, 1.6)),
        fit.conditions[condition.name]["profile"],
    )
    for (above, below, axes), frame in zip(grid.T, frames, strict=True):
        _dishes(fit, condition, frame, (above, below), 2)
        _against(axes, profile["x_um"], _at(profile, frame))
        top = 1.05 * np.nanmax(np.array([profile["high"], profile["data"]], float))
        axes.set(xlim=(0, field.width), ylim=(0, top), xlabel="x (µm)")
        axes.tick_params(labelleft=not frame)
    grid[2, 0].set_ylabel("cells in a column")
    _legend(figure)
    return figure


@styled
def totals_figure(fit: "CrowdFit", condition: Condition) -> Figure:
    measures = {name: it for name, it in fit.conditions[condition.name].items() if name not in ("profile", "miss")}
    figure, grid = panels(len(measures), width=max(3.6, 6 / len(measures)), height=2.7)
    for axes, (name, measure) in zip(grid, measures.items(), strict=True):
        if name in TOTALS:
            _against(axes, (condition.minutes / 60).tolist(), _at(measure, slice(None)))
            axes.set(xlabel="time (h)", ylabel=TOTALS[name], ylim=(0, None))
        else:
            _against(axes, measure["r_um"], _at(measure, -1))
            axes.set(xlabel="distance (µm)", ylabel=f"pair correlation at {_hours(condition, -1)}", ylim=(0, None))
    _legend(figure)
    return figure


@styled
def speed_figure(fit: "CrowdFit") -> Figure:
    figure, (axes,), found = *panels(1, width=4.6, height=2.7), fit.speed_against_density
    axes.plot(found["cells_per_mm2"], found["speed"], marker="o")
    axes.set(xlabel="cells/mm²", ylabel="speed (µm/min)", xlim=(0, None), ylim=(0, 1.15 * max(*found["speed"], 1e-9)))
    return figure
