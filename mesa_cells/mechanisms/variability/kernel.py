"""The equations of variability for a block of cells. A cell without it keeps every bit of its result."""

import numpy as np
from numpy import float32, float64

from mesa_cells.compiled.bins import Grid
from mesa_cells.compiled.fastmath import exp
from mesa_cells.compiled.hints import lanes_at_once
from mesa_cells.compiled.jit import allocating_helper, helper, step_helper
from mesa_cells.compiled.lanes import LANES, Record, lane_record
from mesa_cells.compiled.randomness import draw_normals
from mesa_cells.compiled.steps import Arguments, Steps, Work
from mesa_cells.mechanisms.variability.equations import FLUCTUATION_STREAM
from mesa_cells.state import Table
from mesa_cells.support.arrays import Integers

VARIATION = lane_record(
    float64=["passing_draw", "kept", "renewed"],
    float32=["log_factor", "arm_fluctuation", "usual_length", "usual_length_sd"],
    uint8=["fluctuates"],  # in the first lane, for the whole block
)


@helper
def load_variation(block: Record, own: Record, table: Table, rows: Integers) -> None:
    varies = fluctuates = False
    for row in rows:
        varies |= table[row].arm_variation > 0
        fluctuates |= table[row].arm_fluctuation > 0
    own.fluctuates[0] = fluctuates
    if not (varies or fluctuates):
        return
    time = kept = renewed = 0.0
    for lane in range(LANES):
        cell = table[rows[min(lane, len(rows) - 1)]]
        if fluctuates and cell.fluctuation_time != time:  # most cells share it
            time = cell.fluctuation_time
            kept, renewed = np.exp(-1 / time), np.sqrt(-np.expm1(-2 / time))
        own.kept[lane], own.renewed[lane] = (kept, renewed) if cell.arm_fluctuation > 0 else (1.0, 0.0)
        spread, swing = cell.arm_variation, cell.arm_fluctuation
        own.log_factor[lane] = spread * cell.lasting_draw - (spread * spread + swing * swing) / 2
        own.arm_fluctuation[lane], own.passing_draw[lane] = swing, cell.passing_draw
        own.usual_length[lane], own.usual_length_sd[lane] = cell.arm_length, cell.arm_length_sd
    _scale_arms(block, own)


@helper
def _scale_arms(block: Record, own: Record) -> None:
    for lane in range(LANES):
        factor = exp(own.log_factor[lane] + own.arm_fluctuation[lane] * float32(own.passing_draw[lane]))
        block.arm_length[lane] = factor * own.usual_length[lane]
        block.arm_length_sd[lane] = factor * own.usual_length_sd[lane]
        lanes_at_once(32)


@helper
def fluctuate(block: Record, own: Record, words: Record, draws: Record, seed: int, tick: int) -> None:
    """End the cycle `tick`: set the arms' lengths for the next."""
    if own.fluctuates[0]:
        draw_normals(block, words, draws, seed, tick, FLUCTUATION_STREAM)
        for lane in range(LANES):
            fresh = own.renewed[lane] * float64(draws.length[lane])
            own.passing_draw[lane] = own.kept[lane] * own.passing_draw[lane] + fresh
        _scale_arms(block, own)


@allocating_helper
def _allocate(grid: Grid, arguments: Arguments) -> Record:
    return np.empty(1, VARIATION)


@step_helper
def _load(work: Work, tick: int, arguments: Arguments, memory: Record) -> None:
    load_variation(work.blocks[0], memory[0], work.table, work.rows)


@step_helper
def _finish(work: Work, tick: int, arguments: Arguments, memory: Record) -> None:
    fluctuate(work.blocks[0], memory[0], work.words[0], work.draws[0], work.world.seed, tick)


@step_helper
def _store(work: Work, tick: int, arguments: Arguments, memory: Record) -> None:
    for lane in range(len(work.rows) if memory[0].fluctuates[0] else 0):
        work.table[work.rows[lane]].passing_draw = memory[0].passing_draw[lane]


STEPS = Steps(allocate=_allocate, load=_load, finish=_finish, store=_store)
