"""Find the parameters that the data allow.

Each round simulates at points that are still plausible, fits an emulator to each condition, and samples the
likelihood that follows. So the region shrinks, and the emulators grow exact within it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.stats import chi2 as chi_squared
from scipy.stats import qmc

from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.covariance import blended_scatter, covariance, film_variance
from mesa_cells.fitting.emulator import Emulator, count_terms
from mesa_cells.fitting.likelihood import Likelihood, Part
from mesa_cells.fitting.simulator import Simulated, Simulator
from mesa_cells.support.arrays import Floats


class Round(NamedTuple):
    points_per_term: int  # of the emulator
    cells: int  # at each point


ROUNDS = tuple(Round(*pair) for pair in ((4, 64), (3, 64), (3, 64), (3, 128), (3, 128), (3, 256), (3, 256)))
LEAST_TERMS = 40
HEAT = 2  # a round's points have this many times the posterior's variance, so that its tails are covered
STEPS, LAST_STEPS, MOST_STEPS = 120, 500, 16_000
FEW_VALUES = 15  # with more, walkers need more steps in each round


@dataclass(frozen=True)
class Posterior:
    """Points are shares of the priors. `scatters` are the covariances of one track, for each fitted condition."""

    points: Floats
    chosen: Floats  # the fitted model
    scatters: list[Floats]
    chi2: float  # of the point that fits best, simulated anew
    freedom: float
    precise: bool  # the emulators were finer than the data, and right about the best point
    mixed: bool = True  # the chains were long enough

    @property
    def widening(self) -> float:
        """The factor on all variances."""
        return max(self.chi2 / self.freedom, 1)

    @property
    def chance(self) -> float:
        """Of so large a misfit, if the model were true."""
        return float(chi_squared.sf(self.chi2, self.freedom))


def find_posterior(simulator: Simulator, conditions: Sequence[Condition], scatters: list[Floats] | None) -> Posterior:
    """`scatters`, if given, replace those that the model and the data would give."""
    columns = [list(simulator.unknowns.columns(condition).values()) for condition in conditions]
    dimensions, terms = simulator.unknowns.n_fitted, max(count_terms(max(map(len, columns))), LEAST_TERMS)
    rng, films = simulator.rng("sampler"), film_variance(conditions)
    count = sum(len(condition.fitted) for condition in conditions)
    chain = qmc.LatinHypercube(dimensions, rng=rng).random(ROUNDS[0].points_per_term * terms)
    points, runs = np.empty((0, dimensions)), [list[Simulated]() for _ in conditions]
    likelihood, widening, freedom = None, 1.0, max(count - dimensions, 1.0)
    for number, (per_term, cells) in enumerate(ROUNDS):
        fresh = chain[rng.choice(len(chain), per_term * terms, replace=len(chain) < per_term * terms)]
        points = np.vstack([points, fresh])
        nearness, parts, used = nearness_to(likelihood, points, len(fresh)), [], []
        for index, condition in enumerate(conditions):
            runs[index].append(simulator.run(fresh, condition, cells, "round", number, index))
            used.append(scatters[index] if scatters else blended_scatter(condition, runs[index][-1].usual_scatter))
            error = covariance(condition, used[-1], films)[np.ix_(condition.fitted, condition.fitted)]
            emulator = _emulate(points[:, columns[index]], runs[index], nearness, condition)
            parts.append(Part(columns[index], emulator, condition.data.values[condition.fitted], error))
        likelihood = Likelihood(parts, fresh)
        chain = likelihood.sample(fresh, HEAT * widening, STEPS * math.ceil(dimensions / FEW_VALUES), rng)
        best = likelihood.optimum(chain, widening)
        chi2 = float(likelihood.chi2(best[None])[0])
        # The number of parameters that the data fix, after Spiegelhalter and others (2002).
        fixed = np.clip((likelihood.chi2(chain).mean() - chi2) / (HEAT * widening), 0, dimensions)
        freedom = max(count - float(fixed), 1)
        widening = max(chi2 / freedom, 1)
    assert likelihood
    emulated, (chi2, off_aim) = chi2, _misfit(simulator, best, conditions, parts)
    widening = max(chi2 / freedom, 1)
    chain, mixed = likelihood.sample_until_mixed(chain, widening, LAST_STEPS, MOST_STEPS, rng)
    aimed = likelihood.optimum(chain, widening, aim=True)
    aimed_chi2, aimed_off = _misfit(simulator, aimed, conditions, parts)
    chosen = aimed if aimed_chi2 / widening + aimed_off < chi2 / widening + off_aim else best
    roughness = max(np.trace(np.linalg.solve(part.error, part.emulator.error)) / len(part.data) for part in parts)
    precise = roughness <= widening and chi2 <= 2 * (emulated + freedom)
    # Values that act only in predictions keep their priors, and the fitted model has the middle of each.
    untested = len(simulator.unknowns.keys) - dimensions
    evenly = np.tile((np.arange(len(chain))[:, None] + 0.5) / len(chain), untested)
    chain, chosen = np.hstack([chain, rng.permuted(evenly, axis=0)]), np.r_[chosen, [0.5] * untested]
    return Posterior(chain, chosen, used, chi2, freedom, bool(precise), mixed)


def nearness_to(likelihood: Likelihood | None, points: Floats, fresh: int) -> Floats:
    """Weights for the emulators. They depend on where points lie, and not on their noise, which would bias the fit."""
    if likelihood is None:
        return np.ones(len(points))
    chi2 = likelihood.chi2(points)
    excess = np.maximum(chi2 - chi2[-fresh:].min(), 0)
    return 1 / (1 + (excess / (np.quantile(excess[-fresh:], 0.95) + 1e-9)) ** 4)


def _emulate(points: Floats, runs: Sequence[Simulated], nearness: Floats, condition: Condition) -> Emulator:
    kept, fitted = nearness > 0.05, condition.fitted
    cells = np.concatenate([np.full(len(run.values), run.cells) for run in runs])[kept]
    values = np.vstack([run.values for run in runs])[kept][:, fitted]
    scatter, weights = np.concatenate([run.scatter for run in runs])[kept], nearness[kept] * cells
    noise = np.tensordot(nearness[kept], scatter, 1)[np.ix_(fitted, fitted)] / weights.sum()
    return Emulator(points[kept], values, weights, noise)


def _misfit(
    simulator: Simulator, point: Floats, conditions: Sequence[Condition], parts: Sequence[Part]
) -> tuple[float, float]:
    """χ², and the squared misses of the aims, without the emulators."""
    chi2 = off_aim = 0.0
    for condition, part in zip(conditions, parts, strict=True):
        values, noise = simulator.expect(point, condition, "misfit")
        miss = values[condition.fitted] - part.data
        chi2 += float(miss @ np.linalg.solve(part.error + noise[np.ix_(condition.fitted, condition.fitted)], miss))
        off_aim += float((part.off_aim(values[condition.fitted]) ** 2).sum())
    return chi2, off_aim
