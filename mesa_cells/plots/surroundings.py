"""The attractant, the obstacles and the kinds of a model, in the forms that pictures need."""

from itertools import product
from weakref import WeakKeyDictionary

import contourpy
import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from scipy import ndimage

from mesa_cells.mechanisms.obstacles.walls import Obstacles
from mesa_cells.model import CellModel
from mesa_cells.plots.field import Extent, pixel_centres
from mesa_cells.plots.style import ATTRACTANT_COLOURS, BLUE, ORANGE, PURPLE, SKY, VERMILION, WALL
from mesa_cells.support.arrays import Floats

OUTLINE_PIXELS = 900
MOST_IN_LEGEND = 12
_rings: WeakKeyDictionary[Obstacles, list[Floats]] = WeakKeyDictionary()


def kind_colours(model: CellModel) -> dict[str, str]:
    names, colours = [kind["name"] for kind in model.parameters.kinds], [BLUE, VERMILION, PURPLE, ORANGE, SKY]
    if len(names) > len(colours):
        colours = [to_hex(colour) for colour in mpl.colormaps["turbo"](np.linspace(0.05, 0.95, len(names)))]
    return dict(zip(names, colours, strict=False))


def sample_attractant(model: CellModel, extent: Extent, columns: int) -> Floats | None:
    """u at the centres of square pixels, top row first. Under an obstacle, it is that of the floor beside it."""
    if not (field := model._dish.attractant):
        return None
    box, closed = model.space.box, field.lattice.closed
    places = (box.wrap(pixel_centres(extent, columns)) + box.halves) / field.lattice.spacings - 0.5
    values = np.where(closed, ndimage.maximum_filter(field.values, 3), field.values) if closed.any() else field.values
    mode = "grid-wrap" if box.period else "nearest"
    return ndimage.map_coordinates(values, [places[..., 1], places[..., 0]], order=1, mode=mode)


def wall_rings(model: CellModel, extent: Extent | None = None) -> list[Floats]:
    """Closed outlines of the obstacles, and of any periodic images within `extent`. Holes run the other way."""
    if not (obstacles := model._dish.obstacles):
        return []
    if obstacles not in _rings:
        _rings[obstacles] = _outlines(obstacles)
    if extent is None or not model.space.box.period:
        return _rings[obstacles]
    periods = np.array(model.space.box.periods)
    first, last = np.round(np.reshape(extent, (2, 2)).T / periods).astype(int)
    shifts = product(*(range(low, high + 1) for low, high in zip(first, last, strict=True)))
    return [ring + shift * periods for shift in shifts for ring in _rings[obstacles]]


def _outlines(obstacles: Obstacles) -> list[Floats]:
    dark, edges = obstacles.dark, []
    for axis, half in enumerate(obstacles.box.halves[::-1]):
        count = dark.shape[axis]
        if count > 2 * OUTLINE_PIXELS:  # so that no thin wall is lost
            starts = np.arange(0, count, count // OUTLINE_PIXELS)
            dark = np.logical_or.reduceat(dark, starts, axis=axis)
        else:
            starts = np.arange(count)
        # Each pixel as two points just inside its edges, which keeps corners square.
        bounds = np.append(starts, count) * 2 * half / count - half
        edges.append((bounds[:, None] + np.array([-1, 1]) * half / count / 100).ravel())
    doubled = np.pad(dark.repeat(2, axis=0).repeat(2, axis=1), 1)
    lines = contourpy.contour_generator(edges[1], edges[0], doubled.astype(float), line_type="Separate").lines(0.5)
    return [_without_straight_runs(np.asarray(ring)) for ring in lines]


def _without_straight_runs(ring: Floats) -> Floats:
    level = np.abs(np.diff(ring, axis=0)) < 1e-12 * np.abs(ring).max()
    return ring[np.pad(~(level[1:] & level[:-1]).any(axis=1), 1, constant_values=True)]


def draw_attractant(axes: Axes, values: Floats, extent: Extent, largest: float) -> AxesImage:
    style = {"cmap": ATTRACTANT_COLOURS, "interpolation": "bilinear", "zorder": 0.3}
    return axes.imshow(values, extent=extent, vmin=0, vmax=largest or 1, **style)  # type: ignore[arg-type]


def draw_walls(axes: Axes, rings: list[Floats]) -> None:
    if rings:
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        axes.add_artist(PathPatch(path, facecolor=WALL, edgecolor=WALL, linewidth=0.3, zorder=0.6))


def kind_marks(colours: dict[str, str]) -> list[Line2D]:
    """For a legend, which would pass over a label that begins with an underscore."""
    shown = list(colours.items())[:MOST_IN_LEGEND]
    return [Line2D([], [], ls="", marker="o", ms=6, color=colour, label=f" {name}") for name, colour in shown]
