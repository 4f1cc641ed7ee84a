"""What to fit, the fit while it runs, and its result."""

import math

from mesa_cells.errors import InputError
from mesa_cells.fitting.fit import GROUPS_DIFFER_IN
from mesa_cells.parameters import Parameters
from mesa_cells.support.schema import Values
from mesa_cells.units import Units
from visualization.entries import SCALE, number_in
from visualization.own_cells import example
from visualization.own_cells.job import Job
from visualization.own_cells.questions import positive_number
from visualization.own_cells.study import Study
from visualization.scenarios import SCENARIOS
from visualization.session import Session

USUAL_LENGTH = 2 * Units().length_um
EVERY_CYCLE = "The plots measure every cycle, exactly, so their speed and CF differ from those of your frames."

Basis = tuple[Values, dict[str, str]]  # a request, and the digests of its files


class Fitter:
    def __init__(self, study: Study) -> None:
        self.study = study
        #: As typed: a cell's length, the dose to predict, and the dose of each condition.
        self.length, self.other_dose = "", ""
        self.doses: dict[str, str] = {}
        self.by_dose = False
        self.job: Job | None = None
        self.result: Values | None = None
        self.problem, self.shown = "", ""
        self._started: Basis = ({}, {})
        self._finished: Basis = ({}, {})

    @property
    def names(self) -> list[str]:
        return list(self.study.found.table["condition"]) if self.study.found else []

    @property
    def usual_length(self) -> float:
        return 2 * example.LENGTH_UM if self.study.is_example else USUAL_LENGTH

    @property
    def of_the_example(self) -> bool:
        return example.NAME in self._finished[1]

    @property
    def is_stale(self) -> bool:
        """Whether files or answers have changed since the result was asked for."""
        try:
            return self._finished != (self.request(), self.study.shelf.files)
        except InputError:
            return True

    def request(self) -> Values:
        """The keywords of `fit_tracks`."""
        if not (found := self.study.found):
            raise InputError("There are no tracks to fit.")
        files, grouped = list(self.study.shelf.files), bool(found.analysis.tracks.conditions)
        conditions: list[Values] = [
            {"name": name[:100], "files": files, "cue": 1} | ({"group": name} if grouped else {}) for name in self.names
        ]
        request = {name: value for name, value in self.study.options.items() if name != "control"}
        if self.length or self.study.is_example:
            request["length_um"] = _named("Length of a cell", self.length or f"{self.usual_length}", positive=True) / 2
        if self.by_dose:
            for name, condition in zip(self.names, conditions, strict=True):
                condition["cue"] = _named(f"The dose of “{name}”", self.doses.get(name, ""))
            if self.other_dose:
                dose = _named("The dose to predict", self.other_dose)
                conditions.append({"name": f"a dose of {dose:g}", "cue": dose})
        elif len(conditions) > 1:
            request["per_condition"] = list(GROUPS_DIFFER_IN)
        return request | {"condition": conditions}

    def start(self) -> None:
        self.cancel()
        try:
            request = self.request()
        except InputError as error:
            self.problem = str(error)
            return
        self.job, self._started = Job(request, self.study.shelf), (request, dict(self.study.shelf.files))

    def poll(self) -> None:
        if not self.job or (result := self.job.result()) is None:
            return
        self.cancel()
        if "problem" in result:
            self.problem = self.study.worded(result["problem"])
        else:
            measured = [name for name, each in result["conditions"].items() if each["paths"]["data"]]
            self.result, self._finished, self.shown = result, self._started, measured[-1]  # the first is the control

    def cancel(self) -> None:
        if self.job:
            self.job.end()
        self.job, self.problem = None, ""

    def hand_to(self, session: Session) -> None:
        """Play the fitted model of the condition on show. Its values go into the address like any others."""
        assert self.result
        values, scenario = self.result["conditions"][self.shown]["values"], SCENARIOS["Real cell"]
        own = vars(Parameters()) | vars(Units()) | values
        names = {*scenario.parameters, *values, *SCALE} & {*Parameters.model_fields, *SCALE}
        session.start(
            "Real cell", scenario, {name: own[name] for name in names - {"n_cells", "placement", "disc_radius"}}
        )
        session.playing, session.close_up = True, False
        session.origin = (
            f"The run began with the cells fitted to “{self.shown}”. {self.result['verdict']['fit']} {EVERY_CYCLE}"
        )


def _named(what: str, text: str, *, positive: bool = False) -> float:
    try:
        number = positive_number(text) if positive else number_in(text)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    if not math.isfinite(number):
        raise InputError(f"{what} must be a number, without a unit. Use one unit for all doses, and 0 for none.")
    return number
