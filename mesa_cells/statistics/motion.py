"""Means over cells, each with its standard error."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mesa_cells.support.arrays import Floats

MOTION_NAMES = ("chemotactic_factor", "speed", "drift", "mean_x", "mean_y", "mean_x2", "mean_y2")


class Estimate(NamedTuple):
    """A `value` with its standard `error`."""

    value: float
    error: float


def mean_with_error(values: ArrayLike) -> Estimate:
    """The mean of independent values and its standard error; NaN where there are too few."""
    values = np.asarray(values, dtype=float)
    count = len(values)
    if count < 2:
        return Estimate(float(values[0]) if count else math.nan, math.nan)
    mean = float(values.sum()) / count
    return Estimate(mean, math.sqrt(float(np.square(values - mean).sum()) / (count * (count - 1))))


def _means_with_errors(*series: Floats) -> list[Estimate]:
    """`mean_with_error` of each, all at once, since NumPy's calls cost more than its sums."""
    rows = np.array(series, dtype=float)
    count = rows.shape[1]
    if count < 2:
        return [mean_with_error(row) for row in rows]
    means = rows.sum(axis=1) / count
    rows -= means[:, None]
    errors = np.sqrt(np.square(rows, out=rows).sum(axis=1) / (count * (count - 1)))
    return list(map(Estimate, means.tolist(), errors.tolist()))


def chemotactic_factor(progress: ArrayLike, path_length: ArrayLike) -> Estimate:
    """CF = ⟨progress / path length⟩, over the cells that moved."""
    progress, path_length = np.asarray(progress, dtype=float), np.asarray(path_length, dtype=float)
    moved = path_length > 0
    return mean_with_error(progress[moved] / path_length[moved])


def progress_along(displacement: Floats, angle: float) -> Floats:
    return displacement[:, 0] * math.cos(angle) + displacement[:, 1] * math.sin(angle)


def progress_towards(start: Floats, end: Floats, centre: tuple[float, float]) -> Floats:
    """The fall in distance to a point."""
    return np.hypot(*(start - centre).T) - np.hypot(*(end - centre).T)


def flatten(estimates: dict[str, Estimate]) -> dict[str, float]:
    """`name` and `name_sem` for each estimate."""
    numbers = {}
    for name, estimate in estimates.items():
        numbers[name], numbers[name + "_sem"] = estimate
    return numbers


def motion_summary(
    displacement: Floats, progress: Floats, path_length: Floats, duration: ArrayLike
) -> dict[str, float]:
    """CF, speed, drift and the four moments, from one row for each cell."""
    x, y, duration = displacement[:, 0], displacement[:, 1], np.asarray(duration)
    moments = x, y, x * x, y * y
    if min(path_length.min(initial=1), duration.min(initial=1)) > 0:  # all cells count in all means
        values = _means_with_errors(progress / path_length, path_length / duration, progress / duration, *moments)
    else:
        timed = duration > 0
        rates = _means_with_errors(path_length[timed] / duration[timed], progress[timed] / duration[timed])
        values = [chemotactic_factor(progress, path_length), *rates, *_means_with_errors(*moments)]
    estimates = dict(zip(MOTION_NAMES, values, strict=True))
    return {**flatten(estimates), "unmoved_count": int(np.count_nonzero(path_length == 0))}
