"""How far a condition's statistics would differ if the experiment were repeated."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import norm, t

from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.track_numbers import NAMES
from mesa_cells.support.arrays import Floats

# Few tracks give a poor covariance of a dozen statistics, so the model's counts as this many more tracks.
MODEL_TRACKS = 50
_LEAST_VARIANCE = 1e-6  # for one track; only generated tracks agree better


def between_films(conditions: Sequence[Condition]) -> tuple[Floats, int]:
    """The variance of each statistic from film to film, beyond what tracks explain, and its degrees of freedom.

    This is the one-way analysis of variance with random effects, pooled over conditions.
    """
    excess, weight, freedom = np.zeros(len(NAMES)), np.zeros(len(NAMES)), 0
    for condition in conditions:
        count, films = condition.n_tracks, condition.n_films
        if not condition.measured or films in (1, count):
            continue
        influences, sizes, used = condition.data.influences, np.bincount(condition.films), condition.available
        sums = np.zeros((films, len(NAMES)))
        np.add.at(sums, condition.films, influences)
        between = (sums**2 / sizes[:, None]).sum(axis=0)
        within = ((influences**2).sum(axis=0) - between) / (count - films)
        excess[used] += (between - (films - 1) * within)[used]
        weight[used] += count - sizes @ sizes / count
        freedom += films - 1
    return np.maximum(excess, 0) / np.maximum(weight, 1e-300), freedom


def film_variance(conditions: Sequence[Condition]) -> Floats:
    """Enlarged as Student's t demands, since it is known from few films."""
    variance, freedom = between_films(conditions)
    return variance * (t.ppf(0.95, freedom) / norm.ppf(0.95)) ** 2 if freedom else variance


def blended_scatter(condition: Condition, of_model: Floats) -> Floats:
    own = (condition.n_tracks - 1) / (condition.n_tracks - 1 + MODEL_TRACKS)
    return own * condition.data.scatter + (1 - own) * of_model


def covariance(condition: Condition, scatter: Floats, films: Floats) -> Floats:
    """From the scatter of one track, and the variance between films. Statistics go together in films as in tracks."""
    scatter = scatter + _LEAST_VARIANCE * np.eye(len(scatter))
    shares, scale = np.bincount(condition.films) / condition.n_tracks, np.sqrt(films / np.diag(scatter))
    return scatter * (1 / condition.n_tracks + shares @ shares * np.outer(scale, scale))
