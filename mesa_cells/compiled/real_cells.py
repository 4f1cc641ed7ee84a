"""Repolarization and varying arms, for a block of cells. A cell without them keeps every bit of its result."""

import numpy as np
from numpy import float32, float64

from mesa_cells.compiled.fastmath import exp
from mesa_cells.compiled.hints import lanes_at_once
from mesa_cells.compiled.jit import helper
from mesa_cells.compiled.lanes import LANES, Record, Rows
from mesa_cells.compiled.randomness import draw_fluctuations
from mesa_cells.state import LEAST_AXIS, Table


@helper
def load_real_traits(block: Record, table: Table, rows: Rows) -> tuple[bool, bool]:
    """Follows `load`. Returns whether any cell repolarizes, and whether any fluctuates."""
    turns = varies = fluctuates = False
    for row in rows:
        cell = table[row]
        turns |= cell.repolarization > 0
        varies |= cell.arm_variation > 0
        fluctuates |= cell.arm_fluctuation > 0
    if not (turns or varies or fluctuates):
        return False, False
    time = kept = renewed = 0.0
    for lane in range(LANES):
        cell = table[rows[min(lane, len(rows) - 1)]]
        if fluctuates and cell.fluctuation_time != time:  # most cells share it
            time = cell.fluctuation_time
            kept, renewed = np.exp(-1 / time), np.sqrt(-np.expm1(-2 / time))
        block.kept[lane], block.renewed[lane] = (kept, renewed) if cell.arm_fluctuation > 0 else (1.0, 0.0)
        spread, swing = cell.arm_variation, cell.arm_fluctuation
        block.log_factor[lane] = spread * cell.lasting_draw - (spread * spread + swing * swing) / 2
        block.repolarization[lane], block.arm_fluctuation[lane] = cell.repolarization, swing
        block.passing_draw[lane] = cell.passing_draw
        block.usual_length[lane], block.usual_length_sd[lane] = cell.arm_length, cell.arm_length_sd
    _scale_arms(block)
    return turns, fluctuates


@helper
def store_fluctuations(block: Record, table: Table, rows: Rows) -> None:
    for lane in range(len(rows)):
        table[rows[lane]].passing_draw = block.passing_draw[lane]


@helper
def _scale_arms(block: Record) -> None:
    for lane in range(LANES):
        factor = exp(block.log_factor[lane] + block.arm_fluctuation[lane] * float32(block.passing_draw[lane]))
        block.arm_length[lane] = factor * block.usual_length[lane]
        block.arm_length_sd[lane] = factor * block.usual_length_sd[lane]
        lanes_at_once(32)


@helper
def fluctuate(block: Record, words: Record, draws: Record, seed: int, tick: int) -> None:
    """End the cycle `tick`: set the arms' lengths for the next."""
    draw_fluctuations(block, words, draws, seed, tick)
    for lane in range(LANES):
        fresh = block.renewed[lane] * float64(draws.length[lane])
        block.passing_draw[lane] = block.kept[lane] * block.passing_draw[lane] + fresh
    _scale_arms(block)


@helper
def repolarize(block: Record) -> None:
    """Follows `contract`, before walls change the move."""
    for lane in range(LANES):
        share, cos, sin = float64(block.repolarization[lane]), block.cos[lane], block.sin[lane]
        move_x, move_y = block.move_x[lane], block.move_y[lane]
        length = np.sqrt(move_x * move_x + move_y * move_y)
        # Scaled by the move's length, which saves a division.
        x, y = (1 - share) * length * cos + share * move_x, (1 - share) * length * sin + share * move_y
        size = np.sqrt(x * x + y * y)
        scale, turns = 1 / size, (share > 0) & (size > LEAST_AXIS * length)
        block.cos[lane], block.sin[lane] = (x * scale, y * scale) if turns else (cos, sin)
