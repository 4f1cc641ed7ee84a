"""What a model reports, and the DataCollector that records it."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np
from numpy.typing import NDArray

from mesa_cells.errors import InputError
from mesa_cells.parameters import NEWER_NAMES, Parameters
from mesa_cells.state import displacements
from mesa_cells.state.body import Body
from mesa_cells.statistics.crowd import company, summary_of_members
from mesa_cells.statistics.motion import motion_summary
from mesa_cells.support.arrays import Floats
from mesa_cells.support.kinds import name_in

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

Reporters = Mapping[str, Callable[[Any], object]]


def progress_of(model: "CellModel", rows: slice = slice(None)) -> Floats:
    """How far cells have come: along the axis, or towards the substrate's centre if it has one."""
    model._goal.follow()
    return model._goal.progress(rows)


def summarise(model: "CellModel", *, crowd: bool) -> dict[str, float]:
    table, given = model.space.table, model.parameters
    motion = displacements(table), progress_of(model), table["path_length"], model.tick - table["born"]
    members = (
        (company(model.centres, given.contact_distance, model.space.box.periods), model.headings) if crowd else None
    )

    def of_rows(rows: slice | NDArray[np.bool_]) -> dict[str, float]:
        numbers = {"cell_count": len(motion[1][rows]), **motion_summary(*(column[rows] for column in motion))}
        return numbers | summary_of_members(members[0][rows], members[1][rows]) if members else numbers

    summary = {"tick": model.tick, **of_rows(slice(None))}
    if model._dish.attractant or model.parameters.ever_has_attractant:
        summary["attractant_total"] = model._dish.attractant.total if model._dish.attractant else 0.0
    for number, kind in enumerate(given.kinds, 1):
        summary |= {name_in(kind["name"], name): value for name, value in of_rows(table["kind"] == number).items()}
    return summary


def _component(name: str, axis: int, cell: mesa.Agent) -> float:
    return float(getattr(cell, name)[axis])


def _kind(cell: Body) -> object:
    return vars(Body)["kind"].fget(cell)  # a subclass may have a `kind` of its own


CELL_REPORTERS: Reporters = {
    "x": partial(_component, "position", 0),
    "y": partial(_component, "position", 1),
    "cell_heading": attrgetter("heading"),  # batch_run would let 'heading' hide the parameter of that name
    "displacement_x": partial(_component, "displacement", 0),
    "displacement_y": partial(_component, "displacement", 1),
    "path_length": attrgetter("path_length"),
}


class CellCollector(mesa.DataCollector):
    """A DataCollector that computes the summary once for all of its columns."""

    model_reporters: dict[str, Callable[["CellModel"], object]]

    def __init__(self, model: "CellModel", reporters: Reporters, record_cells: bool, record_crowd: bool) -> None:
        self.crowd = record_crowd or model.parameters.share_a_dish
        self.own_reporters = list(reporters)
        self.collected_at: list[float] = []
        self.latest = summarise(model, crowd=self.crowd)
        columns: dict[str, Callable[..., object]] = {name: partial(self._look_up, name) for name in self.latest}
        columns["seed"] = partial(attrgetter("seed"))
        parameters = Parameters.model_fields.keys() - (NEWER_NAMES - model._names_given)
        if taken := reporters.keys() & {*columns, *parameters, "replicate", "replicates"}:
            raise InputError(f"The reporter '{min(taken)}' would hide a column of that name. Call it something else.")
        # Mesa hands the model only to functions and partials.
        columns |= {name: partial(reporter) for name, reporter in reporters.items()}
        of_cells = {**CELL_REPORTERS, "kind": _kind} if model.parameters.kinds else CELL_REPORTERS
        super().__init__(model_reporters=columns, agent_reporters=of_cells if record_cells else None)

    def collect(self, model: "CellModel") -> None:
        self.latest = summarise(model, crowd=self.crowd)
        super().collect(model)

    def restore(
        self, columns: dict[str, list[Any]], steps: list[float], cell_rows: dict[float, list[tuple[object, ...]]]
    ) -> None:
        """Take over the history of a saved model."""
        self.crowd = "polar_order" in columns
        self.model_reporters = {name: self.model_reporters.get(name, partial(self._look_up, name)) for name in columns}
        self.model_vars, self.collected_at, self._agent_records = columns, steps, cell_rows
        self._collection_steps = list(steps)  # the same list in Mesa 3.5

    def thin(self, most_rows: int) -> None:
        """Past `most_rows`, keep half as many, evenly spread over the ticks. Not for use under batch_run."""
        ticks = np.array(self.model_vars["tick"])
        if len(ticks) > most_rows:
            rows = np.unique(np.searchsorted(ticks, np.linspace(ticks[0], ticks[-1], most_rows // 2)))
            steps = [self.collected_at[row] for row in rows]
            self.restore(
                {name: [column[row] for row in rows] for name, column in self.model_vars.items()},
                steps,
                {step: self._agent_records[step] for step in steps if step in self._agent_records},
            )

    def _look_up(self, name: str, model: "CellModel") -> float:
        return self.latest.get(name, math.nan)
