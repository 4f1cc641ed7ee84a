"""Neighbour search: points sorted into square bins at least as wide as the reach.

Bin numbers are taken modulo the grid's side. On a torus that is the geometry itself. On an open
plane it folds distant regions onto each other, so memory stays linear however far cells wander.
"""

from typing import NamedTuple

import numpy as np

from mesa_cells.compiled.edges import wrap
from mesa_cells.compiled.jit import helper, kernel
from mesa_cells.compiled.lanes import Rows
from mesa_cells.draws import Floats


class Grid(NamedTuple):
    """`rows`, `x`, `y`, `bin_x` and `bin_y` list the points bin by bin; bin b begins at `starts[b]`."""

    rows: Rows
    x: Floats
    y: Floats
    bin_x: Rows
    bin_y: Rows
    starts: Rows
    side: int


# Grids pass between Python and kernels as plain tuples, which Numba recognises much faster.
GridFields = tuple[Rows, Floats, Floats, Rows, Rows, Rows, int]


@kernel
def sort_into_bins(points: Floats, reach: float, period: float) -> GridFields:
    count = len(points)
    side = int(2 * np.sqrt(count)) + 1
    if period > 0:
        side = max(min(side, int(period / reach)), 1)
    per_length = side / period if period > 0 else 1 / reach
    bins = np.empty((count, 2), np.int64)
    starts = np.zeros(side * side + 2, np.int64)
    for row in range(count):
        for axis in range(2):
            number = np.floor((wrap(points[row, axis], period) + period / 2) * per_length)
            folded = number if period > 0 else number - side * np.floor((number + 0.5) * (1 / side))
            bins[row, axis] = min(max(int(folded), 0), side - 1)
        starts[bins[row, 1] * side + bins[row, 0] + 2] += 1
    for index in range(2, len(starts)):
        starts[index] += starts[index - 1]
    rows = np.empty(count, np.int64)
    for row in range(count):
        next_free = bins[row, 1] * side + bins[row, 0] + 1
        rows[starts[next_free]] = row
        starts[next_free] += 1
    x, y, bin_x, bin_y = np.empty(count), np.empty(count), np.empty_like(rows), np.empty_like(rows)
    for place in range(count):
        row = rows[place]
        x[place], y[place] = wrap(points[row, 0], period), wrap(points[row, 1], period)
        bin_x[place], bin_y[place] = bins[row, 0], bins[row, 1]
    return rows, x, y, bin_x, bin_y, starts, side


@helper
def _keep_near(
    grid: Grid, place: int, start: int, stop: int, reach: float, period: float, found: Rows, count: int
) -> int:
    x, y = grid.x[place], grid.y[place]
    for other in range(np.uint64(start), np.uint64(stop)):  # unsigned indices need no check for a sign
        dx, dy = wrap(grid.x[other] - x, period), wrap(grid.y[other] - y, period)
        # Always write and sometimes advance: a branch here would be mispredicted half the time.
        found[np.uint64(count)] = other
        count += (dx * dx + dy * dy <= reach * reach) & (np.int64(other) != place)
    return count


@helper
def find_neighbours(grid: Grid, place: int, least: int, reach: float, period: float, found: Rows) -> int:
    """Put the places, from `least` on, of the other points within reach into `found`. Return their number."""
    side, starts = grid.side, grid.starts
    column, row, count = grid.bin_x[place], grid.bin_y[place], 0
    if 0 < column < side - 1 and 0 < row < side - 1:
        for line in range(row - 1 if least <= starts[row * side] else row, row + 2):
            middle = line * side + column
            count = _keep_near(
                grid, place, max(starts[middle - 1], least), starts[middle + 2], reach, 0.0, found, count
            )
        return count
    width = min(side, 3)
    for step in range(width * width):
        bin_ = (row - 1 + step // width) % side * side + (column - 1 + step % width) % side
        count = _keep_near(grid, place, max(starts[bin_], least), starts[bin_ + 1], reach, period, found, count)
    return count
