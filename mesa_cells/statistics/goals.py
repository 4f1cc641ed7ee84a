"""Progress of recorded paths, towards goals that change in time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mesa_cells.state import Box, Pair
from mesa_cells.statistics.motion import progress_along, progress_towards
from mesa_cells.support.arrays import Floats, Integers


class Stretch(NamedTuple):
    """From `start` on, CF is measured towards `centre`, or without one along `angle`."""

    start: float
    centre: Pair | None
    angle: float


class Goals(NamedTuple):
    stretches: Sequence[Stretch]
    periods: Pair = (0.0, 0.0)

    def scaled(self, length: float, time: float) -> "Goals":
        def times(pair: Pair) -> Pair:
            return pair[0] * length, pair[1] * length

        stretches = [Stretch(it.start * time, it.centre and times(it.centre), it.angle) for it in self.stretches]
        return Goals(stretches, times(self.periods))

    def progress(self, time: Floats, xy: Floats, starts: Integers) -> Floats:
        """Of each path, as a model counts it. `starts` has each path's first row, and then the number of rows."""
        first, last, box = starts[:-1], starts[1:] - 1, Box.repeating(self.periods)

        def gain(goal: Stretch, ends: Floats) -> Floats:
            if goal.centre is None:
                return progress_along(ends - xy[first], goal.angle)
            return progress_towards(box.wrap(xy[first] - goal.centre), box.wrap(ends - goal.centre), (0, 0))

        total = gain(self.stretches[-1], xy[last])
        for old, new in pairwise(self.stretches):
            if old.centre != new.centre:
                places = _at(new.start, time, xy, first, last)
                total += gain(old, places) - gain(new, places)
        return total


def _at(moment: float, time: Floats, xy: Floats, first: Integers, last: Integers) -> Floats:
    """Where each path is then, or else where it begins or ends."""
    low, high = first, last
    while (high - low > 1).any():
        middle = (low + high) // 2
        earlier = (time[middle] <= moment) | (middle == low)
        low, high = np.where(earlier, middle, low), np.where(earlier, high, middle)
    share = np.clip((moment - time[low]) / (time[high] - time[low]), 0, 1)
    return xy[low] + share[:, None] * (xy[high] - xy[low])
