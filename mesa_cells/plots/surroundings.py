"""What a model's mechanisms show, and its kinds, in the forms that pictures need."""

import math

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from mesa_cells.mechanisms.built_in import Overlay
from mesa_cells.model import CellModel
from mesa_cells.plots.field import Extent, pixel_centres
from mesa_cells.plots.style import BLUE, DIRECTORS, ORANGE, OVERLAY_COLOURS, PURPLE, SKY, VERMILION, WALL
from mesa_cells.support.arrays import Floats, Integers, places_in

MOST_IN_LEGEND = 12
LINES_IN_VIEW, SHORTEST_LINE = 1600, 0.05  # the second is a share of the longest


def kind_colours(model: CellModel) -> dict[str, str]:
    names, colours = [kind["name"] for kind in model.parameters.kinds], [BLUE, VERMILION, PURPLE, ORANGE, SKY]
    if len(names) > len(colours):
        colours = [to_hex(colour) for colour in mpl.colormaps["turbo"](np.linspace(0.05, 0.95, len(names)))]
    return dict(zip(names, colours, strict=False))


def sample_overlay(model: CellModel, extent: Extent, columns: int) -> Overlay | None:
    """The first that any mechanism has, at the centres of square pixels, top row first."""
    overlays = (each.overlay(pixel_centres(extent, columns)) for each in model._mechanism_set.active["overlay"])
    return next(filter(None, overlays), None)


def sample_attractant(model: CellModel, extent: Extent, columns: int) -> Floats | None:
    """The values of `sample_overlay`, by the name that they had in 0.2."""
    return overlay.values if (overlay := sample_overlay(model, extent, columns)) else None


def wall_rings(model: CellModel, extent: Extent | None = None) -> list[Floats]:
    """Closed outlines of what is solid, with any periodic images within `extent`. Holes run the other way."""
    return [ring for each in model._mechanism_set.active["outlines"] for ring in each.outlines(extent)]


def director_lines(model: CellModel, extent: Extent, *, endless: bool = False) -> Floats:
    """Shaped (lines, ends, x and y). They stand still as the view moves, and unless `endless`, lie in the box."""
    lines, (left, right, bottom, top) = [np.empty((0, 2, 2))], extent
    step = 2 ** (round(math.log2((right - left) * (top - bottom) / LINES_IN_VIEW)) / 2)
    for mechanism in model._mechanism_set.active["directors"]:
        x, y = ((np.arange(low // step, high / step) + 0.5) * step for low, high in ((left, right), (bottom, top)))
        points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        if any(model.space.box) and not endless:
            points = points[(np.abs(points) < model.space.box.halves - 0.3 * step).all(axis=1)]
        vectors = mechanism.directors(points)
        ends = points[:, None] + np.array([[-0.4], [0.4]]) * step * vectors[:, None]
        lines.append(ends[np.hypot(*vectors.T) > SHORTEST_LINE])
    return np.concatenate(lines)


def link_lines(model: CellModel, rows: Integers, centres: Floats) -> Floats:
    """Shaped (lines, ends, x and y): one between the `centres` of each two of `rows` that hold each other."""
    ids = [each.links() for each in model._mechanism_set.active["links"]]
    if not (ids and len(rows)):
        return np.empty((0, 2, 2))
    pairs = np.sort(places_in(model.space.table["id"][rows], np.concatenate(ids).ravel()).reshape(-1, 2), axis=1)
    pairs = np.column_stack(np.divmod(np.unique(pairs[pairs[:, 0] >= 0] @ [len(rows), 1]), len(rows)))
    start, end = centres[rows[pairs.T]]
    return np.stack([start, start + model.space.box.wrap(end - start)], axis=1)


def draw_directors(axes: Axes, lines: Floats) -> None:
    if len(lines):
        axes.add_collection(LineCollection(list(lines), colors=DIRECTORS, alpha=0.75, linewidths=0.9, zorder=0.5))


def draw_overlay(axes: Axes, overlay: Overlay, extent: Extent) -> AxesImage:
    style = {"cmap": OVERLAY_COLOURS, "interpolation": "bilinear", "zorder": 0.3}
    return axes.imshow(overlay.values, extent=extent, vmin=0, vmax=overlay.largest or 1, **style)  # type: ignore[arg-type]


def draw_walls(axes: Axes, rings: list[Floats]) -> None:
    if rings:
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        axes.add_artist(PathPatch(path, facecolor=WALL, edgecolor=WALL, linewidth=0.3, zorder=0.6))


def kind_marks(colours: dict[str, str]) -> list[Line2D]:
    """For a legend, which would pass over a label that begins with an underscore."""
    shown = list(colours.items())[:MOST_IN_LEGEND]
    return [Line2D([], [], ls="", marker="o", ms=6, color=colour, label=f" {name}") for name, colour in shown]
