"""Daughters: new cells that take after their mothers."""

import copy
from collections.abc import MutableMapping, MutableSequence, MutableSet
from types import MethodType
from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.model.attributes import CELL_BUILT_INS, own_values, put_values, slots_of
from mesa_cells.model.notices import LEAST_CROWD, RELATED
from mesa_cells.parameters import MAX_CELLS
from mesa_cells.state import limits
from mesa_cells.state.draws import draw_variation
from mesa_cells.support.arrays import Integers

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

_CONTAINERS = (MutableSequence, MutableMapping, MutableSet, np.ndarray)


def add_daughters(model: "CellModel", rows: Integers) -> None:
    """One for each row, with its class, pose, traits and attributes, but with draws and a track of her own."""
    space, count = model.space, len(model.space.table)
    if count + len(rows) > MAX_CELLS:
        raise InputError(f"Dividing at tick {model.tick:,} would pass the limit of {MAX_CELLS:,} cells.")
    limits.require_memory(len(rows) * limits.BYTES_PER_CELL, f"{len(rows):,} more cells", "Let fewer divide.")
    mothers, table = [space.members[row] for row in rows.tolist()], space.table[rows]
    table["id"], table["born"] = model.next_id + np.arange(len(rows)), model.tick
    table["lasting_draw"], table["passing_draw"] = draw_variation(model.seed, table["id"])
    for name in ("displacement_x", "displacement_y", "path_length", "progress_offset"):
        table[name] = 0
    model._create(space.agent_positions[rows], table, bare=map(type, mothers))
    slots = {kind: slots_of(kind) for kind in set(map(type, mothers))}
    for mother, daughter in zip(mothers, space.members[count:], strict=True):
        values = own_values(mother, CELL_BUILT_INS, slots[type(mother)])
        for name, value in values.items():
            if isinstance(value, _CONTAINERS):
                values[name] = copy.copy(value)
            elif isinstance(value, MethodType) and value.__self__ is mother:
                values[name] = MethodType(value.__func__, daughter)
        put_values(daughter, values, slots[type(mother)])
        if mother in model.patched_cells:
            model.patched_cells.add(daughter)
    if count + len(rows) >= LEAST_CROWD:
        model._notice(RELATED)
    limits.check_crowding(model.parameters, space.agent_positions[count:])
