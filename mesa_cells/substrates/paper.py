"""The paper's substrates, and the lab-fixed ramp beside its gradient."""

import numpy as np

from mesa_cells.state import Box
from mesa_cells.substrates.base import Substrate
from mesa_cells.support.arrays import Floats


class Uniform(Substrate):
    """c = baseline"""

    def __init__(self, baseline: float) -> None:
        super().__init__(baseline)

    @staticmethod
    def formula(x: Floats, y: Floats, numbers: Floats) -> Floats:
        return numbers[0]


class Gradient(Substrate):
    """c = baseline + c₀ x − min(c₀ x), the least being taken over the tips of one cell in one cycle."""

    adapts = True

    def __init__(self, baseline: float, gradient: float) -> None:
        super().__init__(baseline, gradient)

    @staticmethod
    def formula(x: Floats, y: Floats, numbers: Floats) -> Floats:
        return numbers[1] * x

    def sense(self, anchor: Floats, offsets: Floats, box: Box) -> Floats:
        signal = self(offsets[..., 0], offsets[..., 1])
        return self.numbers[0] + (signal - signal.min(axis=-1, keepdims=True))


class Ramp(Substrate):
    """c = max(baseline + c₀ x, 0)"""

    def __init__(self, baseline: float, gradient: float) -> None:
        super().__init__(baseline, gradient)

    @staticmethod
    def formula(x: Floats, y: Floats, numbers: Floats) -> Floats:
        return np.maximum(numbers[0] + numbers[1] * x, 0.0)


class Step(Substrate):
    """c = baseline for x < 0, and baseline · s from x = 0 on."""

    def __init__(self, baseline: float, step_ratio: float) -> None:
        super().__init__(baseline, baseline * step_ratio)

    @staticmethod
    def formula(x: Floats, y: Floats, numbers: Floats) -> Floats:
        return numbers[0] * (x < 0) + numbers[1] * (x >= 0)
