"""What the fitted model says of each condition, by direct simulation."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import norm

from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.covariance import blended_scatter, covariance, film_variance
from mesa_cells.fitting.posterior import Posterior
from mesa_cells.fitting.simulator import Simulator
from mesa_cells.fitting.statistics import ACROSS, LOGARITHMIC, as_shown
from mesa_cells.fitting.track_numbers import NAMES
from mesa_cells.support.arrays import Floats

DRAWS, CELLS = 192, 512
QUANTILES = (0.05, 0.95)
_BOUNDS = {
    **{name: (-1, 1) for name in NAMES if name.startswith(("chemotactic", "cue_", "early_", "step_"))},
    "directness": (0, 1),
    "pace_variation": (0, np.inf),
}

Row = dict[str, Any]  # numbers; None where there are no data


class Outlook(NamedTuple):
    """On the scale of the fit. The intervals are shaped (2, statistics)."""

    model: Floats
    interval: Floats  # of an experiment like this one
    mean_interval: Floats  # of endless tracks and films
    data_error: Floats


def look_ahead(simulator: Simulator, posterior: Posterior, conditions: Sequence[Condition]) -> dict[str, Outlook]:
    fitted = [condition for condition in conditions if not condition.held_out]
    films, rng = film_variance(fitted), simulator.rng("draws")
    draws = posterior.points[rng.choice(len(posterior.points), DRAWS, replace=False)]
    deviates = norm.ppf((np.arange(50) + 0.5) / 50)[:, None, None]
    outlooks = {}
    for condition in conditions:
        run = simulator.run(draws, condition, CELLS, "outlook", condition.name)
        means = _without_noise(run.values, run.scatter.mean(axis=0).diagonal() / run.cells)
        if condition.held_out:  # its data must not shape the band that they are to test
            scatter = run.usual_scatter
            measured = blended_scatter(condition, scatter) if condition.measured else scatter
            error = covariance(condition, measured, film_variance([*fitted, condition])).diagonal()
        else:
            scatter = posterior.scatters[[other.name for other in fitted].index(condition.name)]
            error = covariance(condition, scatter, films).diagonal()
        repeats = means + deviates * np.sqrt(posterior.widening * covariance(condition, scatter, films).diagonal())
        model = simulator.expect(posterior.chosen, condition, "outlook")[0]
        of_means = _interval(means, model)
        outlooks[condition.name] = Outlook(model, _interval(repeats, *of_means), of_means, np.sqrt(error))
    return outlooks


def _without_noise(values: Floats, noise: Floats) -> Floats:
    """Shrink the spread of simulated values to that of the parameters alone, as far as the draws can tell it."""
    middle, variance = values.mean(axis=0), values.var(axis=0, ddof=1)
    real = np.maximum(variance - noise, noise * np.sqrt(2 / len(values)))
    return middle + (values - middle) * np.sqrt(real / np.maximum(variance, 1e-300))


def _interval(draws: Floats, *held: Floats) -> Floats:
    """Stretched, if need be, to hold the fitted model, or a narrower interval."""
    low, high = np.quantile(draws.reshape(-1, len(NAMES)), QUANTILES, axis=0)
    return np.array([np.min([low, *held], axis=0), np.max([high, *held], axis=0)])


def as_rows(condition: Condition, outlook: Outlook, walk: Outlook) -> dict[str, Row]:
    """For each statistic that these tracks allow. `miss` is the model less the data, in errors of the data."""
    data = condition.data.values if condition.measured else np.full(len(NAMES), np.nan)
    columns = {
        "data": as_shown(data),
        "data_error": outlook.data_error * np.where(LOGARITHMIC, as_shown(data), 1 + 0 * data),
        "model": as_shown(outlook.model),
        **dict(zip(("low", "high"), as_shown(outlook.interval), strict=True)),
        **dict(zip(("mean_low", "mean_high"), as_shown(outlook.mean_interval), strict=True)),
        "miss": (outlook.model - data) / outlook.data_error,
        "walk": as_shown(walk.model),
        **dict(zip(("walk_low", "walk_high"), as_shown(walk.interval), strict=True)),
    }
    rows: dict[str, Row] = {}
    for index in condition.available:
        if index != ACROSS or condition.measured or condition.frames.fibres:
            row = rows[NAMES[index]] = {}
            for key, column in columns.items():
                bounds = _BOUNDS.get(NAMES[index]) if key.endswith(("low", "high")) else None
                row[key] = None if np.isnan(column[index]) else float(np.clip(column[index], *bounds or (None, np.inf)))
    return rows
