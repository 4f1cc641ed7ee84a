"""Mesa's continuous space, with one row of cell state beside each row of positions."""

from random import Random

import mesa
import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace

from mesa_cells.state.box import Box
from mesa_cells.state.table import CELL_STATE, Table

# Mesa warns at infinite bounds. No run that fits the limits on ticks and arm length gets this far.
OPEN_PLANE = 1e15


class CellSpace(ContinuousSpace):
    """`agent_positions[i]` and `table[i]` belong to the i-th of `active_agents`, in the order of their making."""

    def __init__(self, box: Box, random: Random, capacity: int) -> None:
        bounds = [[-half, half] for half in (box.halves.tolist() if any(box) else [OPEN_PLANE] * 2)]
        capacity = max(capacity, 8)  # Mesa cannot grow an array of very few rows
        super().__init__(bounds, torus=bool(box.period), random=random, n_agents=capacity)
        self.box = box
        self._table = np.zeros(capacity, CELL_STATE)
        self._refresh_views()

    def row_of(self, cell: mesa.Agent) -> int:
        return self._agent_to_index[cell]

    def _refresh_views(self) -> None:
        self.agent_positions = self._agent_positions[: self._n_agents]
        self.table: Table = self._table[: self._n_agents]

    def _add_agent(self, agent: mesa.Agent) -> int:
        if not hasattr(agent, "protrude"):
            agent.model.deregister_agent(agent)
            raise TypeError("This space holds only cells. Subclass mesa_cells.Cell, or use a space of your own.")
        row = super()._add_agent(agent)
        if row == len(self._table):
            self._table = np.concatenate([self._table, np.zeros(row // 2, CELL_STATE)])
        self.table = self._table[: row + 1]
        return row

    def _remove_agent(self, agent: mesa.Agent) -> None:
        row = self.row_of(agent)
        super()._remove_agent(agent)
        self._index_to_agent.pop(self._n_agents, None)  # Mesa leaves it, which keeps a removed cell alive and acting
        self.table[row:-1] = self.table[row + 1 :]
        self._refresh_views()

    def __setstate__(self, state: dict[str, object]) -> None:
        # Copying turns views into arrays of their own.
        self.__dict__.update(state)
        self._refresh_views()
