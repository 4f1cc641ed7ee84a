"""What is believed of the parameters before the data. The sampler sees each prior as uniform from 0 to 1."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.options import PLAIN_RESPONSE
from mesa_cells.support.arrays import Floats


class Prior(NamedTuple):
    """Uniform in the value, in its logarithm, or in asinh(value / knee), which is linear only below the knee."""

    low: float
    high: float
    scale: str = "linear"
    knee: float = 1.0

    @classmethod
    def between(cls, low: float, high: float) -> "Prior":
        return cls(low, high, "log" if 0 < 10 * low <= high else "linear")

    def at(self, share: ArrayLike) -> Floats:
        """The value below which this share of the prior lies."""
        forth, back = _SCALES[self.scale]
        low, high = forth(self.low / self.knee), forth(self.high / self.knee)
        return np.clip(self.knee * back(low + np.asarray(share) * (high - low)), self.low, self.high)

    def share_below(self, value: ArrayLike) -> Floats:
        low, high, own = (_SCALES[self.scale][0](np.divide(it, self.knee)) for it in (self.low, self.high, value))
        return (own - low) / (high - low)


_SCALES: dict[str, tuple[np.ufunc, np.ufunc]] = {
    "linear": (np.positive, np.positive),
    "log": (np.log, np.exp),
    "asinh": (np.arcsinh, np.sinh),
}


class Unknowns:
    """The free values of a fit. One that differs between conditions is called `name[condition]`.

    The first `n_fitted` act in a fitted condition. The others act only in predictions, and so keep their priors.
    """

    def __init__(
        self, priors: Mapping[str, Prior], conditions: Sequence[Condition], own: Collection[str], response: str
    ) -> None:
        """`own` are the names that differ. `response` is the one that acts only through the cue."""
        fitted = [condition for condition in conditions if not condition.held_out]
        self.priors: dict[str, Prior] = {}
        self._response = response
        self._keys = {
            condition.name: {name: f"{name}[{condition.name}]" if name in own else name for name in priors}
            for condition in fitted
        }
        strongest = max(each.cue_felt for each in fitted) or max(each.cue_felt for each in conditions)
        self._references = {each.name: each.cue_felt if response in own else strongest for each in fitted}
        self._add(priors, fitted)
        self.n_fitted = len(self.priors)
        self._add({name: prior for name, prior in priors.items() if name in PLAIN_RESPONSE}, conditions)
        self.keys = list(self.priors)

    def _add(self, priors: Mapping[str, Prior], conditions: Sequence[Condition]) -> None:
        for name, prior in priors.items():
            for condition in conditions:
                if self._acts(name, condition):
                    self.priors[self._keys[condition.like or condition.name][name]] = prior

    def reference_cue(self, condition: Condition) -> float:
        """The dose at which `cue_exponent` changes nothing: the largest to which the response was fitted."""
        return self._references[condition.like or condition.name] or 1.0

    def columns(self, condition: Condition) -> dict[str, int]:
        """For each parameter that acts in this condition, its place in a point."""
        keys = self._keys[condition.like or condition.name]
        acting = {name: key for name, key in keys.items() if key in self.priors and self._acts(name, condition)}
        return {name: self.keys.index(key) for name, key in acting.items()}

    def _acts(self, name: str, condition: Condition) -> bool:
        return {
            self._response: bool(condition.cue_felt),
            **dict.fromkeys(("cue_delay", "cue_memory"), condition.cue_changes),
            "cue_exponent": bool(condition.doses - {self.reference_cue(condition)}),
        }.get(name, True)

    def values(self, points: Floats) -> Floats:
        """Points may end after the fitted values."""
        return values_at(self.priors.values(), points)


def values_at(priors: Iterable[Prior], points: Floats) -> Floats:
    return np.stack([prior.at(shares) for prior, shares in zip(priors, np.moveaxis(points, -1, 0), strict=False)], -1)
