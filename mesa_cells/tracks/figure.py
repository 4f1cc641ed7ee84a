"""The figure of measured tracks: paths from a common origin, a rose of directions, and the MSD."""

from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mesa_cells.plots.style import BLUE, COLOURS, GREY, VERMILION, MakeFigure, band, label, legend, panels, styled
from mesa_cells.support.arrays import Floats
from mesa_cells.support.wording import plus_minus
from mesa_cells.tracks.options import UNKNOWN

if TYPE_CHECKING:
    from mesa_cells.tracks.analysis import Analysis
    from mesa_cells.tracks.comparison import Comparison
    from mesa_cells.tracks.reading import Tracks

MOST_PATHS, MOST_PATHS_IN_FIELD, MOST_POINTS, PETALS = 100, 2000, 1000, 16


@styled
def tracks_figure(data: "Analysis", comparison: "Comparison | None" = None, make: MakeFigure = Figure) -> Figure:
    figure = make(figsize=(13, 4.3 + 0.3 * bool(comparison)), layout="constrained")
    paths, rose, msd = figure.add_subplot(131), figure.add_subplot(132, polar=True), figure.add_subplot(133)
    sides = [(data, "data", BLUE)] + ([(comparison.model, "model", VERMILION)] if comparison else [])
    for analysis, name, colour in sides:
        _paths(paths, analysis, min(len(data.per_path), MOST_PATHS), colour)
        _rose(rose, analysis, name, colour)
        curve = analysis.msd.query("value > 0")
        band(msd, curve["lag"], curve["value"], curve["sem"], color=colour, marker=".", label=name)
        cf = plus_minus(analysis.summary["chemotactic_factor"], analysis.summary["chemotactic_factor_sem"])
        paths.plot([], [], color=colour, label=f"{name}: CF {cf}")

    tracks = data.tracks
    length, time = (unit.replace(UNKNOWN, "unit not stated") for unit in (tracks.length_unit, tracks.time_unit))
    _label_plane(paths, tracks, "Paths from a common origin")
    reach = 1.08 * max(np.abs(paths.dataLim.get_points()).max(), 1e-9)
    paths.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    if not data.options.towards:
        tip = 0.9 * reach * np.array([np.cos(data.options.angle), np.sin(data.options.angle)])
        paths.annotate("", tuple(tip), tuple(0.7 * tip), arrowprops={"arrowstyle": "-|>", "color": "black"})
        paths.plot([], [], ">", color="black", label="gradient")
    legend(paths, columns=2)
    rose.set_title(f"Net directions (Rayleigh p = {data.summary['rayleigh_p']:.2g})", loc="center")
    rose.set_thetagrids([0, 90, 180, 270], ["+x", "+y", "−x", "−y"])  # type: ignore[attr-defined]
    rose.yaxis.set_major_formatter("{x:.0%}")
    rose.set_yticks([tick for tick in MaxNLocator(3).tick_values(*rose.get_ylim()) if 0 < tick < rose.get_ylim()[1]])
    msd.set(
        xlabel=label("lag", time),
        ylabel=label("MSD", length + "²" * (tracks.length_unit != UNKNOWN)),
        title="Mean squared displacement",
    )
    if (data.msd["value"] > 0).any():
        msd.set(xscale="log", yscale="log")
    legend(msd, below=38)
    if comparison:
        wrong = ", ".join(comparison.table.query("verdict == 'disagrees'")["statistic"])
        figure.suptitle(
            f"Model and data disagree in: {wrong}" if wrong else "No disagreement beyond the errors", fontsize=11
        )
    return figure


@styled
def field_figure(tracks: "Tracks", ax: Axes | None = None, make: MakeFigure = Figure) -> Figure:
    """Paths where they lie in the field of view."""
    figure, (axes,) = (cast(Figure, ax.figure), [ax]) if ax else panels(1, width=6, height=5.2, make=make)
    every = tracks.points["path"].drop_duplicates()
    lines = path_lines(tracks, every, min(len(every), MOST_PATHS_IN_FIELD))
    axes.add_collection(LineCollection(lines, colors=COLOURS, linewidths=0.9))
    axes.plot(*np.transpose([line[-1] for line in lines]), ".", color="black")
    drawn = f"{len(lines):,} of " if len(lines) < len(every) else ""
    _label_plane(axes, tracks, f"{drawn}{len(every):,} paths, with a dot at each end")
    shared = len(axes.get_shared_x_axes().get_siblings(axes)) > 1  # then Matplotlib cannot widen the limits
    axes.set_aspect("equal", adjustable="box" if shared else "datalim")
    return figure


def _label_plane(axes: Axes, tracks: "Tracks", title: str) -> None:
    length = tracks.length_unit.replace(UNKNOWN, "unit not stated")
    if tracks.flipped:
        sense = "flipped: up in the image is up here"
    elif all(source.format == "mesa-cells" for source in tracks.sources):
        sense = "points up"
    else:
        sense = "as in the file: an image's down is up here"
    axes.set(xlabel=label("x", length), ylabel=f"{label('y', length)}\n+y {sense}", title=title)


def path_lines(tracks: "Tracks", paths: pd.Series, count: int) -> list[Floats]:
    """`count` of these paths, evenly chosen and thinned."""
    shown = tracks.points[tracks.points["path"].isin(paths.iloc[np.linspace(0, len(paths) - 1, count).astype(int)])]
    whole = (path[["x", "y"]].to_numpy() for _, path in shown.groupby("path"))
    return [xy[np.linspace(0, len(xy) - 1, min(len(xy), MOST_POINTS)).astype(int)] for xy in whole]


def _paths(axes: Axes, analysis: "Analysis", count: int, colour: str) -> None:
    lines = [line - line[0] for line in path_lines(analysis.tracks, analysis.per_path["path"], count)]
    axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.7, alpha=0.6))
    axes.plot(*np.transpose([line[-1] for line in lines]), ".", color=colour)
    axes.plot(0, 0, "+", color=GREY)


def _rose(axes: Axes, analysis: "Analysis", name: str, colour: str) -> None:
    moves = analysis.per_path.query("displacement_x != 0 or displacement_y != 0")
    width = 2 * np.pi / PETALS
    petal = np.rint(np.arctan2(moves["displacement_y"], moves["displacement_x"]) / width).astype(int) % PETALS
    shares = np.bincount(petal, minlength=PETALS) / max(len(moves), 1)
    axes.bar(np.arange(PETALS) * width, shares, width, color=colour, alpha=0.5, edgecolor=colour, label=name)
