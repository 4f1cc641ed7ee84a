"""From a file's spots to paths: sorted in time, free of gaps' rows, and split where a cell divides."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from mesa_cells.errors import InputError
from mesa_cells.tracks.spots import Spots

MOST_SPOTS_AT_ONCE = 64
LARGEST_NUMBER = 1e30


def to_paths(spots: Spots) -> pd.DataFrame:
    """Columns track, path, time, x and y, in order of path and time. What is left out goes into the notices."""
    points = pd.DataFrame({"track": spots.track.tolist(), "time": spots.time, "x": spots.x, "y": spots.y})
    points["branch"] = 0 if spots.branch is None else spots.branch

    def drop(rows: pd.Series, why: str) -> pd.DataFrame:
        if rows.any():
            spots.notices.append(f"{rows.sum():,} row(s) {why}.")
        return points[~rows]

    points = drop(points["track"] == "", "belong to no track, and are left out")
    points = drop(points[["time", "x", "y"]].isna().any(axis=1), "lack a time or a position, and count as gaps")
    if points.empty:
        raise InputError("It holds no point with a track, a time and a position.")
    if points[["time", "x", "y"]].abs().max(axis=None) > LARGEST_NUMBER:
        raise InputError(f"It holds a number beyond {LARGEST_NUMBER:g}. Leave missing values empty.")
    points = drop(points.duplicated(), "repeat another exactly, and are left out")
    points["path"] = points.groupby(["track", "branch"], sort=False).ngroup()
    points = points.sort_values(["path", "time"], ignore_index=True)
    points["path"] = _split_divisions(points)
    divided = points.groupby("track", sort=False)["path"].nunique().loc[lambda counts: counts > 1]
    if len(divided):
        spots.notices.append(
            f"{len(divided):,} track(s) have more than one spot in a frame, as after a division, and are split there "
            f"into {divided.sum():,} paths: {', '.join(divided.index[:5]):.100}{', …' * (len(divided) > 5)}."
        )
    return points.drop(columns="branch").sort_values("path", kind="stable", ignore_index=True)


def _split_divisions(points: pd.DataFrame) -> np.ndarray:
    """Paths end wherever a track's number of spots changes. Between, each spot follows the nearest."""
    path, time, xy = points["path"].to_numpy().copy(), points["time"].to_numpy(), points[["x", "y"]].to_numpy()
    starts = np.flatnonzero((np.diff(path, prepend=-1) != 0) | (np.diff(time, prepend=time[0]) != 0))
    counts, owners = np.diff(starts, append=len(path)), path[starts]
    if counts.max() > MOST_SPOTS_AT_ONCE:
        label = points["track"][starts[counts.argmax()]]
        raise InputError(
            f"Track '{label:.40}' has {counts.max():,} spots at one time. Check --track-column and --time-column."
        )
    goes_on = (np.diff(owners, prepend=-1) == 0) & (np.diff(counts, prepend=0) == 0)
    first_of_stretch = np.maximum.accumulate(np.where(goes_on, 0, starts))
    path = np.repeat(first_of_stretch - starts, counts) + np.arange(len(path))
    for start, count in zip(starts[goes_on & (counts > 1)], counts[goes_on & (counts > 1)], strict=True):
        now, before = slice(start, start + count), slice(start - count, start)
        path[now] = path[before][linear_sum_assignment(cdist(xy[now], xy[before], "sqeuclidean"))[1]]
    return np.unique(path, return_inverse=True)[1]
