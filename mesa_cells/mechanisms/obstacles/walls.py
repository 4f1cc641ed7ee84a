"""Walls from a picture. Bodies and arms meet its very pixels, whatever the attractant's grid."""

import math

import numpy as np
from scipy import ndimage

from mesa_cells.errors import Message
from mesa_cells.mechanisms.obstacles.kernel import make_room
from mesa_cells.mechanisms.obstacles.outline import Outline, OutlineFields
from mesa_cells.state import Box, Table
from mesa_cells.state.limits import require_memory
from mesa_cells.support.arrays import Floats, Integers, Mask

TILE = 1.0  # R_l
BYTES_PER_EDGE = 150


class Obstacles:
    """`dark` is stretched over the box, lowest y first."""

    def __init__(self, dark: Mask, box: Box) -> None:
        self.dark, self.box = dark, box
        self.pixel: Floats = 2 * box.halves / dark.shape[::-1]
        self.outline = self._trace()

    def covers(self, points: Floats) -> Mask:
        column, line = self._pixels_at(points).T
        return self.dark[line, column].T

    def make_room(self, anchors: Floats, table: Table) -> Mask:
        """Shift and turn bodies out of the walls that they overlap. Returns the cells for which that failed."""
        covered = self.covers(anchors)
        # An anchor may lie on a wall's face, so the side that it is on is taken from its pixel.
        middles = (self._pixels_at(anchors) + 0.5) * self.pixel - self.box.halves
        inside = anchors + 1e-3 * np.clip(self.box.wrap(middles - anchors), -1, 1)
        inside[covered] = np.nan
        return make_room(self.outline, anchors, inside, table) | covered

    def narrow_place(self, width: float, *, of_walls: bool) -> str:
        """Where a wall, or else a gap, is narrower than `width`, if anywhere. Corners and rims do not count."""
        parts = self.dark == of_walls
        size = np.minimum(np.ceil(width / self.pixel[::-1] - 1e-6), parts.shape).astype(int)
        if size.max() <= 1:
            return ""
        mode = "wrap" if self.box.period else "nearest"
        cores = ndimage.minimum_filter(parts, size, mode=mode)
        narrow = parts & ~ndimage.maximum_filter(cores, size + 2 * (size // 4) + 1, mode=mode)
        if not narrow.any():
            return ""
        x, y = (np.add(np.unravel_index(narrow.argmax(), narrow.shape)[::-1], 0.5) * self.pixel) - self.box.halves
        return Message("place", "near x = {x:.4g (R_l)}, y = {y:.4g (R_l)}", x=x, y=y)

    def _pixels_at(self, points: Floats) -> Integers:
        places = np.floor((self.box.wrap(points) + self.box.halves) / self.pixel)
        return np.clip(places, 0, np.subtract(self.dark.shape[::-1], 1)).astype(int)

    def _trace(self) -> OutlineFields:
        """The borders between dark and light. The box's own walls are among them, so that no push passes those."""
        sides = [math.ceil(TILE / side) for side in self.pixel.tolist()]
        counts = [math.ceil(pixels / side) for pixels, side in zip(self.dark.shape[::-1], sides, strict=True)]
        upright, level = self._runs(self.dark.T, sides[1]), self._runs(self.dark, sides[0])
        corners = np.concatenate([upright, level[:, [1, 0, 3, 2]]])
        column, line = np.minimum(corners[:, :2] // sides, np.subtract(counts, 1)).T
        tiles = line * counts[0] + column
        order = np.argsort(tiles, kind="stable")
        edges = np.ascontiguousarray(corners[order] * np.tile(self.pixel, 2) - np.tile(self.box.halves, 2))
        starts = np.searchsorted(tiles[order], np.arange(math.prod(counts) + 1))
        (width, height), (half_x, half_y) = (self.pixel * sides).tolist(), self.box.halves.tolist()
        return tuple(Outline(edges, starts, counts[0], counts[1], width, height, half_x, half_y, bool(self.box.period)))

    def _runs(self, dark: Mask, side: int) -> Integers:
        """(line, first, line, end) of each border between two lines of pixels, cut at multiples of `side`."""
        lines = [dark[-1:], dark] if self.box.period else [np.ones_like(dark[:1]), dark, np.ones_like(dark[:1])]
        border = np.diff(np.concatenate(lines), axis=0)
        joined = np.pad(border[:, 1:] & border[:, :-1], ((0, 0), (1, 1)))
        joined[:, ::side] = False
        begins, ends = border & ~joined[:, :-1], border & ~joined[:, 1:]
        needed = BYTES_PER_EDGE * float(np.count_nonzero(begins))
        require_memory(needed, "The outline of obstacle_file", "Remove its noise, or scale it down.")
        line, first = np.nonzero(begins)
        return np.stack([line, first, line, np.nonzero(ends)[1] + 1], axis=-1)
