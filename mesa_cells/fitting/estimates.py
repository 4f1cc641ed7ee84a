"""What the posterior says of each parameter, and of pairs."""

from itertools import combinations
from typing import Protocol

import numpy as np

from mesa_cells.fitting.priors import Unknowns
from mesa_cells.support.arrays import Floats
from mesa_cells.support.schema import Values

LOOSE = 0.5  # of the prior's interval
TRADE_OFF = 0.7  # the least correlation worth a notice
EDGE = 0.02  # of the prior


class Sampled(Protocol):
    """Draws from a posterior, and the fitted model, as shares of the priors."""

    @property
    def points(self) -> Floats: ...
    @property
    def chosen(self) -> Floats: ...


def estimates(unknowns: Unknowns, posterior: Sampled) -> dict[str, Values]:
    """`width_over_prior` compares 90% intervals on the scale on which the prior is uniform. 1 is nothing learnt."""
    found = {}
    for index, (key, prior) in enumerate(unknowns.priors.items()):
        low, median, high = shares = np.quantile(posterior.points[:, index], (0.05, 0.5, 0.95))
        found[key] = {
            **dict(zip(("low", "median", "high"), prior.at(shares).tolist(), strict=True)),
            "chosen": float(prior.at(posterior.chosen[index])),
            "width_over_prior": float(high - low) / 0.9,
            "fixed_by_data": bool(high - low < 0.9 * LOOSE),
            "edge": _edge(low, median, high),
            "prior": {"low": prior.low, "high": prior.high, "scale": prior.scale},
        }
    return found


def _edge(low: float, median: float, high: float) -> str | None:
    """The end of its range against which a well-fixed parameter presses."""
    if high - low >= 0.9 * LOOSE:
        return None
    return (
        "low"
        if low < EDGE and low < (median - low) / 3
        else "high"
        if 1 - high < min(EDGE, (high - median) / 3)
        else None
    )


def trade_offs(unknowns: Unknowns, posterior: Sampled) -> list[Values]:
    matrix = np.atleast_2d(np.corrcoef(posterior.points.T))
    pairs = [(i, j) for i, j in combinations(range(len(matrix)), 2) if abs(matrix[i, j]) >= TRADE_OFF]
    pairs.sort(key=lambda pair: -abs(matrix[pair]))
    return [{"names": [unknowns.keys[i], unknowns.keys[j]], "correlation": float(matrix[i, j])} for i, j in pairs]
