"""The scene as SVG: substrate, trails, cells, arms and legends."""

from collections.abc import Iterable, Iterator

import contourpy
import numpy as np

from mesa_cells.plots.style import FORCE_COLOURS, GREEN, GREY, SUBSTRATE_COLOURS, WALL
from mesa_cells.plots.surroundings import MOST_IN_LEGEND
from mesa_cells.plots.view import Scene, scale_bar
from mesa_cells.state import directions
from mesa_cells.support.arrays import Floats
from mesa_cells.units import Units
from visualization import drawing as draw
from visualization.drawing import HEIGHT, INK, WIDTH, Canvas

FIELD_SHADES, FORCE_SHADES = draw.palette(SUBSTRATE_COLOURS, 12), draw.palette(FORCE_COLOURS, 8)
WASHES, WASH = 10, 0.09
LEGEND_HEIGHT = 62
MICRONS = Units().length_um


def scene_svg(scene: Scene, length_um: float = MICRONS) -> str:
    canvas = Canvas(scene.extent)
    parts = [_field(scene, canvas), _attractant(scene, canvas), _ground(scene, canvas), _walls(scene, canvas)]
    parts += [
        _trails(scene, canvas),
        _cells(scene, canvas),
        _box(scene, canvas),
        _keys(scene),
        _legend(scene, canvas, length_um),
    ]
    return draw.svg(
        parts, "The cells on their substrate", height=HEIGHT + LEGEND_HEIGHT, data=f'data-tick="{scene.tick}"'
    )


def _field(scene: Scene, canvas: Canvas) -> str:
    low, high = scene.field_range
    levels = np.linspace(low, high, len(FIELD_SHADES) + 1)[1 : -1 if high > low else 0]
    shades = zip(_areas_above(levels, scene.field, scene, canvas), FIELD_SHADES[1:], strict=False)
    floor = draw.rectangle(0, 0, WIDTH, HEIGHT, f'fill="{FIELD_SHADES[0]}"')
    return floor + "".join(f'<path d="{area}" fill="{colour}" fill-rule="evenodd"/>' for area, colour in shades)


def _attractant(scene: Scene, canvas: Canvas) -> str:
    """Each level is one more thin wash, so that the substrate shows through."""
    if scene.attractant is None or not scene.most_attractant:
        return ""
    levels = (np.arange(WASHES) + 0.5) * scene.most_attractant / WASHES
    washes = "".join(f'<path d="{area}"/>' for area in _areas_above(levels, scene.attractant, scene, canvas))
    return f'<g class="attractant" fill="{GREEN}" fill-opacity="{WASH}" fill-rule="evenodd">{washes}</g>'


def _areas_above(levels: Iterable[float], values: Floats, scene: Scene, canvas: Canvas) -> Iterator[str]:
    """Filled contours. Unlike an embedded image, they need no decoding and so never flicker."""
    left, right, bottom, top = scene.field_extent
    (x0, y0), (x1, y1), (rows, columns) = canvas([left, top]), canvas([right, bottom]), values.shape
    x, y = np.linspace(x0, x1, 2 * columns + 1)[1::2], np.linspace(y0, y1, 2 * rows + 1)[1::2]
    contours = contourpy.contour_generator(x, y, values)
    for level in levels:
        yield "".join(
            draw.path_data(ring[None])
            for points, offsets in zip(*contours.filled(level, np.inf), strict=True)
            for ring in np.split(points, offsets[1:-1])
        )


def _walls(scene: Scene, canvas: Canvas) -> str:
    outlines = "".join(draw.path_data(canvas(ring)[None]) for ring in scene.walls)
    return outlines and f'<path class="walls" d="{outlines}" fill="{WALL}" stroke="{WALL}" stroke-width="0.5"/>'


def _keys(scene: Scene) -> str:
    """For kinds and the attractant, in the top left corner."""
    keys = list(scene.kinds.items())[:MOST_IN_LEGEND]
    keys += [] if scene.attractant is None else [(f"attractant, up to {scene.most_attractant:.3g}", "#66c5ab")]
    width = 40 + 8 * max((len(name) for name, _ in keys), default=0)
    parts = [draw.rectangle(4, 4, width, 8 + 22 * len(keys), 'fill="white" fill-opacity="0.8"')] if keys else []
    for line, (name, colour) in enumerate(keys):
        parts += [draw.dots(np.array([[18, 19 + 22 * line]]), colour, 12), draw.text(32, 24 + 22 * line, name, 15)]
    return "".join(parts)


def _ground(scene: Scene, canvas: Canvas) -> str:
    """Marks that are fixed in the lab, so that motion shows when the view follows. They point up a gradient."""
    if scene.box_half and not scene.gradient:
        return ""
    left, right, bottom, top = scene.extent
    spacing = 2.0 ** np.ceil(np.log2((right - left) / 16))
    x, y = (np.arange(np.ceil(low / spacing), high / spacing) * spacing for low, high in ((left, right), (bottom, top)))
    marks = canvas(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2))
    if not scene.gradient:
        return draw.dots(marks, "#00000022", 3)
    return draw.strokes(marks[:, None] + np.sign(scene.gradient) * np.array([[-4, -7], [4, 0], [-4, 7]]), "#d6c994", 2)


def _trails(scene: Scene, canvas: Canvas) -> str:
    lines, count = canvas(scene.trails).transpose(1, 0, 2), len(scene.trails)
    return "".join(
        draw.strokes(
            lines[:, start : start + 6], GREY, 1, f'stroke-opacity="{0.4 * min(start + 5, count) / count:.2f}"'
        )
        for start in range(0, count - 1, 5)
    )


def _cells(scene: Scene, canvas: Canvas) -> str:
    cells, scale, centres = scene.cells, canvas.scale, canvas(scene.centres)
    majors, minors = (np.maximum(cells[name] * scale, 1.5).tolist() for name in ("major_radius", "minor_radius"))
    degrees = np.degrees(np.arctan2(cells["sin"], cells["cos"])).tolist()
    bodies = map(
        draw.ellipse, centres.tolist(), majors, minors, degrees, (f'fill="{colour}"' for colour in scene.colours)
    )
    forward = directions(cells) * [1, -1] * cells["major_radius"][:, None] * scale
    side = 0.22 * forward[:, ::-1] * [1, -1]
    noses = centres[:, None] + np.stack([0.35 * forward + side, 0.65 * forward, 0.35 * forward - side], axis=1)
    line = min(max(scale / 18, 0.8), 3)
    return "".join(
        [
            draw.coloured_arms(canvas(scene.arms), scene.forces, scene.largest_force, FORCE_SHADES, line),
            f'<g fill-opacity="0.8" stroke="white" stroke-width="{line / 2:.1f}">{"".join(bodies)}</g>',
            draw.strokes(noses, "white", line) if scale > 4 else "",
            draw.dots(canvas(scene.anchors), INK, min(scale / 3, 9)),
        ]
    )


def _box(scene: Scene, canvas: Canvas) -> str:
    if not scene.box_half:
        return ""
    (x, y), side = canvas([-scene.box_half, scene.box_half / scene.box_aspect]), 2 * scene.box_half * canvas.scale
    inside = f"M{x:.1f} {y:.1f}h{side:.1f}v{side / scene.box_aspect:.1f}h{-side:.1f}z"
    outside = f'<path d="M0 0H{WIDTH}V{HEIGHT}H0z{inside}" fill="#f1f1f1" fill-rule="evenodd"/>'
    return f'{outside}<path d="{inside}" fill="none" stroke="{GREY}"/>'


def _legend(scene: Scene, canvas: Canvas, length_um: float) -> str:
    (low, high), y, length = scene.field_range, HEIGHT + 26, scale_bar(scene.extent)
    parts = [
        draw.rectangle(0, HEIGHT, WIDTH, LEGEND_HEIGHT, 'fill="white"'),
        draw.rectangle(14, y + 3, length * canvas.scale, 4, f'fill="{INK}"'),
        draw.text(14, y - 6, f"{length:g} Rₗ = {length * length_um:,g} µm", 15),
        draw.colour_key(250, y, "arm force (k₀ c Rₗ)", FORCE_SHADES, "0", f"≥ {scene.largest_force:.3g}"),
        draw.text(WIDTH - 14, y, f"cycle {scene.tick:,}", 20, "end"),
        draw.text(WIDTH - 14, y + 24, f"{scene.hidden:,} cells not drawn" if scene.hidden else "● anchor", 15, "end"),
    ]
    if high > low:
        parts.append(
            draw.colour_key(
                470,
                y,
                "c, gradient apart" if scene.gradient else "substrate c",
                FIELD_SHADES,
                f"{low:.3g}",
                f"{high:.3g}",
            )
        )
    elif scene.gradient:
        parts.append(draw.text(470, y - 6, f"gradient {'→' if scene.gradient > 0 else '←'} (direction only)", 15))
        parts.append(draw.text(470, y + 16, "each cell feels the same contrast", 15, colour=GREY))
    else:
        parts.append(draw.text(470, y - 6, f"substrate c = {low:.3g} throughout the view", 15))
    return "".join(parts)
