"""Lay the model over measured tracks.

Path length, and so CF, depends on how often and for how long a cell is seen. Each simulated cell is
therefore seen at exactly the times of one measured path, gaps included. Where cells divide, die or are wounded,
those events begin and end the paths, so the whole dish is seen at the data's frames instead.
"""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd
from scipy.stats import t as student

from mesa_cells.arms import rotate
from mesa_cells.errors import InputError, Message
from mesa_cells.model import CellModel
from mesa_cells.model.goal import planned_goals
from mesa_cells.model.notices import LEAST_BIAS, SMALL_ERRORS, check_reach, start_bias
from mesa_cells.model.schedule import first_uphill, is_cued, stages_of
from mesa_cells.parameters import DECLARED, Parameters
from mesa_cells.runs.settings import observation_in, split_run_values
from mesa_cells.state.limits import require_memory
from mesa_cells.statistics.goals import Goals, Stretch
from mesa_cells.statistics.motion import Estimate
from mesa_cells.statistics.names import MEASURED
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.support.keywords import RunKeywords
from mesa_cells.support.notices import gathering, notice
from mesa_cells.tracks.analysis import Analysis, measure
from mesa_cells.tracks.camera import BYTES_PER_POINT, film, film_dish
from mesa_cells.tracks.fibre_axis import NO_AXIS, fibre_axis, has_fibres
from mesa_cells.tracks.options import LENGTHS, TESTED, TIMES
from mesa_cells.tracks.reading import Tracks
from mesa_cells.units import Units

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CYCLES = 1_000_000
THREE_SIGMA = 0.99865
# Values agree only if a gap of this much in CF, directness or order, or of half of any other value, would have shown.
WIDEST_BAND = 0.25
COMPARED = ("chemotactic_factor", "chemotactic_factor_across", "speed", "directness", "persistence_time")
WHOLE_DISH = (
    "The model's cells divide, die or are wounded, so its whole dish was filmed. Its paths have {:.3g} points on "
    "average, and yours {:.3g}. A difference there alone changes CF and directness."
)


@dataclass(frozen=True)
class Comparison:
    """`table` has a row for each statistic, with a verdict: agrees, disagrees or cannot tell."""

    model: Analysis
    table: pd.DataFrame
    seed: int
    notices: list[str]
    data: Analysis | None = None

    def plot(self) -> "Figure":
        """Draw the model over the data, in the three panels of `Analysis.plot`."""
        from mesa_cells.plots.shown import shown_figure
        from mesa_cells.tracks.figure import tracks_figure

        return tracks_figure(self.data, self, shown_figure) if self.data else self.model.plot()


def compare_tracks(data: Analysis, *, progress: bool = False, **values: Unpack[RunKeywords]) -> Comparison:
    """Lay a model over the data.

    `values` are those of a run's TOML file. `length_um` and `tick_minutes` set the model's scale.
    """
    with gathering() as notices:
        measured, simulated, seed = _simulate(data, values, progress)
    for text in notices:
        notice(text)
    return Comparison(simulated, _judge(measured, simulated), seed, notices, data)


def _simulate(data: Analysis, values: Mapping[str, object], progress: bool) -> tuple[Analysis, Analysis, int]:
    """The data and the model, measured alike, and the seed."""
    parameters, settings = split_run_values({"track_point": data.track_point, **values})
    if not parameters.cell_count:
        raise InputError("A comparison needs n_cells of 1 or more.")
    per_length, per_tick = _scales(data.tracks, settings)
    points = data.tracks.points[data.tracks.points["path"].isin(data.per_path["path"])]
    whole_dish = any(each.changes_population(parameters) for each in DECLARED)
    starts = points.groupby(data.tracks.films if whole_dish else "path")["time"].transform("min")
    elapsed = (points["time"] - starts).to_numpy()
    if elapsed.max() / per_tick > MOST_CYCLES:
        raise InputError(
            f"The longest track lasts {elapsed.max() / per_tick:,.0f} cycles, and the limit is {MOST_CYCLES:,}."
        )
    sizes = data.per_path["points"].to_numpy()
    laid_out = parameters.kinds or parameters.start_positions or parameters.start_headings
    if not (whole_dish or parameters.interacting or laid_out):
        # Every measured path gets the same number of simulated ones.
        parameters = parameters.replace(n_cells=math.ceil(parameters.n_cells / len(sizes)) * len(sizes))
    frames = round(elapsed.max() / (interval := data.summary["frame_interval"])) + 1
    count = parameters.cell_count * (frames if whole_dish else sizes.mean())
    require_memory(BYTES_PER_POINT * count, "Sampling the model like the data", "Lower n_cells.")
    data_cue = data.options.angle if data.cue_angle is None else data.cue_angle
    how = observation_in(values)
    uphill = (
        None if has_fibres(parameters) and not any(map(is_cued, stages_of(parameters))) else first_uphill(parameters)
    )
    model_cue = next(angle for angle in (how.cue_angle, uphill, data_cue) if angle is not None)
    model = CellModel(**vars(_facing_uphill(parameters, values, model_cue)))
    model._check_map(settings.map_digest)
    model._check_other_files(vars(settings))
    centred = any(each.centre for each in planned_goals(parameters))
    if data.options.towards and not centred:
        raise InputError(
            Message("no_centre", "With --towards, the model needs a substrate with a centre: spot or ring.")
        )

    view = how, settings.length_um, progress, settings.track_point
    if whole_dish:
        seen, xy = film_dish(model, np.round(np.arange(frames) * interval / per_tick, 9), *view)
        if not seen["path"].duplicated().any():
            raise InputError("No cell of the model lives from one frame to the next.")
        seen["time"] = seen["frame"] * interval
        groups = seen.groupby("path")[["clone"]].first().assign(film="model", condition="")
    else:
        cell, time = _like_paths(model, sizes, elapsed)
        seen, groups = pd.DataFrame({"track": cell, "path": cell, "time": time}), None
        xy = film(model, cell, np.round(time / per_tick, 9), *view)
    xy, goals = xy * per_length, None
    if centred and (data.options.towards or (data.goals and any(each.centre for each in data.goals.stretches))):
        goals, shift = _goals_like(data, model, per_length, per_tick, how.burn_in or 0)
        xy += shift
    elif not model.substrate.centre:
        xy = rotate(xy, data_cue - model_cue)
    elif math.cos(data_cue - model_cue) < 0.5:
        notice(
            Message(
                "not_turned",
                "The model's {substrate} is not turned, and does not lie along your gradient. Use --towards.",
                substrate=parameters.substrate,
            )
        )
    if has_fibres(parameters):
        data = _along_fibres(data, parameters, 0 if model.substrate.centre or centred else data_cue - model_cue)
    check_reach(model)
    seen = seen.assign(file="model", x=xy[:, 0], y=xy[:, 1])[["file", "track", "path", "time", "x", "y"]]
    with gathering():  # notices on simulated paths would read as if they were on the data
        tracks = Tracks(seen, data.tracks.length_unit, data.tracks.time_unit, [], groups=groups)
        simulated = measure(tracks, data.options, goals)
    if whole_dish:
        notice(WHOLE_DISH.format(*(side.per_path["points"].mean() for side in (simulated, data))))
    elif parameters.schedule:
        notice("The model's schedule counts from the start of each track, and of any burn_in, not on the film's clock.")
    if data.summary["frame_interval"] < 0.999 * per_tick:
        notice("Frames are closer than one cycle. Within a cycle the model's cell moves in a straight line.")
    if (parameters.substrate == "map" or parameters.value_of("fibres.file")) and not data.tracks.flipped:
        notice(
            Message("map_not_flipped", "The map's top is +y. If your tracks are in image coordinates, give --flip-y.")
        )
    if parameters.interacting:
        notice(SMALL_ERRORS)
    return data, simulated, model.seed


def _along_fibres(data: Analysis, given: Parameters, turn: float) -> Analysis:
    """Unless the data have an axis, they take that of the model's fibres, which have been turned with the model."""
    axis, degrees = fibre_axis(given), math.degrees(math.remainder(turn, math.tau))
    if abs(degrees) > 0.01:
        now = "" if axis is None else f", which now run along {(axis + degrees) % 180:.4g}°"
        notice(f"To lay its cue along yours, the model is turned by {degrees:.4g}°, and so are its fibres{now}.")
    if data.options.axis is not None:
        return data
    if axis is None:
        notice(NO_AXIS)
        return data
    notice(f"The order of steps is compared along the model's fibres, at {(axis + degrees) % 180:.4g}°.")
    with gathering():
        return measure(data.tracks, data.options.replace(axis=axis + degrees), data.goals)


def _like_paths(model: CellModel, sizes: Integers, elapsed: Floats) -> tuple[Integers, Floats]:
    """The cell and the time of each point, if each cell takes the times of one measured path."""
    templates = np.resize(np.random.default_rng(model.seed).permutation(len(sizes)), model.parameters.cell_count)
    cell = np.repeat(np.arange(len(templates)), sizes[templates])
    offsets = (np.cumsum(sizes) - sizes)[templates] - (np.cumsum(sizes[templates]) - sizes[templates])
    return cell, elapsed[offsets[cell] + np.arange(len(cell))]


def _goals_like(
    data: Analysis, model: CellModel, per_length: float, per_tick: float, burn_in: int
) -> tuple[Goals | None, Floats]:
    """The model's goals, if the data have a run's, and the shift that lays its last centre on the data's."""
    planned = Goals(planned_goals(model._starting_parameters()), model.space.box.periods).scaled(per_length, per_tick)
    centred = [each for each in planned.stretches if each.centre]
    shift = np.subtract(data.options.towards or centred[-1].centre or 0, centred[-1].centre or 0)
    stretches = [
        Stretch(start - burn_in * per_tick, centre and (centre[0] + shift[0], centre[1] + shift[1]), angle)
        for start, centre, angle in planned.stretches
    ]
    return Goals(stretches, planned.periods) if data.goals else None, shift


def _facing_uphill(given: Parameters, named: Container[str], angle: float) -> Parameters:
    """Unless the file says otherwise, cells start towards the cue, as they do on the usual gradient."""
    if "heading" not in named and given.start_headings is None:
        return given.replace(heading=math.remainder(angle, math.tau))
    if given.start_headings is None and start_bias(given) > LEAST_BIAS and math.cos(given.heading - angle) < 0.5:
        notice("The model's cells start facing away from the gradient. Check heading, or set heading_sd to 10.")
    return given


def _scales(tracks: Tracks, units: Units) -> tuple[float, float]:
    """One R_l and one cycle, in the data's units."""
    if tracks.length_unit not in (*LENGTHS, "R_l"):
        raise InputError(
            Message(
                "no_real_lengths",
                "To compare, lengths must be real ones, not {length_unit}. Give --pixel-size or --length-unit.",
                length_unit=tracks.length_unit,
            )
        )
    if tracks.time_unit not in (*TIMES, "cycle"):
        raise InputError(
            Message(
                "no_real_times",
                "To compare, times must be real ones, not {time_unit}. Give --frame-interval or --time-unit.",
                time_unit=tracks.time_unit,
            )
        )
    return (
        units.length_um / LENGTHS.get(tracks.length_unit, units.length_um),
        units.tick_minutes / TIMES.get(tracks.time_unit, units.tick_minutes),
    )


def _judge(data: Analysis, model: Analysis) -> pd.DataFrame:
    pairs = {
        MEASURED[name]: [Estimate(side.summary[name], side.summary[f"{name}_sem"]) for side in (data, model)]
        for name in COMPARED + ("step_order",) * (data.options.axis is not None)
    }
    msd = data.msd.merge(model.msd, on="lag").query("paths_x >= paths_x.max() / 2")
    for row in msd.iloc[sorted({0, len(msd) // 2}) if len(msd) else []].itertuples():
        pairs[f"MSD at lag {row.lag:g}"] = [Estimate(row.value_x, row.sem_x), Estimate(row.value_y, row.sem_y)]
    # Few paths or clones give an uncertain error, which Student's t allows for.
    clones = (side.tracks._clones_of(side.per_path["path"]) for side in (data, model))
    count = min([data.summary["n_paths"], *(each.max() + 1 for each in clones if each is not None)])
    allowed = student.ppf(THREE_SIGMA, max(count - 1, 1))
    rows, shares = [], [MEASURED[name] for name in TESTED if name != "speed"]
    for name, (theirs, ours) in pairs.items():
        gap, error = ours.value - theirs.value, math.hypot(ours.error, theirs.error)
        verdict, note = "agrees", ""
        if math.isnan(gap + error):
            verdict, note = "cannot tell", "A value or its error is undefined."
        elif abs(gap) > allowed * error:
            verdict, note = (
                "disagrees",
                f"The model gives {ours.value:.3g}, {'above' if gap > 0 else 'below'} the data's {theirs.value:.3g}.",
            )
        elif allowed * error > (WIDEST_BAND if name in shares else max(abs(theirs.value), abs(ours.value)) / 2):
            verdict, note = "cannot tell", f"Only a gap above {allowed * error:.3g} would show. More tracks would help."
        rows.append((name, *theirs, *ours, verdict, note))
    return pd.DataFrame(rows, columns=["statistic", "data", "data_sem", "model", "model_sem", "verdict", "note"])
