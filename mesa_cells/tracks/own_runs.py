"""Our own tracks.csv lies beside the summary that says how its run measured CF."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mesa_cells.errors import InputError, Message
from mesa_cells.files.config import read_run_file
from mesa_cells.model.goal import planned_goals
from mesa_cells.model.schedule import first_uphill
from mesa_cells.parameters import DECLARED
from mesa_cells.runs.own_run import OwnRun
from mesa_cells.runs.settings import split_run_values
from mesa_cells.state import Box
from mesa_cells.statistics.goals import Goals, Stretch
from mesa_cells.support.schema import Values
from mesa_cells.tracks.fibre_axis import NO_AXIS, fibre_axis, has_fibres
from mesa_cells.tracks.reading import Source, Tracks

NO_DIRECTION = Message(
    "no_direction",
    "These runs measured CF in different ways, or their summary.json is not beside them, so CF is along +x. Give "
    "--gradient-direction or --towards.",
)
COARSE = Message(
    "coarse_record",
    "The run recorded fewer points than it had cycles, so these paths are shorter, and CF and speed are not the "
    "run's own. For those, run with --record-every 1, or record with every=1.",
)
POOLED = Message("kinds_pooled", "These statistics pool all kinds of cell. To tell them apart, give --group-by kind.")
LATE = "These tracks begin after tick 0, while the run's own statistics count from there."
OTHER_SPEED = "These tracks give a speed of {:.4g}, and the run's own is {:.4g}."


class AsRun(NamedTuple):
    """How to measure tracks as their runs did. For other tracks, or with a direction given, that is as usual."""

    runs: list[OwnRun]
    options: Values
    goals: Goals | None = None
    cue_angle: float | None = None
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, tracks: Tracks, options: Values) -> "AsRun":
        ours = [source for source in tracks.sources if source.format == "mesa-cells"]
        runs = [*tracks.runs, *(run for source in ours if Path(source.file).exists() and (run := _run_beside(source)))]
        if len(angles := {fibre_axis(run.parameters) for run in runs}) == 1 and None not in angles:
            options = {"axis": (angles.pop() or 0.0) * (-1 if tracks.flipped else 1)} | options
        if not ours or tracks.flipped or options.keys() & {"gradient_direction", "towards"}:
            return cls(runs, options)
        if len(runs) != len(tracks.sources) or any(_way(run.goals) != _way(runs[0].goals) for run in runs):
            return cls(runs, options, notices=(NO_DIRECTION,))
        units = runs[0].settings.replace(units="model" if tracks.length_unit == "R_l" else "lab")  # as GEFF always is
        goals = runs[0].goals.scaled(units.length_scale, units.time_scale)
        _, centre, angle = goals.stretches[-1]
        options = options | ({"towards": centre} if centre else {"gradient_direction": math.degrees(angle)})
        return cls(runs, options, goals, first_uphill(runs[0].parameters))

    @property
    def track_point(self) -> str:
        return "centre" if {run.settings.track_point for run in self.runs} == {"centre"} else "anchor"

    def notices_on(self, tracks: Tracks, speed: float) -> Iterator[str]:
        runs, late = self.runs, tracks.points["time"].min() > 0
        yield from self.notices
        if any(run.settings.record_every != 1 for run in runs):
            yield COARSE
        elif len(runs) == len(tracks.sources) == 1 and tracks.time_unit == runs[0].settings.time_name and not late:
            own = runs[0].summary.get("speed") or speed  # all may have died
            if not math.isclose(speed, own, rel_tol=1e-3):
                yield f"{OTHER_SPEED.format(speed, own)} {_cause(runs[0])}"
        if any(len(run.parameters.kinds) > 1 for run in runs) and not tracks.conditions:
            yield POOLED
        if "axis" not in self.options and any(has_fibres(run.parameters) for run in runs):
            yield NO_AXIS
        if runs and late:
            yield LATE


def _cause(run: OwnRun) -> str:
    given = run.parameters
    if run.settings.track_point == "centre" and any(given.of_each_kind("anchor_offset")):
        return "The tracks follow centres, and the run's statistics follow anchors."
    if any(each.changes_population(given) for each in DECLARED):
        return "The run's statistics take the whole lives of the cells that are left at its end."
    return "Tracks also hold the moves that were no crawling, as when a wall makes room for a grown cell."


def _run_beside(source: Source) -> OwnRun | None:
    path = Path(source.file).with_name("summary.json")
    try:
        if (attributes := Path(source.file, ".zattrs")).is_file():  # a GEFF holds its own
            stored = json.loads(attributes.read_bytes())["geff"]["extra"]["mesa_cells"]
            parameters, settings = split_run_values({**stored["parameters"], **stored["settings"]})
        else:
            (parameters, settings), stored = split_run_values(read_run_file(path)), json.loads(path.read_bytes())
        stretches = [
            Stretch(each["start"], each["centre"] and tuple(each["centre"]), each["angle"])
            for each in stored.get("goals", ())
        ]
        goals = Goals(stretches or planned_goals(parameters), Box.of(parameters).periods)
        return OwnRun(parameters, settings, goals, stored.get("summary", {}))
    except (InputError, ValueError, KeyError, TypeError):
        return None


def _way(goals: Goals) -> object:
    """All that decides how progress is counted."""
    return goals if any(each.centre for each in goals.stretches) else goals.stretches[-1].angle
