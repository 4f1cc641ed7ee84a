"""The paper's measurements, for any recorded paths. Arrays are shaped (times, cells)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mesa_cells.errors import InputError
from mesa_cells.statistics.motion import Estimate, mean_with_error
from mesa_cells.support.arrays import Floats

# Successive stretches of a persistent walk correlate this much when each lasts four persistence
# times. By then the slope of ⟨x²⟩ is within 2% of its limit.
MOST_MEMORY = 0.16
LEAST_CELLS = 20


class Diffusion(NamedTuple):
    slope: Estimate  # of ⟨x²⟩ against time, which the paper calls D
    coefficient: Estimate  # the textbook one: half the slope


def diffusion(times: ArrayLike, x: ArrayLike, *, fit_from: float | None = None) -> Diffusion:
    """Fit a line to ⟨x²⟩ from `fit_from` on (by default, after the first quarter of the run).

    Each cell is fitted alone, so the error allows for the correlation between times. Paths that
    still remember their direction when the fit begins are refused.
    """
    times, x = np.asarray(times, dtype=float), _by_time(x)
    if times.shape != x.shape[:1] or not (np.diff(times) > 0).all():
        raise InputError("times must rise, and have one entry for each row of x.")
    first = int(np.searchsorted(times, times[0] + np.ptp(times) / 4 if fit_from is None else fit_from))
    second = int(np.searchsorted(times, 2 * times[min(first, len(times) - 1)] - times[0]))
    if first == 0 or second >= len(times) or len(times) - first < 3 or x.shape[1] < LEAST_CELLS:
        raise InputError(
            f"The run is too short for a diffusion fit. It needs {LEAST_CELLS} cells, three times to fit, "
            "and a fit that begins after the start and in the first half."
        )
    before, after = x[first] - x[0], x[second] - x[first]
    memory = (before * after).sum() / max(np.sqrt((before**2).sum() * (after**2).sum()), 1e-300)
    if memory > MOST_MEMORY + 2 / np.sqrt(x.shape[1]):
        raise InputError(
            f"The run is too short for a diffusion fit, or the cells drift: moves before and after time "
            f"{times[first]:g} still correlate at {memory:.2f}. Run several times longer, and fit across any gradient."
        )
    slope = mean_with_error(np.polyfit(times[first:], (x[first:] - x[0]) ** 2, 1)[0])
    return Diffusion(slope, Estimate(slope.value / 2, slope.error / 2))


def exit_headings(x: ArrayLike, headings: ArrayLike, line: float = 1.0) -> Floats:
    """The heading of each cell when it first passes x = `line`. Cells that never do are left out."""
    passed, headings = _by_time(x) > line, _by_time(headings)
    return headings[passed.argmax(axis=0), np.arange(passed.shape[1])][passed.any(axis=0)]


def refraction_ratio(angles_in: ArrayLike, angles_out: ArrayLike, errors: ArrayLike) -> Estimate:
    """n_soft / n_stiff: the slope through the origin of sin θ_out on sin θ_in. `errors` are those of θ_out."""
    sine_in = np.sin(angles_in)
    if not np.any(sine_in):
        raise InputError("Refraction needs an angle of incidence other than 0.")
    weights = sine_in / np.sum(sine_in**2)
    error = np.sqrt(np.sum((weights * np.cos(angles_out) * np.asarray(errors)) ** 2))
    return Estimate(float(np.sum(weights * np.sin(angles_out))), float(error))


def intrusion_probability(x: ArrayLike, depths: ArrayLike) -> Floats:
    """For each depth, the share of cells that ever reach it."""
    farthest = np.sort(_by_time(x).max(axis=0))
    return 1 - np.searchsorted(farthest, np.asarray(depths)) / len(farthest)


def transmission(x: ArrayLike, line: float = 0.0) -> Estimate:
    """The share of cells that ever reach x ≥ `line`.

    The binomial error is taken with one more success and failure, so that it is not 0 at 0 or 1.
    """
    share, count = float(intrusion_probability(x, line)), np.shape(x)[1]
    smoothed = (share * count + 1) / (count + 2)
    return Estimate(share, float(np.sqrt(smoothed * (1 - smoothed) / count)))


def _by_time(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.ndim != 2 or not array.size or not np.isfinite(array).all():
        raise InputError("Give finite numbers, with one row for each time and one column for each cell.")
    return array
