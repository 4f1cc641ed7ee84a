"""What each cell has done since its cycle began, for mechanisms to correct."""

import numpy as np

from mesa_cells.compiled.edges import wrap
from mesa_cells.compiled.jit import helper, kernel
from mesa_cells.compiled.lanes import Record
from mesa_cells.state import Pair, Table
from mesa_cells.support.arrays import Floats


def record_of(floats: list[str], integers: list[str]) -> np.dtype[np.void]:
    return np.dtype([(name, "f8") for name in floats] + [(name, "i8") for name in integers], align=True)


# What is remembered of each cell from the start of the cycle.
BEFORE = record_of(["cos", "sin", "displacement_x", "displacement_y", "path_length"], ["member"])


@kernel
def remember(positions: Floats, table: Table, centres: Floats, before: Record) -> None:
    for row in range(len(table)):
        cell, old = table[row], before[row]
        to_centre = -cell.anchor_offset * cell.major_radius
        centres[row, 0] = positions[row, 0] + to_centre * cell.cos
        centres[row, 1] = positions[row, 1] + to_centre * cell.sin
        old.cos, old.sin, old.path_length, old.member = cell.cos, cell.sin, cell.path_length, -1
        old.displacement_x, old.displacement_y = cell.displacement_x, cell.displacement_y


@helper
def book(cell: Record, old: Record, x: float, y: float) -> None:
    cell.displacement_x += x
    cell.displacement_y += y
    move_x, move_y = cell.displacement_x - old.displacement_x, cell.displacement_y - old.displacement_y
    cell.path_length = old.path_length + np.sqrt(move_x * move_x + move_y * move_y)


@kernel
def book_changes(positions: Floats, table: Table, before: Record, changes: Floats, periods: Pair) -> None:
    """Add to this cycle's moves."""
    for row in range(len(table)):
        x, y = changes[row, 0], changes[row, 1]
        if x != 0 or y != 0:
            positions[row, 0] = wrap(positions[row, 0] + x, periods[0])
            positions[row, 1] = wrap(positions[row, 1] + y, periods[1])
            book(table[row], before[row], x, y)
