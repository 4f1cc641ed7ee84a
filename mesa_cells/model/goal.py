"""What CF and drift are measured towards, and what happens when that changes during a run."""

from typing import TYPE_CHECKING

from mesa_cells.model.schedule import stages_of
from mesa_cells.parameters import Parameters
from mesa_cells.state import Table, displacements
from mesa_cells.statistics.goals import Stretch
from mesa_cells.statistics.motion import progress_along, progress_towards
from mesa_cells.substrates import Substrate
from mesa_cells.support.arrays import Floats
from mesa_cells.support.schedule import in_order

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

MOVED = (
    "The centre that CF and drift are measured towards has changed during the run. "
    "Each cycle's progress counts towards the centre, or along the axis, that held in that cycle."
)
TURNED = "axis_angle has changed during the run. CF and drift now measure the whole run along the new axis."


class Goal:
    """The substrate's centre if it has one, and otherwise the direction `axis_angle`."""

    def __init__(self, model: "CellModel") -> None:
        self.model = model
        self.centre, self.angle = self._of(model._substrate)
        self.history = [Stretch(0, self.centre, self.angle)]

    def progress(self, rows: slice = slice(None)) -> Floats:
        return self.progress_of(self.model.space.agent_positions[rows], self.model.space.table[rows])

    def progress_of(self, anchors: Floats, table: Table) -> Floats:
        if self.centre is None:
            return progress_along(displacements(table), self.angle) + table["progress_offset"]
        end, wrap = anchors - self.centre, self.model.space.box.wrap
        return progress_towards(wrap(end - displacements(table)), wrap(end), (0, 0)) + table["progress_offset"]

    def follow(self) -> None:
        """Take up the model's present goal."""
        centre, angle = self._of(self.model.substrate)
        if (centre, angle) == (self.centre, self.angle):
            return
        table, before, moved = self.model.space.table, self.progress(), centre != self.centre
        self.centre, self.angle = centre, angle
        self.history.append(Stretch(self.model.tick, centre, angle))
        if moved:
            table["progress_offset"] += before - self.progress()
        if table["path_length"].any() and (moved or centre is None):
            self.model._notice(MOVED if moved else TURNED)

    def _of(self, substrate: Substrate) -> tuple[tuple[float, float] | None, float]:
        centre = substrate.centre
        return None if centre is None else (float(centre[0]), float(centre[1])), self.model.parameters.axis_angle


def planned_goals(given: Parameters, applied: int | None = None) -> list[Stretch]:
    """For stored work that lacks its history: as the schedule has it, or its first entries that were `applied`."""
    ticks = [0, *(tick for tick, _ in in_order(given.schedule)[:applied])]
    return [
        Stretch(tick, (it.pattern_x, it.pattern_y) if it.substrate in ("spot", "ring") else None, it.axis_angle)
        for tick, it in zip(ticks, stages_of(given), strict=False)
    ]
