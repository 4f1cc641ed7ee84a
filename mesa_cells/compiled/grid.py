"""Neighbour search: points sorted into square bins at least as wide as the reach.

Bin numbers are taken modulo the grid's sides. On a torus that is the geometry itself. On an open
plane it folds distant regions onto each other, so memory stays linear however far cells wander.
"""

from typing import NamedTuple

import numpy as np

from mesa_cells.compiled.edges import wrap
from mesa_cells.compiled.jit import helper, kernel
from mesa_cells.compiled.lanes import Rows
from mesa_cells.support.arrays import Floats


class Grid(NamedTuple):
    """`rows`, `x`, `y`, `bin_x` and `bin_y` list the points bin by bin; bin b begins at `starts[b]`."""

    rows: Rows
    x: Floats
    y: Floats
    bin_x: Rows
    bin_y: Rows
    starts: Rows
    n_columns: int
    n_lines: int


# Grids pass between Python and kernels as plain tuples, which Numba recognises much faster.
GridFields = tuple[Rows, Floats, Floats, Rows, Rows, Rows, int, int]


@kernel
def sort_into_bins(points: Floats, reach: float, width: float, height: float = 0.0, aspect: float = 1.0) -> GridFields:
    """`width` and `height` are those of a periodic box. `aspect` is the same ratio for any region that points fill."""
    count, periods = len(points), (width, height or width)
    sides, per_length = np.empty(2, np.int64), np.full(2, 1 / reach)
    for axis in range(2):
        sides[axis] = int(2 * np.sqrt(count * min(1 / aspect if axis else aspect, count))) + 1
        if periods[axis] > 0:
            sides[axis] = max(min(sides[axis], int(periods[axis] / reach)), 1)
            per_length[axis] = sides[axis] / periods[axis]
    n_columns, n_lines = sides[0], sides[1]
    bins = np.empty((count, 2), np.int64)
    starts = np.zeros(n_columns * n_lines + 2, np.int64)
    for row in range(count):
        for axis in range(2):
            side, period = sides[axis], periods[axis]
            number = np.floor((wrap(points[row, axis], period) + period / 2) * per_length[axis])
            folded = number if period > 0 else number - side * np.floor((number + 0.5) * (1 / side))
            bins[row, axis] = min(max(int(folded), 0), side - 1)
        starts[bins[row, 1] * n_columns + bins[row, 0] + 2] += 1
    for index in range(2, len(starts)):
        starts[index] += starts[index - 1]
    rows = np.empty(count, np.int64)
    for row in range(count):
        next_free = bins[row, 1] * n_columns + bins[row, 0] + 1
        rows[starts[next_free]] = row
        starts[next_free] += 1
    x, y, bin_x, bin_y = np.empty(count), np.empty(count), np.empty_like(rows), np.empty_like(rows)
    for place in range(count):
        row = rows[place]
        x[place], y[place] = wrap(points[row, 0], periods[0]), wrap(points[row, 1], periods[1])
        bin_x[place], bin_y[place] = bins[row, 0], bins[row, 1]
    return rows, x, y, bin_x, bin_y, starts, n_columns, n_lines


@helper
def is_inland(grid: Grid, place: int) -> bool:
    """Whether the bins around a point's own lie on its side of every edge."""
    return 0 < grid.bin_x[place] < grid.n_columns - 1 and 0 < grid.bin_y[place] < grid.n_lines - 1


@helper
def _list_range(start: int, stop: int, found: Rows, count: int) -> int:
    for place in range(start, stop):
        found[np.uint64(count)] = place
        count += 1
    return count


@helper
def list_surroundings(grid: Grid, place: int, least: int, found: Rows) -> int:
    """Put into `found` the places, from `least` on, in a point's bin and the eight around it. Return their number."""
    side, starts = grid.n_columns, grid.starts
    column, row, count = grid.bin_x[place], grid.bin_y[place], 0
    if is_inland(grid, place):
        for line in range(row - 1 if least <= starts[row * side] else row, row + 2):
            middle = line * side + column
            count = _list_range(max(starts[middle - 1], least), starts[middle + 2], found, count)
        return count
    width = min(side, 3)  # or a bin would be its own neighbour
    for step in range(width * min(grid.n_lines, 3)):
        bin_ = (row - 1 + step // width) % grid.n_lines * side + (column - 1 + step % width) % side
        count = _list_range(max(starts[bin_], least), starts[bin_ + 1], found, count)
    return count
