"""A `Scene` drawn with Matplotlib."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle
from matplotlib.transforms import offset_copy

from mesa_cells.plots.field import draw_field, mark_gradient
from mesa_cells.plots.style import FORCE_COLOURS, GREY, label, legend
from mesa_cells.plots.surroundings import draw_directors, draw_overlay, draw_walls, kind_marks
from mesa_cells.plots.view import Scene, scale_bar
from mesa_cells.units import Units

MOST_AS_SHAPES = 20_000  # more bodies would make an SVG or a PDF too slow to open


def draw_scene(axes: Axes, scene: Scene, units: Units | None = None) -> None:
    """With a scale bar and any legend below it."""
    draw_bodies(axes, scene)
    draw_scale_bar(axes, units or Units())
    if scene.kinds:
        legend(axes, kind_marks(scene.kinds), below=17)


def draw_bodies(axes: Axes, scene: Scene) -> None:
    cells = scene.cells
    left, right, bottom, top = scene.extent
    low, high = scene.field_range
    line = min(max(25 / (right - left), 0.2), 1.5)
    draw_field(axes, scene.field, scene.field_extent, vmin=low, vmax=high if high > low else low + 1)
    x, y = scene.box_half, scene.box_half / scene.box_aspect
    box = Rectangle((-x, -y), 2 * x, 2 * y, fill=False, edgecolor=GREY, linewidth=0.6, visible=x > 0)
    axes.add_artist(box)
    if scene.overlay:
        image = draw_overlay(axes, scene.overlay, scene.field_extent)
        image.set_clip_path(box if x else None)
    draw_directors(axes, scene.directors)
    draw_walls(axes, scene.walls)
    for start in range(0, len(scene.trails) - 1, 5):
        part = scene.trails[start : start + 6].transpose(1, 0, 2)
        fade = 0.45 * min(start + 5, len(scene.trails)) / len(scene.trails)
        axes.add_collection(LineCollection(list(part), colors=GREY, alpha=fade, linewidths=0.7, zorder=1))
    axes.add_collection(
        LineCollection(
            list(scene.arms),
            array=scene.forces,
            cmap=FORCE_COLOURS,
            norm=Normalize(0, scene.largest_force),
            linewidths=line,
        )
    )
    axes.add_collection(
        EllipseCollection(
            2 * cells["major_radius"],
            2 * cells["minor_radius"],
            np.degrees(np.arctan2(cells["sin"], cells["cos"])),
            units="xy",
            offsets=scene.centres,
            offset_transform=axes.transData,
            facecolors=scene.colours,
            edgecolors="white",
            linewidths=line / 2,
            zorder=3,
            rasterized=len(cells) > MOST_AS_SHAPES,
        )
    )
    if (dot := min(120 / (right - left), 5)) > 0.5:
        axes.plot(*scene.anchors.T, ".", color="black", markersize=dot, markeredgewidth=0, zorder=4)
    mark_gradient(axes, scene.gradient)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)


def draw_scale_bar(axes: Axes, units: Units, points_below: float = 9) -> None:
    """Under the picture's left corner. Its length is round in the units on show."""
    left, right = axes.get_xlim()
    shown = scale_bar((0, (right - left) * units.length_scale, 0, 0))
    end = shown / units.length_scale / (right - left)
    place = offset_copy(axes.transAxes, axes.figure, y=-points_below, units="points")  # type: ignore[arg-type]
    axes.plot([0.02, 0.02 + end], [0, 0], color="black", lw=2.5, solid_capstyle="butt", transform=place, clip_on=False)
    text = f"{shown / 1000:g} mm" if units.lab and shown >= 1000 else f"{shown:g} {units.length_name}"
    axes.text(0.035 + end, 0, label(text), transform=place, va="center")
