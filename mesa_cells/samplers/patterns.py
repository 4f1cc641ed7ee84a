"""The spot and the map of `mesa_cells.substrates`, in forms that vectorise."""

import numpy as np

from mesa_cells.compiled.jit import helper
from mesa_cells.compiled.lanes import LANES, Record
from mesa_cells.samplers import math64
from mesa_cells.substrates.measured import HEADER
from mesa_cells.support.arrays import Floats


@helper
def sample_spot(block: Record, numbers: Floats) -> None:
    baseline, height, centre_x, centre_y, decay = numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]
    for lane in range(LANES):
        dx, dy = block.tip_x[lane] - centre_x, block.tip_y[lane] - centre_y
        block.found[lane] = baseline + height * math64.exp(decay * (dx * dx + dy * dy))


@helper
def _within(value: float, most: float) -> float:
    """NaN becomes 0, so that no index can leave the map."""
    return (value if value < most else most) if value > 0 else 0.0


@helper
def sample_map(block: Record, numbers: Floats) -> None:
    """Only the middle loop looks pixels up, since that cannot be vectorised."""
    left, bottom, per_length, columns, rows = numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]
    has_outside, outside, line = numbers[5], numbers[6], np.uint64(numbers[3])
    for lane in range(LANES):
        u, v = (block.tip_x[lane] - left) * per_length, (block.tip_y[lane] - bottom) * per_length
        block.beyond[lane] = has_outside if (u < 0) | (u > columns) | (v < 0) | (v > rows) else 0.0
        u, v = _within(u - 0.5, columns - 1), _within(v - 0.5, rows - 1)
        column, row = _within(np.floor(u), columns - 2), _within(np.floor(v), rows - 2)
        block.tip_x[lane], block.tip_y[lane] = u - column, v - row
        block.pixel[lane] = np.float64(HEADER + row * columns + column + math64.ROUNDER).view(np.int64)
    for lane in range(LANES):
        below, u, one = np.uint64(block.pixel[lane] - math64.ROUNDER_BITS), block.tip_x[lane], np.uint64(1)
        block.found[lane] = (1 - u) * numbers[below] + u * numbers[below + one]
        block.tip_x[lane] = (1 - u) * numbers[below + line] + u * numbers[below + line + one]
    for lane in range(LANES):
        v, beyond = block.tip_y[lane], block.beyond[lane]
        block.found[lane] = beyond * outside + (1 - beyond) * ((1 - v) * block.found[lane] + v * block.tip_x[lane])
