"""An arm has no grip if it meets a wall on its way from its base to its tip."""

from functools import cache
from typing import Any

import numba
import numpy as np

from mesa_cells.compiled.jit import OPTIONS, callback, caller, helper, kernel, step_helper
from mesa_cells.compiled.lanes import ARM, BLOCK, Record
from mesa_cells.compiled.steps import Arguments, Steps, Work
from mesa_cells.mechanisms.built_in import Tips
from mesa_cells.mechanisms.obstacles.outline import NO_OUTLINE, SEAM, Outline, OutlineFields, crosses, edges_near
from mesa_cells.state import Table, anchor_to_centre
from mesa_cells.support.arrays import Floats, Mask


def ends_of(tips: Tips, table: Table) -> tuple[Floats, Floats]:
    """Anchors, and the base and tip of each arm, shaped (cells, arms, 4)."""
    bases = anchor_to_centre(table[tips.rows]) if tips.bases is None else tips.bases
    ends = np.concatenate(np.broadcast_arrays(bases, tips.offsets), axis=-1, dtype=float)
    ends = ends.reshape(np.size(tips.rows), -1, 4) if ends.size else np.empty((0, 0, 4))
    return np.array(tips.anchors).reshape(-1, 2), np.ascontiguousarray(ends)


@helper
def read_arms(block: Record, arms: Record, lane: int, ends: Floats, with_bases: bool) -> None:
    cos, sin = block.cos[lane], block.sin[lane]
    for index in range(len(ends)):
        arm = arms[index]
        ends[index, 2], ends[index, 3] = arm.tip_x[lane], arm.tip_y[lane]
        if with_bases:
            ends[index, 0] = cos * arm.base_x[lane] - sin * arm.base_y[lane]
            ends[index, 1] = sin * arm.base_x[lane] + cos * arm.base_y[lane]


@helper
def centre_on(arms: Floats, margin: float) -> tuple[float, float, float]:
    """Move the origin of bases and tips to their middle. Returns that, and how far from it edges can matter."""
    left = bottom = np.inf
    right = top = -np.inf
    for index in range(len(arms)):
        left, right = min(left, arms[index, 0], arms[index, 2]), max(right, arms[index, 0], arms[index, 2])
        bottom, top = min(bottom, arms[index, 1], arms[index, 3]), max(top, arms[index, 1], arms[index, 3])
    x, y = (left + right) / 2, (bottom + top) / 2
    for index in range(len(arms)):
        for end in (0, 2):
            arms[index, end], arms[index, end + 1] = arms[index, end] - x, arms[index, end + 1] - y
    return x, y, max(right - x, top - y) + margin


@kernel
def find_holds(fields: OutlineFields, anchors: Floats, ends: Floats) -> Mask:
    outline, holds, near = Outline(*fields), np.empty(ends.shape[:2], np.bool_), np.empty((0, 4))
    for row in range(len(ends)):
        own = ends[row]
        dx, dy, reach = centre_on(own, SEAM)
        near, count = edges_near(outline, anchors[row, 0] + dx, anchors[row, 1] + dy, reach, near)
        for index in range(len(own)):
            holds[row, index] = not crosses(near, count, own[index, 0], own[index, 1], own[index, 2], own[index, 3])
    return holds


def _sense_block(blocks: Record, arms: Record, count: int, fields: OutlineFields) -> None:
    block, outline, ends, near = blocks[0], Outline(*fields), np.empty((0, 4)), np.empty((64, 4))
    for lane in range(count):
        if len(ends) != block.n_arms[lane]:
            ends = np.empty((block.n_arms[lane], 4))
        read_arms(block, arms, lane, ends, True)
        dx, dy, reach = centre_on(ends, SEAM)
        near, found = edges_near(outline, block.x[lane] + dx, block.y[lane] + dy, reach, near)
        for index in range(len(ends) if found else 0):
            if crosses(near, found, ends[index, 0], ends[index, 1], ends[index, 2], ends[index, 3]):
                arms[index].stiffness[lane] *= 0  # a NaN stays, for the engine to find


_SIGNATURE = numba.void(numba.from_dtype(BLOCK)[::1], numba.from_dtype(ARM)[::1], numba.intp, numba.typeof(NO_OUTLINE))
_sense_at = caller(_SIGNATURE)


@cache
def compiled_sensor() -> Any:
    """The kernel calls this by its address, so that a run without obstacles never waits for it to compile."""
    return callback(_sense_block, _SIGNATURE, OPTIONS)


@step_helper
def _sense(work: Work, tick: int, arguments: Arguments, memory: None) -> None:
    if arguments[0]:
        _sense_at(arguments[0], (work.blocks, work.arms, len(work.rows), arguments[1]))


STEPS = Steps(off=(0, NO_OUTLINE), sense=_sense)
