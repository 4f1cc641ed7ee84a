"""The outlines of obstacles, for pictures."""

import contourpy
import numpy as np

from mesa_cells.mechanisms.obstacles.walls import Obstacles
from mesa_cells.support.arrays import Floats

OUTLINE_PIXELS = 900


def rings_of(obstacles: Obstacles) -> list[Floats]:
    dark, edges = obstacles.dark, []
    for axis, half in enumerate(obstacles.box.halves[::-1]):
        count = dark.shape[axis]
        if count > 2 * OUTLINE_PIXELS:  # so that no thin wall is lost
            starts = np.arange(0, count, count // OUTLINE_PIXELS)
            dark = np.logical_or.reduceat(dark, starts, axis=axis)
        else:
            starts = np.arange(count)
        # Each pixel as two points just inside its edges, which keeps corners square.
        bounds = np.append(starts, count) * 2 * half / count - half
        edges.append((bounds[:, None] + np.array([-1, 1]) * half / count / 100).ravel())
    doubled = np.pad(dark.repeat(2, axis=0).repeat(2, axis=1), 1)
    lines = contourpy.contour_generator(edges[1], edges[0], doubled.astype(float), line_type="Separate").lines(0.5)
    return [_without_straight_runs(np.asarray(ring)) for ring in lines]


def _without_straight_runs(ring: Floats) -> Floats:
    level = np.abs(np.diff(ring, axis=0)) < 1e-12 * np.abs(ring).max()
    return ring[np.pad(~(level[1:] & level[:-1]).any(axis=1), 1, constant_values=True)]
