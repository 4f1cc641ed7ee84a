"""Neighbour search: points sorted into square bins at least as wide as the reach.

Bin numbers are taken modulo the grid's sides. On a torus that is the geometry itself. On an open
plane it folds distant regions onto each other, so memory stays linear however far cells wander.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_cells.compiled.edges import around, wrap
from mesa_cells.compiled.jit import allocating_helper, helper, kernel
from mesa_cells.support.arrays import Floats, Integers

WIDEST = 16  # the most points that are tested at once


class Grid(NamedTuple):
    """`rows`, `x`, `y`, `bin_x` and `bin_y` list the points bin by bin; bin b begins at `starts[b]`.

    `x` and `y` end in `WIDEST` spare entries, so that a test may read past the last point.
    """

    rows: Integers
    x: Floats
    y: Floats
    bin_x: Integers
    bin_y: Integers
    starts: Integers
    n_columns: int
    n_lines: int


# Grids pass between Python and kernels as plain tuples, which Numba recognises much faster.
GridFields = tuple[Integers, Floats, Floats, Integers, Integers, Integers, int, int]


@allocating_helper
def _bin_numbers(points: Floats, axis: int, side: int, period: float, per_length: float) -> NDArray[np.int32]:
    numbers = np.empty(len(points), np.int32)
    for row in range(len(points)):
        number = np.floor((wrap(points[row, axis], period) + period / 2) * per_length)
        folded = number if period > 0 else number - side * np.floor((number + 0.5) * (1 / side))
        numbers[row] = min(folded, side - 1.0) if folded > 0 else 0.0
    return numbers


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
    columns = _bin_numbers(points, 0, n_columns, periods[0], per_length[0])
    lines = _bin_numbers(points, 1, n_lines, periods[1], per_length[1])
    starts = np.zeros(n_columns * n_lines + 2, np.int64)
    for row in range(count):
        starts[np.uint64(lines[row] * n_columns + columns[row] + 2)] += 1
    total = 0
    for index in range(len(starts)):
        total += starts[index]
        starts[index] = total
    rows = np.empty(count, np.int64)
    for row in range(count):
        next_free = np.uint64(lines[row] * n_columns + columns[row] + 1)
        rows[np.uint64(starts[next_free])] = row
        starts[next_free] += 1
    x, y, bin_x, bin_y = np.empty(count + WIDEST), np.empty(count + WIDEST), np.empty_like(rows), np.empty_like(rows)
    for place in range(count):
        held = np.uint64(rows[place])
        x[place], y[place] = wrap(points[held, 0], periods[0]), wrap(points[held, 1], periods[1])
        bin_x[place], bin_y[place] = columns[held], lines[held]
    for place in range(count, count + WIDEST):
        x[place] = y[place] = 0.0
    return rows, x, y, bin_x, bin_y, starts, n_columns, n_lines


@helper
def is_inland(grid: Grid, place: int) -> bool:
    """Whether the bins around a point's own lie on its side of every edge."""
    return 0 < grid.bin_x[place] < grid.n_columns - 1 and 0 < grid.bin_y[place] < grid.n_lines - 1


@helper
def list_surroundings(grid: Grid, place: int, spans: Integers) -> int:
    """Put into `spans` the ranges of places in a point's bin and the eight around it. Return their number."""
    side, starts, column, row = grid.n_columns, grid.starts, grid.bin_x[place], grid.bin_y[place]
    if is_inland(grid, place):
        for line in range(3):
            middle = np.uint64((row - 1 + line) * side + column - 1)
            spans[line, 0], spans[line, 1] = starts[middle], starts[middle + np.uint64(3)]
        return 3
    count = 0
    for line in range(row - 1, row - 1 + min(grid.n_lines, 3)):  # or a bin would be its own neighbour
        for step in range(column - 1, column - 1 + min(side, 3)):
            bin_ = around(line, grid.n_lines) * side + around(step, side)
            if count and spans[count - 1, 1] == starts[bin_]:
                spans[count - 1, 1] = starts[bin_ + 1]
            else:
                spans[count, 0], spans[count, 1] = starts[bin_], starts[bin_ + 1]
                count += 1
    return count
