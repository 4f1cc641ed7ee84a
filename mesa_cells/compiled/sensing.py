"""What tips find in a dish: no hold in or across a wall, and the attractant's signal."""

from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from mesa_cells.compiled.jit import OPTIONS, allocating_helper, callback, helper, kernel
from mesa_cells.compiled.lanes import ARM, BLOCK, LANES, Record, Rows
from mesa_cells.compiled.outline import NO_OUTLINE, Outline, OutlineFields, crosses, edges_near
from mesa_cells.state import CELL_STATE, Table
from mesa_cells.support.arrays import Floats

UNSET = -1.0
SHORT_OF = 1 - 1e-6  # a grid point may lie on a wall's very face


class Field(NamedTuple):
    """The attractant at the centres of the grid's cells, lowest y first."""

    values: Floats
    closed: np.ndarray
    half_x: float
    half_y: float
    periodic: bool
    left: float = UNSET
    right: float = UNSET
    receptor_half: float = UNSET


FieldFields = tuple[Any, ...]
NO_FIELD: FieldFields = tuple(Field(np.empty((0, 0)), np.empty((0, 0), bool), 0.0, 0.0, False))


@helper
def spacings(field: Field) -> tuple[float, float]:
    return 2 * field.half_x / field.values.shape[1], 2 * field.half_y / field.values.shape[0]


@helper
def fold(index: int, count: int, periodic: bool) -> int:
    """An index brought into the grid: across a periodic edge, or back to a wall."""
    if 0 <= index < count:
        return index
    return index % count if periodic else min(max(index, 0), count - 1)


@helper
def _signal(field: Field, near: Floats, count: int, x: float, y: float, dx: float, dy: float) -> float:
    """At (dx, dy) from the point at which `near` was listed: bilinear, over the grid points in sight."""
    (n_lines, n_columns), (width, height) = field.values.shape, spacings(field)
    u, v = (x + dx + field.half_x) * (1 / width) - 0.5, (y + dy + field.half_y) * (1 / height) - 0.5
    if not abs(u) + abs(v) < 1e15:
        return UNSET
    column, line = int(np.floor(u)), int(np.floor(v))
    u, v, values = u - column, v - line, field.values
    if not count and 0 <= column < n_columns - 1 and 0 <= line < n_lines - 1:
        i, j = np.uint64(column), np.uint64(line)
        one = np.uint64(1)
        lower = values[j, i] + u * (values[j, i + one] - values[j, i])
        level = lower + v * (values[j + one, i] + u * (values[j + one, i + one] - values[j + one, i]) - lower)
    else:
        level = _level_by_walls(field, near, count, column, line, u, v, dx, dy)
    return level / (level + field.receptor_half) if field.receptor_half > 0 and level > 0 else level


@allocating_helper
def _level_by_walls(
    field: Field, near: Floats, count: int, column: int, line: int, u: float, v: float, dx: float, dy: float
) -> float:
    (n_lines, n_columns), (width, height) = field.values.shape, spacings(field)
    any_closed, total, weights = False, 0.0, 0.0
    for corner in range(4):
        j, i = fold(line + corner // 2, n_lines, field.periodic), fold(column + corner % 2, n_columns, field.periodic)
        any_closed |= field.closed[j, i]
    for corner in range(4):
        up, right = corner // 2, corner % 2
        j, i = fold(line + up, n_lines, field.periodic), fold(column + right, n_columns, field.periodic)
        to_x, to_y = SHORT_OF * (right - u) * width, SHORT_OF * (up - v) * height
        if field.closed[j, i] or (any_closed and crosses(near, count, dx, dy, dx + to_x, dy + to_y)):
            continue
        held = field.left if column + right < 0 else field.right if column + right >= n_columns else UNSET
        weight = (u if right else 1 - u) * (v if up else 1 - v) + 1e-12
        total += weight * (2 * held - field.values[j, i] if held >= 0 else field.values[j, i])
        weights += weight
    return max(total / weights, 0.0) if weights else UNSET


@allocating_helper
def _feel(
    field: Field,
    outline: Outline,
    near: Floats,
    x: float,
    y: float,
    arms: Floats,
    sensitivity: float,
    gains: Floats,
) -> Floats:
    """Fill in what each tip's c gains, or `UNSET` if it has no hold. `arms` are base and tip, as seen from (x, y)."""
    count, has_field = 0, field.values.size > 0
    if len(outline.edges):
        reach = 0.0
        for value in arms.flat:
            reach = max(reach, abs(value))
        near, count = edges_near(outline, x, y, reach + (max(spacings(field)) if has_field else 0.0), near)
    least, walled = np.inf, has_field and not field.periodic
    for index in range(len(arms)):
        tip_x, tip_y = arms[index, 2], arms[index, 3]
        gains[index] = np.inf  # a tip with no grid point in sight
        if (walled and (abs(x + tip_x) > field.half_x or abs(y + tip_y) > field.half_y)) or (
            count and crosses(near, count, arms[index, 0], arms[index, 1], tip_x, tip_y)
        ):
            gains[index] = np.nan
        elif has_field:
            signal = _signal(field, near, count, x, y, tip_x, tip_y)
            if signal >= 0:
                gains[index] = sensitivity * signal
                least = min(least, gains[index])
    for index in range(len(arms)):
        gain = gains[index]
        gains[index] = gain - least if np.isfinite(gain) else 0.0 if gain > 0 else UNSET
    return near


@kernel
def feel_arms(field: FieldFields, outline: OutlineFields, anchors: Floats, arms: Floats, sensitivity: Floats) -> Floats:
    """For arms shaped (cells, arms, 4)."""
    gains, near = np.empty(arms.shape[:2]), np.empty((0, 4))
    for row in range(len(arms)):
        x, y = anchors[row, 0], anchors[row, 1]
        near = _feel(Field(*field), Outline(*outline), near, x, y, arms[row], sensitivity[row], gains[row])
    return gains


def _feel_block(
    blocks: Record, arms: Record, table: Table, rows: Rows, field_fields: FieldFields, outline_fields: OutlineFields
) -> None:
    block, field, outline = blocks[0], Field(*field_fields), Outline(*outline_fields)
    ends, gains, near = np.empty((len(arms), 4)), np.empty(len(arms)), np.empty((0, 4))
    for lane in range(min(len(rows), LANES)):
        cos, sin, n_arms = block.cos[lane], block.sin[lane], block.n_arms[lane]
        for index in range(n_arms):
            arm = arms[index]
            ends[index, 0] = cos * arm.base_x[lane] - sin * arm.base_y[lane]
            ends[index, 1] = sin * arm.base_x[lane] + cos * arm.base_y[lane]
            ends[index, 2], ends[index, 3] = arm.tip_x[lane], arm.tip_y[lane]
        sensitivity = table[rows[lane]].sensitivity
        near = _feel(field, outline, near, block.x[lane], block.y[lane], ends[:n_arms], sensitivity, gains)
        for index in range(n_arms):
            arm, gain = arms[index], gains[index]
            arm.stiffness[lane] = (arm.stiffness[lane] + gain) * (gain >= 0)
            arm.excess[lane] += max(gain, 0.0)


def _feel_nothing(
    blocks: Record, arms: Record, table: Table, rows: Rows, field_fields: FieldFields, outline_fields: OutlineFields
) -> None:
    pass


@cache
def feeler(needed: bool) -> Any:
    """The cycle calls this through a pointer, so that a run without a dish never waits for it to compile."""
    records = (numba.from_dtype(kind)[::1] for kind in (BLOCK, ARM, CELL_STATE))
    signature = numba.void(*records, numba.int64[::1], numba.typeof(NO_FIELD), numba.typeof(NO_OUTLINE))
    return callback(_feel_block if needed else _feel_nothing, signature, OPTIONS)
