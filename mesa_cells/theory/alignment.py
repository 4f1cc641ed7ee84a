"""CF from a cell's ability to align with the gradient (the paper's supplement, section 2)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import erfcx, exprel

from mesa_cells.errors import InputError
from mesa_cells.support.arrays import Floats


def opening_angle(major_radius: ArrayLike, minor_radius: ArrayLike, front_sd: ArrayLike) -> Floats:
    """χ = arctan(R_l / R_s · tan σ₊)"""
    return np.arctan(np.divide(major_radius, minor_radius) * np.tan(front_sd))


def naive_cf(chi: ArrayLike) -> Floats:
    """exp(−χ²/2): a walk whose directions spread by χ. It falls with χ, where the model's CF rises."""
    return np.exp(-np.square(chi) / 2)


def alignment_cf(chi: ArrayLike, log_p: float, heading_sd: float = 1.047) -> Floats:
    """The mean of `p^(|θ₀|/χ)` over normal θ₀ in (−π, π): the chance of turning all the way uphill.

    With `x = σ_θ |ln p| / (√2 χ)` and a = π / (√2 σ_θ) it is erfcx(x) − exp(−a² − 2ax) erfcx(a + x).
    The paper's form is the same number, but overflows for large x.
    """
    rate = _rate(chi, log_p)
    if not heading_sd > 0:
        raise InputError(f"heading_sd must be above 0, not {heading_sd}.")
    x, a = heading_sd * rate / np.sqrt(2), np.pi / (np.sqrt(2) * heading_sd)
    return erfcx(x) - np.exp(-a * a - 2 * a * x) * erfcx(a + x)


def uniform_alignment_cf(chi: ArrayLike, log_p: float) -> Floats:
    """The same mean over uniform θ₀, with the factor 1/2π that the paper leaves out."""
    return exprel(-np.pi * _rate(chi, log_p))


def fit_alignment(chi: ArrayLike, cf: ArrayLike, heading_sd: float = 1.047) -> float:
    """The ln p with which `alignment_cf` fits measured CF best, by least squares."""

    def misfit(exponent: float) -> float:
        return float(np.sum((alignment_cf(chi, -np.exp(exponent), heading_sd) - np.asarray(cf)) ** 2))

    return -float(np.exp(minimize_scalar(misfit, bounds=(-15, 5), options={"xatol": 1e-9}).x))


def _rate(chi: ArrayLike, log_p: float) -> Floats:
    if not (log_p <= 0 and np.all(np.greater(chi, 0))):
        raise InputError("The alignment formula needs χ above 0, and ln p of 0 or less since p is a probability.")
    return -log_p / np.asarray(chi, dtype=float)
