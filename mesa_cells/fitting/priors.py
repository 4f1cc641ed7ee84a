"""What is believed of the parameters before the data. The sampler sees each prior as uniform from 0 to 1."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.options import GUIDANCE, PLAIN_RESPONSE
from mesa_cells.support.arrays import Floats


class Prior(NamedTuple):
    """Uniform in the value, in its logarithm, in 1 / value ("rate"), or in asinh(value / knee)."""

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
    "rate": (np.reciprocal, np.reciprocal),
    "asinh": (np.arcsinh, np.sinh),
}


class Named(Protocol):
    """A condition. One that is held out takes the values of the fitted one that it is `like`."""

    @property
    def name(self) -> str: ...
    @property
    def like(self) -> str: ...
    @property
    def held_out(self) -> bool: ...


class Unknowns:
    """The free values of a fit. One that differs between conditions is called `name[condition]`."""

    def __init__(self, priors: Mapping[str, Prior], conditions: Sequence[Named], own: Collection[str]) -> None:
        """`own` are the names that differ."""
        fitted = [condition for condition in conditions if not condition.held_out]
        self.priors: dict[str, Prior] = {}
        self._keys = {
            condition.name: {name: f"{name}[{condition.name}]" if name in own else name for name in priors}
            for condition in fitted
        }
        self._add(priors, fitted)

    def _add(self, priors: Mapping[str, Prior], conditions: Sequence[Named]) -> None:
        for name, prior in priors.items():
            for condition in conditions:
                if self._acts(name, condition):
                    self.priors[self._keys[condition.like or condition.name][name]] = prior
        self.keys = list(self.priors)

    def _acts(self, name: str, condition: Any) -> bool:
        return True

    def columns(self, condition: Named) -> dict[str, int]:
        """For each parameter that acts in this condition, its place in a point."""
        keys = self._keys[condition.like or condition.name]
        acting = {name: key for name, key in keys.items() if key in self.priors and self._acts(name, condition)}
        return {name: self.keys.index(key) for name, key in acting.items()}

    def values(self, points: Floats) -> Floats:
        """Points may lack their last values."""
        shares = zip(self.priors.values(), np.moveaxis(points, -1, 0), strict=False)
        return np.stack([prior.at(share) for prior, share in shares], axis=-1)


class CueUnknowns(Unknowns):
    """The first `n_fitted` act in a fitted condition. The others act only in predictions, and keep their priors."""

    def __init__(
        self, priors: Mapping[str, Prior], conditions: Sequence[Condition], own: Collection[str], response: str
    ) -> None:
        """`response` is the parameter that acts only through the cue."""
        fitted = [condition for condition in conditions if not condition.held_out]
        strongest = max(each.cue_felt for each in fitted) or max(each.cue_felt for each in conditions)
        self._response = response
        self._references = {each.name: each.cue_felt if response in own else strongest for each in fitted}
        super().__init__(priors, conditions, own)
        self.n_fitted = len(self.priors)
        self._add({name: prior for name, prior in priors.items() if name in PLAIN_RESPONSE}, conditions)

    def reference_cue(self, condition: Condition) -> float:
        """The dose at which `cue_exponent` changes nothing: the largest to which the response was fitted."""
        return self._references[condition.like or condition.name] or 1.0

    def _acts(self, name: str, condition: Condition) -> bool:
        return {
            self._response: bool(condition.cue_felt),
            **dict.fromkeys(("cue_delay", "cue_memory"), condition.cue_changes),
            **dict.fromkeys((GUIDANCE, "anisotropy"), bool(condition.frames.fibres)),
            "cue_exponent": bool(condition.doses - {self.reference_cue(condition)}),
        }.get(name, True)
