"""Compiled functions that read c at all tips of a block.

The kernel calls one through a pointer, so it is compiled once and serves every substrate. Each built-in
formula is compiled into its own. Any other formula is traced to a tape, which one sampler plays.
"""

import hashlib
import inspect
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakSet

import numba
import numpy as np
from numba.extending import register_jitable
from numpy import float32

from mesa_cells.compiled.edges import wrap_about
from mesa_cells.compiled.jit import OPTIONS, UNCOUNTED, callback, caller, helper
from mesa_cells.compiled.lanes import ARM, BLOCK, LANES, Record
from mesa_cells.samplers import tape
from mesa_cells.samplers.functions import trace_function
from mesa_cells.samplers.patterns import sample_map, sample_spot
from mesa_cells.samplers.tracing import trace
from mesa_cells.state import LARGEST_STIFFNESS, Box
from mesa_cells.substrates import FunctionSubstrate, Substrate
from mesa_cells.substrates.base import middle_in
from mesa_cells.substrates.measured import HEADER, MeasuredMap
from mesa_cells.substrates.paper import Gradient, Ramp, Step, Uniform
from mesa_cells.substrates.patterns import Ring, Spot, Stripes
from mesa_cells.support.arrays import Floats

Tile = tuple[float, float, float, float]  # the width and height of what a periodic box repeats, and its middle
# The last argument is the baseline, which is negative if no arm is regulated.
SIGNATURE = numba.void(
    numba.from_dtype(BLOCK)[::1],
    numba.from_dtype(ARM)[::1],
    numba.float64[::1],
    numba.types.UniTuple(numba.float64, 4),
    numba.float64,
)
sample_at = caller(SIGNATURE)

_NUMBERS_READ: dict[type[Substrate], int] = {
    Uniform: 1, Gradient: 2, Ramp: 2, Step: 2, Spot: 5, Ring: 6, Stripes: 4, MeasuredMap: HEADER
}  # fmt: skip
_FORMULAS = [(kind.formula, count) for kind, count in _NUMBERS_READ.items()]
_BUILT_IN = {id(formula): count for formula, count in _FORMULAS}
_untraceable: WeakSet[FunctionSubstrate] = WeakSet()


class Field(NamedTuple):
    """A substrate as it is now, in the form that the kernel takes."""

    make_sampler: Callable[[], Any]
    numbers: Floats
    middle: tuple[float, float]


def field_of(substrate: Substrate, box: Box, live: Sequence[np.ndarray]) -> Field | None:
    """None if compiled code might give other values. `live` are the arrays that change as cells move."""
    formula, numbers = substrate.formula, substrate.numbers
    middle = middle_in(box, substrate) if box.period else (0.0, 0.0)
    adapting = type(substrate).sense is Gradient.sense
    if _stays_in_bounds(formula, numbers) and adapting == (formula is Gradient.formula):
        return Field(partial(_built_in, formula), numbers if numbers.flags.carray else numbers.copy(), middle)
    if type(substrate) is FunctionSubstrate:
        program = _program_of_function(substrate, live)
    else:
        program = None if adapting else trace(formula, numbers, live)
    return None if program is None else Field(_player, program, middle)


def _program_of_function(substrate: FunctionSubstrate, live: Sequence[np.ndarray]) -> Floats | None:
    """One that could not be traced is not tried again."""
    program = None if substrate in _untraceable else trace_function(substrate.function, live)
    if program is None:
        _untraceable.add(substrate)
    return program


def _stays_in_bounds(formula: object, numbers: Floats) -> bool:
    count = _BUILT_IN.get(id(formula))
    if not (count and type(numbers) is np.ndarray and numbers.dtype == float and numbers.ndim == 1):
        return False
    if formula is MeasuredMap.formula and len(numbers) >= HEADER:
        return bool(min(numbers[3:5]) >= 2 and HEADER + numbers[3] * numbers[4] <= len(numbers))
    return len(numbers) >= count


@helper
def _checked(value: float) -> float:
    """NaN spreads to the position, where the engine looks for it."""
    return value if (value >= 0) & (value <= LARGEST_STIFFNESS) else np.nan


@helper
def _find_tips(block: Record, arm: Record, tile: Tile) -> None:
    width, height, mid_x, mid_y = tile
    for lane in range(LANES):
        block.tip_x[lane], block.tip_y[lane] = block.x[lane] + arm.tip_x[lane], block.y[lane] + arm.tip_y[lane]
    if width > 0:
        for lane in range(LANES):
            block.tip_x[lane] = wrap_about(block.tip_x[lane], mid_x, width)
            block.tip_y[lane] = wrap_about(block.tip_y[lane], mid_y, height)


@helper
def _stick(block: Record, arm: Record, baseline: float) -> None:
    for lane in range(LANES):
        arm.stiffness[lane], arm.excess[lane] = _checked(block.found[lane]), block.found[lane] - baseline


def _on_spot(blocks: Record, arms: Record, numbers: Floats, tile: Tile, baseline: float) -> None:
    for index in range(len(arms)):
        _find_tips(blocks[0], arms[index], tile)
        sample_spot(blocks[0], numbers)
        _stick(blocks[0], arms[index], baseline)


def _on_map(blocks: Record, arms: Record, numbers: Floats, tile: Tile, baseline: float) -> None:
    for index in range(len(arms)):
        _find_tips(blocks[0], arms[index], tile)
        sample_map(blocks[0], numbers)
        _stick(blocks[0], arms[index], baseline)


@cache
def _built_in(formula: Any) -> Any:
    if by_hand := {Spot.formula: _on_spot, MeasuredMap.formula: _on_map}.get(formula):
        return callback(by_hand, SIGNATURE)
    register_jitable(forceinline=True, **UNCOUNTED)(formula)

    def in_the_lab(blocks: Record, arms: Record, numbers: Floats, tile: Tile, baseline: float) -> None:
        block, (width, height, mid_x, mid_y) = blocks[0], tile
        for index in range(len(arms)):
            arm = arms[index]
            if width == 0 and baseline < 0:  # the usual case has a loop without branches
                for lane in range(LANES):
                    x, y = block.x[lane] + arm.tip_x[lane], block.y[lane] + arm.tip_y[lane]
                    arm.stiffness[lane] = _checked(formula(x, y, numbers))
                continue
            for lane in range(LANES):
                x, y = block.x[lane] + arm.tip_x[lane], block.y[lane] + arm.tip_y[lane]
                value = formula(wrap_about(x, mid_x, width), wrap_about(y, mid_y, height), numbers)
                arm.stiffness[lane], arm.excess[lane] = _checked(value), value - baseline

    def adapting(blocks: Record, arms: Record, numbers: Floats, tile: Tile, baseline: float) -> None:
        block = blocks[0]
        singles = (float32(numbers[0]), float32(numbers[1]))
        for lane in range(LANES):
            block.least_signal[lane] = np.inf
        for index in range(len(arms)):
            arm = arms[index]
            for lane in range(LANES):
                signal, least = formula(arm.tip_x[lane], arm.tip_y[lane], singles), block.least_signal[lane]
                arm.stiffness[lane] = signal
                grown = np.int32(index) < block.n_arms[lane]
                block.least_signal[lane] = min(least, signal if grown else float32(np.inf))
        for index in range(len(arms)):
            arm = arms[index]
            if baseline >= 0:
                for lane in range(LANES):
                    arm.excess[lane] = float32(numbers[0] - baseline) + (arm.stiffness[lane] - block.least_signal[lane])
            for lane in range(LANES):
                arm.stiffness[lane] = singles[0] + (arm.stiffness[lane] - block.least_signal[lane])

    sampler = adapting if formula is Gradient.formula else in_the_lab
    source = Path(inspect.getfile(formula)).read_bytes() + formula.__qualname__.encode()
    sampler.__qualname__ = "sampler_" + hashlib.sha256(source).hexdigest()[:10]
    return callback(sampler, SIGNATURE)


def _play(blocks: Record, arms: Record, program: Floats, tile: Tile, baseline: float) -> None:
    block, rows = blocks[0], np.empty((tape.rows_needed(program), LANES))
    tape.fill_constants(program, rows)
    for index in range(len(arms)):
        _find_tips(block, arms[index], tile)
        for lane in range(LANES):
            rows[tape.X, lane], rows[tape.Y, lane] = block.tip_x[lane], block.tip_y[lane]
        result = tape.play(program, rows)
        for lane in range(LANES):
            block.found[lane] = rows[result, lane] + rows[tape.DOUBT, lane]
        _stick(block, arms[index], baseline)


@cache
def _player() -> Any:
    return callback(_play, SIGNATURE, OPTIONS)
