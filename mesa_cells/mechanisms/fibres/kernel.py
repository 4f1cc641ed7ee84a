"""The factor on each arm's k, for a block of cells."""

import numpy as np
from numpy import float32

from mesa_cells.compiled.bins import Grid
from mesa_cells.compiled.fastmath import exp
from mesa_cells.compiled.hints import lanes_at_once
from mesa_cells.compiled.jit import allocating_helper, helper, step_helper
from mesa_cells.compiled.lanes import LANES, Record, World, lane_record
from mesa_cells.compiled.steps import Arguments, Steps, Work
from mesa_cells.mechanisms.fibres.equations import Complexes

# All but `guidance` are for the tip of one arm: its place in the grid, and Q there, in the lab's axes.
FIBRES = lane_record(float64=["column", "row"], float32=["guidance", "q_real", "q_imag"])
NO_GRID = np.empty((0, 0), complex)


@helper
def guide(block: Record, arm: Record, own: Record) -> None:
    for lane in range(LANES):
        cos, sin, forward, sideways = block.cos32[lane], block.sin32[lane], arm.direction_x[lane], arm.direction_y[lane]
        x, y = cos * forward - sin * sideways, sin * forward + cos * sideways
        along = own.q_real[lane] * (x * x - y * y) + own.q_imag[lane] * (float32(2) * x * y)
        arm.stiffness[lane] *= exp(own.guidance[lane] * along)
        lanes_at_once(32)


@helper
def _place(share: float, count: int, periodic: bool) -> float:
    """In squares from the middle of the first, for a point at this share of the box."""
    place = share * count - 0.5
    place = place - count * np.floor(place * (1 / count)) if periodic else min(place, count - 1.0)
    return place if (place > 0) & (place < count) else 0.0  # also for the NaN of a failed tick


@helper
def _read_at_tips(block: Record, arm: Record, own: Record, grid: Complexes, world: World) -> None:
    (n_rows, n_columns), periodic, one = grid.shape, world.period_x > 0, np.uint64(1)
    per_x, per_y = 1 / (world.period_x + 2 * world.wall_x), 1 / (world.period_y + 2 * world.wall_y)
    for lane in range(LANES):
        forward = arm.base_x[lane] + arm.length[lane] * arm.direction_x[lane]  # it may have lengthened
        sideways = arm.base_y[lane] + arm.length[lane] * arm.direction_y[lane]
        x = block.x[lane] + block.cos[lane] * forward - block.sin[lane] * sideways
        y = block.y[lane] + block.sin[lane] * forward + block.cos[lane] * sideways
        own.column[lane] = _place(x * per_x + 0.5, n_columns, periodic)
        own.row[lane] = _place(y * per_y + 0.5, n_rows, periodic)
    for lane in range(LANES):
        left, low = np.uint64(int(own.column[lane])), np.uint64(int(own.row[lane]))
        right, high = (left + one) * (left + one < n_columns), (low + one) * (low + one < n_rows)
        across, up = own.column[lane] - int(left), own.row[lane] - int(low)
        a, b, c, d = grid[low, left], grid[low, right], grid[high, left], grid[high, right]
        own.q_real[lane] = _mixed(_mixed(a.real, b.real, across), _mixed(c.real, d.real, across), up)
        own.q_imag[lane] = _mixed(_mixed(a.imag, b.imag, across), _mixed(c.imag, d.imag, across), up)


@helper
def _mixed(first: float, second: float, share: float) -> float:
    return first + share * (second - first)


@allocating_helper
def _allocate(grid: Grid, arguments: Arguments) -> Record:
    return np.empty(1, FIBRES)


@step_helper
def _load(work: Work, tick: int, arguments: Arguments, memory: Record) -> None:
    (on, q, _), own = arguments, memory[0]
    for lane in range(LANES if on else 0):
        own.guidance[lane] = work.table[work.blocks[0].row[lane]]["fibres.guidance"]
        own.q_real[lane], own.q_imag[lane] = q.real, q.imag


@step_helper
def _weigh(work: Work, tick: int, arguments: Arguments, memory: Record) -> None:
    on, _, grid = arguments
    for index in range(len(work.arms) if on else 0):
        if grid.size:
            _read_at_tips(work.blocks[0], work.arms[index], memory[0], grid, work.world)
        guide(work.blocks[0], work.arms[index], memory[0])


STEPS = Steps(off=(False, 0j, NO_GRID), allocate=_allocate, load=_load, weigh=_weigh)
