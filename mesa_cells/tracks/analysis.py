"""Measure tracks, with the functions that measure simulated cells."""

import math
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message
from mesa_cells.runs.recording import Recording
from mesa_cells.statistics.goals import Goals
from mesa_cells.statistics.motion import (
    flatten,
    mean_over_clones,
    mean_ratio,
    motion_summary,
    progress_along,
    progress_towards,
)
from mesa_cells.statistics.step_order import step_orders
from mesa_cells.statistics.walks import find_sampling, mean_squared_displacement, rayleigh_p
from mesa_cells.support.keywords import AnalysisKeywords
from mesa_cells.support.notices import notice
from mesa_cells.support.schema import Values
from mesa_cells.tracks.options import AnalysisOptions
from mesa_cells.tracks.reading import Tracks, read_tracks

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Analysis:
    """`summary` holds the means over paths, each with its `_sem`. `per_path` and `msd` are tables."""

    tracks: Tracks
    options: AnalysisOptions
    summary: dict[str, float]
    per_path: pd.DataFrame
    msd: pd.DataFrame
    notices: list[str]
    #: Where c rises, if that is known not to be the direction along which CF is measured.
    cue_angle: float | None = None
    #: What the run that wrote these tracks measured CF towards.
    goals: Goals | None = None
    #: The point of a cell that that run recorded. A comparison follows the same, unless told otherwise.
    track_point: str = "anchor"

    def as_dict(self) -> dict[str, object]:
        tracks = self.tracks
        return {
            **self.summary,
            "length_unit": tracks.length_unit,
            "time_unit": tracks.time_unit,
            "flipped_y": tracks.flipped,
            "gradient_direction": None if self.options.towards else math.degrees(self.options.angle),
            "towards": self.options.towards,
            "axis": math.degrees(self.options.axis_angle),
            "msd": self.msd.to_dict("records"),
            "sources": [asdict(source) for source in tracks.sources],
            "notices": self.notices,
        }

    def plot(self) -> "Figure":
        """Draw paths from a common origin, their directions and the MSD, in three panels."""
        from mesa_cells.plots.shown import shown_figure
        from mesa_cells.tracks.figure import tracks_figure

        return tracks_figure(self, make=shown_figure)


def analyse_tracks(tracks: Tracks | Recording, **options: Unpack[AnalysisKeywords]) -> Analysis:
    """Measure CF, speed, directness, the order of steps, the MSD and more.

    `options` are `gradient_direction`, `towards`, `axis` and `max_lag`.
    For a model's `Recording`, CF is measured as that model does, unless you give a direction.
    """
    tracks = read_tracks(tracks) if isinstance(tracks, Recording) else tracks
    return analyse_as_run(tracks, dict(options)) if tracks.runs else measure(tracks, AnalysisOptions.of(options))


def analyse_as_run(tracks: Tracks, options: Values) -> Analysis:
    from mesa_cells.tracks.own_runs import AsRun  # which waits for Mesa

    own = AsRun.of(tracks, options)
    data = measure(tracks, AnalysisOptions.of(own.options), own.goals)
    for text in (notices := list(own.notices_on(tracks, data.summary["speed"]))):
        notice(text)
    return replace(data, notices=data.notices + notices, cue_angle=own.cue_angle, track_point=own.track_point)


def measure(tracks: Tracks, given: AnalysisOptions, goals: Goals | None = None) -> Analysis:
    """With `goals`, progress counts towards those."""
    if given.towards and given.gradient_direction is not None:
        raise InputError("Give either gradient_direction or towards, not both.")
    sizes = np.bincount(tracks.points["path"])
    points = tracks.points[sizes[tracks.points["path"]] > 1]
    if points.empty:
        taken = "".join(f" In {it.file}, tracks were taken from '{it.columns['track']}'." for it in tracks.sources[:3])
        raise InputError(
            Message("no_steps", "No track has two points, so nothing moves.{taken} Check --track-column.", taken=taken)
        )
    starts = np.concatenate([[0], np.cumsum(sizes[sizes > 1])])
    first, last = starts[:-1], starts[1:] - 1
    time, xy = points["time"].to_numpy(), points[["x", "y"]].to_numpy()
    steps = np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T)
    steps[first] = 0
    length, displacement, duration = np.add.reduceat(steps, first), xy[last] - xy[first], time[last] - time[first]
    distance = np.hypot(*displacement.T)
    if given.towards:
        along = progress_towards(xy[first], xy[last], given.towards)
        inwards = np.arctan2(*(given.towards - xy[first]).T[::-1])
        across = displacement[:, 1] * np.cos(inwards) - displacement[:, 0] * np.sin(inwards)
    else:
        along, across = (progress_along(displacement, given.angle + turn) for turn in (0, math.pi / 2))
    along = goals.progress(time, xy, starts) if goals else along

    sampling = find_sampling(time, starts, counted=tracks.time_unit in ("frame", "cycle"))
    msd, persistence = mean_squared_displacement(sampling, xy[:, 0].copy(), xy[:, 1].copy(), starts, given.max_lag)
    clones = tracks._clones_of(points["path"].iloc[first])
    angles = np.arctan2(*displacement[distance > 0].T[::-1])
    orders = step_orders(np.array(xy, float, order="C"), starts, given.axis_angle)
    estimates = {
        "chemotactic_factor_across": mean_ratio(across, length, clones),
        "directness": mean_ratio(distance, length, clones),
        "step_order": mean_ratio(orders, np.isfinite(orders), clones),
        "mean_path_length": mean_over_clones(length, clones),
        "persistence_time": persistence,
    }
    summary = {
        "n_tracks": tracks.n_tracks,
        "n_points": tracks.n_points,
        "n_paths": len(first),
        "frame_interval": float(f"{np.median(np.delete(np.diff(time), last[:-1])):.9g}"),
        **motion_summary(displacement, along, length, duration, clones),
        **flatten(estimates),
        "rayleigh_p": rayleigh_p(angles, None if clones is None else clones[distance > 0]),
    }
    moved = np.where(length > 0, length, np.nan)
    per_path = points.iloc[first][["file", "track", "path"]].assign(
        points=np.diff(starts), start=time[first], duration=duration, displacement_x=displacement[:, 0],
        displacement_y=displacement[:, 1], path_length=length, speed=length / duration,
        chemotactic_factor=along / moved, chemotactic_factor_across=across / moved, directness=distance / moved,
        step_order=orders,
    )  # fmt: skip
    possible = {
        f"{np.sum(sizes == 1):,} path(s) of a single point are in no statistic.": np.any(sizes == 1),
        f"{summary['unmoved_count']:,} path(s) never move, and are left out of CF and directness.": summary[
            "unmoved_count"
        ],
        Message(
            "irregular_times",
            "Times are irregular, so the MSD's lags are rounded to multiples of {interval:g}.",
            interval=sampling.interval,
        ): not sampling.regular,
        Message(
            "no_persistence",
            "No persistence time is given: it is too short for the frame interval, or too long for the lags.",
        ): math.isnan(persistence.value),
    }
    notices = [text for text, holds in possible.items() if holds]
    for text in notices:
        notice(text)
    return Analysis(tracks, given, summary, per_path.reset_index(drop=True), msd, notices, goals=goals)
