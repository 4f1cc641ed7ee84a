"""Mesa's continuous space, with one row of cell state beside each row of positions."""

from bisect import bisect_left, bisect_right, insort
from functools import cached_property
from itertools import compress
from random import Random
from typing import Any

import mesa
import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace

from mesa_cells.state.box import Box
from mesa_cells.state.table import CELL_STATE, Table, as_bytes
from mesa_cells.support.arrays import Floats

# Mesa warns at infinite bounds. No run that fits the limits on ticks and arm length gets this far.
OPEN_PLANE = 1e15
_VIEWS = ("agent_positions", "table")


class CellSpace(ContinuousSpace):
    """`agent_positions[i]` and `table[i]` belong to the i-th of `active_agents`, in the order of their making.

    Each cell has a slot in larger arrays. A removed one leaves a hole there, and all holes are closed at once
    when the arrays are next read. So adding or removing a cell takes no longer among many.
    """

    def __init__(self, box: Box, random: Random, capacity: int) -> None:
        bounds = [[-half, half] for half in (box.halves.tolist() if any(box) else [OPEN_PLANE] * 2)]
        super().__init__(bounds, torus=bool(box.period), random=random, n_agents=capacity)
        self.box, self.least_half = box, float(min(high for _, high in bounds))
        self._table = np.zeros(capacity, CELL_STATE)
        self._slots: list[Any] = []
        self._holes: list[int] = []
        del self.active_agents
        self._forget_views()

    @cached_property
    def agent_positions(self) -> Floats:
        self._close_holes()
        return self._agent_positions[: len(self._slots)]

    @cached_property
    def table(self) -> Table:
        self._close_holes()
        return self._table[: len(self._slots)]

    @cached_property
    def active_agents(self) -> list[Any]:
        """Mesa's list, which a user may hold on to. So once it was asked for, it is kept up to date."""
        return self.members[:]

    @property
    def members(self) -> list[Any]:
        """The same cells, until the next is added or removed."""
        self._close_holes()
        return self._slots

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        """The table's columns by slot. One number is several times quicker to reach here than in a row."""
        return {name: self._table[name] for name in CELL_STATE.names or ()}

    def row_of(self, cell: mesa.Agent) -> int:
        slot: int = self._agent_to_index[cell]
        return slot - bisect_left(self._holes, slot)

    def anchor_of(self, cell: mesa.Agent) -> Floats:
        return self._agent_positions[self._agent_to_index[cell]]

    def state_of(self, cell: mesa.Agent) -> Table:
        return self._table[self._agent_to_index[cell]]

    def one_row(self, row: int) -> tuple[Floats, Table]:
        """`agent_positions[row : row + 1]` and the same of `table`, without closing any hole."""
        slot = self._slot_of(row)
        return self._agent_positions[slot : slot + 1], self._table[slot : slot + 1]

    def put(self, row: int, point: Floats) -> None:
        self._agent_positions[self._slot_of(row)] = point

    def prepare(self, anchors: Floats, table: Table) -> None:
        """Give these rows to the cells that are added next."""
        self._close_holes()
        self._make_room(len(table))
        slots = slice(len(self._slots), len(self._slots) + len(table))
        self._agent_positions[slots], as_bytes(self._table)[slots] = anchors, as_bytes(table)

    def _slot_of(self, row: int) -> int:
        holes, row = self._holes, range(len(self._agent_to_index))[row]
        return row + bisect_right(range(len(holes)), row, key=lambda index: holes[index] - index) if holes else row

    def _add_agent(self, agent: mesa.Agent) -> int:
        if not hasattr(agent, "protrude"):
            agent.model.deregister_agent(agent)
            raise TypeError("This space holds only cells. Subclass mesa_cells.Cell, or use a space of your own.")
        slot = self._agent_to_index[agent] = len(self._slots)
        if slot == len(self._table):
            self._make_room(1)
        self._slots.append(agent)
        if "active_agents" in self.__dict__:
            self.active_agents.append(agent)
        self._forget_views()
        return len(self._agent_to_index) - 1

    def _remove_agent(self, agent: mesa.Agent) -> None:
        if "active_agents" in self.__dict__:
            del self.active_agents[self.row_of(agent)]
        slot = self._agent_to_index.pop(agent)
        self._slots[slot] = None
        insort(self._holes, slot)
        self._forget_views()
        if 2 * len(self._holes) > len(self._slots):
            self._close_holes()

    def _make_room(self, count: int) -> None:
        if (missing := len(self._slots) + count - len(self._table)) > 0:
            more = max(missing, len(self._table) // 2)
            self._agent_positions: Floats = np.concatenate([self._agent_positions, np.empty((more, 2))])
            self._table = np.concatenate([self._table, np.zeros(more, CELL_STATE)])
            self.__dict__.pop("columns", None)
            self._forget_views()

    def _close_holes(self) -> None:
        if not self._holes:
            return
        first, kept = self._holes[0], np.ones(len(self._slots), bool)
        kept[self._holes] = False
        moved, count = first + np.flatnonzero(kept[first:]), len(self._agent_to_index)
        for array in (self._agent_positions, as_bytes(self._table)):
            array[first:count] = array[moved]
        self._slots[first:] = compress(self._slots[first:], kept[first:].tolist())
        self._agent_to_index.update(zip(self._slots[first:], range(first, count), strict=True))
        self._holes.clear()

    def _forget_views(self) -> None:
        for name in _VIEWS:
            self.__dict__.pop(name, None)

    def __setstate__(self, state: dict[str, object]) -> None:
        # Copying turns views into arrays of their own.
        self.__dict__.update(state)
        self.__dict__.pop("columns", None)
        self._forget_views()
