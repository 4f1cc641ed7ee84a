"""The edges of the world."""

from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from mesa_cells.parameters import Parameters
from mesa_cells.support.arrays import Floats

if TYPE_CHECKING:
    from scipy.spatial import KDTree

Pair = tuple[float, float]  # along x and along y


class _AlongX(NamedTuple):
    period: float = 0.0
    wall: float = 0.0  # walls stand at plus and minus this


class Box(_AlongX):
    """`period` and `wall` hold along x, and along y too unless `height` is given. Zero means no such edge."""

    height: float | None = None

    def __new__(cls, period: float = 0.0, wall: float = 0.0, height: float | None = None) -> Self:
        box = super().__new__(cls, period, wall)
        box.height = height
        return box

    @classmethod
    def of(cls, parameters: Parameters) -> "Box":
        width, height, boundary = parameters.box_size, parameters.box_height, parameters.boundary
        return cls(width if boundary == "periodic" else 0.0, width / 2 if boundary == "walls" else 0.0, height)

    @classmethod
    def repeating(cls, period: float | Pair) -> "Box":
        """From the side of a periodic box, or its width and height, or 0."""
        width, height = period if isinstance(period, tuple) else np.broadcast_to(period, 2).tolist()
        return cls(period=width, height=height)

    @property
    def periods(self) -> Pair:
        return float(self.period), float(self.period and (self.height or self.period))

    @property
    def walls(self) -> Pair:
        return float(self.wall), float(self.wall and (self.height or 2 * self.wall) / 2)

    @property
    def halves(self) -> Floats:
        """Where the edges of either kind are: at plus and minus these x and y."""
        return np.divide(self.periods, 2) if self.period else np.array(self.walls)

    def wrap(self, points: Floats, about: Pair | None = None) -> Floats:
        """Points brought into a periodic box, or nearest to `about`; or differences made the shortest ones."""
        if not self.period:
            return points
        period = np.array(self.periods) if self.height else self.period
        return points - period * np.floor((points if about is None else points - about) / period + 0.5)


def tree_of(points: Floats, box: Box) -> "KDTree":
    """For finding neighbours, also across periodic edges."""
    from scipy.spatial import KDTree  # or --help would take twice as long

    if not box.period:
        return KDTree(points)
    # Twice, since a tiny negative number modulo the period rounds to the period itself.
    return KDTree(points % box.periods % box.periods, boxsize=box.periods)
