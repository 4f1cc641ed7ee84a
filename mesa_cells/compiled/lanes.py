"""Working memory for a block of cells, with one short array per quantity and one lane per cell.

Every loop runs over all lanes of such a record. Its length and offsets are then constants, so LLVM
vectorises it with no scalar tail, and a cell's result does not depend on its lane or its neighbours.
"""

from typing import Any, NamedTuple

import numpy as np

from mesa_cells.compiled.jit import allocating_helper, helper
from mesa_cells.state import Table
from mesa_cells.support.arrays import Floats, Integers

LANES = 64
CACHE_LINE = 64  # bytes

Record = Any


def lane_record(**fields_by_type: list[str]) -> np.dtype[np.void]:
    fields = [(name, kind, LANES) for kind, names in fields_by_type.items() for name in names]
    return np.dtype(fields, align=True)


BLOCK = lane_record(
    float64=[
        *("x", "y", "cos", "sin", "displacement_x", "displacement_y", "path_length", "move_x", "move_y"),
        *("tip_x", "tip_y", "found", "beyond"),  # where a sampler works on one arm
    ],
    uint64=["id", "row"],
    int64=["pixel"],
    int32=["n_arms"],
    float32=[
        *("major_radius", "minor_radius", "anchor_offset", "front_weight", "front_sd", "rear_sd", "arm_angle_sd"),
        *("arm_length", "arm_length_sd", "elongation_max", "elongation_half", "repolarization"),
        *("cos32", "sin32", "least_signal", "grip", "force_x", "force_y", "torque", "restoring"),
    ],
)
WORDS = lane_record(uint32=["a", "b", "c", "d"])
DRAWS = lane_record(float32=["pole", "place", "angle", "length"])
# Base and direction are in the cell's frame; the tip is an offset from the anchor in the lab frame.
# Regulation has its own `excess` of c over the baseline, which float32 would lose beside a large baseline.
ARM = lane_record(
    float32=[
        *("base_x", "base_y", "direction_x", "direction_y", "length", "tip_x", "tip_y"),
        *("stiffness", "excess", "spare"),
    ]
)


class World(NamedTuple):
    """What all cells share."""

    seed: int
    baseline: float
    period_x: float
    period_y: float
    wall_x: float
    wall_y: float
    longest_reach: float  # of a tip from its cell's entry in the grid
    middle_x: float  # of the substrate's periodic tile
    middle_y: float


@allocating_helper
def aligned(count: int, kind: Any, size: int) -> Record:
    """Records of `size` bytes that begin on a cache line. Numba's do so only by chance, which costs up to a tenth."""
    raw = np.empty(count * size + CACHE_LINE, np.uint8)
    start = -np.int64(raw.ctypes.data) % CACHE_LINE
    return raw[start : start + count * size].view(kind)


@helper
def load(block: Record, positions: Floats, table: Table, rows: Integers) -> None:
    """Fill a block. Spare lanes repeat the last cell."""
    for lane in range(LANES):
        row = rows[min(lane, len(rows) - 1)]
        cell = table[row]
        block.x[lane], block.y[lane], block.row[lane] = positions[row, 0], positions[row, 1], row
        block.cos[lane], block.sin[lane] = cell.cos, cell.sin
        block.displacement_x[lane], block.displacement_y[lane] = cell.displacement_x, cell.displacement_y
        block.path_length[lane], block.id[lane], block.n_arms[lane] = cell.path_length, cell.id, cell.n_arms
        block.major_radius[lane], block.minor_radius[lane] = cell.major_radius, cell.minor_radius
        block.anchor_offset[lane], block.front_weight[lane] = cell.anchor_offset, cell.front_weight
        block.arm_length[lane], block.arm_length_sd[lane] = cell.arm_length, cell.arm_length_sd
        block.elongation_max[lane], block.elongation_half[lane] = cell.elongation_max, cell.elongation_half
        block.repolarization[lane] = cell.repolarization
        # Angles are held in half turns.
        block.front_sd[lane], block.rear_sd[lane] = cell.front_sd * (1 / np.pi), cell.rear_sd * (1 / np.pi)
        block.arm_angle_sd[lane] = cell.arm_angle_sd * (1 / np.pi)


@helper
def store(block: Record, positions: Floats, table: Table, rows: Integers) -> None:
    for lane in range(len(rows)):
        row = rows[lane]
        cell = table[row]
        positions[row, 0], positions[row, 1] = block.x[lane], block.y[lane]
        cell.cos, cell.sin, cell.path_length = block.cos[lane], block.sin[lane], block.path_length[lane]
        cell.displacement_x, cell.displacement_y = block.displacement_x[lane], block.displacement_y[lane]
