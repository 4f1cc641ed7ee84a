"""Drive the kernels on the arrays of a model."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.compiled import contacts, cycle
from mesa_cells.compiled.grid import GridFields, sort_into_bins
from mesa_cells.compiled.lanes import LANES, World
from mesa_cells.compiled.obstacles import keep_out, list_fences
from mesa_cells.compiled.outline import OutlineFields
from mesa_cells.compiled.pairs import group_pairs, list_pairs
from mesa_cells.compiled.samplers import Field
from mesa_cells.compiled.sensing import feeler
from mesa_cells.compiled.threads import default_threads, in_parts
from mesa_cells.crowd.contacts import count_substeps, may_leap
from mesa_cells.crowd.stiffening import CUTOFF
from mesa_cells.parameters import Parameters
from mesa_cells.state import Box, Table, directions, displacements, longest_reach
from mesa_cells.support.arrays import Floats, Integers

if TYPE_CHECKING:
    from mesa_cells.dish.dish import Dish

# Waking a thread takes about as long as this many cell-ticks, so none gets fewer.
LEAST_SHARE = 2000
# Larger work is cut into more parts than threads, so that a slow core holds nobody up.
BALANCED_SHARE = 30_000


@cache
def _no_grid() -> GridFields:
    nothing, no_rows = np.empty(0), np.empty(0, np.int64)
    return no_rows, nothing, nothing, no_rows, no_rows, no_rows, 1, 1


def advance(
    positions: Floats, table: Table, ticks: range, seed: int, parameters: Parameters, field: Field, dish: "Dish"
) -> None:
    """Take all cells through `ticks`, in place."""
    count, box, obstacles = len(table), Box.of(parameters), dish.obstacles
    tip_reach = longest_reach(table) if parameters.stiffening else 0.0
    stiffening = parameters.stiffening, parameters.stiffening_range
    world = World(seed, parameters.baseline, *box.periods, *box.walls, *stiffening, tip_reach, *field.middle)
    sampler, feel = field.make_sampler(), feeler().address if dish else 0
    independent = not (parameters.stiffening or parameters.repulsion or dish)
    work = count * (len(ticks) if independent else 1)  # between two meetings of the threads
    most_threads = parameters.threads or default_threads()
    threads = max(1, min(most_threads, work // LEAST_SHARE))

    def crawl(rows: Integers, start: int, stop: int, grid: GridFields) -> None:
        arguments = rows, positions, table, (start, stop), tuple(world), sampler.address, field.numbers, grid
        felt, parts = (feel, dish.as_felt(parameters), dish.outline), min(work // BALANCED_SHARE, 4 * threads)
        in_parts(cycle.advance, count, threads, *arguments, *felt, grain=LANES, parts=parts)

    rows = np.arange(count)
    if independent:
        crawl(rows, ticks.start, ticks.stop, _no_grid())
        return

    centres, before = np.empty((count, 2)), np.empty(count, contacts.BEFORE)
    middles, bounds, fences = np.empty((count, 2)), np.empty(count), np.empty((0, 0, 3))
    substeps, fluctuating = (count_substeps(table), bool(may_leap(table).any())), table["arm_fluctuation"].any()
    region = *box.periods, parameters.box_size / parameters.box_sides[1]
    stop_at_obstacles = Replay(positions, table, before, box, dish.outline) if obstacles else lambda: None
    for tick in ticks:
        contacts.remember(positions, table, centres, before)
        if parameters.stiffening:
            if fluctuating:
                world = world._replace(longest_reach=longest_reach(table))
            grid = sort_into_bins(centres, CUTOFF * parameters.stiffening_range + world.longest_reach, *region)
            crawl(grid[0], tick, tick + 1, grid)
        else:
            crawl(rows, tick, tick + 1, _no_grid())
        if dish and not np.isfinite(positions).all():
            return  # the driver finds the cause
        stop_at_obstacles()
        if parameters.repulsion:
            apart = 2 * contacts.swept_circles(table, centres, before, middles, bounds)
            grid = sort_into_bins(middles, apart, *region)
            pairs = np.concatenate(in_parts(list_pairs, count, threads, grid, bounds, *box.periods))
            pairs, starts = group_pairs(pairs, count)
            if obstacles:
                fences = list_fences(dish.outline, positions, table, np.flatnonzero(np.bincount(pairs.ravel())))
            settings = *substeps, parameters.repulsion, box.periods, box.walls, fences
            in_parts(contacts.repel, len(pairs), threads, pairs, starts, (positions, table, centres, before), settings)
            stop_at_obstacles()
        dish.advance(positions, table, parameters, most_threads)


class Replay:
    """Each call lets obstacles correct what cells have done since the last one."""

    def __init__(self, positions: Floats, table: Table, before: Table, box: Box, outline: OutlineFields) -> None:
        self.positions, self.table, self.before, self.box, self.outline = positions, table, before, box, outline
        self._remember()

    def __call__(self) -> None:
        planned = displacements(self.table) - self.displacements
        moves = planned.copy()
        keep_out(self.outline, self.anchors, self.facing, moves, self.table)
        contacts.book_changes(self.positions, self.table, self.before, moves - planned, self.box.periods)
        self._remember()

    def _remember(self) -> None:
        self.anchors, self.facing = self.positions.copy(), directions(self.table)
        self.displacements = displacements(self.table)
