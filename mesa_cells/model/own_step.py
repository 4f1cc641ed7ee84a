"""What a user's `step` does after `super().step()` has taken the row."""

from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.model.collection import CellCollector
from mesa_cells.model.rows import RowKeeper
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

LATE_CHANGE = (
    "step changes {0} after super().step(), so reporters give the values from before. "
    "Call self.datacollector.collect(self) at the place in step where reporters should be read."
)


class AtRow:
    """The model as it was when its row was taken."""

    def __init__(self, model: "CellModel", rows: RowKeeper) -> None:
        self.model, self.rows = model, rows
        self.read = rows.names_read()
        self.names = sorted(self.read - model.built_in_attributes)
        self.cells, self.values = self._cells(), self._values()

    def follow_changes(self) -> None:
        """Our statistics follow the cells. Reporters are not read again, since a counter may have been reset."""
        if isinstance(self.rows.collector, CellCollector) and self.cells != self._cells():
            self.rows.renew_statistics(self.model)
            if any(not np.isscalar(vars(self.model).get(name)) for name in self.read):  # it may look at cells
                self.model._notice(LATE_CHANGE.format("cells"))
        for name, value in self._values().items():
            if value is not self.values.get(name) and value != self.values.get(name):
                self.model._notice(LATE_CHANGE.format(name))

    def _cells(self) -> tuple[bytes, bytes, Values]:
        space = self.model.space
        return space.agent_positions.tobytes(), space.table.view("u1").tobytes(), self.model._mechanism_set.statistics()

    def _values(self) -> Values:
        """Numbers and texts, and the sizes of containers."""
        found = {name: vars(self.model).get(name) for name in self.names}
        found = {name: len(value) if isinstance(value, list | dict | set) else value for name, value in found.items()}
        return {name: value for name, value in found.items() if np.isscalar(value) or value is None}
