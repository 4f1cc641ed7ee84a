"""A `Scene` drawn with Matplotlib."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke

from mesa_cells.plots.field import draw_field, mark_gradient
from mesa_cells.plots.style import FORCE_COLOURS, GREY, label
from mesa_cells.plots.surroundings import draw_overlay, draw_walls, kind_marks
from mesa_cells.plots.view import Scene, scale_bar
from mesa_cells.units import Units


def draw_scene(axes: Axes, scene: Scene, units: Units | None = None) -> None:
    units, cells = units or Units(), scene.cells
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
    draw_walls(axes, scene.walls)
    if scene.kinds:
        axes.legend(handles=kind_marks(scene.kinds), loc="lower right", frameon=True, handletextpad=0)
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
        )
    )
    axes.plot(
        *scene.anchors.T, ".", color="black", markersize=min(120 / (right - left), 5), markeredgewidth=0, zorder=4
    )
    length, x, y = scale_bar(scene.extent), left + 0.04 * (right - left), bottom + 0.04 * (top - bottom)
    name = label(f"{length * units.length_scale:g} {units.length_name}")
    bar = axes.plot([x, x + length], [y, y], color="black", linewidth=2, zorder=5)[0]
    text = axes.annotate(name, (x, y), (0, 3), textcoords="offset points", va="bottom", zorder=5)
    for artist, width in ((bar, 4), (text, 2.5)):  # so that they show on a dark wall
        artist.set_path_effects([withStroke(linewidth=width, foreground="white")])
    mark_gradient(axes, scene.gradient)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
