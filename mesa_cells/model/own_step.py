"""What a user's `step` does after `super().step()` has taken the row."""

import dis
from types import CodeType, FrameType
from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.model.collection import CellCollector
from mesa_cells.model.rows import Rows
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

LATE_CHANGE = (
    "step changes {0} after super().step(), so reporters give the values from before. "
    "Call self.datacollector.collect(self) at the place in step where reporters should be read."
)


class AtRow:
    """The model as it was when its row was taken."""

    def __init__(self, model: "CellModel", rows: Rows) -> None:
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

    def _cells(self) -> tuple[bytes, bytes, float]:
        space, attractant = self.model.space, self.model._dish.attractant
        return space.agent_positions.tobytes(), space.table.view("u1").tobytes(), attractant.total if attractant else 0

    def _values(self) -> Values:
        """Numbers and texts, and the sizes of containers."""
        found = {name: vars(self.model).get(name) for name in self.names}
        found = {name: len(value) if isinstance(value, list | dict | set) else value for name, value in found.items()}
        return {name: value for name, value in found.items() if np.isscalar(value) or value is None}


def goes_on_after(frame: FrameType | None, outermost: CodeType) -> bool:
    """True if the user's code, from `frame` up to `outermost`, has more to do once its present calls return."""
    idle = ("POP_TOP", "LOAD_CONST", "CACHE", "NOP")
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "mesa_cells":
        frame = frame.f_back if frame.f_code is not outermost else None
    while frame and frame.f_code is not outermost:
        rest = (step.opname for step in dis.get_instructions(frame.f_code) if step.offset > frame.f_lasti)
        if not next((name for name in rest if name not in idle), "RETURN").startswith("RETURN"):
            return True
        frame = frame.f_back
    return False
