"""Cells stiffen the substrate around them.

At a tip of cell i, c gains  A Σ_{j≠i} max(K(d_j) − K(5a), 0),  with K(d) = (1 + d²/a²)^(−3/2)
and d_j the distance to the centre of cell j (its nearest image, in a periodic box).
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from mesa_cells.state.box import Box, tree_of
from mesa_cells.support.arrays import Floats, Integers

CUTOFF = 5.0  # in stiffening ranges
KERNEL_AT_CUTOFF = (1 + CUTOFF**2) ** -1.5


class StiffeningField:
    """The stiffening made by cells with the given centres."""

    def __init__(self, centres: Floats, strength: float, range_: float, box: Box) -> None:
        self.strength, self.range, self.box = strength, range_, box
        self._centres = np.array(centres)

    @cached_property
    def tree(self) -> KDTree:
        return tree_of(self._centres, self.box)

    def at(self, points: Floats, owners: ArrayLike = -1) -> Floats:
        """The field at `points` (..., 2). `owners` gives for each the row of a cell to leave out."""
        shape = points.shape[:-1]
        flat = tree_of(points.reshape(-1, 2), self.box)
        near = flat.sparse_distance_matrix(self.tree, CUTOFF * self.range, output_type="ndarray")
        near = near[near["j"] != np.broadcast_to(owners, shape).ravel()[near["i"]]]
        terms = _kernel((near["v"] / self.range) ** 2)
        return self.strength * np.bincount(near["i"], terms, minlength=flat.n).astype(float).reshape(shape)

    def on_grid(self, x: Floats, y: Floats) -> Floats:
        """The field at each y (rows) and x (columns). It needs no search for pairs, so it is quicker than `at`."""
        squares = []
        for axis, places in enumerate((x, y)):
            offsets, period = places - self._centres[:, axis, None], self.box.periods[axis]
            squares.append(((offsets - period * np.round(offsets / period) if period else offsets) / self.range) ** 2)
        reached = np.all([(each < CUTOFF**2).any(axis=1) for each in squares], axis=0)
        (columns, across), (rows, along) = (_nearest(each[reached]) for each in squares)
        terms, pixels = _kernel(along[..., None] + across[:, None]), rows[..., None] * len(x) + columns[:, None]
        sums = np.bincount(pixels.ravel(), terms.ravel(), len(x) * len(y))
        return self.strength * sums.astype(float).reshape(len(y), len(x))


def _kernel(squares: Floats) -> Floats:
    """Of squared distances, in ranges."""
    return np.maximum((1 + squares) ** -1.5 - KERNEL_AT_CUTOFF, 0)


def _nearest(squares: Floats) -> tuple[Integers, Floats]:
    """For each cell, as many of its nearest lines of the grid as any cell reaches, and their squared distances."""
    lines = np.argsort(squares, axis=1)[:, : (squares < CUTOFF**2).sum(axis=1).max(initial=0)]
    return lines, np.take_along_axis(squares, lines, axis=1)
