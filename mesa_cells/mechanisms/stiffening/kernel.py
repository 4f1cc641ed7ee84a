"""The stiffening of `mesa_cells.mechanisms.stiffening.equations`, added to all tips of a block."""

import numpy as np
from numpy import float32, uint64

from mesa_cells.compiled.bins import WIDEST, Grid, is_inland, list_surroundings
from mesa_cells.compiled.bits import first_bits, lowest, near, without_lowest
from mesa_cells.compiled.edges import wrap
from mesa_cells.compiled.fastmath import ONE, ZERO, Single
from mesa_cells.compiled.hints import lanes_at_once
from mesa_cells.compiled.jit import allocating_helper, helper, long_helper, step_helper
from mesa_cells.compiled.lanes import LANES, Record, lane_record
from mesa_cells.compiled.steps import Steps, Work
from mesa_cells.mechanisms.stiffening.equations import CUTOFF, KERNEL_AT_CUTOFF
from mesa_cells.state import Pair
from mesa_cells.support.arrays import Integers

# One neighbour of each cell in a block: its centre from the cell's anchor, and A, or 0 for none.
NEIGHBOUR = lane_record(float32=["x", "y", "strength"])
SLOTS = 48
# Each cell's centre in the grid, from its anchor, and how far from it a neighbour can count.
CENTRES = lane_record(float64=["x", "y"], float32=["reach"])
# Up to `WIDEST` consecutive places of the grid, with one bit for each.
RUN = np.dtype([("first", "u8"), ("present", "u8")], align=True)
RUNS_IN_A_WORD = 64 // WIDEST
STRIP = 16  # lanes that run through as many slots as the most crowded of them needs
MARGIN = 1.001  # on the reach, so that rounding leaves out no neighbour that adds anything
FLOOR = float32(KERNEL_AT_CUTOFF)

Singles = tuple[Single, Single]
Memory = tuple[Record, Record, Integers, Record]


@helper
def _add_neighbour(arm: Record, neighbour: Record, lanes: range, sharpness: Single, periods: Singles) -> None:
    width, height = periods
    for lane in lanes:
        dx, dy = arm.tip_x[lane] - neighbour.x[lane], arm.tip_y[lane] - neighbour.y[lane]
        if width > 0:
            dx, dy = dx - width * np.rint(dx * (ONE / width)), dy - height * np.rint(dy * (ONE / height))
        spread = ONE + (dx * dx + dy * dy) * sharpness
        arm.stiffness[lane] += neighbour.strength[lane] * max(ONE / (spread * np.sqrt(spread)) - FLOOR, ZERO)
        lanes_at_once(STRIP)


@long_helper
def _add_neighbours(arms: Record, slots: Record, stiffening_range: float, periods: Singles) -> None:
    """Add what the neighbours in `slots` give, and empty the slots."""
    sharpness = float32(1 / stiffening_range**2)
    for first in range(0, LANES, STRIP):
        lanes = range(np.uint64(first), np.uint64(first + STRIP))
        for slot in range(len(slots)):
            neighbour, used = slots[slot], False
            for lane in lanes:
                used |= neighbour.strength[lane] > 0
            if not used:
                break
            for index in range(len(arms)):
                if periods[0] > 0:
                    _add_neighbour(arms[index], neighbour, lanes, sharpness, periods)
                else:  # a copy of the loop from which the compiler drops the wrapping
                    _add_neighbour(arms[index], neighbour, lanes, sharpness, (ZERO, ZERO))
            for lane in lanes:
                neighbour.strength[lane] = ZERO


@allocating_helper
def _allocate(grid: Grid, arguments: Pair) -> Memory:
    runs = np.zeros(len(grid.rows) // WIDEST + 9 + RUNS_IN_A_WORD, RUN)
    return np.empty(1, CENTRES), np.zeros(SLOTS if arguments[0] else 0, NEIGHBOUR), np.empty((9, 2), np.int64), runs


@helper
def _cut_into_runs(spans: Integers, n_spans: int, runs: Record) -> int:
    count = 0
    for span in range(n_spans):
        for first in range(spans[span, 0], spans[span, 1], WIDEST):
            runs[count].first, runs[count].present = first, first_bits(min(spans[span, 1] - first, WIDEST))
            count += 1
    for spare in range(RUNS_IN_A_WORD):
        runs[count + spare].present = 0
    return count


@helper
def _near_in_runs(grid: Grid, own: uint64, reach: float, runs: Record, periods: Pair, wraps: bool) -> uint64:
    """One bit for each point of the first few runs, set if it is another's and within reach."""
    found, point = uint64(0), (grid.x[own], grid.y[own])
    for index in range(RUNS_IN_A_WORD):
        first = runs[index].first
        if wraps:
            bits = near(WIDEST, grid.x, grid.y, first, point, periods, reach)
        else:
            bits = near(WIDEST, grid.x, grid.y, first, point, None, reach)
        others = runs[index].present & ~(uint64(1) << min(own - first, uint64(WIDEST)))
        found |= (bits & others) << uint64(WIDEST * index)
    return found


@step_helper
def _measure_reach(work: Work, centres: Record, cutoff: float) -> None:
    block, arms, grid, world = work.blocks[0], work.arms, work.grid, work.world
    for lane in range(len(work.rows)):
        at = np.uint64(work.first + lane)
        centres.x[lane] = wrap(grid.x[at] - block.x[lane], world.period_x)
        centres.y[lane] = wrap(grid.y[at] - block.y[lane], world.period_y)
    for lane in range(LANES):
        centres.reach[lane] = ZERO
    for index in range(len(arms)):
        arm = arms[index]
        for lane in range(LANES):
            dx = arm.tip_x[lane] - float32(centres.x[lane])
            dy = arm.tip_y[lane] - float32(centres.y[lane])
            centres.reach[lane] = max(centres.reach[lane], dx * dx + dy * dy)
    for lane in range(LANES):
        centres.reach[lane] = float32(MARGIN) * (np.sqrt(centres.reach[lane]) + float32(cutoff))


@step_helper
def _stiffen(work: Work, arguments: Pair, memory: Memory) -> None:
    arms, grid, world, start, stop = work.arms, work.grid, work.world, work.first, work.first + len(work.rows)
    centres, slots, spans, runs = memory[0][0], memory[1], memory[2], memory[3]
    range_, cutoff, used, count, wraps = arguments[1], CUTOFF * arguments[1], 0, 0, False
    periods = world.period_x, world.period_y
    # Only in a small box can the image that is nearest a tip differ from the one nearest the anchor.
    small = min(periods) < 2 * (cutoff + 2 * world.longest_reach)
    tip_periods = float32(small * world.period_x), float32(small * world.period_y)
    strength, last_slot = float32(arguments[0]), uint64(SLOTS - 1)
    _measure_reach(work, centres, cutoff)
    for place in range(start, stop):
        lane, slot, own = uint64(place - start), uint64(0), uint64(place)
        if place == start or grid.bin_x[place] != grid.bin_x[place - 1] or grid.bin_y[place] != grid.bin_y[place - 1]:
            count = _cut_into_runs(spans, list_surroundings(grid, place, spans), runs)
            wraps = periods[0] > 0 and not is_inland(grid, place)
        x, y, to_centre_x, to_centre_y = grid.x[own], grid.y[own], centres.x[lane], centres.y[lane]
        for first_run in range(0, count, RUNS_IN_A_WORD):
            these = runs[uint64(first_run) :]
            found = _near_in_runs(grid, own, centres.reach[lane], these, periods, wraps)
            while found:
                bit, found = lowest(found), without_lowest(found)
                other = these[bit // uint64(WIDEST)].first + bit % uint64(WIDEST)
                dx, dy = grid.x[other] - x, grid.y[other] - y
                if wraps:
                    dx, dy = wrap(dx, periods[0]), wrap(dy, periods[1])
                neighbour = slots[slot]
                neighbour.x[lane], neighbour.y[lane] = dx + to_centre_x, dy + to_centre_y
                neighbour.strength[lane] = strength
                slot += uint64(1)
                if slot > last_slot:
                    _add_neighbours(arms, slots, range_, tip_periods)
                    slot, used = uint64(0), 0
        used = max(used, int(np.int64(slot)))
    _add_neighbours(arms, slots[:used], range_, tip_periods)


@step_helper
def _sense(work: Work, tick: int, arguments: Pair, memory: Memory) -> None:
    """`arguments` are A and a. Where arms lengthen, the sum starts from 0, since `excess` gains it too."""
    if arguments[0] > 0:
        arms = work.arms[: len(work.arms) * work.regulated]
        for index in range(len(arms)):
            arm = arms[index]
            for lane in range(LANES):
                arm.spare[lane], arm.stiffness[lane] = arm.stiffness[lane], ZERO
        _stiffen(work, arguments, memory)
        for index in range(len(arms)):
            arm = arms[index]
            for lane in range(LANES):
                arm.excess[lane] += arm.stiffness[lane]
                arm.stiffness[lane] += arm.spare[lane]


STEPS = Steps(off=(0.0, 0.0), allocate=_allocate, sense=_sense)
