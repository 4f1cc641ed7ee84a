"""Two samplers for a substrate that only Python can read: one notes the tips, and the other looks their c up.

Both take one array, which begins with each cell's first place in the rest. There, each arm has two places.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from mesa_cells.compiled.jit import callback
from mesa_cells.compiled.lanes import LANES, Record
from mesa_cells.samplers.field import SIGNATURE, Field, Tile
from mesa_cells.support.arrays import Floats, Integers


class TipValues:
    """Run a cycle on `noting`, fill `values` from `offsets`, and run the same cycle on `looking_up`."""

    def __init__(self, n_arms: Integers) -> None:
        count = len(n_arms)
        numbers = np.empty(count + 2 * int(n_arms.sum()))
        numbers[:count] = count + 2 * (np.cumsum(n_arms) - n_arms)
        self.offsets = numbers[count:].reshape(-1, 2)
        self.values = self.offsets[:, 0]
        self.noting = Field(partial(_compiled, _note), numbers, (0.0, 0.0))
        self.looking_up = Field(partial(_compiled, _look_up), numbers, (0.0, 0.0))


def _note(blocks: Record, arms: Record, numbers: Floats, tile: Tile, baseline: float) -> None:
    block = blocks[0]
    for index in range(len(arms)):
        arm = arms[index]
        for lane in range(LANES):
            arm.stiffness[lane] = arm.excess[lane] = 0
            if index < block.n_arms[lane]:
                place = int(numbers[block.row[lane]]) + 2 * index
                numbers[place], numbers[place + 1] = arm.tip_x[lane], arm.tip_y[lane]


def _look_up(blocks: Record, arms: Record, numbers: Floats, tile: Tile, baseline: float) -> None:
    block = blocks[0]
    for index in range(len(arms)):
        arm = arms[index]
        for lane in range(LANES):
            value = numbers[int(numbers[block.row[lane]]) + 2 * index] if index < block.n_arms[lane] else 0.0
            arm.stiffness[lane], arm.excess[lane] = value, value - baseline


@cache
def _compiled(sampler: Callable[..., None]) -> Any:
    return callback(sampler, SIGNATURE)
