"""Our own tracks.csv lies beside the summary that says how its run measured CF."""

import math
from dataclasses import replace
from pathlib import Path

from mesa_cells.errors import InputError
from mesa_cells.files.config import read_run_file
from mesa_cells.parameters import Parameters
from mesa_cells.runs.settings import RunSettings, split_run_values
from mesa_cells.substrates import uphill
from mesa_cells.support.schema import Values
from mesa_cells.tracks.analysis import Analysis, analyse_tracks
from mesa_cells.tracks.reading import Source, Tracks

NO_DIRECTION = (
    "These runs measured CF in different ways, or their summary.json is not beside them, so CF is along +x. "
    "Give --gradient-direction or --towards."
)
COARSE = (
    "The run recorded fewer points than it had cycles, so these paths are shorter, and CF and speed are not "
    "the run's own. For those, run with --record-every 1."
)
POOLED = "These statistics pool all kinds of cell. To tell them apart, give --group-by kind."
LATE = "These tracks begin after tick 0, while the run's own statistics count from there."


def analyse_as_run(tracks: Tracks, options: Values) -> Analysis:
    """Measure as the runs did, unless `options` give a direction. Other tracks are measured as usual."""
    ours = [source for source in tracks.sources if source.format == "mesa-cells"]
    runs = [run for source in ours if (run := _run_beside(source))]
    remarks, cue = [], None
    if ours and not tracks.flipped and not options.keys() & {"gradient_direction", "towards"}:
        ways = [_way(parameters, runs[0][1]) for parameters, _ in runs]
        if len(runs) == len(tracks.sources) and all(way == ways[0] for way in ways):
            options, cue = options | ways[0], uphill(runs[0][0])
        else:
            remarks.append(NO_DIRECTION)
    if any(settings.record_every != 1 for _, settings in runs):
        remarks.append(COARSE)
    if any(len(parameters.kinds) > 1 for parameters, _ in runs) and not tracks.conditions:
        remarks.append(POOLED)
    if runs and tracks.points["time"].min() > 0:
        remarks.append(LATE)
    data = analyse_tracks(tracks, **options)
    return replace(data, notices=data.notices + remarks, cue_angle=cue)


def _run_beside(source: Source) -> tuple[Parameters, RunSettings] | None:
    try:
        return split_run_values(read_run_file(Path(source.file).with_name("summary.json")))
    except InputError:
        return None


def _way(run: Parameters, units: RunSettings) -> Values:
    if run.substrate in ("spot", "ring"):
        return {"towards": (run.pattern_x * units.length_scale, run.pattern_y * units.length_scale)}
    return {"gradient_direction": math.degrees(run.axis_angle)}
