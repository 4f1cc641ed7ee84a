"""Drive the kernels on the arrays of a model."""

from functools import cache

import numpy as np

from mesa_cells.compiled import contacts, cycle
from mesa_cells.compiled.grid import GridFields, sort_into_bins
from mesa_cells.compiled.lanes import LANES, World
from mesa_cells.compiled.pairs import group_pairs, list_pairs
from mesa_cells.compiled.samplers import Field
from mesa_cells.compiled.threads import default_threads, in_parts
from mesa_cells.crowd.contacts import count_substeps, may_leap
from mesa_cells.crowd.stiffening import CUTOFF
from mesa_cells.parameters import Parameters
from mesa_cells.state import Box, Table, longest_reach
from mesa_cells.support.arrays import Floats, Integers

# Waking a thread takes about as long as this many cell-ticks, so none gets fewer.
LEAST_SHARE = 2000
# Larger work is cut into more parts than threads, so that a slow core holds nobody up.
BALANCED_SHARE = 30_000


@cache
def _no_grid() -> GridFields:
    nothing, no_rows = np.empty(0), np.empty(0, np.int64)
    return no_rows, nothing, nothing, no_rows, no_rows, no_rows, 1, 1


def advance(positions: Floats, table: Table, ticks: range, seed: int, parameters: Parameters, field: Field) -> None:
    """Take all cells through `ticks`, in place."""
    count, box = len(table), Box.of(parameters)
    tip_reach = longest_reach(table) if parameters.stiffening else 0.0
    stiffening = parameters.stiffening, parameters.stiffening_range
    world = World(seed, parameters.baseline, *box.periods, *box.walls, *stiffening, tip_reach, *field.middle)
    sampler = field.make_sampler()
    work = count * (1 if parameters.interacting else len(ticks))  # between two meetings of the threads
    threads = max(1, min(parameters.threads or default_threads(), work // LEAST_SHARE))

    def crawl(rows: Integers, start: int, stop: int, grid: GridFields) -> None:
        arguments = rows, positions, table, (start, stop), tuple(world), sampler, field.numbers, grid
        in_parts(cycle.advance, count, threads, *arguments, grain=LANES, parts=min(work // BALANCED_SHARE, 4 * threads))

    rows = np.arange(count)
    if not parameters.interacting:
        crawl(rows, ticks.start, ticks.stop, _no_grid())
        return

    centres, before = np.empty((count, 2)), np.empty(count, contacts.BEFORE)
    middles, bounds = np.empty((count, 2)), np.empty(count)
    substeps, fluctuating = (count_substeps(table), bool(may_leap(table).any())), table["arm_fluctuation"].any()
    region = *box.periods, parameters.box_size / parameters.box_sides[1]
    for tick in ticks:
        contacts.remember(positions, table, centres, before)
        if parameters.stiffening:
            if fluctuating:
                world = world._replace(longest_reach=longest_reach(table))
            grid = sort_into_bins(centres, CUTOFF * parameters.stiffening_range + world.longest_reach, *region)
            crawl(grid[0], tick, tick + 1, grid)
        else:
            crawl(rows, tick, tick + 1, _no_grid())
        if parameters.repulsion:
            apart = 2 * contacts.swept_circles(table, centres, before, middles, bounds)
            grid = sort_into_bins(middles, apart, *region)
            pairs = np.concatenate(in_parts(list_pairs, count, threads, grid, bounds, *box.periods))
            pairs, starts = group_pairs(pairs, count)
            arguments = pairs, starts, positions, table, centres, before, *substeps, parameters.repulsion
            in_parts(contacts.repel, len(starts) - 1, threads, *arguments, box.periods, box.walls)
