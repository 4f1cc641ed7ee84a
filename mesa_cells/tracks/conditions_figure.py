"""The figure of conditions: a row for each, on shared axes."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from mesa_cells.plots.style import COLOURS, GREY, MakeFigure, label, styled
from mesa_cells.statistics.names import MEASURED
from mesa_cells.support.wording import plus_minus
from mesa_cells.tracks.figure import path_lines
from mesa_cells.tracks.options import UNKNOWN

if TYPE_CHECKING:
    from mesa_cells.tracks.conditions import Conditions

SHOWN = ("chemotactic_factor", "directness", "speed")
MOST_ROWS, MOST_PATHS = 24, 60


@styled
def conditions_figure(found: "Conditions", make: MakeFigure = Figure) -> Figure:
    table, tracks = found.table.head(MOST_ROWS), found.analysis.tracks
    shown = SHOWN + ("step_order",) * (found.analysis.options.axis is not None)
    figure = make(figsize=(2.6 + 3.3 * len(shown), 0.9 + 2.2 * len(table)), layout="constrained")
    grid = figure.subplots(
        len(table), 1 + len(shown), squeeze=False, sharex="col", width_ratios=[1, *[1.3] * len(shown)]
    )
    length, time = (unit.replace(UNKNOWN, "unit not stated") for unit in (tracks.length_unit, tracks.time_unit))
    ranges = (-1, 1), (0, 1), (0, found.per_path["speed"].max() or 1), (-1, 1)
    edges = {statistic: np.linspace(*ends, 31) for statistic, ends in zip(shown, ranges, strict=False)}
    for number, (row, (plane, *panels)) in enumerate(zip(table.to_dict("records"), grid, strict=True)):
        colour = GREY if number == 0 and len(table) > 1 else COLOURS[max(number - 1, 0) % (len(COLOURS) - 1)]
        cells, films = (each[each["condition"] == row["condition"]] for each in (found.per_path, found.films))
        lines = [line - line[0] for line in path_lines(tracks, cells["path"], min(len(cells), MOST_PATHS))]
        plane.add_collection(LineCollection(lines, colors=colour, linewidths=0.6, alpha=0.6))
        name = label(textwrap.fill(row["condition"][:60], 22))
        plane.set_ylabel(f"{name}\n{row['n_films']:,} film(s), {row['n_paths']:,} paths")
        for axes, statistic in zip(panels, shown, strict=True):
            counts = np.histogram(cells[statistic].dropna().clip(*edges[statistic][[0, -1]]), edges[statistic])[0]
            axes.stairs(counts / max(counts.max(), 1), edges[statistic], fill=True, color=colour, alpha=0.35)
            _means(axes, statistic, row, films, colour)
            axes.axvline(table[statistic].iloc[0], color=GREY, linewidth=0.7, linestyle=":")
    reach = 1.05 * max(max(np.abs(plane.dataLim.get_points()).max() for plane in grid[:, 0]), 1e-9)
    for plane in grid[:, 0]:
        plane.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    grid[-1, 0].set_xlabel(label("x and y", length) + ", y flipped" * tracks.flipped)
    for axes, statistic in zip(grid[-1, 1:], shown, strict=True):
        axes.set_xlabel(label(MEASURED[statistic], f"{length}/{time}" * (statistic == "speed")))
    title = "Bars: cells. Circles: each film's mean. Black: mean ± standard error."
    title += (
        " p is against the first row, by Holm's correction."
        if len(table) > 2
        else " p is against the first row." * (len(table) > 1)
    )
    figure.suptitle(title + f" The first {MOST_ROWS} conditions." * (len(found.table) > MOST_ROWS), fontsize=10)
    return figure


def _means(axes: Axes, statistic: str, row: dict[str, Any], films: pd.DataFrame, colour: str) -> None:
    heights = np.linspace(1.15, 1.45, len(films) + 2)[1:-1]
    axes.plot(films[statistic], heights, "o", color=colour, markersize=6, markerfacecolor="white", markeredgewidth=1.4)
    axes.errorbar(row[statistic], 1.6, xerr=np.nan_to_num(row[f"{statistic}_sem"]), fmt="D", color="black", capsize=3)
    p = row[f"{statistic}_p_holm"]
    tested = "" if np.isnan(p) else f", p = {p:.2g}"
    axes.set(ylim=(0, 1.75), yticks=[])
    axes.set_title(
        f"{plus_minus(row[statistic], row[f'{statistic}_sem'])} over {row['errors_over']}{tested}", fontsize=9.5
    )
    axes.spines["left"].set_visible(False)
