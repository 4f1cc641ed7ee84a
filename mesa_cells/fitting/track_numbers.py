"""The numbers by which a fit compares tracks, for each track."""

import numpy as np

from mesa_cells.compiled.jit import helper, kernel
from mesa_cells.support.arrays import Floats, Integers

PACE_LAGS, VELOCITY_LAGS = (1, 4), (1, 2, 4, 8, 16, 32, 64)
NAMES = (
    *("speed", "chemotactic_factor", "directness", "chemotactic_factor_across", "speed_spread", "pace_variation"),
    *(f"pace_correlation_{lag}" for lag in PACE_LAGS),
    *(f"velocity_correlation_{lag}" for lag in VELOCITY_LAGS),
    *("cue_following", "early_response", "step_order"),
)
_COUNT, _FIRST_LAG, _FIRST_PROBE = len(NAMES), NAMES.index("pace_correlation_1"), NAMES.index("cue_following")
_STEADY = 1e-4  # a pace that varies by less than 1% has no correlation, rather than that of rounding errors


@helper
def _mean_product(values: Floats, count: int, lag: int) -> float:
    total = 0.0
    for index in range(count - lag):
        total += values[np.uint64(index)] * values[np.uint64(index + lag)]
    return total / (count - lag)


@helper
def _progress(xy: Floats, first: int, start: int, end: int, goal: float) -> float:
    """From the point `start` to `end`, in a track that begins at `first`."""
    if np.isnan(goal):
        return xy[end, 0] - xy[start, 0]
    x, y = xy[first, 0] + goal, xy[first, 1]
    return np.hypot(xy[start, 0] - x, xy[start, 1] - y) - np.hypot(xy[end, 0] - x, xy[end, 1] - y)


@kernel
def track_numbers(times: Floats, xy: Floats, starts: Integers, probes: Floats, goals: Floats) -> Floats:
    """A row of `NAMES` for each track, with the cue along +x. NaN where a track is too short, or never moves.

    The column `speed_spread` holds log speed. Lags count steps, so a gap is one long step.
    In the CFs `cue_following` and `early_response`, each step counts with the weight in `probes` of its first point.
    `step_order` is left empty.
    With `goals`, progress is the fall in distance to a place that far along +x from the track's first point.
    """
    numbers = np.full((len(starts) - 1, _COUNT), np.nan)
    longest = np.diff(starts).max()
    along, across, pace = np.empty(longest), np.empty(longest), np.empty(longest)
    for track in range(len(numbers)):
        first, last, row = starts[track], starts[track + 1] - 1, numbers[track]
        steps, length, mean, square = last - first, 0.0, 0.0, 0.0
        for step in range(steps):
            point = np.uint64(first + step)
            following = point + np.uint64(1)
            x, y = xy[following, 0] - xy[point, 0], xy[following, 1] - xy[point, 1]
            size, rate = np.sqrt(x * x + y * y), 1 / (times[following] - times[point])
            along[step], across[step], pace[step] = x * rate, y * rate, size * rate
            length, mean, square = length + size, mean + size * rate, square + (size * rate) ** 2
        if not length > 0:
            continue
        x, y = xy[last, 0] - xy[first, 0], xy[last, 1] - xy[first, 1]
        goal = goals[track] if len(goals) else np.nan
        row[0], row[1] = length / (times[last] - times[first]), _progress(xy, first, first, last, goal) / length
        row[2], row[3], row[4] = np.sqrt(x * x + y * y) / length, y / length, np.log(row[0])
        for probe in range(2 if probes.size else 0):
            progress = way = 0.0
            for step in range(steps):
                at, weight = first + step, probes[first + step, probe]
                progress += weight * _progress(xy, first, at, at + 1, goal)
                way += abs(weight) * pace[step] * (times[at + 1] - times[at])
            row[_FIRST_PROBE + probe] = progress / way
        if steps < 3:
            continue
        for step in range(steps):
            pace[step] = pace[step] * (steps / mean) - 1
        variance, column = _mean_product(pace, steps, 0), _FIRST_LAG
        row[5] = np.sqrt(variance)
        for lag in PACE_LAGS:
            if steps >= 1.5 * lag + 2:
                row[column] = _mean_product(pace, steps, lag) / (variance + _STEADY)
            column += 1
        for lag in VELOCITY_LAGS:
            if steps >= 1.5 * lag + 1:
                row[column] = (_mean_product(along, steps, lag) + _mean_product(across, steps, lag)) * steps / square
            column += 1
    return numbers
