"""Which part of the plane a picture shows."""

import numpy as np

from mesa_cells.model import CellModel
from mesa_cells.support.arrays import Floats

LEAST_ZOOM, MOST_ZOOM = 1 / 8, 256
BODIES_AROUND = 6  # a chosen cell is shown with at most this many lengths above and below it


def row_of(model: CellModel, cell_id: object) -> int | None:
    """None if no living cell has that id."""
    found = model.space.table["id"] == (cell_id if isinstance(cell_id, int) else 0)
    return int(found.argmax()) if found.any() else None


class Camera:
    """It frames the box or the cells. Zoomed in, it stays with one cell. Moved by hand, it stays where it is put."""

    def __init__(self, aspect: float, share_left_out: float) -> None:
        """On an open plane, the view may leave out this share of stragglers on each side."""
        self.aspect, self.share_left_out, self.zoom = aspect, share_left_out, 1.0
        #: The id of the cell in the middle.
        self.followed: int | None = None
        #: Points that stay in view on an open plane, beside the cells.
        self.landmarks: Floats = np.empty((0, 2))
        #: While true, the view does not move at all.
        self.still = False
        self._by_hand = False
        self._middle, self._half_height = np.zeros(2), 0.0

    def aim(self, model: CellModel) -> tuple[Floats, Floats]:
        """The middle of the view, and its half width and half height."""
        if self.followed is not None and row_of(model, self.followed) is None:
            self.followed = None
        if not self.still:
            centres = model.centres
            if not self._by_hand:
                self._frame(model, centres)
            if self.followed is not None:
                self._middle = centres[row_of(model, self.followed)]
        return self._middle, self._half_height / self.zoom * np.array([self.aspect, 1])

    def pan(self, shift: Floats) -> None:
        self._by_hand, self.followed, self._middle = True, None, self._middle + shift

    def magnify(self, factor: float, about: Floats | None = None) -> None:
        """The point `about` keeps its place in the picture, unless a cell is being followed."""
        before, self.zoom = self.zoom, min(max(self.zoom * factor, LEAST_ZOOM), MOST_ZOOM)
        if about is not None and self.followed is None:
            self.pan((about - self._middle) * (1 - before / self.zoom))

    def follow(self, cell_id: int, body_length: float) -> None:
        self._by_hand, self.followed = True, cell_id
        self.zoom = max(self.zoom, self._half_height / (BODIES_AROUND * body_length))

    def show_all(self) -> None:
        self._by_hand, self.followed, self.zoom, self._half_height = False, None, 1.0, 0.0

    def _frame(self, model: CellModel, centres: Floats) -> None:
        box, self._middle = model.space.box, np.zeros(2)
        wanted = 1.04 * max(box.halves / [self.aspect, 1]) or 8.0
        if len(centres) and not any(box):
            ends = np.vstack(
                [np.quantile(centres, [self.share_left_out, 1 - self.share_left_out], axis=0), self.landmarks]
            )
            self._middle, body = (ends.min(axis=0) + ends.max(axis=0)) / 2, model.parameters.longest_body / 2
            wanted = 0.6 * max(np.ptp(ends, axis=0) / [self.aspect, 1]) + 4 * body
        # Grow at once and shrink slowly, so that the view does not pump.
        self._half_height = wanted if any(box) else max(wanted, 0.97 * self._half_height)
        if self.zoom <= 1 or not len(centres):
            self.followed = None
        elif self.followed is None:  # the middle of a crowd may be empty
            self.followed = int(model.space.table["id"][np.argmin(np.hypot(*(centres - self._middle).T))])
