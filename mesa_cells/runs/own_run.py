"""What is known of the run that made some tracks, and so how it measured CF."""

from typing import TYPE_CHECKING, NamedTuple

from mesa_cells.parameters import Parameters
from mesa_cells.runs.settings import RunSettings
from mesa_cells.statistics.goals import Goals
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from mesa_cells.model import CellModel


class OwnRun(NamedTuple):
    parameters: Parameters
    settings: RunSettings
    goals: Goals
    summary: Values

    @classmethod
    def of(cls, model: "CellModel", settings: RunSettings) -> "OwnRun":
        model._goal.follow()
        return cls(
            model._starting_parameters(), settings, Goals(list(model._goal.history), model.space.box.periods), {}
        )

    def as_dict(self) -> Values:
        """As in a run's summary.json."""
        goals = [stretch._asdict() for stretch in self.goals.stretches]
        return {"parameters": vars(self.parameters), "settings": vars(self.settings), "goals": goals}
