"""The power of the test between conditions, for film means that scatter normally.

With few films, Welch's test has less power than the usual noncentral t says, since its degrees of freedom are
themselves estimated. So we average over how the two sample variances may fall, which is a beta distribution.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import betaincinv, chdtri, ndtr, stdtrit

POWER, ALPHA = 0.8, 0.05
MOST_FILMS = 10_000
_QUANTILES = (np.arange(64) + 0.5) / 64
Pair = tuple[float, float]


def chance_to_show(difference: float, variances: Pair, counts: Pair, alpha: float = ALPHA) -> float:
    """That the test finds a true difference, with its right sign. A single film scatters as the other side's do."""
    freedoms, parts = np.subtract(counts, 1), np.divide(variances, counts)
    if freedoms.all():
        share = betaincinv(*freedoms / 2, _QUANTILES)
        sampled = parts * np.column_stack([share, 1 - share]) * freedoms.sum() / freedoms
        estimated, freedom = sampled.sum(axis=1), sampled.sum(axis=1) ** 2 / (sampled**2 / freedoms).sum(axis=1)
    else:
        estimated, freedom = parts.sum(keepdims=True), freedoms.sum(keepdims=True)
    scatter = np.sqrt(chdtri(freedoms.sum(), _QUANTILES) / freedoms.sum())[:, None]
    least = stdtrit(freedom, 1 - alpha / 2) * np.sqrt(estimated) * scatter
    return float(ndtr((difference - least) / math.sqrt(parts.sum())).mean())


def detectable(variances: Pair, counts: Pair, alpha: float = ALPHA) -> float:
    unit = math.sqrt(sum(variances))
    return unit * brentq(lambda size: chance_to_show(size * unit, variances, counts, alpha) - POWER, 0, 1e6, rtol=1e-6)


def films_needed(difference: float, variances: Pair, alpha: float = ALPHA) -> float:
    """In each condition. It is infinite beyond `MOST_FILMS`."""
    counts = range(2, MOST_FILMS + 1)
    place = bisect_left(counts, POWER, key=lambda count: chance_to_show(difference, variances, (count, count), alpha))
    return counts[place] if place < len(counts) else math.inf


def power_table(table: pd.DataFrame, films: pd.DataFrame, asked: Mapping[str, tuple[float, bool]]) -> pd.DataFrame:
    """A row for each treated condition and statistic. A condition that is alone is planned against its like."""
    control, *treated = table["condition"]
    alpha = ALPHA / max(len(treated), 1)  # the strictest step of Holm's correction
    rows = []
    for condition in treated or [control]:
        for statistic, (size, relative) in asked.items():
            sides = [films.loc[films["condition"] == name, statistic].dropna() for name in (condition, control)]
            difference = size * (abs(table[statistic].iloc[0]) if relative else 1)
            found = _plan(sides, difference, alpha, independent=bool(treated))
            rows.append({"condition": condition, "statistic": statistic, "difference": difference, **found})
    return pd.DataFrame(rows)


def _plan(sides: list[pd.Series], difference: float, alpha: float, *, independent: bool) -> dict[str, float]:
    names = "detectable", "films_needed", "films_needed_low", "films_needed_high"
    counts = len(sides[0]), len(sides[1])
    own, control = (float((side if len(side) > 1 else max(sides, key=len)).var()) for side in sides)
    if not (min(counts) and own + control > 1e-24 * max(side.abs().max() for side in sides) ** 2):
        return dict.fromkeys(names, math.nan)
    freedom = max(counts) - 1.0
    if independent and min(counts) > 1:  # Satterthwaite's, for the sum of the two variances
        freedom = (own + control) ** 2 / (own**2 / (counts[0] - 1) + control**2 / (counts[1] - 1))
    factors = (1, *(freedom / chdtri(freedom, tail) for tail in (0.05, 0.95)))
    needed = (films_needed(difference, (own * factor, control * factor), alpha) for factor in factors)
    return dict(zip(names, (detectable((own, control), counts, alpha), *needed), strict=True))
