"""Who may touch whom in this cycle, sorted into groups that do not touch each other."""

import numpy as np

from mesa_cells.compiled.edges import wrap
from mesa_cells.compiled.grid import Grid, GridFields, list_surroundings
from mesa_cells.compiled.jit import helper, kernel
from mesa_cells.compiled.lanes import Rows
from mesa_cells.support.arrays import Floats


@kernel
def list_pairs(
    start: int, stop: int, grid_fields: GridFields, bounds: Floats, width: float, height: float = 0.0
) -> Rows:
    """Rows (i < j) of points no farther apart than the sum of their `bounds`, each pair once.

    The grid's bins must be as wide as the largest such sum.
    """
    grid = Grid(*grid_fields)
    found, pairs = np.empty_like(grid.rows), []
    for place in range(start, stop):
        for index in range(list_surroundings(grid, place, place + 1, found)):
            other = found[index]
            i, j = grid.rows[place], grid.rows[other]
            dx, dy = wrap(grid.x[other] - grid.x[place], width), wrap(grid.y[other] - grid.y[place], height or width)
            if dx * dx + dy * dy <= (bounds[i] + bounds[j]) ** 2:
                pairs.append((min(i, j), max(i, j)))
    result = np.empty((len(pairs), 2), np.int64)
    for index, (i, j) in enumerate(pairs):
        result[index, 0], result[index, 1] = i, j
    return result


@helper
def find_root(parents: Rows, item: int) -> int:
    """Union-find, with path halving."""
    while parents[item] != item:
        parents[item] = parents[parents[item]]
        item = parents[item]
    return item


@kernel
def group_pairs(pairs: Rows, n_cells: int) -> tuple[Rows, Rows]:
    """The pairs, sorted by connected group, and where each group begins."""
    parents = np.arange(n_cells)
    for index in range(len(pairs)):
        parents[find_root(parents, pairs[index, 1])] = find_root(parents, pairs[index, 0])
    group_of_root, groups = np.full(n_cells, -1), np.empty(len(pairs), np.int64)
    starts, n_groups = np.zeros(len(pairs) + 2, np.int64), 0
    for index in range(len(pairs)):
        root = find_root(parents, pairs[index, 0])
        if group_of_root[root] < 0:
            group_of_root[root] = n_groups
            n_groups += 1
        groups[index] = group_of_root[root]
        starts[groups[index] + 2] += 1
    for group in range(2, n_groups + 2):
        starts[group] += starts[group - 1]
    ordered = np.empty_like(pairs)
    for index in range(len(pairs)):
        place = starts[groups[index] + 1]
        ordered[place, 0], ordered[place, 1] = pairs[index, 0], pairs[index, 1]
        starts[groups[index] + 1] += 1
    return ordered, starts[: n_groups + 1]
