"""Small pieces of SVG."""

import textwrap
from collections.abc import Sequence
from html import escape

import numpy as np
from matplotlib.colors import Colormap, to_hex

from mesa_cells.plots.field import Extent
from mesa_cells.support.arrays import Floats, Integers

WIDTH, HEIGHT = 960, 640
INK = "#222"


class Canvas:
    """Maps the lab's coordinates, with y up, to pixels."""

    def __init__(self, extent: Extent, width: int = WIDTH) -> None:
        self.scale = width / (extent[1] - extent[0])
        self.width, self.height = width, round(self.scale * (extent[3] - extent[2]))
        self._corner = np.array([extent[0], extent[3]])

    def __call__(self, points: Floats | Sequence[float]) -> Floats:
        return (np.asarray(points) - self._corner) * [self.scale, -self.scale]


def svg(parts: Sequence[str], description: str, width: int = WIDTH, height: int = HEIGHT, data: str = "") -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" role="img" '
        f'aria-label="{escape(description)}" font-family="Roboto, Helvetica, Arial, '
        f'sans-serif" {data}>{"".join(parts)}</svg>'
    )


def path_data(lines: Floats) -> str:
    """The `d` of a path, for pixels shaped (lines, points, 2)."""
    return ("M" + "%.1f %.1f " * lines.shape[1]) * len(lines) % tuple(lines.ravel().tolist())


def rings_data(points: Floats, offsets: Integers) -> str:
    """The same for outlines of any lengths, which begin at `offsets`. Whole pixels are quicker to write and to send."""
    form = "".join("M" + "%d %d " * count for count in np.diff(offsets).tolist())
    return form % tuple(np.rint(points).astype(int).ravel().tolist())


def strokes(lines: Floats, colour: str, width: float, extra: str = "", cap: str = "round") -> str:
    return (
        f'<path d="{path_data(lines)}" fill="none" stroke="{colour}" stroke-width="{width:.2f}" '
        f'stroke-linecap="{cap}" {extra}/>'
    )


def text(x: float, y: float, words: str, size: int = 17, anchor: str = "start", colour: str = INK) -> str:
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" font-size="{size}" text-anchor="{anchor}" '
        f'fill="{colour}">{escape(words)}</text>'
    )


def paragraph(x: float, y: float, words: str, width: float, size: int, colour: str) -> str:
    """Wrapped text whose last line stands on `y`."""
    lines = textwrap.wrap(words, int(width / (0.5 * size)))
    return "".join(text(x, y - 1.3 * size * up, line, size, colour=colour) for up, line in enumerate(lines[::-1]))


def rectangle(x: float, y: float, width: float, height: float, style: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" {style}/>'


def ellipse(centre: Sequence[float], major: float, minor: float, degrees: float, style: str) -> str:
    place = f"translate({centre[0]:.1f} {centre[1]:.1f})rotate({-degrees:.1f})"
    return f'<ellipse transform="{place}" rx="{major:.1f}" ry="{minor:.1f}" {style}/>'


def ellipses(centres: Floats, radii: Floats, degrees: Floats, fills: Sequence[str]) -> str:
    styles = (f'fill="{fill}"' for fill in fills)
    return "".join(map(ellipse, centres.tolist(), *radii.T.tolist(), degrees.tolist(), styles))


def merged_ellipses(centres: Floats, radii: Floats, degrees: Floats, fills: Sequence[str]) -> str:
    """The same as one path for each colour, which a browser takes in far faster."""
    halves = radii[:, :1] * np.column_stack([np.cos(np.radians(degrees)), -np.sin(np.radians(degrees))])
    across = np.round(2 * halves, 2)
    # An arc's radii grow until it reaches its end, so small ones give exactly half an ellipse despite rounding.
    arc = np.column_stack([np.full(len(radii), 0.5), 0.5 * radii[:, 1] / radii[:, 0], -degrees])
    numbers, colours = np.hstack([centres - halves, arc, across, arc, -across]), np.array(fills)
    form = "M%.1f %.1f" + 2 * "a%.1f %.3g %.0f 0 0 %.2f %.2f"
    groups = {fill: numbers[colours == fill] for fill in dict.fromkeys(fills)}
    return "".join(
        f'<path d="{form * len(rows) % tuple(rows.ravel().tolist())}" fill="{fill}"/>' for fill, rows in groups.items()
    )


def dots(points: Floats, colour: str, diameter: float) -> str:
    # Tiny ones look the same as squares, which are quicker to paint.
    return strokes(np.repeat(points[:, None], 2, axis=1), colour, diameter, cap="round" if diameter > 2.5 else "square")


def arrow_head(before: Floats, tip: Floats, colour: str, width: float) -> str:
    back = (before - tip) / max(np.hypot(*(before - tip)), 1e-9) * 3.5 * width
    side = 0.6 * back[::-1] * [1, -1]
    return strokes(np.array([[tip + back + side, tip, tip + back - side]]), colour, width, 'stroke-linejoin="round"')


def palette(colours: Colormap, count: int) -> list[str]:
    return [to_hex(colours(share)) for share in np.linspace(0, 1, count)]


def colour_key(x: float, y: float, title: str, colours: Sequence[str], low: str, high: str, ink: str = INK) -> str:
    """A legend 170 pixels wide, with its title above `y` and its numbers below."""
    step = 170 / len(colours)
    bar = (rectangle(x + index * step, y, step + 0.5, 10, f'fill="{colour}"') for index, colour in enumerate(colours))
    ends = text(x, y + 26, low, 14, colour=ink), text(x + 170, y + 26, high, 14, "end", ink)
    return "".join([text(x, y - 6, title, 14, colour=ink), *bar, *ends])


def coloured_arms(arms: Floats, forces: Floats, largest: float, colours: Sequence[str], width: float) -> str:
    """One path for each colour: a browser draws that far faster than one element for each arm."""
    shade = np.minimum(forces / largest * len(colours), len(colours) - 1).astype(int)
    return "".join(strokes(arms[shade == index], colours[index], width) for index in np.unique(shade))
