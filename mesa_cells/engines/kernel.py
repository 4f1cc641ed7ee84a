"""The kernels that take blocks of cells through the stages, with each mechanism's steps compiled in."""

from typing import Any

import numpy as np

from mesa_cells.compiled.bins import Grid, GridFields
from mesa_cells.compiled.jit import announced, kernel, step_helper
from mesa_cells.compiled.lanes import ARM, BLOCK, DRAWS, LANES, WORDS, World, aligned, load, store
from mesa_cells.compiled.randomness import draw_two_arms
from mesa_cells.compiled.steps import Arguments, Work, allocator, chained
from mesa_cells.engines.stages import (
    contract,
    move,
    polarize,
    protrude,
    pull,
    regulate,
    repolarize,
    slip_beyond_walls,
    stop_at_walls,
)
from mesa_cells.mechanisms.mechanism_set import CLASSES
from mesa_cells.samplers.field import sample_at
from mesa_cells.state import Table
from mesa_cells.support.arrays import Floats, Integers

_BLOCK_SIZE, _WORDS_SIZE, _DRAWS_SIZE, _ARM_SIZE = (kind.itemsize for kind in (BLOCK, WORDS, DRAWS, ARM))
_STEPS = [kind.steps for kind in CLASSES.values()]
_allocate = allocator(_STEPS)
_load, _sense, _weigh, _finish, _store = (chained(_STEPS, at) for at in ("load", "sense", "weigh", "finish", "store"))


@step_helper
def _grow_arms(work: Work, tick: int, sampler: int, numbers: Floats, arguments: Arguments, memories: Arguments) -> None:
    """Polarize, protrude and adhere."""
    block, arms, world = work.blocks[0], work.arms, work.world
    polarize(block)
    for index in range(len(arms)):
        if index % 2 == 0:
            draw_two_arms(block, work.words[0], work.draws, world.seed, tick, index // 2)
        protrude(block, work.draws[index % 2], arms[index])
    tile = world.period_x, world.period_y, world.middle_x, world.middle_y
    sample_at(sampler, (work.blocks, arms, numbers, tile, world.baseline if work.regulated else -1.0))
    _sense(work, tick, arguments, memories)
    for index in range(len(arms)):
        if world.wall_x > 0:
            slip_beyond_walls(block, arms[index], world)
        if work.regulated:
            regulate(block, arms[index])
    _weigh(work, tick, arguments, memories)


@step_helper
def _write_out(work: Work, kept: Floats) -> None:
    """Put the arms into `kept`, in the lab's axes. A cell with fewer repeats its first, with no length and no grip."""
    block, count, most = work.blocks[0], len(work.table), len(kept) // (6 * len(work.table))
    size = np.uint64(count * most)
    for lane in range(len(work.rows)):
        cos, sin, at = block.cos[lane], block.sin[lane], np.uint64(work.rows[lane] * most)
        for index in range(most):
            grown = index < block.n_arms[lane]
            arm, x, y = work.arms[np.uint64(index * grown)], at + at, at + at + np.uint64(1)
            kept[x] = cos * arm.base_x[lane] - sin * arm.base_y[lane]
            kept[y] = sin * arm.base_x[lane] + cos * arm.base_y[lane]
            kept[x + size + size] = cos * arm.direction_x[lane] - sin * arm.direction_y[lane]
            kept[y + size + size] = sin * arm.direction_x[lane] + cos * arm.direction_y[lane]
            kept[at + np.uint64(4) * size] = arm.length[lane] if grown else 0.0
            kept[at + np.uint64(5) * size] = arm.stiffness[lane] if grown else 0.0
            at += np.uint64(1)


@announced("the engine")
@kernel
def advance(
    start: int,
    stop: int,
    rows: Integers,
    positions: Floats,
    table: Table,
    ticks: tuple[int, int],
    world_fields: tuple[Any, ...],
    grid_fields: GridFields,
    arguments: Arguments,
    sampler: int,
    numbers: Floats,
    kept: Floats,
) -> None:
    """Take the cells `rows[start:stop]` through a range of ticks. With a grid, that is one tick, in the grid's order.

    If `kept` is not empty, no cell moves. It gets all bases, then all directions, lengths and stiffnesses.
    """
    world, grid = World(*world_fields), Grid(*grid_fields)
    blocks, words = aligned(1, BLOCK, _BLOCK_SIZE), aligned(1, WORDS, _WORDS_SIZE)
    draws, arms = aligned(2, DRAWS, _DRAWS_SIZE), np.empty(0, ARM)
    block, memories = blocks[0], _allocate(grid, arguments)
    for first in range(start, stop, LANES):
        own_rows, n_arms, regulated, turns = rows[first : min(first + LANES, stop)], 0, False, False
        load(block, positions, table, own_rows)
        for lane in range(LANES):
            n_arms, regulated = max(n_arms, block.n_arms[lane]), regulated | (block.elongation_max[lane] > 0)
            turns |= block.repolarization[lane] > 0
        if n_arms != len(arms):
            arms = aligned(n_arms, ARM, _ARM_SIZE)
        work = Work(blocks, arms, words, draws, table, own_rows, first, regulated, world, grid)
        _crawl(work, ticks, turns, sampler, numbers, arguments, memories, kept)
        store(block, positions, table, own_rows)


@step_helper
def _crawl(
    work: Work,
    ticks: tuple[int, int],
    turns: bool,
    sampler: int,
    numbers: Floats,
    arguments: Arguments,
    memories: Arguments,
    kept: Floats,
) -> None:
    block = work.blocks[0]
    _load(work, ticks[0], arguments, memories)
    for tick in range(ticks[0], ticks[1]):
        _grow_arms(work, tick, sampler, numbers, arguments, memories)
        if len(kept):
            _write_out(work, kept)
            return
        for index in range(len(work.arms)):
            pull(block, work.arms[index], index)
        contract(block)
        if turns:
            repolarize(block)
        _end_tick(work, tick, arguments, memories)
    _store(work, ticks[1], arguments, memories)


@step_helper
def _end_tick(work: Work, tick: int, arguments: Arguments, memories: Arguments) -> None:
    if work.world.wall_x > 0:
        stop_at_walls(work.blocks[0], work.world)
    move(work.blocks[0], work.world)
    _finish(work, tick, arguments, memories)


@kernel
def move_cells(
    start: int,
    stop: int,
    rows: Integers,
    positions: Floats,
    table: Table,
    ticks: tuple[int, int],
    world_fields: tuple[Any, ...],
    grid_fields: GridFields,
    arguments: Arguments,
    shifts: Floats,
    torques: Floats,
    restorings: Floats,
    pushes: Floats,
) -> None:
    """The rest of a tick in which `advance` kept the arms."""
    world, grid = World(*world_fields), Grid(*grid_fields)
    blocks, words, draws, arms = np.empty(1, BLOCK), np.empty(1, WORDS), np.empty(2, DRAWS), np.empty(0, ARM)
    memories = _allocate(grid, arguments)
    for first in range(start, stop, LANES):
        block, own_rows = blocks[0], rows[first : min(first + LANES, stop)]
        load(block, positions, table, own_rows)
        work = Work(blocks, arms, words, draws, table, own_rows, first, False, world, grid)
        _load(work, ticks[0], arguments, memories)
        for lane in range(LANES):
            torque, restoring = torques[block.row[lane]], restorings[block.row[lane]]
            scale = 1 / max(abs(torque), abs(restoring), 1e-300)  # into the range of float32
            block.grip[lane], block.torque[lane], block.restoring[lane] = 1, torque * scale, restoring * scale
        contract(block)
        for lane in range(LANES):
            block.move_x[lane], block.move_y[lane] = shifts[block.row[lane], 0], shifts[block.row[lane], 1]
        repolarize(block)
        for lane in range(LANES if len(pushes) else 0):
            block.move_x[lane] += pushes[block.row[lane], 0]
            block.move_y[lane] += pushes[block.row[lane], 1]
        _end_tick(work, ticks[0], arguments, memories)
        _store(work, ticks[1], arguments, memories)
        store(block, positions, table, own_rows)
