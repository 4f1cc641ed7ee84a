"""The stiffening of `mesa_cells.crowd.stiffening`, added to all tips of a block."""

import numpy as np
from numpy import float32

from mesa_cells.compiled.edges import wrap
from mesa_cells.compiled.fastmath import ONE, ZERO, Single
from mesa_cells.compiled.grid import Grid, is_inland, list_surroundings
from mesa_cells.compiled.hints import lanes_at_once
from mesa_cells.compiled.jit import helper
from mesa_cells.compiled.lanes import LANES, Record, Rows, World, lane_record
from mesa_cells.crowd.stiffening import CUTOFF, KERNEL_AT_CUTOFF
from mesa_cells.state.draws import LARGEST_NORMAL

# One neighbour of each cell in a block: its centre from the cell's anchor, and A, or 0 for none.
NEIGHBOUR = lane_record(float32=["x", "y", "strength"])
SLOTS = 48
STRIP = 16  # lanes that run through as many slots as the most crowded of them needs
FLOOR = float32(KERNEL_AT_CUTOFF)

Singles = tuple[Single, Single]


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


@helper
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


@helper
def stiffen(
    block: Record, arms: Record, grid: Grid, start: int, stop: int, world: World, slots: Record, found: Rows
) -> None:
    """The block holds the cells at places `start` to `stop` of the grid of all centres."""
    cutoff, used, count, width, height = CUTOFF * world.stiffening_range, 0, 0, 0.0, 0.0
    # Only in a small box can the image that is nearest a tip differ from the one nearest the anchor.
    small = min(world.period_x, world.period_y) < 2 * (cutoff + 2 * world.longest_reach)
    tip_periods = float32(small * world.period_x), float32(small * world.period_y)
    strength, last_slot = float32(world.stiffening), np.uint64(SLOTS - 1)
    for place in range(start, stop):
        if place == start or grid.bin_x[place] != grid.bin_x[place - 1] or grid.bin_y[place] != grid.bin_y[place - 1]:
            count = list_surroundings(grid, place, 0, found)
            width, height = (0.0, 0.0) if is_inland(grid, place) else (world.period_x, world.period_y)
        lane, slot = np.uint64(place - start), np.uint64(0)
        body = max(block.major_radius[lane], block.minor_radius[lane])
        reach = cutoff + body + block.arm_length[lane] + LARGEST_NORMAL * block.arm_length_sd[lane]
        x, y = grid.x[place], grid.y[place]
        to_centre_x, to_centre_y = wrap(x - block.x[lane], world.period_x), wrap(y - block.y[lane], world.period_y)
        for index in range(count):
            other = np.uint64(found[index])
            dx, dy = grid.x[other] - x, grid.y[other] - y
            if width > 0:
                dx, dy = wrap(dx, width), wrap(dy, height)
            # Always write and sometimes advance: a branch here would be mispredicted half the time.
            neighbour = slots[slot]
            neighbour.x[lane], neighbour.y[lane], neighbour.strength[lane] = (
                dx + to_centre_x,
                dy + to_centre_y,
                strength,
            )
            slot += np.uint64((dx * dx + dy * dy <= reach * reach) & (np.int64(other) != place))
            if slot > last_slot:
                _add_neighbours(arms, slots, world.stiffening_range, tip_periods)
                slot, used = np.uint64(0), 0
        neighbour = slots[slot]
        neighbour.x[lane] = neighbour.y[lane] = neighbour.strength[lane] = ZERO
        used = max(used, int(np.int64(slot)))
    _add_neighbours(arms, slots[:used], world.stiffening_range, tip_periods)
