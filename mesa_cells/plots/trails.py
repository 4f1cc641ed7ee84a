"""Where cells have been."""

import numpy as np

from mesa_cells.model import CellModel
from mesa_cells.support.arrays import Floats, Integers

MOST_TRAILS, TRAIL_POINTS, TRAIL_TICKS = 200, 25, 3
CROWDED_POINTS = 3  # long trails would hide the clusters
KEPT_POINTS = 60


class Trails:
    """The latest points of each path; or, if `kept`, all of it, with ever wider gaps."""

    def __init__(self, *, kept: bool = False) -> None:
        self.kept, self._gap = kept, TRAIL_TICKS
        self._past: list[tuple[int, Floats]] = []

    def behind(self, model: CellModel, anchors: Floats, rows: Integers) -> Floats:
        """Shaped (times, cells, x and y), oldest first, and ending at the `anchors` of the first `rows`."""
        now = model.displacements
        if self._past and (self._past[-1][1].shape != now.shape or self._past[-1][0] > model.tick):
            self._past.clear()
        if not self._past or model.tick >= self._past[-1][0] + self._gap:
            self._past.append((model.tick, now.copy()))
        if not self.kept:
            del self._past[: -CROWDED_POINTS if model.parameters.interacting else -TRAIL_POINTS]
        elif len(self._past) > KEPT_POINTS:
            self._past, self._gap = self._past[::2], 2 * self._gap
        rows = rows[:MOST_TRAILS]
        return anchors[rows] + np.stack([*(then[rows] for _, then in self._past), now[rows]]) - now[rows]

    def cut(self, model: CellModel, rows: Integers) -> None:
        """For cells that were put somewhere else, and so did not come along their trails."""
        for _, then in self._past:
            then[rows] = model.displacements[rows]
