"""The stages of `Cell` for many cells at once, in NumPy, where a user's stage needs the arms of each.

Each takes cells with equally many arms. It returns False, having changed nothing, if their arms are not plain.
"""

from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.arms import Arms, repolarize, rotate
from mesa_cells.cell import Cell
from mesa_cells.state import arm_factors, headings, trait_columns
from mesa_cells.state.draws import draw_arms
from mesa_cells.support.arrays import Integers

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

_SHAPES = {"base": (2,), "direction": (2,), "length": (), "stiffness": ()}  # of one arm


def protrude(model: "CellModel", cells: list[Cell], rows: Integers) -> bool:
    table = model.space.table[rows]
    arms = Arms.grow(trait_columns(table), draw_arms(model.seed, table["id"], model.tick, int(table["n_arms"][0])))
    arms.length *= arm_factors(table)[:, None]
    for cell, own in zip(cells, map(Arms, arms.base, arms.direction, arms.length, arms.stiffness), strict=True):
        cell.arms = own
    return True


def adhere(model: "CellModel", cells: list[Cell], rows: Integers) -> bool:
    if (arms := _gather(cells)) is None:
        return False
    assert model.cycle
    table = model.space.table[rows]
    bases, offsets = (rotate(points, headings(table)[:, None]) for points in (arms.base, arms.tip))
    arms.stiffness = model._sense(rows[:, None], offsets, model.cycle.sensors, bases)
    arms.regulate(trait_columns(table), model.parameters.baseline)
    for cell, stiffness, length in zip(cells, arms.stiffness, arms.length, strict=True):
        cell.arms.stiffness, cell.arms.length = stiffness, length
    return True


def contract(model: "CellModel", cells: list[Cell], rows: Integers) -> bool:
    if (arms := _gather(cells)) is None:
        return False
    table = model.space.table
    angles, shift = headings(table[rows]), arms.shift()
    anchors = model.space.agent_positions[rows] + rotate(shift, angles)
    angles += repolarize(arms.turn(), shift, table["repolarization"][rows])
    if not (np.isfinite(anchors).all() and np.isfinite(angles).all()):
        return False  # the cell in question says so
    model.space.agent_positions[rows] = anchors
    table["cos"][rows], table["sin"][rows] = np.cos(angles), np.sin(angles)
    return True


BATCHES: dict[str, Callable[["CellModel", list[Cell], Integers], bool]] = {
    "protrude": protrude,
    "adhere": adhere,
    "contract": contract,
}


def _gather(cells: list[Cell]) -> Arms | None:
    each = [cell.arms for cell in cells]
    if set(map(type, each)) != {Arms} or len(set(map(id, each))) < len(each):
        return None
    if not all(vars(arms).keys() == _SHAPES.keys() for arms in each):
        return None
    parts, count = {}, np.size(each[0].length)
    for name, shape in _SHAPES.items():
        arrays = list(map(attrgetter(name), each))
        if set(map(type, arrays)) != {np.ndarray} or set(map(attrgetter("shape"), arrays)) != {(count, *shape)}:
            return None
        parts[name] = np.array(arrays, dtype=float)
    return Arms(**parts)
