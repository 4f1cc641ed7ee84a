"""The baseline: the model as one would write it well in NumPy, vectorised over cells and arms."""

import numpy as np

from mesa_cells import Parameters
from mesa_cells.mechanisms.contacts.equations import contact_pushes
from mesa_cells.mechanisms.stiffening.equations import StiffeningField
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
        given, shape = self.parameters, (len(self.heading), self.parameters.n_arms)
        normals = self.rng.standard_normal((3, *shape))
        place = np.where(
            self.rng.random(shape) < given.front_weight, given.front_sd * normals[0], np.pi + given.rear_sd * normals[0]
        )
        cos, sin = np.cos(place), np.sin(place)
        base_x, base_y = given.major_radius * (cos - given.anchor_offset), given.minor_radius * sin
        angle = np.arctan2(given.major_radius * sin, given.minor_radius * cos) + given.arm_angle_sd * normals[1]
        length = np.maximum(given.arm_length + given.arm_length_sd * normals[2], 0)
        arm_x, arm_y = length * np.cos(angle), length * np.sin(angle)
        tip_x, tip_y = base_x + arm_x, base_y + arm_y
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        lab_x = cos[:, None] * tip_x - sin[:, None] * tip_y
        signal = given.gradient * lab_x
        k = given.baseline + signal - signal.min(axis=1, keepdims=True)
        if given.stiffening:
            tips = self.anchors[:, None] + np.stack([lab_x, sin[:, None] * tip_x + cos[:, None] * tip_y], -1)
            field = StiffeningField(
                self.anchors + anchor_to_centre(self.table), given.stiffening, given.stiffening_range, self.box
            )
            k += field.at(tips, np.arange(shape[0])[:, None])

        def total(values: np.ndarray) -> np.ndarray:
            return np.einsum("ij,ij->i", k, values)

        forward, sideways = np.array([total(arm_x), total(arm_y)]) / k.sum(axis=1)
        moves = np.stack([cos * forward - sin * sideways, sin * forward + cos * sideways], axis=-1)
        self.heading += np.arctan2(total(base_x * arm_y - base_y * arm_x), total(base_x * tip_x + base_y * tip_y))
        if given.interacting:
            before = self.table.copy()
            self.table["cos"], self.table["sin"] = np.cos(self.heading), np.sin(self.heading)
            moves += contact_pushes(self.anchors, before, moves, self.table, given.repulsion, self.box)
        self.anchors = self.box.wrap(self.anchors + moves)
        self.path += np.hypot(*moves.T)
