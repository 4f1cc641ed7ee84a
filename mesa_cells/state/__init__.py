"""The arrays that both engines share, and their random draws."""

from mesa_cells.state.box import Box, Pair
from mesa_cells.state.table import (
    CELL_STATE,
    LARGEST_STIFFNESS,
    LEAST_AXIS,
    LEAST_GRIP,
    Table,
    anchor_to_centre,
    arm_factors,
    as_bytes,
    directions,
    displacements,
    half_extents,
    longest_reach,
    wall_push,
)

__all__ = [
    "CELL_STATE",
    "LARGEST_STIFFNESS",
    "LEAST_AXIS",
    "LEAST_GRIP",
    "Box",
    "Pair",
    "Table",
    "anchor_to_centre",
    "arm_factors",
    "as_bytes",
    "directions",
    "displacements",
    "half_extents",
    "longest_reach",
    "wall_push",
]
