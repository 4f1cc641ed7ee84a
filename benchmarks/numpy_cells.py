"""The baseline: the model as one would write it well in NumPy, vectorised over cells and arms."""

import numpy as np

from mesa_cells import Parameters
from mesa_cells.crowd.contacts import contact_pushes
from mesa_cells.crowd.stiffening import StiffeningField
from mesa_cells.model import CellModel
from mesa_cells.state import anchor_to_centre


class NumpyCells:
    """Takes its start from a model on `gradient`. It has NumPy's own generator and keeps no records."""

    def __init__(self, model: CellModel) -> None:
        self.parameters: Parameters = model.parameters
        self.box, self.table = model.space.box, model.space.table.copy()
        self.anchors, self.heading = model.positions.copy(), model.headings.copy()
        self.path = np.zeros(len(self.heading))
        self.rng = np.random.default_rng(model.seed)

    def run(self, ticks: int) -> None:
        for _ in range(ticks):
            self._tick()

    def _tick(self) -> None:
        p, shape = self.parameters, (len(self.heading), self.parameters.n_arms)
        normals = self.rng.standard_normal((3, *shape))
        place = np.where(
            self.rng.random(shape) < p.front_weight, p.front_sd * normals[0], np.pi + p.rear_sd * normals[0]
        )
        cos, sin = np.cos(place), np.sin(place)
        base_x, base_y = p.major_radius * (cos - p.anchor_offset), p.minor_radius * sin
        angle = np.arctan2(p.major_radius * sin, p.minor_radius * cos) + p.arm_angle_sd * normals[1]
        length = np.maximum(p.arm_length + p.arm_length_sd * normals[2], 0)
        arm_x, arm_y = length * np.cos(angle), length * np.sin(angle)
        tip_x, tip_y = base_x + arm_x, base_y + arm_y
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        lab_x = cos[:, None] * tip_x - sin[:, None] * tip_y
        signal = p.gradient * lab_x
        k = p.baseline + signal - signal.min(axis=1, keepdims=True)
        if p.stiffening:
            tips = self.anchors[:, None] + np.stack([lab_x, sin[:, None] * tip_x + cos[:, None] * tip_y], -1)
            field = StiffeningField(
                self.anchors + anchor_to_centre(self.table), p.stiffening, p.stiffening_range, self.box
            )
            k += field.at(tips, np.arange(shape[0])[:, None])

        def total(values: np.ndarray) -> np.ndarray:
            return np.einsum("ij,ij->i", k, values)

        forward, sideways = np.array([total(arm_x), total(arm_y)]) / k.sum(axis=1)
        moves = np.stack([cos * forward - sin * sideways, sin * forward + cos * sideways], axis=-1)
        self.heading += np.arctan2(total(base_x * arm_y - base_y * arm_x), total(base_x * tip_x + base_y * tip_y))
        if p.interacting:
            before = self.table.copy()
            self.table["cos"], self.table["sin"] = np.cos(self.heading), np.sin(self.heading)
            moves += contact_pushes(self.anchors, before, moves, self.table, p.repulsion, self.box)
        self.anchors = self.box.wrap(self.anchors + moves)
        self.path += np.hypot(*moves.T)
