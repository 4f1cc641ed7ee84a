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
    model: Floats
    noise: Floats  # the variance of the data's mean about it
    parameters: Floats  # and what the posterior adds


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
    simulator: Simulator, posterior: Search, conditions: Sequence[Condition], run: Runner, effort: float, wells: float
) -> dict[str, dict[str, Band]]:
    """`wells` is the factor by which real wells vary more than simulated ones."""
    simulated = {each.name: _simulate(simulator, posterior, each, run, effort, wells) for each in conditions}
    data = {each.name: measures(each, each.frames) for each in conditions if each.frames is not None}
    bands: dict[str, dict[str, Band]] = {each.name: {} for each in conditions}
    for condition in conditions:
        for name, own in simulated[condition.name].items():
            # Held-out data must not shape the band that they are to test.
            fitted = [each.name for each in conditions if not each.held_out and name in data[each.name]]
            added = _inadequacy(name, [(simulated[it][name], data[it][name].mean(axis=0)) for it in fitted])
            variance = own.noise + own.parameters + added * _scale(name, own.model)
            reach = t.ppf(0.95, count_dishes(condition, effort) - 1) * np.sqrt(variance)
            reach[0] = 0
            low = np.maximum(own.model - reach, 0)
            measured = data[condition.name][name].mean(axis=0) if condition.name in data else None
            bands[condition.name][name] = Band(measured, own.model, low, own.model + reach, own.noise)
    return bands


def _simulate(
    simulator: Simulator, posterior: Search, condition: Condition, run: Runner, effort: float, wells: float
) -> dict[str, _Simulated]:
    count, share = count_dishes(condition, effort), simulator.share(condition, brief=False)
    draws = posterior.points[simulator.rng("draws").choice(len(posterior.points), count)]
    best = run_dishes(simulator, np.tile(posterior.chosen, (count, 1)), condition, run, "chosen")
    drawn, found = run_dishes(simulator, draws, condition, run, "drawn"), {}
    for name, values in best.items():
        means = values.mean(axis=0)
        noise, spread = values.var(axis=0, ddof=1).mean(axis=0), ((drawn[name] - means) ** 2).mean(axis=(0, 1))
        if name == "profile":  # few dishes give rough variances
            noise, spread = (gaussian_filter1d(each, 1, axis=1) for each in (noise, spread))
        parameters = np.maximum(spread - noise * (1 + 1 / len(values)), 0)
        of_data = noise * (wells * share / len(condition.wells) + 1 / count)
        found[name] = _Simulated(means.mean(axis=0), of_data, parameters)
    return found


def _scale(name: str, model: Floats) -> Floats:
    """How the variance of the model's own error depends on the value."""
    return (
        error_scale(model)
        if name == "profile"
        else np.ones_like(model)
        if name == "pair_correlation"
        else (1 + model) ** 2
    )


def _inadequacy(name: str, fitted: list[tuple[_Simulated, Floats]]) -> float:
    """The factor on `_scale` that explains what noise does not, of the fitted conditions' misses."""
    misses, variances = [np.empty(0)], [np.empty(0)]
    for own, data in fitted:
        scale = _scale(name, own.model)
        misses.append(((own.model - data) / np.sqrt(scale))[1:].ravel())
        variances.append((own.noise / scale)[1:].ravel())
    miss, variance = np.concatenate(misses), np.concatenate(variances)
    return max(float(np.mean(miss**2 - variance)), 0.0) if len(miss) else 0.0
