"""The legend under the scene. It wraps to the picture's width."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mesa_cells.plots.style import DIRECTORS
from mesa_cells.plots.surroundings import MOST_IN_LEGEND
from mesa_cells.plots.view import Scene, scale_bar
from visualization import drawing as draw
from visualization.look import Colours, Look
from visualization.words import moment

SIZE, LETTER, GAP = 13, 6.6, 16  # LETTER is a generous mean width
KEY_HEIGHT, SWATCH_HEIGHT, BAR = 42, 19, 84
ATTRACTANT = "#52bd9f"

Item = tuple[float, Callable[[float, float], str]]  # its width, and what draws it at a top left corner


def legend(scene: Scene, look: Look, scale: float, extras: list[tuple[str, str]]) -> tuple[str, float]:
    """The SVG, with its top at y = 0, and its height. `scale` is in pixels for each R_l."""
    parts, y = [], 0.0
    swatches = [_swatch(look, words, colour) for words, colour in [*_swatches(scene, look), *extras]]
    for items, height in ((list(_keys(scene, look, scale)), KEY_HEIGHT), (swatches, SWATCH_HEIGHT)):
        x = 0.0
        for width, drawn in items:
            if x and x + width > look.width:
                x, y = 0, y + height
            parts.append(drawn(x + 2, y))
            x += width + GAP
        y += height
    return "".join(parts), y


def shades_of(scene: Scene, colours: Colours) -> list[str]:
    """The darkest would hide the trails on half of a step."""
    return colours.field if scene.step_ratio is None else colours.field[:8]


def _keys(scene: Scene, look: Look, scale: float) -> Iterator[Item]:
    (low, high), lab, colours = scene.field_range, look.units.lab, look.colours
    hours = scene.tick * look.units.tick_minutes / 60
    yield _lines(look, moment(scene.tick, look.units), f"{hours:,.1f} hours" * lab, least=78)
    yield _scale_bar(scene, look, scale)
    if high > low:
        name = "grip on the substrate" if lab else "c, gradient apart" if scene.gradient else "substrate c"
        yield _shades(look, name, shades_of(scene, colours), f"{low:.3g}", f"{high:.3g}")
    if scene.gradient:
        yield _lines(look, f"gradient {'→' if scene.gradient > 0 else '←'}", "the same for each cell")
    if len(scene.forces):
        ends = ("weak", "strong") if lab else ("0", f"≥ {scene.largest_force:.3g}")
        yield _shades(look, "pull of an arm" + " (k₀ c Rₗ)" * (not lab), colours.force, *ends)


def _swatches(scene: Scene, look: Look) -> Iterator[tuple[str, str]]:
    yield "anchor", look.colours.ink
    yield from list(scene.kinds.items())[:MOST_IN_LEGEND]
    if scene.overlay:
        yield f"attractant, up to {scene.overlay.largest:.3g}", ATTRACTANT
    if len(scene.directors):
        yield "fibres", DIRECTORS
    if len(scene.links):
        yield "bond", look.colours.bond
    if scene.map_extent:
        yield "- - edge of the map", ""
    if scene.walls:
        yield "wall", look.colours.wall
    if scene.hidden:
        yield f"{scene.hidden:,} cells not drawn", ""
    if not len(scene.cells):
        yield "No cell is in view. Press Show all.", ""


def _lines(look: Look, first: str, second: str, least: float = 0) -> Item:
    def drawn(x: float, y: float) -> str:
        return _text(look, x, y + 18, first) + draw.text(x, y + 35, second, SIZE, colour=look.colours.faint)

    return max(LETTER * max(len(first), len(second)), least), drawn


def _scale_bar(scene: Scene, look: Look, scale: float) -> Item:
    units, length_um = look.units, look.units.length_um
    round_length = scale_bar(
        (0, (scene.extent[1] - scene.extent[0]) * units.length_scale * min(600 / look.width, 1), 0, 0)
    )
    length = round_length / units.length_scale
    words = f"{length:g} Rₗ = " * (not units.lab) + f"{length * length_um:,g} µm"

    def drawn(x: float, y: float) -> str:
        return _text(look, x, y + 18, words) + draw.rectangle(
            x, y + 27, length * scale, 4, f'fill="{look.colours.ink}"'
        )

    return max(LETTER * len(words), min(look.width, 600) / 5), drawn


def _shades(look: Look, title: str, colours: list[str], low: str, high: str) -> Item:
    start, step = LETTER * len(low) + 9, BAR / len(colours)

    def drawn(x: float, y: float) -> str:
        bar = (
            draw.rectangle(x + start + index * step, y + 25, step + 0.5, 10, f'fill="{colour}"')
            for index, colour in enumerate(colours)
        )
        ends = _text(look, x, y + 35, low) + _text(look, x + start + BAR + 4, y + 35, high)
        return _text(look, x, y + 18, title) + "".join(bar) + ends

    return max(LETTER * len(title), start + BAR + 4 + LETTER * len(high)), drawn


def _swatch(look: Look, words: str, colour: str) -> Item:
    return 14 * bool(colour) + LETTER * len(words), partial(_draw_swatch, look, words, colour)


def _draw_swatch(look: Look, words: str, colour: str, x: float, y: float) -> str:
    dot = colour and draw.dots(np.array([[x + 5, y + 9]]), colour, 9)
    return dot + _text(look, x + 14 * bool(colour), y + 14, words)


def _text(look: Look, x: float, y: float, words: str) -> str:
    return draw.text(x, y, words, SIZE, colour=look.colours.ink)
