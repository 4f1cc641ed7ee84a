"""Drive the kernels on the arrays of a model."""

from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.compiled.bins import GridFields, sort_into_bins
from mesa_cells.compiled.lanes import LANES
from mesa_cells.compiled.moves import BEFORE, book_changes, remember, swept_circles
from mesa_cells.compiled.pairs import group_pairs, list_pairs
from mesa_cells.compiled.threads import default_threads, in_parts
from mesa_cells.engines import stages as cycle
from mesa_cells.mechanisms.attractant.sensor import feeler
from mesa_cells.mechanisms.contacts import kernel as contacts
from mesa_cells.mechanisms.contacts.equations import count_substeps, may_leap
from mesa_cells.mechanisms.obstacles.kernel import keep_out, list_fences
from mesa_cells.mechanisms.obstacles.outline import OutlineFields
from mesa_cells.mechanisms.stiffening.equations import CUTOFF
from mesa_cells.parameters import Parameters
from mesa_cells.samplers.field import Field
from mesa_cells.state import Box, Table, copy_of, directions, displacements, longest_reach
from mesa_cells.support.arrays import Floats
from mesa_cells.support.memory import for_the_last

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


@for_the_last
def _edges(parameters: Parameters) -> tuple[Box, tuple[float, ...]]:
    box = Box.of(parameters)
    return box, (*box.periods, *box.walls)


class _Kernels:
    """The kernels, set up for some arrays. `work` counts the cell-ticks between two meetings of the threads."""

    def __init__(self, positions: Floats, table: Table, parameters: Parameters, dish: "Dish", work: int) -> None:
        self.positions, self.table, self.parameters, self.dish = positions, table, parameters, dish
        (self.box, self.edges), self.work = _edges(parameters), work
        self.most_threads = parameters.threads or (default_threads() if dish or work >= 2 * LEAST_SHARE else 1)
        self.threads = max(1, min(self.most_threads, work // LEAST_SHARE))

    def crawl(self, ticks: range, seed: int, field: Field, centres: Floats | None = None, reach: float = 0.0) -> None:
        """With stiffening, for one tick: no tip lies farther than `reach` from its cell's entry in `centres`."""
        given, dish, count = self.parameters, self.dish, len(self.table)
        stiffening = given.stiffening * (centres is not None), given.stiffening_range
        world = (seed, given.baseline, *self.edges, *stiffening, reach, *field.middle)  # the fields of `World`
        grid = _no_grid() if centres is None else self._bins(centres, CUTOFF * given.stiffening_range + reach)
        cells = np.arange(count) if centres is None else grid[0], self.positions, self.table
        arguments = (ticks.start, ticks.stop), world, field.make_sampler().address, field.numbers, grid
        felt = feeler().address if dish else 0, dish.as_felt(given), dish.outline
        parts = min(self.work // BALANCED_SHARE, 4 * self.threads)
        in_parts(cycle.advance, count, self.threads, *cells, *arguments, *felt, grain=LANES, parts=parts)

    def repel(self, centres: Floats, before: Table) -> None:
        positions, table, box, count = self.positions, self.table, self.box, len(self.table)
        middles, bounds, fences = np.empty((count, 2)), np.empty(count), np.empty((0, 0, 3))
        grid = self._bins(middles, 2 * swept_circles(table, centres, before, middles, bounds))
        listers = min(self.threads, count // (2 * LEAST_SHARE))  # this is the shortest part of a tick
        pairs = np.concatenate(in_parts(list_pairs, count, listers, grid, bounds, *box.periods))
        pairs, starts = group_pairs(pairs, count)
        if self.dish.obstacles:
            fences = list_fences(self.dish.outline, positions, table, np.flatnonzero(np.bincount(pairs.ravel())))
        settings = *self._substeps, self.parameters.repulsion, box.periods, box.walls, fences
        in_parts(contacts.repel, len(pairs), self.threads, pairs, starts, (positions, table, centres, before), settings)

    @cached_property
    def _substeps(self) -> tuple[int, bool]:
        return count_substeps(self.table), bool(may_leap(self.table).any())

    def _bins(self, points: Floats, reach: float) -> GridFields:
        return sort_into_bins(points, reach, *self.box.periods, self.parameters.box_size / self.parameters.box_sides[1])


def advance(
    positions: Floats, table: Table, ticks: range, seed: int, parameters: Parameters, field: Field, dish: "Dish"
) -> None:
    """Take all cells through `ticks`, in place."""
    count = len(table)
    if not (parameters.stiffening or parameters.repulsion or dish):
        _Kernels(positions, table, parameters, dish, count * len(ticks)).crawl(ticks, seed, field)
        return
    kernels = _Kernels(positions, table, parameters, dish, count)
    centres, before = np.empty((count, 2)), np.empty(count, BEFORE)
    reach, fluctuating = 0.0, table["arm_fluctuation"].any()
    stop_at_obstacles = Replay(positions, table, before, kernels.box, dish.outline) if dish.obstacles else lambda: None
    for tick in ticks:
        remember(positions, table, centres, before)
        if parameters.stiffening and (fluctuating or not reach):
            reach = longest_reach(table)
        kernels.crawl(range(tick, tick + 1), seed, field, centres if parameters.stiffening else None, reach)
        if dish and not np.isfinite(positions).all():
            return  # the driver finds the cause
        stop_at_obstacles()
        if parameters.repulsion:
            kernels.repel(centres, before)
            stop_at_obstacles()
        dish.advance(positions, table, parameters, kernels.most_threads)


def try_stages(
    positions: Floats,
    table: Table,
    tick: int,
    seed: int,
    parameters: Parameters,
    field: Field,
    dish: "Dish",
    centres: Floats | None = None,
    reach: float = 0.0,
) -> tuple[Floats, Floats]:
    """The moves and the new directions that one cycle's stages give. No array changes."""
    table = copy_of(table)
    table["displacement_x"] = table["displacement_y"] = 0
    kernels = _Kernels(positions.copy(), table, parameters, dish, len(table))
    kernels.crawl(range(tick, tick + 1), seed, field, centres, reach)
    return displacements(table), directions(table)


def contact_pushes(
    anchors: Floats, before: Table, moves: Floats, after: Table, parameters: Parameters, dish: "Dish"
) -> Floats:
    """As `mesa_cells.mechanisms.contacts.equations.contact_pushes`."""
    centres, old = np.empty_like(anchors), np.empty(len(before), BEFORE)
    remember(anchors, before, centres, old)
    old["displacement_x"] = old["displacement_y"] = 0
    # The kernel takes a body's shape to be fixed, so a change of it enters as a move of the centre.
    old_lever, lever = (table["anchor_offset"] * table["major_radius"] for table in (before, after))
    travel = moves + (old_lever - lever)[:, None] * directions(before)
    table = copy_of(after)
    table["displacement_x"], table["displacement_y"] = travel.T
    _Kernels(anchors + moves, table, parameters, dish, len(table)).repel(centres, old)
    return displacements(table) - travel


class Replay:
    """Each call lets obstacles correct what cells have done since the last one."""

    def __init__(self, positions: Floats, table: Table, before: Table, box: Box, outline: OutlineFields) -> None:
        self.positions, self.table, self.before, self.box, self.outline = positions, table, before, box, outline
        self._remember()

    def __call__(self) -> None:
        planned = displacements(self.table) - self.displacements
        moves = planned.copy()
        keep_out(self.outline, self.anchors, self.facing, moves, self.table)
        book_changes(self.positions, self.table, self.before, moves - planned, self.box.periods)
        self._remember()

    def _remember(self) -> None:
        self.anchors, self.facing = self.positions.copy(), directions(self.table)
        self.displacements = displacements(self.table)
