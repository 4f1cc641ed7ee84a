"""The attractant's grid."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mesa_cells.errors import InputError
from mesa_cells.parameters import Parameters
from mesa_cells.state import Box
from mesa_cells.state.limits import require_memory
from mesa_cells.support.arrays import Integers, Mask

BYTES_PER_GRID_CELL, BYTES_AMONG_OBSTACLES = 100, 2500
MAX_GRID_CELLS, MAX_AMONG_OBSTACLES = 25_000_000, 1_000_000


def check_grid(parameters: Parameters, *, among_obstacles: bool = False) -> None:
    (lines, columns), obstructed = parameters.grid_shape, among_obstacles or bool(parameters.obstacle_file)
    what, cure = f"An attractant's grid of {columns:,} × {lines:,} squares", "Raise grid_spacing, or shrink the box."
    if lines * columns > (most := MAX_AMONG_OBSTACLES if obstructed else MAX_GRID_CELLS):
        raise InputError(f"{what} is past the limit of {most:,}{' among obstacles' * obstructed}. {cure}")
    require_memory(lines * columns * (BYTES_AMONG_OBSTACLES if obstructed else BYTES_PER_GRID_CELL), what, cure)


class Lattice:
    """Equal cells that fill the box, lowest y first. Those that are `closed` hold no attractant."""

    def __init__(self, box: Box, shape: tuple[int, ...], dark: Mask | None = None) -> None:
        self.periodic, self.halves = bool(box.period), box.halves.tolist()
        self.spacings = 2 * self.halves[0] / shape[1], 2 * self.halves[1] / shape[0]
        self.closed = np.zeros(shape, bool) if dark is None else _closed_by(dark, shape, self.periodic)
        self.obstructed = bool(self.closed.any())

    @cached_property
    def rooms(self) -> Integers:
        """A label for each square, shared by those between which attractant can flow. Closed ones have 0."""
        labels = np.zeros(self.closed.shape, int)
        labels[~self.closed] = 1 + (connected_components(self.laplacian())[1] if self.obstructed else 0)
        return labels

    def laplacian(self, left_held: bool = False, right_held: bool = False) -> sparse.csr_array:
        """∇² among the open squares."""
        count = int(np.count_nonzero(~self.closed))
        index = np.full(self.closed.shape, -1)
        index[~self.closed] = np.arange(count)
        links = sparse.csr_array((count, count))
        for places, spacing in zip((index.T, index), self.spacings, strict=True):
            one, other = (places, np.roll(places, 1, axis=0)) if self.periodic else (places[1:], places[:-1])
            both = (one >= 0) & (other >= 0)
            links += sparse.csr_array((np.full(both.sum(), spacing**-2), (one[both], other[both])), (count, count))
        links += links.T
        outflow = links.sum(axis=1)
        for column, held in ((index[:, 0], left_held), (index[:, -1], right_held)):
            outflow[column[column >= 0]] += 2 * held * self.spacings[0] ** -2
        return links - sparse.diags_array(outflow)


def _closed_by(dark: Mask, shape: tuple[int, ...], periodic: bool) -> Mask:
    """Squares whose centre is dark, and those in which a wall cuts the way from one open centre to the next."""
    middles = [
        (2 * np.arange(count) + 1) * pixels // (2 * count) for count, pixels in zip(shape, dark.shape, strict=True)
    ]
    free = ~dark[np.ix_(*middles)]
    closed = ~free
    for axis, (count, pixels) in enumerate(zip(shape, dark.shape, strict=True)):
        rows = np.moveaxis(dark.take(middles[1 - axis], axis=1 - axis), axis, 0)
        dark_before = np.pad(np.cumsum(rows, axis=0, dtype=np.int32), ((1, 0), (0, 0)))
        first, last = np.arange(count) * pixels // count, -(-np.arange(1, count + 1) * pixels // count)
        # Beyond the left and right walls lies what a chamber holds there.
        own, beyond = np.moveaxis(free, axis, 0), {"mode": "wrap"} if periodic else {"constant_values": axis == 1}
        padded = np.pad(own, ((1, 1), (0, 0)), **beyond)
        cut = padded[:-2] & (dark_before[middles[axis]] > dark_before[first])
        cut |= padded[2:] & (dark_before[last] > dark_before[middles[axis]])
        closed |= np.moveaxis(cut, 0, axis)
    return np.ascontiguousarray(closed)
