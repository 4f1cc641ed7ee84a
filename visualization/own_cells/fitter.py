"""What to fit, the fit while it runs, and its result."""

import math

from mesa_cells.errors import InputError
from mesa_cells.fitting.experiment import only
from mesa_cells.fitting.fit import GROUPS_DIFFER_IN
from mesa_cells.parameters import Parameters
from mesa_cells.support.schema import Values
from mesa_cells.units import Units
from visualization.entries import SCALE, number_in
from visualization.own_cells import example
from visualization.own_cells.experiment import condition_tables
from visualization.own_cells.job import Job
from visualization.own_cells.questions import positive_number
from visualization.own_cells.rows import doses_of
from visualization.own_cells.study import Study
from visualization.scenarios import SCENARIOS
from visualization.session import Session

USUAL_LENGTH = 2 * Units().length_um
CELLS, DOSE, START = "cells", "dose", "start"  # what conditions may differ in
DISHES_DIFFER_IN = ("arm_length", "division.time")
EVERY_CYCLE = "The plots measure every cycle, exactly, so their speed and CF differ from those of your frames."

Basis = tuple[Values, list[str]]  # a request, and the digests of its files


class Fitter:
    def __init__(self, study: Study) -> None:
        self.study, study.on_empty = study, self.clear
        self.job: Job | None = None
        self.clear()

    def clear(self) -> None:
        self.cancel()
        #: As typed or chosen: a cell's length, the dose to predict, what conditions differ in, and a crowd's effort.
        self.length = self.other_dose = self.chosen_difference = self.effort = ""
        self.result: Values | None = None
        self.problem, self.shown, self.of_the_example = "", "", False
        self._started: Basis = ({}, [])
        self._finished: Basis = ({}, [])

    @property
    def names(self) -> list[str]:
        return self.study.names

    @property
    def usual_length(self) -> float:
        return 2 * example.LENGTH_UM if self.study.is_example else USUAL_LENGTH

    @property
    def difference(self) -> str:
        """Unless chosen, tracks differ in their dose once any has one."""
        usual = START if self.study.of_crowds else DOSE if any(doses_of(self.study.rows).values()) else CELLS
        offered = (CELLS, START if self.study.of_crowds else DOSE)
        return self.chosen_difference if self.chosen_difference in offered else usual

    @property
    def is_stale(self) -> bool:
        """Whether files or answers have changed since the result was asked for."""
        try:
            return self._finished != self._basis()
        except InputError:
            return True

    def request(self) -> Values:
        """The keys of an experiment file."""
        study, request = self.study, dict[str, object]()
        if not self.names:
            raise InputError("There is nothing to fit.")
        for row in study.rows:
            for problem in row.problems.values():
                raise InputError(f"{row.upload.file.name}: {problem}")
        tables = {each["name"]: each for each in condition_tables(study.rows, study.shelf.places())}
        conditions = [tables[name] for name in self.names]
        if self.length or study.is_example:
            request["length_um"] = _named("Length of a cell", self.length or f"{self.usual_length}", positive=True) / 2
        if self.difference == CELLS and len(conditions) > 1:
            request["per_condition"] = list(DISHES_DIFFER_IN if study.of_crowds else GROUPS_DIFFER_IN)
        if study.of_crowds:
            return request | {
                "field": [*study.field.values()],
                "effort": float(self.effort or 1),
                "condition": conditions,
            }
        request["gradient_direction"] = study.answers.values.get("gradient_direction", "+x")
        if self.difference == CELLS:
            return request | {"condition": [each | {"cue": 1} for each in conditions]}
        return request | {"condition": self._with_doses(conditions)}

    def _with_doses(self, conditions: list[Values]) -> list[Values]:
        doses = doses_of(self.study.rows)
        for name in self.names:
            if not doses[name]:
                raise InputError(f"The dose of “{name}” must be a number. Give it in the table of files; 0 is none.")
            if len(doses[name]) > 1:
                raise InputError(f"“{name}” has several doses. Give its files one dose, or make them other conditions.")
        dosed = [each | {"cue": min(doses[each["name"]])} for each in conditions]
        if self.other_dose:
            dose = _named("The dose to predict", self.other_dose)
            dosed.append({"name": f"a dose of {dose:g}", "cue": dose})
        return dosed

    def _basis(self) -> Basis:
        return self.request(), [row.upload.file.digest for row in self.study.rows]

    def start(self) -> None:
        self.cancel()
        try:
            self._started = self._basis()
        except InputError as error:
            self.problem = str(error)
            return
        self.job = Job(self._started[0], self.study.shelf)

    def poll(self) -> None:
        if not self.job or (result := self.job.result()) is None:
            return
        self.cancel()
        if "problem" in result:
            self.problem = result["problem"]
        else:
            measured = [each["name"] for each in self._started[0]["condition"] if each.keys() - {"name", "cue"}]
            self.result, self._finished, self.shown = result, self._started, measured[-1]  # the first is the control
            self.of_the_example = self.study.is_example

    def cancel(self) -> None:
        if self.job:
            self.job.end()
        self.job, self.problem = None, ""

    def hand_to(self, session: Session) -> None:
        """Play the fitted model of the condition on show. Its values go into the address like any others."""
        assert self.result
        values, of_crowds = self.result["conditions"][self.shown]["values"], "field" in self._finished[0]
        scenario = "Wound healing" if of_crowds else "Real cell"
        own = vars(Parameters.of(only(values, Parameters.model_fields))) | vars(Units()) | values
        names = {*SCENARIOS[scenario].parameters, *values, *SCALE} & {*Parameters.model_fields, *SCALE}
        names -= set() if of_crowds else {"n_cells", "placement", "disc_radius"}
        try:
            session.start(scenario, SCENARIOS[scenario], {name: own[name] for name in names})
        except InputError as error:
            session.problem = f"The fitted cells cannot be shown here. {session.worded(error)}"
            return
        session.playing, session.close_up = True, False
        session.origin = f"The run began with the cells fitted to “{self.shown}”. {self.result['fit']}"
        session.origin += f" {EVERY_CYCLE}" * (not of_crowds)


def _named(what: str, text: str, *, positive: bool = False) -> float:
    try:
        number = positive_number(text) if positive else number_in(text)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    if not math.isfinite(number):
        raise InputError(f"{what} must be a number, without a unit. Use one unit for all doses, and 0 for none.")
    return number
