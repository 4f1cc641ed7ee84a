"""What a tip's c gains from the attractant: S − min S, over those of the cell's tips that have a grip."""

from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from mesa_cells.compiled.jit import OPTIONS, callback, caller, helper, kernel, long_helper, step_helper
from mesa_cells.compiled.lanes import ARM, BLOCK, Record
from mesa_cells.compiled.steps import Arguments, Steps, Work
from mesa_cells.mechanisms.obstacles.outline import NO_OUTLINE, Outline, OutlineFields, crosses, edges_near
from mesa_cells.mechanisms.obstacles.sensor import centre_on, read_arms
from mesa_cells.state import CELL_STATE, Table
from mesa_cells.support.arrays import Floats, Integers

UNSET = -1.0
SHORT_OF = 1 - 1e-6  # a grid point may lie on a wall's very face


class Levels(NamedTuple):
    """The attractant at the centres of the grid's cells, lowest y first."""

    values: Floats
    closed: np.ndarray
    half_x: float
    half_y: float
    periodic: bool
    left: float = UNSET
    right: float = UNSET
    receptor_half: float = UNSET


LevelsFields = tuple[Any, ...]
NO_LEVELS: LevelsFields = tuple(Levels(np.empty((0, 0)), np.empty((0, 0), bool), 0.0, 0.0, False))


@helper
def spacings(field: Levels) -> tuple[float, float]:
    return 2 * field.half_x / field.values.shape[1], 2 * field.half_y / field.values.shape[0]


@helper
def fold(index: int, count: int, periodic: bool) -> int:
    """An index brought into the grid: across a periodic edge, or back to a wall."""
    if 0 <= index < count:
        return index
    return index % count if periodic else min(max(index, 0), count - 1)


@helper
def _level(field: Levels, near: Floats, count: int, u: float, v: float, dx: float, dy: float) -> float:
    """Bilinear, at (u, v) in squares from the first one's centre. That is (dx, dy) among the edges in `near`."""
    values, closed = field.values, field.closed
    if 0 <= u < values.shape[1] - 1 and 0 <= v < values.shape[0] - 1:
        i, j, one = np.uint64(u), np.uint64(v), np.uint64(1)
        if not (count and closed[j, i] | closed[j, i + one] | closed[j + one, i] | closed[j + one, i + one]):
            right, up = u - np.int64(i), v - np.int64(j)
            lower = values[j, i] + right * (values[j, i + one] - values[j, i])
            upper = values[j + one, i] + right * (values[j + one, i + one] - values[j + one, i])
            return lower + up * (upper - lower)
    return _level_by_walls(field, near, count, u, v, dx, dy) if abs(u) + abs(v) < 1e15 else UNSET


@long_helper
def _level_by_walls(field: Levels, near: Floats, count: int, u: float, v: float, dx: float, dy: float) -> float:
    """The same over those of the four grid points that are open and in sight, or `UNSET` if none is."""
    (n_lines, n_columns), (width, height) = field.values.shape, spacings(field)
    column, line = int(np.floor(u)), int(np.floor(v))
    u, v, total, weights = u - column, v - line, 0.0, 0.0
    for corner in range(4):
        up, right = corner // 2, corner % 2
        j, i = fold(line + up, n_lines, field.periodic), fold(column + right, n_columns, field.periodic)
        to_x, to_y = SHORT_OF * (right - u) * width, SHORT_OF * (up - v) * height
        inside = field.periodic or (j == line + up and i == column + right)  # else it mirrors a point that is
        if field.closed[j, i] or (inside and crosses(near, count, dx, dy, dx + to_x, dy + to_y)):
            continue
        held = field.left if column + right < 0 else field.right if column + right >= n_columns else UNSET
        weight = (u if right else 1 - u) * (v if up else 1 - v) + 1e-12
        total += weight * (2 * held - field.values[j, i] if held >= 0 else field.values[j, i])
        weights += weight
    return max(total / weights, 0.0) if weights else UNSET


@helper
def _gains(
    field: Levels, near: Floats, count: int, x: float, y: float, arms: Floats, sensitivity: float, gains: Floats
) -> None:
    """Fill in what each tip's c gains, or `UNSET` if it has no grip. `arms` are base and tip, as seen from (x, y)."""
    least, half = np.inf, field.receptor_half
    per_width, per_height = field.values.shape[1] / (2 * field.half_x), field.values.shape[0] / (2 * field.half_y)
    for index in range(len(arms)):
        tip_x, tip_y, gain = arms[index, 2], arms[index, 3], np.inf  # as for a tip with no grid point in sight
        beyond = not field.periodic and (abs(x + tip_x) > field.half_x or abs(y + tip_y) > field.half_y)
        if beyond or (count and crosses(near, count, arms[index, 0], arms[index, 1], tip_x, tip_y)):
            gain = np.nan
        else:
            u, v = (x + tip_x + field.half_x) * per_width - 0.5, (y + tip_y + field.half_y) * per_height - 0.5
            level = _level(field, near, count, u, v, tip_x, tip_y)
            if level >= 0:
                gain = sensitivity * (level / (level + half) if half > 0 else level)
                least = min(least, gain)
        gains[index] = gain
    for index in range(len(arms)):
        gain = gains[index]
        gains[index] = gain - least if gain < np.inf else 0.0 if gain > 0 else UNSET


@kernel
def find_gains(
    field_fields: LevelsFields, outline_fields: OutlineFields, anchors: Floats, arms: Floats, sensitivity: Floats
) -> Floats:
    """For the ends of arms, shaped (cells, arms, 4), which it changes."""
    field, outline = Levels(*field_fields), Outline(*outline_fields)
    gains, near = np.empty(arms.shape[:2]), np.empty((0, 4))
    for row in range(len(arms)):
        dx, dy, reach = centre_on(arms[row], max(spacings(field)))
        x, y = anchors[row, 0] + dx, anchors[row, 1] + dy
        near, count = edges_near(outline, x, y, reach, near)
        _gains(field, near, count, x, y, arms[row], sensitivity[row], gains[row])
    return gains


@helper
def _add_gains(arms: Record, lane: int, gains: Floats) -> None:
    for index in range(len(gains)):
        arm, gain = arms[index], gains[index]
        arm.stiffness[lane] = (arm.stiffness[lane] + gain) * (gain >= 0)
        arm.excess[lane] += max(gain, 0.0)


def _sense_block(
    blocks: Record,
    arms: Record,
    table: Table,
    rows: Integers,
    field_fields: LevelsFields,
    outline_fields: OutlineFields,
) -> None:
    block, field, outline = blocks[0], Levels(*field_fields), Outline(*outline_fields)
    ends, gains, near = np.empty((0, 4)), np.empty(0), np.empty((64, 4))
    for lane in range(len(rows)):
        if len(gains) != block.n_arms[lane]:
            ends, gains = np.empty((block.n_arms[lane], 4)), np.empty(block.n_arms[lane])
        read_arms(block, arms, lane, ends, len(outline.edges) > 0)
        x, y, count = block.x[lane], block.y[lane], 0
        if len(outline.edges):
            dx, dy, reach = centre_on(ends, max(spacings(field)))
            x, y = x + dx, y + dy
            near, count = edges_near(outline, x, y, reach, near)
        _gains(field, near, count, x, y, ends, table[rows[lane]].sensitivity, gains)
        _add_gains(arms, lane, gains)


_SIGNATURE = numba.void(
    *(numba.from_dtype(kind)[::1] for kind in (BLOCK, ARM, CELL_STATE)),
    numba.int64[::1],
    numba.typeof(NO_LEVELS),
    numba.typeof(NO_OUTLINE),
)
_sense_at = caller(_SIGNATURE)


@cache
def compiled_sensor() -> Any:
    """The kernel calls this by its address, so that a run without an attractant never waits for it to compile."""
    return callback(_sense_block, _SIGNATURE, OPTIONS)


@step_helper
def _sense(work: Work, tick: int, arguments: Arguments, memory: None) -> None:
    if arguments[0]:
        _sense_at(arguments[0], (work.blocks, work.arms, work.table, work.rows, arguments[1], arguments[2]))


STEPS = Steps(off=(0, NO_LEVELS, NO_OUTLINE), sense=_sense)
