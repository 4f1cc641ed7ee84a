"""How far the emulated statistics lie from the data, and the points that this singles out."""

from typing import NamedTuple

import emcee
import numpy as np
from scipy.optimize import least_squares

from mesa_cells.fitting.emulator import Emulator
from mesa_cells.fitting.statistics import CF, SPEED
from mesa_cells.support.arrays import Floats

MARGIN = 1.1  # a polynomial says anything far from its points, so walkers may pass the outermost by only this much
PULL = 0.5  # towards the posterior's middle, so that an optimum does not wander off along a ridge
SPEED_AIM = 0.02  # the error of speed with which the fitted model is chosen among those that the data allow
THINNING = 5
# Autocorrelation times in the kept half of each chain. Walkers start about 40% too far apart, and the half before it
# brings that down to 3%. Their number makes up for the few independent draws of each.
LEAST_TIMES = 2


class Part(NamedTuple):
    """One condition. `columns` are its parameters' places in a point, and `error` the covariance of `data`."""

    columns: list[int]
    emulator: Emulator
    data: Floats
    error: Floats

    def off_aim(self, values: Floats) -> Floats:
        miss = values - self.data
        return np.array([miss[SPEED] / SPEED_AIM, miss[CF] / np.sqrt(self.error[CF, CF])])


class Likelihood:
    """Gaussian. The emulators' own errors count as errors of the data, so poor ones rule out only what is far off."""

    def __init__(self, parts: list[Part], known: Floats) -> None:
        """`known` are points at which the emulators can be trusted."""
        self.parts = parts
        self._whiten = [_whitening(part.error + part.emulator.error).T for part in parts]
        self._reach = [MARGIN * part.emulator.distance(known[:, part.columns]).max() for part in parts]

    def chi2(self, points: Floats) -> Floats:
        return (self._residuals(points) ** 2).sum(axis=1)

    def sample(self, candidates: Floats, widening: float, steps: int, rng: np.random.Generator) -> Floats:
        """Draws from the second half of emcee's chains. Walkers start at the likelier of the `candidates`."""
        return self.sample_until_mixed(candidates, widening, steps, steps, rng)[0]

    def sample_until_mixed(
        self, candidates: Floats, widening: float, steps: int, most_steps: int, rng: np.random.Generator
    ) -> tuple[Floats, bool]:
        """The chains double in length until their second half is long enough, and the answer is whether it is."""
        dimensions = candidates.shape[1]
        walkers = max(min(max(32 * dimensions, 64), 320, len(candidates) // 2), 4 * dimensions)
        # Long strides, short ones for a curved ridge, and leaps between modes.
        strides = ((1.2 / np.sqrt(dimensions), 0.4), (0.4 / np.sqrt(dimensions), 0.5), (1, 0.1))
        moves = [(emcee.moves.DEMove(gamma0=stride), share) for stride, share in strides]
        sampler = emcee.EnsembleSampler(
            walkers, dimensions, self._density, args=[widening], moves=moves, vectorize=True
        )
        sampler.random_state = np.random.RandomState(rng.integers(2**32)).get_state()
        likelier = np.argsort(-self._density(candidates, widening), kind="stable")[: len(candidates) * 3 // 4]
        state = candidates[rng.choice(likelier, walkers, replace=len(likelier) < walkers)]
        rows, kept, thinning = steps // THINNING, steps // THINNING - steps // THINNING // 2, THINNING
        while True:
            with np.errstate(invalid="ignore"):
                state = sampler.run_mcmc(state, rows, thin_by=thinning, skip_initial_state_check=True)
            chain, density = sampler.get_chain()[-kept:], sampler.get_log_prob()[-kept:]
            likely = density > np.median(density) - 10 - dimensions  # a few walkers stick where nothing fits
            mixed = _autocorrelation_times(chain[:, likely.all(axis=0)]) >= LEAST_TIMES
            if mixed or steps >= most_steps:
                return chain[likely], mixed
            rows, thinning, steps = kept, steps // kept, 2 * steps

    def optimum(self, chain: Floats, widening: float, *, aim: bool = False) -> Floats:
        """The point that fits best. With `aim`, speed and CF count a second time, since users judge by those."""
        middle, pull = chain.mean(axis=0), PULL * _whitening(np.atleast_2d(np.cov(chain.T)))

        def residuals(point: Floats) -> Floats:
            found = [self._residuals(point[None])[0] / np.sqrt(widening), pull @ (point - middle)]
            found += [part.off_aim(part.emulator(point[None, part.columns])[0]) for part in self.parts if aim]
            return np.concatenate(found)

        return least_squares(residuals, chain[self.chi2(chain).argmin()], bounds=(0, 1), max_nfev=30).x

    def _residuals(self, points: Floats) -> Floats:
        misses = (part.emulator(points[:, part.columns]) - part.data for part in self.parts)
        return np.hstack([miss @ whiten for miss, whiten in zip(misses, self._whiten, strict=True)])

    def _density(self, points: Floats, widening: float) -> Floats:
        allowed = ((points >= 0) & (points <= 1)).all(axis=1)
        for part, reach in zip(self.parts, self._reach, strict=True):
            allowed &= part.emulator.distance(points[:, part.columns]) <= reach
        density = np.full(len(points), -np.inf)
        density[allowed] = -self.chi2(points[allowed]) / (2 * widening)
        return density


def _autocorrelation_times(chain: Floats) -> float:
    """How many fit into a chain, on average over its parameters: the variance of draws over that of walkers' means.

    emcee's own estimate is far too short for a chain of a few such times, which is the case to be found.
    """
    if chain.shape[1] < 2:
        return 0.0
    return float(1 / np.mean(chain.mean(axis=0).var(axis=0) / chain.var(axis=(0, 1))))


def _whitening(covariance: Floats) -> Floats:
    return np.linalg.inv(np.linalg.cholesky(covariance + 1e-14 * np.eye(len(covariance))))
