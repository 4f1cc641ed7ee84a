"""Patterns that a lab can make. Each reaches baseline · contrast where it is strongest."""

import numpy as np

from mesa_cells.substrates.base import Substrate
from mesa_cells.support.arrays import Floats


class Spot(Substrate):
    """A Gaussian bump: c = baseline · (1 + (contrast − 1) exp(−r² / 2 radius²))."""

    def __init__(self, baseline: float, contrast: float, x: float, y: float, radius: float) -> None:
        super().__init__(baseline, baseline * (contrast - 1), x, y, -0.5 / radius**2)
        self.centre = (x, y)

    @staticmethod
    def formula(x: Floats, y: Floats, numbers: Floats) -> Floats:
        baseline, height, centre_x, centre_y, decay = (
            numbers[0],
            numbers[1],
            numbers[2],
            numbers[3],
            numbers[4],
        )
        return baseline + height * np.exp(decay * ((x - centre_x) ** 2 + (y - centre_y) ** 2))


class Ring(Substrate):
    """An annulus with sharp edges, like the stroma round a tumour."""

    def __init__(self, baseline: float, contrast: float, x: float, y: float, radius: float, width: float) -> None:
        super().__init__(baseline, baseline * contrast, x, y, radius, width / 2)
        self.centre = (x, y)

    @staticmethod
    def formula(x: Floats, y: Floats, numbers: Floats) -> Floats:
        from_midline = np.abs(np.sqrt((x - numbers[2]) ** 2 + (y - numbers[3]) ** 2) - numbers[4])
        return numbers[0] * (from_midline > numbers[5]) + numbers[1] * (from_midline <= numbers[5])


class Stripes(Substrate):
    """Bands that run along y and alternate along x, with the middle of one at `x`."""

    def __init__(self, baseline: float, contrast: float, x: float, width: float) -> None:
        super().__init__(baseline, baseline * contrast, x - width / 2, 2 * width)

    def tile_middle(self, period: float) -> tuple[float, float]:
        return self.numbers[2] + self.numbers[3] / 4, 0.0

    @staticmethod
    def formula(x: Floats, y: Floats, numbers: Floats) -> Floats:
        periods = (x - numbers[2]) / numbers[3]
        phase = periods - np.floor(periods)
        return numbers[0] * (phase >= 0.5) + numbers[1] * (phase < 0.5)
