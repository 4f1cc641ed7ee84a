"""Connected clusters of points, in time that stays near linear even when all points lie in one heap."""

import numpy as np

from mesa_cells.compiled.edges import around, wrap
from mesa_cells.compiled.jit import helper, kernel
from mesa_cells.compiled.pairs import find_root
from mesa_cells.state import Pair
from mesa_cells.support.arrays import Floats, Integers

NEARBY = 16


@helper
def _any_within(points: Floats, first: Integers, second: Integers, distance: float, periods: Pair) -> bool:
    for i in first:
        for j in second:
            dx, dy = wrap(points[j, 0] - points[i, 0], periods[0]), wrap(points[j, 1] - points[i, 1], periods[1])
            if dx * dx + dy * dy <= distance * distance:
                return True
    return False


@helper
def _first_from(keys: Integers, key: int, guess: int) -> int:
    """`np.searchsorted`, which is quick if the answer lies just after the guess."""
    if guess == 0 or keys[guess - 1] < key:
        for place in range(guess, min(guess + NEARBY, len(keys))):
            if keys[place] >= key:
                return place
    return int(np.searchsorted(keys, key))


@kernel
def join_tiles(
    points: Floats,
    order: Integers,
    keys: Integers,
    starts: Integers,
    sides: tuple[int, int],
    distance: float,
    periods: Pair,
) -> Integers:
    """A root tile for each tile. Tile t has the key row · sides[0] + column and the points `order[starts[t]:]`.

    A tile's diagonal is shorter than `distance`, so its points are all joined, and one close pair
    is enough to join two tiles.
    """
    parents, (side, lines), last_found = np.arange(len(keys)), sides, np.zeros(3, np.int64)
    for tile in range(len(keys)):
        row, column = divmod(keys[tile], side)
        for up in range(3):
            other, line = -1, around(row + up, lines) * side
            for right in range(-2 if up else 1, 3):
                key = line + around(column + right, side)
                if other < 0 or key == line:
                    other = last_found[up] = _first_from(keys, key, last_found[up])
                if other == len(keys) or keys[other] != key:
                    continue
                root, other_root = find_root(parents, tile), find_root(parents, other)
                own, theirs = order[starts[tile] : starts[tile + 1]], order[starts[other] : starts[other + 1]]
                if root != other_root and _any_within(points, own, theirs, distance, periods):
                    parents[other_root] = root
                other += 1
    for tile in range(len(keys)):
        parents[tile] = find_root(parents, tile)
    return parents
