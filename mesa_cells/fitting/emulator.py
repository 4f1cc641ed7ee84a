"""A cubic polynomial that stands in for the simulation, near the points that it was fitted to."""

from itertools import combinations_with_replacement
from math import comb

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from mesa_cells.support.arrays import Floats

DEGREE = 3
_RIDGE = 1e-3


def count_terms(dimensions: int) -> int:
    return comb(dimensions + DEGREE, DEGREE)


class Emulator:
    """`error` is the covariance of its own mistakes: those at points left out one by one, less the points' noise."""

    def __init__(self, points: Floats, values: Floats, weights: Floats, noise: Floats) -> None:
        """`noise` is the weighted mean covariance of the rows of `values`."""
        self._centre = np.average(points, axis=0, weights=weights)
        spread = np.atleast_2d(np.cov(points.T, aweights=weights)) + 1e-12 * np.eye(points.shape[1])
        self._whiten = np.linalg.inv(np.linalg.cholesky(spread))
        self._factors = np.array(list(combinations_with_replacement(range(points.shape[1] + 1), DEGREE))).T
        root = np.sqrt(weights / weights.mean())
        terms = self._terms(points) * root
        gram = cho_factor(terms @ terms.T + _RIDGE * np.eye(len(terms)))
        solved = cho_solve(gram, terms)
        self._coefficients = solved @ (values * root[:, None])
        leverage = np.minimum((terms * solved).sum(axis=0), 0.9)
        missed = (values - self(points)) * (root / (1 - leverage))[:, None]
        self.error = _beyond(missed.T @ missed / len(points), noise, leverage.mean())

    def __call__(self, points: Floats) -> Floats:
        return self._terms(points).T @ self._coefficients

    def distance(self, points: Floats) -> Floats:
        """From the middle of the points that it knows, in their standard deviations."""
        return np.linalg.norm((points - self._centre) @ self._whiten.T, axis=1)

    def _terms(self, points: Floats) -> Floats:
        inputs = np.vstack([np.ones(len(points)), self._whiten @ (points - self._centre).T])
        first, second, third = self._factors
        return inputs[first] * inputs[second] * inputs[third]


def _beyond(total: Floats, noise: Floats, least: float) -> Floats:
    """total − noise, but in no direction less than a share `least` of the noise, which the fit itself takes up."""
    root = np.linalg.cholesky(noise + 1e-12 * np.eye(len(noise)))
    sizes, axes = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, total).T))
    return (root @ axes * np.maximum(sizes - 1, least)) @ (root @ axes).T
