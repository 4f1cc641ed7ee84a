"""The scene as SVG: substrate, trails, cells and arms."""

from collections.abc import Iterable, Iterator
from typing import Any, cast

import contourpy
import numpy as np

from mesa_cells.parameters import Parameters
from mesa_cells.plots.style import BLUE, DIRECTORS, GREEN, VERMILION
from mesa_cells.plots.view import FEW_CELLS, Scene
from mesa_cells.state import directions, headings
from mesa_cells.support.arrays import Floats
from mesa_cells.units import Units
from visualization import drawing as draw
from visualization.drawing import Canvas
from visualization.legend import legend, shades_of
from visualization.look import LEGEND_HEIGHT as LEGEND_HEIGHT
from visualization.look import LIGHT, USUAL, Colours, Look

FIELD_SHADES, FORCE_SHADES = LIGHT.field, LIGHT.force
WASHES, WASH = 10, 0.09
MOST_WHOLE_TRAILS = 50
MOST_IN_DETAIL = 500  # cells in a frame; the noses, outlines and round anchors of more would take too long to paint
MICRONS = Units().length_um
ALIGNED = 0.3  # rad; cells that start with less spread than this have a direction in common


def scene_svg(
    scene: Scene, length_um: float = MICRONS, look: Look = USUAL, *, incoming: float | None = None, edited: bool = False
) -> str:
    """`incoming` is the direction in which cells started towards a step."""
    look = look._replace(units=look.units.replace(length_um=length_um))
    canvas, colours = Canvas(scene.extent, look.width), look.colours
    rays, extras = _rays(scene, canvas, colours, incoming)
    below, height = legend(scene, look, canvas.scale, extras + [("edited by hand", "")] * edited)
    ground = _field(scene, canvas, colours) + _attractant(scene, canvas)
    # Smoothing the faint edges of these large areas would add a fifth to the painting.
    parts = [f'<g shape-rendering="{"optimizeSpeed" if look.live else "auto"}">{ground}</g>']
    parts += [layer(scene, canvas, colours) for layer in (_ground, _map_edge, _directors, _walls, _trails)]
    parts.append(_cells(scene, canvas, colours, merged=look.live and len(scene.cells) > FEW_CELLS))
    parts += [layer(scene, canvas, colours) for layer in (_bonds, _box, _sides)]
    paper = draw.rectangle(0, 0, look.width, 2 * height, f'fill="{colours.paper}"')
    parts += [rays, f'<g class="legend" transform="translate(0 {canvas.height:.0f})">{paper}{below}</g>']
    data = f'data-tick="{scene.tick}" data-extent="{" ".join(map(str, map(float, scene.extent)))}"'
    height = canvas.height + max(height, look.height - look.plane_height)
    return draw.svg(parts, "The cells on their substrate", look.width, round(height), data)


def incoming_angle(given: Parameters) -> float | None:
    aligned = given.start_headings is None and given.heading_sd < ALIGNED and not given.kinds
    return given.heading if aligned else None


def _field(scene: Scene, canvas: Canvas, colours: Colours) -> str:
    low, high = scene.field_range
    levels = np.linspace(low, high, len(shades_of(scene, colours)) + 1)[1 : -1 if high > low else 0]
    shades = zip(_areas_above(levels, scene.field, scene, canvas), shades_of(scene, colours)[1:], strict=False)
    floor = draw.rectangle(0, 0, canvas.width, canvas.height, f'fill="{colours.field[0]}"')
    return floor + "".join(f'<path d="{area}" fill="{colour}" fill-rule="evenodd"/>' for area, colour in shades)


def _attractant(scene: Scene, canvas: Canvas) -> str:
    """Each level is one more thin wash, so that the substrate shows through."""
    if not (scene.overlay and scene.overlay.largest):
        return ""
    levels = ((np.arange(WASHES) + 0.5) / WASHES) ** 1.5 * scene.overlay.largest  # closer at the faint end
    washes = "".join(f'<path d="{area}"/>' for area in _areas_above(levels, scene.overlay.values, scene, canvas))
    return f'<g class="attractant" fill="{GREEN}" fill-opacity="{WASH}" fill-rule="evenodd">{washes}</g>'


def _areas_above(levels: Iterable[float], values: Floats, scene: Scene, canvas: Canvas) -> Iterator[str]:
    """Filled contours. Unlike an embedded image, they need no decoding and so never flicker."""
    left, right, bottom, top = scene.field_extent
    (x0, y0), (x1, y1), (rows, columns) = canvas([left, top]), canvas([right, bottom]), values.shape
    x, y = np.linspace(x0, x1, 2 * columns + 1)[1::2], np.linspace(y0, y1, 2 * rows + 1)[1::2]
    contours = contourpy.contour_generator(x, y, values, fill_type="ChunkCombinedOffset")
    for level in levels:
        (points,), (offsets,) = cast(Any, contours.filled(level, np.inf))
        yield "" if points is None else draw.rings_data(points, offsets)


def _directors(scene: Scene, canvas: Canvas, colours: Colours) -> str:
    return draw.strokes(canvas(scene.directors), DIRECTORS, 1) if len(scene.directors) else ""


def _bonds(scene: Scene, canvas: Canvas, colours: Colours) -> str:
    """The middle part of each line, so that the bodies still show."""
    if not len(scene.links):
        return ""
    lines = np.array([[0.72, 0.28], [0.28, 0.72]]) @ canvas(scene.links)
    width = 1 if len(scene.cells) > MOST_IN_DETAIL else min(max(canvas.scale / 7, 1), 4)  # hairlines are quick
    return draw.strokes(lines, colours.bond, width, 'class="bonds"', cap="butt")


def _map_edge(scene: Scene, canvas: Canvas, colours: Colours) -> str:
    if not scene.map_extent:
        return ""
    left, right, bottom, top = scene.map_extent
    corners = canvas(np.array([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]))
    corners = np.clip(corners, -9, [canvas.width + 9, canvas.height + 9])  # dashes far out of view are slow to paint
    return draw.strokes(corners[None], colours.faint, 1.5, 'class="map" stroke-dasharray="6 4"')


def _walls(scene: Scene, canvas: Canvas, colours: Colours) -> str:
    outlines, wall = "".join(draw.path_data(canvas(ring)[None]) for ring in scene.walls), colours.wall
    return outlines and f'<path class="walls" d="{outlines}" fill="{wall}" stroke="{wall}" stroke-width="0.5"/>'


def _ground(scene: Scene, canvas: Canvas, colours: Colours) -> str:
    """Marks that are fixed in the lab, so that motion shows when the view follows. They point up a gradient."""
    if scene.box_half and not scene.gradient:
        return ""
    left, right, bottom, top = scene.extent
    spacing = 2.0 ** np.ceil(np.log2(50 / canvas.scale))
    x, y = (np.arange(np.ceil(low / spacing), high / spacing) * spacing for low, high in ((left, right), (bottom, top)))
    marks = canvas(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2))
    if not scene.gradient:
        return draw.dots(marks, "#88888844", 3)
    chevron = np.sign(scene.gradient) * np.array([[-4, -7], [4, 0], [-4, 7]])
    return draw.strokes(marks[:, None] + chevron, colours.marks, 2)


def _trails(scene: Scene, canvas: Canvas, colours: Colours) -> str:
    lines, count = canvas(scene.trails).transpose(1, 0, 2), len(scene.trails)
    if scene.whole_trails:
        return draw.strokes(lines[:MOST_WHOLE_TRAILS], colours.faint, 1, 'class="trails" stroke-opacity="0.55"')
    return "".join(
        draw.strokes(
            lines[:, at : at + 6], colours.faint, 1, f'stroke-opacity="{0.4 * min(at + 5, count) / count:.2f}"'
        )
        for at in range(0, count - 1, 5)
    )


def _cells(scene: Scene, canvas: Canvas, colours: Colours, merged: bool) -> str:
    cells, scale, centres = scene.cells, canvas.scale, canvas(scene.centres)
    radii = np.maximum(np.column_stack([cells["major_radius"], cells["minor_radius"]]) * scale, 1.5)
    plain = merged and len(cells) > MOST_IN_DETAIL
    degrees = np.degrees(headings(cells))
    fills = [colours.cell if colour == BLUE else colour for colour in scene.colours]
    bodies = (draw.merged_ellipses if merged else draw.ellipses)(centres, radii - 0.4 * plain, degrees, fills)
    forward = directions(cells) * [1, -1] * cells["major_radius"][:, None] * scale
    side = 0.22 * forward[:, ::-1] * [1, -1]
    noses = centres[:, None] + np.stack([0.35 * forward + side, 0.65 * forward, 0.35 * forward - side], axis=1)
    line = min(max(scale / 18, 0.8), 3)
    # For the pointer: each cell's id, middle and radius.
    targets = " ".join(map(str, np.rint(np.c_[cells["id"], centres, radii.max(axis=1)]).astype(int).ravel().tolist()))
    style = f'fill-opacity="0.8" stroke="{colours.paper}" stroke-width="{line / 2 * (not plain):.1f}"'
    parts = [
        draw.coloured_arms(canvas(scene.arms), scene.forces, scene.largest_force, colours.force, line),
        f'<g data-cells="{targets}" {style}>{bodies}</g>',
        draw.strokes(noses, colours.paper, line) if scale > 8 and not plain else "",
        draw.dots(canvas(scene.anchors), colours.ink, min(scale / 3, 2 if plain else 9)),
    ]
    for index in np.flatnonzero(cells["id"] == scene.followed):
        (x, y), radius = centres[index], 2 * radii[index].max() + 4
        ring = f'fill="none" stroke="{colours.ink}" stroke-width="2" stroke-dasharray="5 4"'
        parts.append(f'<circle class="followed" cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" {ring}/>')
    return "".join(parts)


def _box(scene: Scene, canvas: Canvas, colours: Colours) -> str:
    if not scene.box_half:
        return ""
    (x, y), side = canvas([-scene.box_half, scene.box_half / scene.box_aspect]), 2 * scene.box_half * canvas.scale
    inside = f"M{x:.1f} {y:.1f}h{side:.1f}v{side / scene.box_aspect:.1f}h{-side:.1f}z"
    around = f"M-9 -9H{canvas.width + 9}V{canvas.height + 9:.0f}H-9z{inside}"
    outside = f'<path d="{around}" fill="{colours.outside}" fill-rule="evenodd"/>'
    return f'{outside}<path class="dish" d="{inside}" fill="none" stroke="{colours.faint}"/>'


def _sides(scene: Scene, canvas: Canvas, colours: Colours) -> str:
    if scene.step_ratio in (None, 1):
        return ""
    left, right = ("soft", "stiff") if scene.step_ratio > 1 else ("stiff", "soft")
    x = canvas([0, 0])[0]
    labels = (left, min(x, canvas.width) - 12, "end"), (right, max(x, 0) + 12, "start")
    return "".join(draw.text(place, 24, words, 18, anchor, colours.ink) for words, place, anchor in labels)


def _rays(scene: Scene, canvas: Canvas, colours: Colours, incoming: float | None) -> tuple[str, list[tuple[str, str]]]:
    """At a step: the way that cells would have gone without it, and their mean path. With words for the legend."""
    if scene.step_ratio is None or incoming is None or not (scene.whole_trails and scene.trails.size):
        return "", []
    mean = scene.trails.mean(axis=1)
    length = max(np.hypot(*np.diff(mean, axis=0).T).sum(), 70 / canvas.scale)
    ray = canvas(mean[0] + np.outer([0, length], [np.cos(incoming), np.sin(incoming)]))
    arrow = draw.strokes(ray[None], colours.ink, 2.5, 'class="incoming" stroke-dasharray="7 6"')
    arrow, words = arrow + draw.arrow_head(ray[0], ray[1], colours.ink, 2.5), [("- - incoming direction", "")]
    if scene.step_ratio < 1:  # cells part both ways along it, so their mean is nobody's path
        return arrow, words
    return draw.strokes(canvas(mean)[None], VERMILION, 3.5) + arrow, [*words, ("mean path", VERMILION)]
