"""Where cells have been."""

import numpy as np

from mesa_cells.model import CellModel
from mesa_cells.support.arrays import Floats, Integers, places_in

MOST_TRAILS, TRAIL_POINTS, TRAIL_TICKS = 200, 25, 3
CROWDED_POINTS = 3  # long trails would hide the clusters
KEPT_POINTS = 60


class Trails:
    """The latest points of each path; or, if `kept`, all of it, with ever wider gaps."""

    def __init__(self, *, kept: bool = False) -> None:
        self.kept, self._gap = kept, TRAIL_TICKS
        self._past: list[tuple[int, Integers, Floats]] = []  # a tick, with the ids and displacements then

    def behind(self, model: CellModel, anchors: Floats, rows: Integers) -> Floats:
        """Shaped (times, cells, x and y), oldest first, and ending at the `anchors` of the first `rows`."""
        now, ids = model.displacements, model.space.table["id"].copy()
        if self._past and self._past[-1][0] > model.tick:
            self._past.clear()
        if self._past and np.array_equal(ids, self._past[-1][1]):
            ids = self._past[-1][1]
        if not self._past or model.tick >= self._past[-1][0] + self._gap:
            self._past.append((model.tick, ids, now.copy()))
        if not self.kept:
            del self._past[: -CROWDED_POINTS if model.parameters.interacting else -TRAIL_POINTS]
        elif len(self._past) > KEPT_POINTS:
            self._past, self._gap = self._past[::2], 2 * self._gap
        rows, points = rows[:MOST_TRAILS], [now[rows[:MOST_TRAILS]]]
        for _, known, then in reversed(self._past):  # before its birth, a cell's trail stays at its first point
            places, earlier = rows if known is ids else places_in(known, ids[rows]), points[-1].copy()
            earlier[places >= 0] = then[places[places >= 0]]
            points.append(earlier)
        return anchors[rows] + np.stack(points[::-1]) - now[rows]

    def cut(self, model: CellModel, rows: Integers) -> None:
        """For cells that were put somewhere else, and so did not come along their trails."""
        for _, known, then in self._past:
            places = places_in(known, model.space.table["id"][rows])
            then[places[places >= 0]] = model.displacements[rows[places >= 0]]
