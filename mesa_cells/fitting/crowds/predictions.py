"""What the fitted model says of each condition, by direct simulation of whole wells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.stats import t

from mesa_cells.fitting.crowds.jobs import Runner
from mesa_cells.fitting.crowds.posterior import Search, count_repeats, error_scale
from mesa_cells.fitting.crowds.simulator import Simulator
from mesa_cells.fitting.crowds.wells import Condition
from mesa_cells.support.arrays import Floats

DISHES, LEAST_DISHES = 24, 8  # of the fitted model, and as many drawn from the posterior

Measures = dict[str, Floats]  # each shaped (…, times, numbers)


class Band(NamedTuple):
    """Means over the replicates, shaped (times, numbers). `low` to `high` is the 90% interval of a repeat."""

    data: Floats | None
    model: Floats
    low: Floats
    high: Floats
    noise: Floats  # the variance of the data about the model, if that were true


class _Simulated(NamedTuple):
    """One measure in one condition."""

    data: Floats  # of each well; NaN if there is only a first frame
    models: Floats  # the same
    of_one: Floats  # the variance of one simulation
    share: float  # of the field's height
    dishes: int
    parameters: Floats  # the variance that the posterior adds
    scale: Floats  # the model's own error has a variance in proportion to this

    def noise(self, spread_of_wells: float) -> Floats:
        """The variance of the data's mean about the model's."""
        return self.of_one * (spread_of_wells * self.share / len(self.models) + 1 / self.dishes)


def count_dishes(condition: Condition, effort: float) -> int:
    return count_repeats(condition, max(DISHES * effort, LEAST_DISHES))


def measures(condition: Condition, frames: Floats) -> Measures:
    """`frames` are shaped (…, wells, times, numbers)."""
    profile, pairs = np.split(frames, [condition.field.columns], axis=-1)
    found = {"profile": profile, "cells": profile.sum(axis=-1, keepdims=True)}
    if (wounds := np.array([well.wound for well in condition.wells])).any():
        found["cells_in_wound"] = (profile * wounds[:, None]).sum(axis=-1, keepdims=True)
    return found | ({"pair_correlation": pairs} if pairs.size else {})


def run_dishes(simulator: Simulator, points: Floats, condition: Condition, run: Runner, purpose: str) -> Measures:
    """Shaped (repeats, wells, times, numbers)."""
    frames = run(simulator.jobs(points, condition, purpose, brief=False))
    shape = len(points) // len(condition.wells), len(condition.wells), len(condition.minutes), -1
    return measures(condition, frames.reshape(shape))


def look_ahead(
    simulator: Simulator, posterior: Search, conditions: Sequence[Condition], run: Runner, effort: float
) -> dict[str, dict[str, Band]]:
    simulated = {each.name: _simulate(simulator, posterior, each, run, effort) for each in conditions}
    # Held-out data must not shape the band that they are to test.
    fitted = [simulated[each.name] for each in conditions if not each.held_out]
    bands: dict[str, dict[str, Band]] = {each.name: {} for each in conditions}
    for condition in conditions:
        for name, own in simulated[condition.name].items():
            known = [each[name] for each in fitted if name in each]
            wells, model = _spread_of_wells(known), own.models.mean(axis=0)
            variance = own.noise(wells) + own.parameters + _inadequacy(known, wells) * own.scale
            reach = t.ppf(0.95, own.dishes - 1) * np.sqrt(variance)
            reach[0] = 0
            data = None if condition.frames is None else own.data.mean(axis=0)
            bands[condition.name][name] = Band(
                data, model, np.maximum(model - reach, 0), model + reach, own.noise(wells)
            )
    return bands


def _simulate(
    simulator: Simulator, posterior: Search, condition: Condition, run: Runner, effort: float
) -> dict[str, _Simulated]:
    count, share = count_dishes(condition, effort), simulator.share(condition, brief=False)
    draws = posterior.points[simulator.rng("draws").choice(len(posterior.points), count)]
    best = run_dishes(simulator, np.tile(posterior.chosen, (count, 1)), condition, run, "chosen")
    drawn, found = run_dishes(simulator, draws, condition, run, "drawn"), {}
    data = {} if condition.frames is None else measures(condition, condition.frames)
    for name, values in best.items():
        means = values.mean(axis=0)
        noise, spread = values.var(axis=0, ddof=1).mean(axis=0), ((drawn[name] - means) ** 2).mean(axis=(0, 1))
        if name == "profile":  # few dishes give rough variances
            noise, spread = (gaussian_filter1d(each, 1, axis=1) for each in (noise, spread))
        parameters, model = np.maximum(spread - noise * (1 + 1 / len(values)), 0), means.mean(axis=0)
        scale = {"profile": error_scale(model), "pair_correlation": np.ones_like(model)}.get(name, (1 + model) ** 2)
        found[name] = _Simulated(data.get(name, np.nan * means), means, noise, share, count, parameters, scale)
    return found


def _spread_of_wells(fitted: list[_Simulated]) -> float:
    """How much more replicates differ than simulations do, as a factor on variances."""
    seen = expected = 0.0
    for own in fitted:
        misses, wells = ((own.data - own.models) / np.sqrt(own.scale))[:, 1:], len(own.models)
        noise = (wells - 1) * (own.of_one / own.scale)[1:].sum()
        seen += ((misses - misses.mean(axis=0)) ** 2).sum() - noise * wells / own.dishes
        expected += noise * own.share
    return max(seen / expected, 1.0) if expected else 1.0


def _inadequacy(fitted: list[_Simulated], wells: float) -> float:
    """The factor on `scale` that explains what noise does not, of the fitted conditions' misses."""
    excess = [
        ((np.mean(own.data - own.models, axis=0) ** 2 - own.noise(wells)) / own.scale)[1:].ravel() for own in fitted
    ]
    return max(float(np.concatenate(excess).mean()), 0.0) if excess else 0.0
