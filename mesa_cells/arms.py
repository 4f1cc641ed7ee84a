"""A cycle's arms and the two balances that they set, in plain NumPy.

Vectors start at the anchor. They are in the cell's frame, but for a `Mechanism` in the lab's axes.
Arrays are shaped (n_arms, 2) for one cell; leading axes for many cells broadcast.
"""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from mesa_cells.parameters import Traits
from mesa_cells.state import LEAST_AXIS, LEAST_GRIP, arm_factors
from mesa_cells.state.body import Body
from mesa_cells.state.draws import ArmDraws
from mesa_cells.support.arrays import Floats
from mesa_cells.support.keywords import TraitAttributes

Shaped = TraitAttributes | Traits | SimpleNamespace  # a cell, its traits, or columns of them


def unit_vector(angle: ArrayLike) -> Floats:
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def rotate(vectors: Floats, angle: ArrayLike) -> Floats:
    cos, sin, x, y = np.cos(angle), np.sin(angle), vectors[..., 0], vectors[..., 1]
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


def cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def repolarize(turn: ArrayLike, shift: Floats, share: float | Floats) -> Floats:
    """The whole turn of a cycle: to the direction of (1 − β) e + β Δ/|Δ|, where e is the axis after `turn`."""
    length = np.hypot(shift[..., 0], shift[..., 1])
    x, y = np.moveaxis(((1 - share) * length)[..., None] * unit_vector(turn) + np.expand_dims(share, -1) * shift, -1, 0)
    return np.where((share > 0) & (np.hypot(x, y) > LEAST_AXIS * length), np.arctan2(y, x), turn)


@dataclass
class Arms:
    """Springs from points `base` on the membrane to tips that stick to the substrate."""

    base: Floats
    direction: Floats
    length: Floats
    stiffness: Floats

    @classmethod
    def grow(cls, cell: Shaped, draws: ArmDraws) -> "Arms":
        """Arms that have no grip yet, for a `Cell` or anything else with its traits.

        x = (R_l (cos φ − δ), R_s sin φ),  ψ = atan2(R_l sin φ, R_s cos φ),  l = l (cos(ψ+γ), sin(ψ+γ))
        """
        major, minor = cell.major_radius, cell.minor_radius
        at_front = draws.pole < cell.front_weight
        place = np.where(at_front, cell.front_sd * draws.place, np.pi + cell.rear_sd * draws.place)
        cos, sin = np.cos(place), np.sin(place)
        normal = np.arctan2(major * sin, minor * cos)
        factor = arm_factors(cell.state) if isinstance(cell, Body) else 1.0
        return cls(
            base=np.stack([major * (cos - cell.anchor_offset), minor * sin], axis=-1),
            direction=unit_vector(normal + cell.arm_angle_sd * draws.angle),
            length=factor * np.maximum(cell.arm_length + cell.arm_length_sd * draws.length, 0),
            stiffness=np.zeros_like(place),
        )

    @property
    def vector(self) -> Floats:
        return self.length[..., None] * self.direction

    @property
    def tip(self) -> Floats:
        return self.base + self.vector

    @property
    def force(self) -> Floats:
        """Each arm's pull k l, with the spring constant k₀ set to 1."""
        return self.stiffness[..., None] * self.vector

    @property
    def torque(self) -> Floats:
        """Each arm's torque about the anchor."""
        return cross(self.base, self.force)

    def regulate(self, cell: Shaped, baseline: float) -> None:
        """Lengthen each arm by δl_max e / (e + k_c), where e is its excess over the baseline."""
        excess = np.maximum(self.stiffness - baseline, 0)
        self.length = self.length + cell.elongation_max * excess / (excess + cell.elongation_half)

    def shift(self) -> Floats:
        """The move that makes the net force vanish: Δ = Σ k l / Σ k."""
        return self.force.sum(axis=-2) / np.where(self._grip > LEAST_GRIP, self._grip, np.inf)[..., None]

    def turn(self) -> Floats:
        """The turn about the anchor that makes the torque vanish: α = atan2(Σ k x × l, Σ k x · (x + l))."""
        restoring = (self.stiffness * (self.base * self.tip).sum(axis=-1)).sum(axis=-1)
        return np.where(self._grip > LEAST_GRIP, np.arctan2(self.torque.sum(axis=-1), restoring + 0.0), 0.0)

    @property
    def _grip(self) -> Floats:
        return self.stiffness.sum(axis=-1)
