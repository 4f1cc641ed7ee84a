"""Keep what cycles change, to put it back if they fail. That is a quarter of each cell's row."""

import numpy as np

from mesa_cells.compiled.jit import exact_kernel
from mesa_cells.state import Table
from mesa_cells.support.arrays import Floats


@exact_kernel
def keep_state(positions: Floats, table: Table) -> Floats:
    kept = np.empty((len(table), 8))
    for row in range(len(table)):
        cell = table[row]
        kept[row, 0], kept[row, 1], kept[row, 2], kept[row, 3] = (
            positions[row, 0],
            positions[row, 1],
            cell.cos,
            cell.sin,
        )
        kept[row, 4], kept[row, 5] = cell.displacement_x, cell.displacement_y
        kept[row, 6], kept[row, 7] = cell.path_length, cell.passing_draw
    return kept


def restore_state(positions: Floats, table: Table, kept: Floats) -> None:
    positions[:] = kept[:, :2]
    for column, name in enumerate(("cos", "sin", "displacement_x", "displacement_y", "path_length", "passing_draw"), 2):
        table[name] = kept[:, column]
