"""Turn a substrate's formula into a compiled function that reads c at all tips of a block.

The kernel calls it through a pointer, so it is compiled once and serves every substrate.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable
from numpy import float32

from mesa_cells.compiled.edges import wrap
from mesa_cells.compiled.jit import UNCOUNTED, callback
from mesa_cells.compiled.lanes import ARM, BLOCK, LANES, Record
from mesa_cells.state import LARGEST_STIFFNESS
from mesa_cells.support.arrays import Floats

SIGNATURE = numba.void(numba.from_dtype(BLOCK)[::1], numba.from_dtype(ARM)[::1], numba.float64[::1], numba.float64)


def compile_sampler(formula: Callable[..., Any], adapts: bool) -> Any:
    if formula.__module__.startswith("mesa_cells."):
        return _compile(formula, adapts, None)
    # Numba freezes the outer variables that a formula reads, so new values need a new compilation.
    outer = inspect.getclosurevars(formula)
    values = {**outer.globals, **outer.nonlocals}.values()
    return _compile(formula, adapts, tuple(v.tobytes() if isinstance(v, np.ndarray) else repr(v) for v in values))


@cache
def _compile(formula: Any, adapts: bool, frozen: tuple[Any, ...] | None) -> Any:
    if frozen is not None:  # Numba would recognise the same function object, and not look again
        formula = FunctionType(formula.__code__, formula.__globals__, None, formula.__defaults__, formula.__closure__)
    register_jitable(forceinline=True, **UNCOUNTED)(formula)

    def in_the_lab(blocks: Record, arms: Record, numbers: Floats, period: float) -> None:
        block = blocks[0]
        for index in range(len(arms)):
            arm = arms[index]
            for lane in range(LANES):
                x, y = block.x[lane] + arm.tip_x[lane], block.y[lane] + arm.tip_y[lane]
                value = formula(wrap(x, period), wrap(y, period), numbers)
                # NaN spreads to the position, where the engine looks for it.
                arm.stiffness[lane] = value if (value >= 0) & (value <= LARGEST_STIFFNESS) else np.nan

    def adapting(blocks: Record, arms: Record, numbers: Floats, period: float) -> None:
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
            for lane in range(LANES):
                arm.stiffness[lane] = singles[0] + (arm.stiffness[lane] - block.least_signal[lane])

    sampler = adapting if adapts else in_the_lab
    compiler = partial(numba.cfunc, SIGNATURE, **UNCOUNTED)
    if frozen is not None:
        return compiler()(sampler)  # a user's formula may read globals that no cache tracks
    source = Path(inspect.getfile(formula)).read_bytes() + formula.__qualname__.encode()
    sampler.__qualname__ = "sampler_" + hashlib.sha256(source).hexdigest()[:10]
    return callback(sampler, SIGNATURE)
