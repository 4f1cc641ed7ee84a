"""Find the parameters that the data allow, in rounds, as for tracks.

Each point is simulated once, on a strip of one well. What the emulator then misses is that strip's noise and its own
error together. To that is added the error of the model itself, as far as the misfit shows one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.stats import chi2 as chi_squared
from scipy.stats import qmc

from mesa_cells.fitting.crowds.jobs import Runner
from mesa_cells.fitting.crowds.simulator import Simulator
from mesa_cells.fitting.crowds.wells import DISTANCES, Condition
from mesa_cells.fitting.emulator import Emulator
from mesa_cells.fitting.likelihood import Likelihood, Part
from mesa_cells.fitting.posterior import FEW_VALUES, HEAT, LAST_STEPS, MOST_STEPS, STEPS, nearness_to
from mesa_cells.support.arrays import Floats, Integers, Mask

ROUNDS = (1.5, 1, 1, 1, 1, 1)  # their shares of the points
POINTS_PER_VALUE, LEAST_POINTS = 9, 24  # in a round
POINTS_PER_STATISTIC = 4  # that an emulator keeps, at least
NOISE_REPEATS = 16
MOST_NOISE = 0.85  # the emulator is never trusted to be better than this
CANDIDATES = 64  # draws that compete with the emulator's best point
LEAST_ERROR = 1e-4  # as a variance over `Comparison.scale`; a zone that no simulated cell enters has no noise


class Comparison(NamedTuple):
    """One condition's statistics, for the data and the emulator."""

    columns: list[int]
    emulator: Emulator
    data: Floats
    scale: Floats  # the model's own error has a variance in proportion to this
    is_pair: Mask
    scatter: Floats  # the covariance of the data about the emulator, if the model is true
    between_wells: Floats  # the variance of their misses

    def part(self, inadequacy: Floats) -> Part:
        """`inadequacy` is the factor on `scale`, for counts and for the pair correlation."""
        own = np.diag(self.scale * (LEAST_ERROR + inadequacy[self.is_pair.astype(int)]))
        return Part(self.columns, self.emulator, self.data, self.scatter + own - self.emulator.error)


@dataclass(frozen=True)
class Search:
    """Points are shares of the priors."""

    comparisons: list[Comparison]
    known: Floats  # the last round's points
    points: Floats
    chosen: Floats
    inadequacy: Floats
    freedom: float
    mixed: bool = True

    @property
    def chi2(self) -> float:
        """With no allowance for an error of the model."""
        return float(_likelihood(self.comparisons, self.known, np.zeros(2)).chi2(self.chosen[None])[0])

    @property
    def chance(self) -> float:
        """Of so large a misfit, if the model were true."""
        return float(chi_squared.sf(self.chi2, self.freedom))


def round_sizes(simulator: Simulator, conditions: Sequence[Condition], effort: float) -> list[int]:
    values = max(len(simulator.unknowns.columns(condition)) for condition in conditions)
    least = max(LEAST_POINTS, 3 * values, 2 * max(len(condition.wells) for condition in conditions))
    return [round(share * max(effort * POINTS_PER_VALUE * (values + 1), least)) for share in ROUNDS]


def search(
    simulator: Simulator, conditions: Sequence[Condition], run: Runner, effort: float, noise: Sequence[Floats] = ()
) -> Search:
    """`noise` is that of the data, for a model that has none of its own."""
    rng, dimensions, sizes = (
        simulator.rng("search"),
        len(simulator.unknowns.keys),
        round_sizes(simulator, conditions, effort),
    )
    fresh = qmc.LatinHypercube(dimensions, rng=rng).random(sizes[0])
    points, runs, found = np.empty((0, dimensions)), [list[Floats]() for _ in conditions], None
    for number, size in enumerate(sizes):
        if found:
            fresh = found.points[rng.choice(len(found.points), size, replace=len(found.points) < size)]
        points, comparisons = np.vstack([points, fresh]), []
        last = _likelihood(found.comparisons, found.known, found.inadequacy) if found else None
        nearness, turns = nearness_to(last, points, size), np.concatenate([np.arange(it) for it in sizes[: number + 1]])
        for index, condition in enumerate(conditions):
            runs[index].append(run(simulator.jobs(fresh, condition, "round", number, brief=True)))
            columns = list(simulator.unknowns.columns(condition).values())
            comparison = _compare(condition, columns, points, np.vstack(runs[index]), turns, nearness)
            count = len(comparison.data)
            comparisons.append(
                comparison._replace(scatter=comparison.scatter + noise[index][:count, :count]) if noise else comparison
            )
        found = _settle(comparisons, fresh, found, rng)
    assert found
    return found


def _compare(
    condition: Condition, columns: list[int], points: Floats, values: Floats, turns: Integers, nearness: Floats
) -> Comparison:
    # With too few points, the scatter would seem to vanish in some direction, and the search would close in on noise.
    enough = np.sort(nearness)[::-1][: POINTS_PER_STATISTIC * values.shape[1]][-1]
    nearness = np.minimum(nearness / min(2 * enough, 1), 1)
    kept = nearness > 0.05
    points, values, weights = points[kept][:, columns], values[kept], nearness[kept]
    count, between = values.shape[1], np.zeros(values.shape[1])
    if len(condition.wells) > 1:  # take out what each well's first frame adds
        wells = (turns[kept, None] % len(condition.wells) == np.arange(len(condition.wells))).astype(float)
        root, centred = np.sqrt(weights)[:, None], points - points.mean(axis=0)
        own = np.linalg.lstsq(np.hstack([wells, centred]) * root, values * root)[0][: len(condition.wells)]
        values = values - wells @ (own - own.mean(axis=0))
        between = np.var(condition.statistics[:, :count] - own, axis=0, ddof=1)
    has_pairs = condition.has_centres and count == condition.statistics.shape[1]
    is_pair = np.arange(count) >= count - (len(DISTANCES) - 1) * has_pairs
    scale = np.ones(count)
    scale[~is_pair] = error_scale(np.average(values[:, ~is_pair], axis=0, weights=weights))
    emulator = Emulator(points, values, weights, np.diag(1e-9 * scale), degree=2)
    # From few points, a covariance has too large an inverse (Hartlap and others, 2007) and too small least axes.
    few = min((count + 2) * (weights @ weights) / weights.sum() ** 2, 0.75)
    scatter = emulator.error / (1 - few) + few**2 * np.diag(emulator.error.diagonal())
    return Comparison(columns, emulator, condition.statistics.mean(axis=0)[:count], scale, is_pair, scatter, between)


def error_scale(counts: Floats) -> Floats:
    """A count's variance grows with it, as for Poisson. A stray cell may lie even where the model has none."""
    return np.maximum(counts, 0) + 1


def _likelihood(comparisons: Sequence[Comparison], known: Floats, inadequacy: Floats) -> Likelihood:
    return Likelihood([each.part(inadequacy) for each in comparisons], known)


def _settle(comparisons: list[Comparison], known: Floats, last: Search | None, rng: np.random.Generator) -> Search:
    """The best point and the model's error depend on each other, so they are found in turn."""
    dimensions, count = known.shape[1], sum(len(each.data) for each in comparisons)
    inadequacy, freedom = (last.inadequacy, last.freedom) if last else (np.zeros(2), max(count - dimensions, 1))
    for _ in range(3):
        best = _likelihood(comparisons, known, inadequacy).optimum(known, 1)
        inadequacy = _inadequacy(comparisons, best, freedom / count)
    likelihood = _likelihood(comparisons, known, inadequacy)
    chain = likelihood.sample(known, HEAT, STEPS * math.ceil(dimensions / FEW_VALUES), rng)
    best = likelihood.optimum(chain, 1)
    # The number of parameters that the data fix, after Spiegelhalter and others (2002).
    fixed = np.clip((likelihood.chi2(chain).mean() - likelihood.chi2(best[None])[0]) / HEAT, 0, dimensions)
    return Search(comparisons, known, chain, best, inadequacy, max(count - float(fixed), 1))


def _inadequacy(comparisons: Sequence[Comparison], best: Floats, expected: float) -> Floats:
    """For counts and for pairs, the least error of the model that brings χ² per statistic down to `expected`."""
    found = []
    for pairs in (False, True):
        sizes, misses = [np.empty(0)], [np.empty(0)]
        for each in comparisons:
            own, root = each.is_pair == pairs, np.sqrt(each.scale[each.is_pair == pairs])
            size, axes = np.linalg.eigh(each.scatter[np.ix_(own, own)] / np.outer(root, root))
            sizes.append(size + LEAST_ERROR)
            misses.append(((each.emulator(best[None, each.columns])[0] - each.data)[own] / root) @ axes)
        found.append(least_variance(np.concatenate(misses), np.concatenate(sizes), expected))
    return np.array(found)


def least_variance(misses: Floats, variances: Floats, expected: float = 1.0) -> float:
    """What must be added to the variances, if anything, for the squared misses to be as `expected` on average."""

    def excess(added: float) -> float:
        return float((misses**2 / (variances + added)).sum() - expected * len(misses))

    return brentq(excess, 0, (misses**2).max() / expected) if len(misses) and excess(0) > 0 else 0.0


class Noise(NamedTuple):
    """Of each fitted condition."""

    shares: Floats  # of the emulator's misses that are a strip's noise
    of_data: Floats  # the data's variance over a strip's
    wells: float  # how much more wells vary than simulations do, as a factor on variances


def measure_noise(simulator: Simulator, conditions: Sequence[Condition], run: Runner, found: Search) -> Noise:
    shares, of_data, seen, expected = [], [], 0.0, 0.0
    for condition, comparison in zip(conditions, found.comparisons, strict=True):
        count, share = len(condition.wells), simulator.share(condition, brief=True)
        points = np.tile(found.chosen, (count_repeats(condition, NOISE_REPEATS), 1))
        values = run(simulator.jobs(points, condition, "noise", brief=True))
        noise = values.reshape(-1, count, values.shape[1]).var(axis=0, ddof=1).mean(axis=0)
        weights = ~comparison.is_pair / comparison.scale
        shares.append(min(noise @ weights / (comparison.scatter.diagonal() @ weights), MOST_NOISE))
        of_data.append(share / count)
        seen += (count - 1) * float(comparison.between_wells @ weights)
        expected += (count - 1) * share * noise @ weights
    wells = max(seen / expected, 1.0) if expected else 1.0
    return Noise(np.array(shares), wells * np.array(of_data), wells)


def count_repeats(condition: Condition, wanted: float) -> int:
    """As many for each well, and at least two."""
    return len(condition.wells) * max(math.ceil(wanted / len(condition.wells)), 2)


def finish(simulator: Simulator, found: Search, noise: Noise | None = None) -> Search:
    """Sample in earnest, with the data's noise in place of a strip's."""
    factors = 1 + noise.shares * (noise.of_data - 1) if noise else np.ones(len(found.comparisons))
    comparisons = [
        it._replace(scatter=factor * it.scatter) for it, factor in zip(found.comparisons, factors, strict=True)
    ]
    rng = simulator.rng("finish")
    settled = _settle(comparisons, found.known, found, rng)
    likelihood = _likelihood(comparisons, found.known, settled.inadequacy)
    chain, mixed = likelihood.sample_until_mixed(settled.points, 1, LAST_STEPS, MOST_STEPS, rng)
    return replace(settled, points=chain, chosen=likelihood.optimum(chain, 1), mixed=mixed)


def choose_directly(simulator: Simulator, conditions: Sequence[Condition], run: Runner, found: Search) -> Search:
    """For a model without noise. The emulator's best point may be one where the emulator is wrong."""
    points = np.vstack([found.chosen, simulator.rng("candidates").choice(found.points, CANDIDATES)])
    chi2 = np.zeros(len(points))
    for condition, comparison in zip(conditions, found.comparisons, strict=True):
        count, part = len(condition.wells), comparison.part(found.inadequacy)
        values = run(simulator.jobs(points.repeat(count, axis=0), condition, "candidates", brief=True))
        misses = values.reshape(len(points), count, -1).mean(axis=1) - part.data
        chi2 += (misses.T * np.linalg.solve(part.error + part.emulator.error, misses.T)).sum(axis=0)
    return replace(found, chosen=points[chi2.argmin()])
