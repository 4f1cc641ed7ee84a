"""From a file's spots to paths: sorted in time, free of gaps' rows, and split where a cell divides."""

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message
from mesa_cells.tracks.lineages import MOST_SPOTS_AT_ONCE as MOST_SPOTS_AT_ONCE
from mesa_cells.tracks.lineages import split_lineages
from mesa_cells.tracks.spots import Spots
from mesa_cells.tracks.steps import LEAP, PAUSE, Stride

LARGEST_NUMBER = 1e30


def to_paths(spots: Spots, *, split_leaps: bool = False) -> pd.DataFrame:
    """Columns track, path, time, x and y, in order of path and time. What is left out goes into the notices."""
    codes, names = pd.factorize(np.array(spots.track.tolist(), object))
    points = pd.DataFrame({"track": codes, "time": spots.time, "x": spots.x, "y": spots.y})
    points["branch"] = 0 if spots.branch is None else spots.branch

    def drop(rows: pd.Series | np.ndarray, why: str) -> pd.DataFrame:
        if not rows.any():
            return points
        spots.notices.append(f"{rows.sum():,} row(s) {why}.")
        return points[~rows]

    points = drop((names == "")[codes], "belong to no track, and are left out")
    points = drop(points[["time", "x", "y"]].isna().any(axis=1), "lack a time or a position, and count as gaps")
    if points.empty:
        raise InputError("It holds no point with a track, a time and a position.")
    if points[["time", "x", "y"]].abs().max(axis=None) > LARGEST_NUMBER:
        raise InputError(f"It holds a number beyond {LARGEST_NUMBER:g}. Leave missing values empty.")
    points = points.assign(path=points.groupby(["track", "branch"], sort=False).ngroup())
    points = points.sort_values(["path", "time"], ignore_index=True)
    if ((points["path"].diff() == 0) & (points["time"].diff() == 0)).any():
        points = drop(points.duplicated(), "repeat another exactly, and are left out").reset_index(drop=True)
    named = points["path"].nunique()
    path, time, z = (each.to_numpy() for each in (points["path"], points["time"], points["x"] + 1j * points["y"]))
    points["path"] = split_lineages(path, time, z, related=spots.format == "TrackMate spots")
    points = points.drop(columns="branch").sort_values("path", kind="stable", ignore_index=True)
    counts = points.drop_duplicates("path")["track"].value_counts(sort=False)
    if len(divided := counts[counts > 1]) and points["path"].nunique() > named * bool(spots.clones):
        spots.notices.append(
            f"{len(divided):,} track(s) have more than one spot in a frame, as after a division or where a number is "
            f"reused, and are split into {divided.sum():,} paths: {_some_of(names[divided.index])}."
        )
    points["track"] = names[points["track"]]
    _mind_leaps(points, spots, split=split_leaps)
    return points


def _some_of(labels: np.ndarray) -> str:
    return f"{', '.join(labels[:5]):.100}{', …' * (len(labels) > 5)}"


def _mind_leaps(points: pd.DataFrame, spots: Spots, *, split: bool) -> None:
    path, intervals = points["path"].to_numpy(), np.diff(points["time"])
    within, lengths = np.diff(path) == 0, np.hypot(np.diff(points["x"]), np.diff(points["y"]))
    stride = Stride.of(lengths[within], intervals[within])
    leaps = within & stride.is_leap(lengths, intervals)
    if (pauses := within & ~leaps & (intervals > PAUSE * stride.interval) & ~stride.is_near(lengths, intervals)).any():
        spots.notices.append(
            Message(
                "long_pauses",
                "{count:,} track(s) go on elsewhere after a pause of over {pause} frames, and may join two cells: "
                "{tracks}. If a column names the films, give --film-column.",
                count=pauses.sum(),
                pause=PAUSE,
                tracks=_some_of(points["track"].to_numpy()[1:][pauses]),
            )
        )
    if not leaps.any():
        return
    worst = int(np.argmax(lengths * leaps))
    outcome = (
        "Paths are cut there."
        if split
        else Message("leaps_kept", "Two cells may be joined there. To cut them, give --split-leaps.")
    )
    spots.notices.append(
        Message(
            "leaps",
            "{count:,} step(s) leap over {leap} times as far as the usual {length:.3g}, in track(s) {tracks}. The "
            "longest is {longest:.3g}, at time {time:g}. {outcome}",
            count=leaps.sum(),
            leap=LEAP,
            length=stride.length,
            tracks=_some_of(pd.unique(points["track"].to_numpy()[1:][leaps])),
            longest=lengths[worst],
            time=points["time"][worst + 1],
            outcome=outcome,
        )
    )
    if split:
        points["path"] = path + np.r_[0, np.cumsum(leaps)]
