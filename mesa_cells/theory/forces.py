"""The density of one arm's force in the cell's frame, for k = 1 (the paper's supplement, section 1)."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import norm

from mesa_cells.errors import InputError
from mesa_cells.parameters import Traits
from mesa_cells.support.arrays import Floats
from mesa_cells.support.keywords import TraitKeywords

REACH = 7  # standard deviations over which each pole is integrated


def force_density(force_x: ArrayLike, force_y: ArrayLike, **traits: Unpack[TraitKeywords]) -> Floats:
    """`p(F) = p_l(|F|) / |F| · ∫ p_γ(∠F − ψ(φ)) p(φ) dφ`, for any `Traits` with narrow spreads.

    Each pole is integrated whole. The paper's range, −π to π, cuts the rear pole in half.
    """
    cell, force = _checked(traits), np.asarray(force_x) + 1j * np.asarray(force_y)
    steepest = max(cell.major_radius / cell.minor_radius, cell.minor_radius / cell.major_radius)
    angular = np.zeros(force.shape)
    for weight, pole, spread in ((cell.front_weight, 0, cell.front_sd), (1 - cell.front_weight, np.pi, cell.rear_sd)):
        # Two nodes to the width of the narrower Gaussian make the trapezoid rule exact to rounding.
        spacing = 0.5 * min(1, cell.arm_angle_sd / (steepest * spread))
        for z in np.arange(-REACH, REACH, spacing):
            place = pole + spread * z
            normal = cell.minor_radius * np.cos(place) + 1j * cell.major_radius * np.sin(place)
            angular += weight * spacing * _gauss(z, 1) * _gauss(np.angle(force * np.conj(normal)), cell.arm_angle_sd)
    return _radial(force, cell) * angular


def approximate_force_density(force_x: ArrayLike, force_y: ArrayLike, **traits: Unpack[TraitKeywords]) -> Floats:
    """The limit in which front arms leave along the normal, and rear arms from the pole itself."""
    cell, force = _checked(traits), np.asarray(force_x) + 1j * np.asarray(force_y)
    major, minor, angle = cell.major_radius, cell.minor_radius, np.angle(force)
    place = major * np.cos(angle) + 1j * minor * np.sin(angle)
    front = major * minor / np.abs(place) ** 2 * _gauss(np.angle(place), cell.front_sd)
    rear = _gauss(np.angle(-force), cell.arm_angle_sd)
    return _radial(force, cell) * (cell.front_weight * front + (1 - cell.front_weight) * rear)


def _gauss(value: ArrayLike, spread: float) -> Floats:
    return np.exp(-0.5 * (np.asarray(value) / spread) ** 2) / (spread * np.sqrt(2 * np.pi))


def _radial(force: np.ndarray, cell: Traits) -> Floats:
    size = np.abs(force)
    return norm.pdf(size, cell.arm_length, cell.arm_length_sd) / np.where(size > 0, size, np.inf)


def _checked(traits: TraitKeywords) -> Traits:
    cell = Traits(**traits)
    if min(cell.front_sd, cell.rear_sd, cell.arm_angle_sd, cell.arm_length_sd) < 1e-4:
        raise InputError("A density needs front_sd, rear_sd, arm_angle_sd and arm_length_sd of 1e-4 or more.")
    if cell.arm_variation or cell.arm_fluctuation:
        raise InputError("This density is that of normal arm lengths, so arm_variation and arm_fluctuation must be 0.")
    return cell
