"""Play a traced formula on the lanes of a block.

A program is one array: the number of steps, the row of the result, four numbers for each step (its
operation and the rows that it reads), then the tables. Step i writes row FIRST + i. Truth values and
whole numbers are held as floats.
"""

# ruff: noqa: E701

from enum import IntEnum

import numpy as np

from mesa_cells.compiled.jit import helper, long_helper
from mesa_cells.compiled.lanes import LANES
from mesa_cells.samplers import math64
from mesa_cells.support.arrays import Floats

# DOUBT turns NaN in a lane where the real formula would raise or overflow, which hands that cycle to it.
X, Y, DOUBT, FIRST = range(4)
HEAD = 2
LARGEST_WHOLE = 2.0**53

# From `add` on, these are named as NumPy's functions.
Op = IntEnum(
    "Op",
    "constant where finite settle whole index take "
    "add subtract multiply divide less less_equal equal minimum maximum "
    "fmin fmax absolute sign copysign floor ceil trunc rint floor_divide remainder fmod power sqrt hypot exp expm1 "
    "log log2 log10 log1p sin cos tan arcsin arccos arctan arctan2 sinh cosh tanh arcsinh arccosh arctanh",
)


@helper
def rows_needed(program: Floats) -> int:
    return FIRST + int(program[0])


@helper
def fill_constants(program: Floats, rows: Floats) -> None:
    for step in range(int(program[0])):
        if program[HEAD + 4 * step] == Op.constant.value:
            for lane in range(LANES):
                rows[FIRST + step, lane] = program[HEAD + 4 * step + 1]


@helper
def _floor_divide(a: float, b: float) -> float:
    """As NumPy does it, so that it matches the remainder. Numba only rounds the quotient down."""
    rest = np.fmod(a, b)
    quotient = np.rint((a - rest) / b) - (rest != 0 and (b < 0) != (rest < 0))
    return a / b if b == 0 else quotient


# fmt: off
@long_helper
def _costly(op: int, a: float, b: float) -> float:
    if op == Op.sin: return np.sin(a)
    if op == Op.cos: return np.cos(a)
    if op == Op.power: return np.power(a, b)
    if op == Op.hypot: return np.hypot(a, b)
    if op == Op.fmin: return np.fmin(a, b)
    if op == Op.fmax: return np.fmax(a, b)
    if op == Op.sign: return np.sign(a)
    if op == Op.copysign: return np.copysign(a, b)
    if op == Op.floor_divide: return _floor_divide(a, b)
    if op == Op.remainder: return np.remainder(a, b)
    if op == Op.fmod: return np.fmod(a, b)
    if op == Op.expm1: return np.expm1(a)
    if op == Op.log: return np.log(a)
    if op == Op.log2: return np.log2(a)
    if op == Op.log10: return np.log10(a)
    if op == Op.log1p: return np.log1p(a)
    if op == Op.tan: return np.tan(a)
    if op == Op.arcsin: return np.arcsin(a)
    if op == Op.arccos: return np.arccos(a)
    if op == Op.arctan: return np.arctan(a)
    if op == Op.arctan2: return np.arctan2(a, b)
    if op == Op.sinh: return np.sinh(a)
    if op == Op.cosh: return np.cosh(a)
    if op == Op.arcsinh: return np.arcsinh(a)
    if op == Op.arccosh: return np.arccosh(a)
    return np.arctanh(a)


@helper
def _mend(op: int, a: Floats, b: Floats, out: Floats) -> None:
    """Ask libm wherever a series was out of its range."""
    missing = 0
    for i in range(LANES): missing += out[i] != out[i]
    for i in range(LANES if missing else 0):
        if out[i] != out[i]: out[i] = _costly(op, a[i], b[i])


@helper
def play(program: Floats, rows: Floats) -> int:
    """Compute all rows from X and Y, and return that of the result. Cheap steps have loops that vectorise."""
    doubt = rows[DOUBT]
    for i in range(LANES): doubt[i] = 0.0
    tables = HEAD + 4 * int(program[0])
    for step in range(int(program[0])):
        at = HEAD + 4 * step
        op = int(program[at])
        if op == Op.constant: continue
        out, a = rows[FIRST + step], rows[int(program[at + 1])]
        b, c = rows[int(program[at + 2])], rows[int(program[at + 3])]
        if op == Op.multiply:
            for i in range(LANES): out[i] = a[i] * b[i]
        elif op == Op.add:
            for i in range(LANES): out[i] = a[i] + b[i]
        elif op == Op.subtract:
            for i in range(LANES): out[i] = a[i] - b[i]
        elif op == Op.divide:
            for i in range(LANES): out[i] = a[i] / b[i]
        elif op == Op.less:
            for i in range(LANES): out[i] = a[i] < b[i]
        elif op == Op.less_equal:
            for i in range(LANES): out[i] = a[i] <= b[i]
        elif op == Op.where:
            for i in range(LANES): out[i] = b[i] if a[i] != 0 else c[i]
        elif op == Op.minimum:
            for i in range(LANES): out[i] = np.minimum(a[i], b[i])
        elif op == Op.maximum:
            for i in range(LANES): out[i] = np.maximum(a[i], b[i])
        elif op == Op.absolute:
            for i in range(LANES): out[i] = abs(a[i])
        elif op == Op.sqrt:
            for i in range(LANES): out[i] = np.sqrt(a[i])
        elif op == Op.equal:
            for i in range(LANES): out[i] = a[i] == b[i]
        elif op == Op.floor:
            for i in range(LANES): out[i] = np.floor(a[i])
        elif op == Op.ceil:
            for i in range(LANES): out[i] = np.ceil(a[i])
        elif op == Op.trunc:
            for i in range(LANES): out[i] = np.trunc(a[i])
        elif op == Op.rint:
            for i in range(LANES): out[i] = np.rint(a[i])
        elif op == Op.exp:
            for i in range(LANES): out[i] = math64.exp(a[i])
        elif op == Op.tanh:
            for i in range(LANES): out[i] = math64.tanh(a[i])
        elif op == Op.sin:
            for i in range(LANES): out[i] = math64.sin(a[i])
            _mend(op, a, b, out)
        elif op == Op.cos:
            for i in range(LANES): out[i] = math64.cos(a[i])
            _mend(op, a, b, out)
        elif op == Op.log:
            for i in range(LANES): out[i] = math64.log(a[i])
            _mend(op, a, b, out)
        elif op == Op.hypot:
            for i in range(LANES): out[i] = math64.hypot(a[i], b[i])
            _mend(op, a, b, out)
        elif op == Op.finite:
            for i in range(LANES): out[i], doubt[i] = a[i], doubt[i] + 0 * a[i]
        elif op == Op.settle:  # the end of one way through a function's branches
            for i in range(LANES): out[i], doubt[i] = a[i] + doubt[i], 0.0
        elif op == Op.whole:
            for i in range(LANES):
                out[i] = np.trunc(a[i]) + 0.0
                if not abs(a[i]) < LARGEST_WHOLE: doubt[i] = np.nan
        elif op == Op.index:  # into an axis of length b
            for i in range(LANES):
                out[i] = a[i] + b[i] if a[i] < 0 else a[i]
                if not 0 <= out[i] < b[i]: out[i], doubt[i] = 0.0, np.nan
        elif op == Op.take:
            for i in range(LANES): out[i] = program[tables + int(a[i])]
        else:
            for i in range(LANES): out[i] = _costly(op, a[i], b[i])
    return int(program[1])
