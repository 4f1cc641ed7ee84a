"""The outline of all obstacles, as short level and upright edges that are sorted into tiles."""

from typing import Any, NamedTuple

import numpy as np

from mesa_cells.compiled.jit import allocating_helper, helper, long_helper
from mesa_cells.support.arrays import Floats, Integers

SEAM = 1e-9  # edges count as this much longer, so that no line slips through a corner


class Outline(NamedTuple):
    """Each edge is (left, bottom, right, top). Those of tile t begin at `starts[t]`."""

    edges: Floats
    starts: Integers
    n_columns: int
    n_lines: int
    tile_width: float
    tile_height: float
    half_x: float
    half_y: float
    periodic: bool


OutlineFields = tuple[Any, ...]  # the same as a plain tuple, which Numba recognises much faster
NO_OUTLINE: OutlineFields = tuple(Outline(np.empty((0, 4)), np.empty(0, np.int64), 0, 0, 1.0, 1.0, 0.0, 0.0, False))


@helper
def _images(middle: float, reach: float, half: float, periodic: bool) -> tuple[int, int]:
    """The range of the copies of the box that a stretch meets."""
    if not periodic:
        return 0, 1
    return int(np.floor((middle - reach + half) / (2 * half))), int(np.floor((middle + reach + half) / (2 * half))) + 1


@helper
def _tile(place: float, half: float, side: float, count: int) -> int:
    return int(min(max((place + half) / side, 0.0), count - 1))


@long_helper
def _list_edges(outline: Outline, x: float, y: float, reach: float, near: Floats) -> int:
    """Put the edges within a square round a point into `near`, as seen from there, and count them."""
    count = 0
    if not (len(outline.edges) and np.isfinite(x + y + reach)):
        return count
    edges, half_x, half_y = outline.edges, outline.half_x, outline.half_y
    across, up = _images(x, reach, half_x, outline.periodic), _images(y, reach, half_y, outline.periodic)
    for image_y in range(up[0], up[1]):
        own_y = y - 2 * half_y * image_y
        bottom = _tile(own_y - reach, half_y, outline.tile_height, outline.n_lines)
        top = _tile(own_y + reach, half_y, outline.tile_height, outline.n_lines)
        for image_x in range(across[0], across[1]):
            own_x = x - 2 * half_x * image_x
            left = _tile(own_x - reach, half_x, outline.tile_width, outline.n_columns)
            right = _tile(own_x + reach, half_x, outline.tile_width, outline.n_columns)
            for line in range(bottom * outline.n_columns, top * outline.n_columns + 1, outline.n_columns):
                for index in range(outline.starts[line + left], outline.starts[line + right + 1]):
                    x0, x1 = edges[index, 0] - own_x, edges[index, 2] - own_x
                    y0, y1 = edges[index, 1] - own_y, edges[index, 3] - own_y
                    if max(x0, y0, -x1, -y1) > reach:
                        continue
                    if count < len(near):
                        near[count, 0], near[count, 1], near[count, 2], near[count, 3] = x0, y0, x1, y1
                    count += 1
    return count


@allocating_helper
def edges_near(outline: Outline, x: float, y: float, reach: float, near: Floats) -> tuple[Floats, int]:
    """`_list_edges`, into `near` or a larger array."""
    count = _list_edges(outline, x, y, reach, near)
    if count > len(near):
        near = np.empty((2 * count, 4))
        _list_edges(outline, x, y, reach, near)
    return near, count


@helper
def crosses(near: Floats, count: int, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the line from one point to another meets any of the first edges in `near`."""
    left, right, bottom, top = min(x0, x1), max(x0, x1), min(y0, y1), max(y0, y1)
    for index in range(count):
        x2, y2, x3, y3 = near[index, 0] - SEAM, near[index, 1] - SEAM, near[index, 2] + SEAM, near[index, 3] + SEAM
        if (x2 <= right) & (x3 >= left) & (y2 <= top) & (y3 >= bottom):
            # The boxes overlap, so only the line's own direction can still part it from the edge.
            aside = (x1 - x0) * (y2 + y3 - 2 * y0) - (y1 - y0) * (x2 + x3 - 2 * x0)
            if abs(aside) <= abs(x1 - x0) * (y3 - y2) + abs(y1 - y0) * (x3 - x2):
                return True
    return False
