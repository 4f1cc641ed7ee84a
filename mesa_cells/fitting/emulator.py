"""A polynomial, cubic at most, that stands in for the simulation, near the points that it was fitted to."""

from itertools import combinations_with_replacement
from math import comb

import numpy as np

from mesa_cells.support.arrays import Floats

DEGREE = 3
_PENALTIES = np.geomspace(1e-6, 100, 9)


def count_terms(dimensions: int) -> int:
    return comb(dimensions + DEGREE, DEGREE)


class Emulator:
    """`error` is the covariance of its own mistakes: those at points left out one by one, less the points' noise."""

    def __init__(self, points: Floats, values: Floats, weights: Floats, noise: Floats, degree: int = DEGREE) -> None:
        """`noise` is the weighted mean covariance of the rows of `values`."""
        self._centre = np.average(points, axis=0, weights=weights)
        spread = np.atleast_2d(np.cov(points.T, aweights=weights)) + 1e-12 * np.eye(points.shape[1])
        self._whiten = np.linalg.inv(np.linalg.cholesky(spread))
        self._factors = np.array(list(combinations_with_replacement(range(points.shape[1] + 1), DEGREE))).T
        self._factors = self._factors[:, (self._factors > 0).sum(axis=0) <= degree]
        root = np.sqrt(weights / weights.mean())[:, None]
        unit = np.linalg.cholesky(noise + 1e-12 * np.eye(len(noise)))  # in this, the noise is 1 in every direction
        terms, scaled = self._terms(points).T * root, np.linalg.solve(unit, (values * root).T).T
        coefficients, missed, leverage = _ridge_regression(terms, scaled, points.shape[1] + 1)
        self._coefficients = coefficients @ unit.T
        sizes, axes = np.linalg.eigh(missed.T @ missed / len(points))
        # In no direction is it less than the share of the noise that the fit takes up.
        self.error = (unit @ axes * np.maximum(sizes - 1, leverage)) @ (unit @ axes).T

    def __call__(self, points: Floats) -> Floats:
        return self._terms(points).T @ self._coefficients

    def distance(self, points: Floats) -> Floats:
        """From the middle of the points that it knows, in their standard deviations."""
        return np.linalg.norm((points - self._centre) @ self._whiten.T, axis=1)

    def _terms(self, points: Floats) -> Floats:
        inputs = np.vstack([np.ones(len(points)), self._whiten @ (points - self._centre).T])
        first, second, third = self._factors
        return inputs[first] * inputs[second] * inputs[third]


def _ridge_regression(terms: Floats, values: Floats, linear: int) -> tuple[Floats, Floats, float]:
    """Coefficients, the misses at points left out, and the mean leverage.

    Terms after the `linear` ones are shrunk, or noise would bend the polynomial at the rim of its points. Each
    principal direction of the values takes the penalty with which left-out points are predicted best.
    """
    basis, triangle = np.linalg.qr(terms[:, :linear])
    curved, rest = (each - basis @ (basis.T @ each) for each in (terms[:, linear:], values))
    directions = np.linalg.eigh(rest.T @ rest)[1]
    strengths, mixtures = np.linalg.eigh(curved.T @ curved)
    shapes, rest = curved @ mixtures, rest @ directions
    shrinkage = 1 / (np.maximum(strengths, 0) + len(terms) * _PENALTIES[:, None])
    solutions = shrinkage[..., None] * (shapes.T @ rest)
    leverages = np.minimum((basis**2).sum(axis=1) + shrinkage @ (shapes**2).T, 0.9)
    misses = (rest - shapes @ solutions) / (1 - leverages[..., None])
    best, each = (misses**2).sum(axis=1).argmin(axis=0), np.arange(values.shape[1])
    higher = mixtures @ solutions[best, :, each].T @ directions.T
    lower = np.linalg.solve(triangle, basis.T @ (values - terms[:, linear:] @ higher))
    return np.vstack([lower, higher]), misses[best, :, each].T @ directions.T, float(leverages[best].mean())
