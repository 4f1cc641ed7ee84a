"""Fibres at the angle φ with the order S are the complex number Q = S exp(2iφ).

Doubling the angle makes φ and φ + π alike, so a mean of Q is a mean of directions without a sign.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from mesa_cells.state import Box
from mesa_cells.support.arrays import Floats

Complexes = NDArray[np.complex128]


def along(q: Complexes, directions: Floats) -> Floats:
    """S cos 2(ψ − φ), for unit vectors at the angle ψ."""
    x, y = directions[..., 0], directions[..., 1]
    return q.real * (x * x - y * y) + q.imag * (2 * x * y)


def hold_factors(guidance: Floats, q: Complexes, directions: Floats) -> Floats:
    """What multiplies an arm's k: exp(G S cos 2(ψ − φ))."""
    return np.exp(guidance * along(q, directions))


def interpolated(grid: Complexes, box: Box, points: Floats) -> Complexes:
    """Linear between the middles of the squares, which fill the box with the lowest y first."""
    places = (box.wrap(points) / box.halves + 1) / 2 * grid.shape[::-1] - 0.5
    mode = "grid-wrap" if box.period else "nearest"
    return map_coordinates(grid, [places[..., 1], places[..., 0]], order=1, mode=mode)
