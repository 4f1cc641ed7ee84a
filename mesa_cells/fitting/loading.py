"""From an experiment's entries to conditions: read, convert, turn, cut to the window, and check."""

from collections.abc import Sequence
from itertools import combinations, product, starmap
from pathlib import Path

import numpy as np
import pandas as pd

from mesa_cells.arms import rotate
from mesa_cells.errors import InputError, Message, about
from mesa_cells.fitting.conditions import LEAST_TRACKS, Condition
from mesa_cells.fitting.experiment import Entry
from mesa_cells.fitting.frames import Cue, Frames
from mesa_cells.fitting.parts import Part
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.support.notices import notice
from mesa_cells.tracks.joining import join_tracks
from mesa_cells.tracks.options import LENGTHS, TIMES, AnalysisOptions
from mesa_cells.tracks.reading import Tracks, read_tracks

LEAST_POINTS = 5
MOST_FRAMES = 10_000  # usual intervals in one track
TOWARDS = (
    "The model's gradient points at the given point, and is equally steep at any distance. The walk drifts in the "
    "direction in which the point first lay. In model.toml, the gradient is along +x."
)


def load_conditions(entries: Sequence[Entry], given: Tracks | None = None) -> list[Condition]:
    """`given` stands in for the files of every entry."""
    points: dict[str, pd.DataFrame] = {}
    read: dict[object, Tracks] = {}
    conditions = []

    def tracks_of(part: Part) -> Tracks:
        if (key := (part.files, part.reading)) not in read:
            read[key] = given or read_tracks(part.files, **vars(part.reading))
        return read[key].only(part.group) if part.group else read[key]

    for entry in sorted(entries, key=lambda entry: not entry.settings.files):
        own = entry.settings
        try:
            if own.files:
                parts = [("", tracks_of(part)) for part in entry.parts]
                points[own.name] = _in_lab_units(join_tracks(parts) if parts[1:] else parts[0][1], entry.analysis)
            like = own.like or _same_cells(entry, entries)
            template = own.name if own.files else own.like or next(iter(points))
            conditions.append(_condition(entry, points[template], like))
        except InputError as error:
            raise InputError(
                about(f"Condition '{own.name}'", error) if len(entries) > 1 else Message.of(error)
            ) from None
    _check_overlaps(entries)
    order = [entry.settings.name for entry in entries]
    return sorted(conditions, key=lambda condition: order.index(condition.name))


def _share_tracks(one: Entry, other: Entry) -> bool:
    return any(starmap(_overlap, product(one.parts, other.parts)))


def _overlap(one: Part, other: Part) -> bool:
    files = ({Path(file).resolve() for file in part.files} for part in (one, other))
    names = [(part.group.lower(), (part.reading.sheet or "").lower()) for part in (one, other)]
    return not any(a and b and a != b for a, b in zip(*names, strict=True)) and bool(set.intersection(*files))


def _same_cells(entry: Entry, entries: Sequence[Entry]) -> str:
    fitted = [other for other in entries if not other.settings.held_out]
    same = [other for other in fitted if other.settings.files == entry.settings.files and _share_tracks(entry, other)]
    return (same or fitted)[0].settings.name if entry.settings.held_out else ""


def require_real_units(length_unit: str, time_unit: str) -> None:
    if length_unit == "R_l" or time_unit == "cycle":
        raise InputError(
            Message(
                "model_units", "A fit needs µm and minutes, and these tracks are in model units. Run with --units lab."
            )
        )
    for what, unit, known, cure in (
        ("lengths", length_unit, LENGTHS, "`pixel_size` in µm (--pixel-size), or `length_unit` (--length-unit)."),
        ("times", time_unit, TIMES, "`frame_interval` in minutes (--frame-interval), or `time_unit` (--time-unit)."),
    ):
        if unit not in known:
            template = "A fit needs real units, and the unit of these {what} is {unit}. Give " + cure
            raise InputError(Message("no_real_units", template, what=what, unit=unit, units=(length_unit, time_unit)))


def _in_lab_units(tracks: Tracks, options: AnalysisOptions) -> pd.DataFrame:
    require_real_units(tracks.length_unit, tracks.time_unit)
    xy, path = tracks.points[["x", "y"]].to_numpy(), tracks.points["path"].to_numpy()
    if options.towards:
        notice(TOWARDS)
    xy = xy - options.towards if options.towards else rotate(xy, -options.angle)
    x, y = xy.T * LENGTHS[tracks.length_unit]
    time = tracks.points["time"] * TIMES[tracks.time_unit]
    table = pd.DataFrame({"path": path, "film": tracks.films, "time": time, "x": x, "y": y})
    return table.assign(centred=bool(options.towards), begins=table.groupby("path")["time"].transform("first"))


def _facing_the_origin(xy: Floats, starts: Integers) -> tuple[Floats, Floats]:
    """Each track turned about the origin, until that lies along +x from its first point; and how far away it is."""
    x, y = xy[starts[:-1]].T
    return rotate(xy, -np.repeat(np.arctan2(-y, -x), np.diff(starts))), np.hypot(x, y)


def _condition(entry: Entry, whole: pd.DataFrame, like: str) -> Condition:
    own, points = entry.settings, whole
    span = f"minute {whole['time'].min():g} to {whole['time'].max():g}"
    if own.window:
        slack = 1e-9 * max(map(abs, own.window))  # times that were converted have been rounded
        points = whole[whole["time"].between(own.window[0] - slack, own.window[1] + slack)]
    by_path = points.groupby("path")
    seen = by_path["time"].transform("size") > 1
    if own.window and not seen.any():
        raise InputError(
            f"The window from {own.window[0]:g} to {own.window[1]:g} holds no step of any track. The tracks run from "
            f"{span}. Give the window in minutes, on the file's own clock."
        )
    moved = (by_path[["x", "y"]].transform("max") > by_path[["x", "y"]].transform("min")).any(axis=1)
    if own.files and (still := points["path"][seen & ~moved].nunique()):
        notice(f"'{own.name}': {still:,} track(s) never move, and are left out of all statistics, speed included.")
    points = points[seen & moved]
    first = points.drop_duplicates("path")
    sizes = points.groupby("path").size().to_numpy()
    _check_amount(sizes, own.held_out, windowed=bool(own.window))
    cue, starts = Cue(*np.array(own.cue, float).T.copy()), np.r_[0, np.cumsum(sizes)]
    times, begins = np.array(points["time"], float), np.array(first["begins"], float)
    xy, goals = np.array(points[["x", "y"]], float, order="C"), np.empty(0)
    if first["centred"].any():
        xy, goals = _facing_the_origin(xy, starts)
    fibres = own.fibres * np.exp(-2j * entry.analysis.angle).item()
    frames = Frames(times, starts, begins, cue.probes(times, starts), goals, fibres)
    if (length := frames.spans.max() / np.median(frames.intervals)) > MOST_FRAMES:
        raise InputError(
            f"A track lasts {length:,.0f} frame intervals, and the limit is {MOST_FRAMES:,}. "
            "Keep only every so many frames, or cut long tracks up."
        )
    if len(cue.times) > 1 and (cue.times[1] >= whole["time"].max() or cue.times[-1] < whole["time"].min()):
        notice(f"'{own.name}': the cue does not change while the tracks run, from {span}. Is it on the file's clock?")
    last, slack = times.max(), 0.1 * np.ptp(times) + frames.intervals.max()
    short = own.window and (own.window[1] > last + slack or own.window[0] < times.min() - slack)
    if short or not (own.files or own.window or cue.times[-1] < last or len(cue.times) == 1):
        whose = "its tracks cover" if own.files else "it is predicted for tracks like the measured ones, which cover"
        notice(
            f"'{own.name}': {whose} only minute {times.min():g} to {last:g}, so its numbers are for that time alone."
        )
    return Condition(
        own.name, cue, frames, pd.factorize(first["film"])[0], xy if own.files else None, own.held_out, like
    )


def _check_amount(sizes: Integers, held_out: bool, *, windowed: bool) -> None:
    least, where = 2 if held_out else LEAST_TRACKS, " within the window" * windowed
    if len(sizes) < least:
        raise InputError(
            f"Too few tracks: {len(sizes)} move{where}, and at least {least} are needed. "
            f"Track more cells, or add films{', or widen the window' * windowed}."
        )
    if not held_out and (long := np.sum(sizes >= LEAST_POINTS)) < max(least, len(sizes) / 5):
        raise InputError(
            f"The tracks are too short: {long:,} of {len(sizes):,} have {LEAST_POINTS} points or more{where}, and a "
            f"fit needs {least} such tracks and a fifth of all. "
            + ("Widen the window." if windowed else "Follow cells for longer, close gaps, or drop the fragments.")
        )


def _check_overlaps(entries: Sequence[Entry]) -> None:
    for pair in combinations(entries, 2):
        (one, other), shared = (entry.settings for entry in pair), _share_tracks(*pair)
        (start, end), (other_start, other_end) = (each.window or (-np.inf, np.inf) for each in (one, other))
        if shared and max(start, other_start) < min(end, other_end) and not (one.held_out and other.held_out):
            harm = "the prediction is no test" if one.held_out or other.held_out else "the intervals are too narrow"
            notice(f"'{one.name}' and '{other.name}' share tracks and times, so {harm}. Give them separate windows.")
