"""How far a file's cells usually go in a step, and what is too far to be one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_cells.support.arrays import Floats

# In usual steps. Real cells seldom pass the first, and the second about once in a thousand steps at most.
NEAR, LEAP = 3, 10
PAUSE = 50  # usual intervals


class Stride(NamedTuple):
    """The upper quartile of the steps that are not 0, and the usual time that one takes."""

    length: float
    interval: float

    @classmethod
    def of(cls, lengths: Floats, intervals: Floats) -> "Stride":
        thinned = slice(None, None, 1 + len(lengths) // 50_000)
        moves, intervals = lengths[thinned][lengths[thinned] > 0], intervals[thinned]
        if not len(moves):
            return cls(np.inf, 1.0)
        return cls(float(np.quantile(moves, 0.75, method="lower")), float(np.quantile(intervals, 0.5, method="lower")))

    def is_near(self, lengths: Floats, intervals: Floats, steps: float = NEAR) -> NDArray[np.bool_]:
        return lengths <= steps * self._reach(intervals, 4)

    def is_leap(self, lengths: Floats, intervals: Floats) -> NDArray[np.bool_]:
        return lengths > LEAP * self._reach(intervals, 16)

    def _reach(self, intervals: Floats, most_frames: float) -> Floats:
        """Over a short gap, a cell gets as far as a random walk would. A long one must not excuse any distance."""
        return self.length * np.sqrt(np.clip(intervals / self.interval, 1, most_frames))
