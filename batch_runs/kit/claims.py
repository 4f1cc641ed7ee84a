"""Statements of the paper, and the rules that give each its verdict."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mesa_cells.statistics.motion import Estimate

SIGMAS = 3  # among some fifty claims, two would often give a false "differs"
PAPER_RUNS = 500
# Our reading of "nearly constant", "saturates" and "matches well", on the scale of CF.
NEGLIGIBLE = 0.05


@dataclass(frozen=True)
class Claim:
    claim: str
    paper: str
    ours: float
    error: float
    verdict: str
    note: str = ""


def equals(
    claim: str,
    paper: float,
    ours: Estimate,
    paper_error: float,
    *,
    rounding: float = 0.0,
    calibrated: bool = False,
    note: str = "",
    why: str = "",
    resolution: float | None = None,
) -> Claim:
    """Holds within the paper's rounding plus three combined standard errors, if that is less than `resolution`.

    By default, a value that is off by half must show, and our errors may at most double the paper's own margin.
    """
    gap, allowed = ours.value - paper, rounding + SIGMAS * math.hypot(ours.error, paper_error)
    how_far = f"Ours is {abs(gap):.2g} {'higher' if gap > 0 else 'lower'}, where errors allow {allowed:.2g}."
    if resolution is None:
        resolution = min(abs(paper) / 2, 2 * (rounding + SIGMAS * paper_error)) if paper else NEGLIGIBLE
    if abs(gap) <= allowed and allowed > resolution:
        return _undecided(claim, f"{paper:g}", ours, f"Only a gap above {allowed:.2g} would show. {note}")
    return _judge(claim, f"{paper:g}", ours, abs(gap) <= allowed, how_far, why, note, calibrated)


def positive(claim: str, ours: Estimate, *, note: str = "", why: str = "") -> Claim:
    """Holds if ours is more than three standard errors above 0."""
    how_far = f"Ours is {ours.value:.2g}, which is not {SIGMAS} errors above 0."
    return _judge(claim, "> 0", ours, ours.value > SIGMAS * ours.error, how_far, why, note)


def small(claim: str, ours: Estimate, bound: float = NEGLIGIBLE, *, note: str = "", why: str = "") -> Claim:
    """For a claim made in words. Holds if ours is three standard errors within our bound for it."""
    paper = f"small (read as ≤ {bound:g})"
    if abs(abs(ours.value) - bound) < SIGMAS * ours.error:
        return _undecided(claim, paper, ours, f"Ours is within {SIGMAS} errors of the bound. {note}")
    how_far = f"Ours is {abs(ours.value) / bound:.1f} times the bound."
    return _judge(claim, paper, ours, abs(ours.value) + SIGMAS * ours.error <= bound, how_far, why, note)


def hedged(claim: Claim) -> Claim:
    """For a quick run, where a trend that does not show may only be hidden by noise."""
    if claim.verdict == "differs" and claim.paper == "> 0" and not claim.ours < -SIGMAS * claim.error:
        return replace(claim, verdict="cannot tell", note=f"Ours is within {SIGMAS} errors of 0. Run without --quick.")
    return claim


def _undecided(claim: str, paper: str, ours: Estimate, note: str) -> Claim:
    return Claim(claim, paper, *ours, "cannot tell", note.strip())


def _judge(
    claim: str, paper: str, ours: Estimate, holds: bool, how_far: str, why: str, note: str, calibrated: bool = False
) -> Claim:
    if holds:
        return Claim(claim, paper, *ours, "calibrated" if calibrated else "agrees", note)
    how_far = how_far if math.isfinite(ours.value) else "Our runs do not show the effect at all."
    return Claim(claim, paper, *ours, "differs", f"{how_far} {why or 'The cause is not known.'} {note}".strip())


def paper_error(ours: Estimate, cells: int) -> float:
    """The error that the paper's 500 runs would have, if they scatter as our cells do."""
    return ours.error * math.sqrt(cells / PAPER_RUNS)


def minus(first: Estimate, second: Estimate) -> Estimate:
    return Estimate(first.value - second.value, math.hypot(first.error, second.error))


def over(first: Estimate, second: Estimate) -> Estimate:
    ratio = first.value / second.value
    return Estimate(ratio, math.hypot(first.error, ratio * second.error) / abs(second.value))


def crossing(x: ArrayLike, y: ArrayLike, errors: ArrayLike, level: Estimate) -> Estimate:
    """Where y first crosses the level, by linear interpolation. NaN if it never does."""
    x, y, errors = np.asarray(x), np.asarray(y) - level.value, np.asarray(errors)
    for i in np.flatnonzero(y[:-1] * y[1:] <= 0):
        share, slope = y[i] / (y[i] - y[i + 1]), (y[i + 1] - y[i]) / (x[i + 1] - x[i])
        error = math.hypot((1 - share) * errors[i], share * errors[i + 1], level.error) / abs(slope)
        return Estimate(float(x[i] + share * (x[i + 1] - x[i])), float(error))
    return Estimate(math.nan, math.nan)
