"""Recorded bodies as a microscope would see them: in µm, from the top left pixel, with y down."""

import math
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.runs.recorder import Frame
from mesa_cells.state import Box
from mesa_cells.state.limits import require_memory
from mesa_cells.support.arrays import Floats, Integers

PIXELS_ACROSS = 8  # of the thinnest body, at least
USUAL_SIDE, LONGEST_SIDE = 4096, 30_000  # pixels


class Bodies(NamedTuple):
    ids: Integers
    centres: Floats
    radii: Floats  # along the heading and across it
    angles: Floats  # of the heading, from +x towards +y

    @classmethod
    def of(cls, frame: Frame, box: Box, length_um: float, *, centres: bool) -> "Bodies":
        """Still about the model's origin, and with y up."""
        assert frame.shapes is not None
        shapes, angles = np.broadcast_to(frame.shapes, (len(frame.ids), 3)), frame.poses[:, 2]
        levers = 0 if centres else (shapes[:, 0] * shapes[:, 2])[:, None]
        middles = box.wrap(frame.poses[:, :2] - levers * np.column_stack([np.cos(angles), np.sin(angles)]))
        return cls(frame.ids, middles * length_um, shapes[:, :2] * length_um, angles)

    def covariances(self) -> Floats:
        """The matrix S of each, for which its outline is dᵀ S⁻¹ d = 1, with y before x."""
        (along, across), cos, sin = (self.radii**2).T, np.cos(self.angles), np.sin(self.angles)
        mixed = (along - across) * cos * sin
        rows = [[along * sin**2 + across * cos**2, mixed], [mixed, along * cos**2 + across * sin**2]]
        return np.moveaxis(np.array(rows), -1, 0)


class Picture(NamedTuple):
    """The whole box, or on an open plane all that any body ever covers."""

    left: float
    top: float
    pixel: float
    shape: tuple[int, int]
    periods: tuple[float, float]

    @classmethod
    def around(cls, frames: Iterable[Bodies], box: Box, length_um: float, pixel: float | None) -> "Picture":
        low, high, thinnest = np.full(2, np.inf), np.full(2, -np.inf), math.inf
        for bodies in (each for each in frames if len(each.ids)):
            reach, thinnest = bodies.radii.max(), min(thinnest, 2 * bodies.radii.min())
            low, high = np.minimum(low, bodies.centres.min(0) - reach), np.maximum(high, bodies.centres.max(0) + reach)
        if any(box) or thinnest == math.inf:
            high = length_um * (box.halves if any(box) else np.ones(2))
            low, thinnest = -high, min(thinnest, high.min())
        sides = high - low
        pixel = pixel or max(_round(thinnest / PIXELS_ACROSS, up=False), _round(sides.max() / USUAL_SIDE, up=True))
        columns, rows = (math.ceil(side / pixel - 1e-6) for side in sides)
        if max(rows, columns) > LONGEST_SIDE:
            raise InputError(
                f"Pixels of {pixel:g} µm make a picture of {columns:,} × {rows:,}, and the limit is {LONGEST_SIDE:,} a "
                "side. Raise export_pixel_size."
            )
        require_memory(16 * rows * columns, "A picture of the bodies", "Raise export_pixel_size.")
        return cls(low[0], high[1], pixel, (rows, columns), (box.periods[0] * length_um, box.periods[1] * length_um))

    def seen(self, bodies: Bodies) -> Bodies:
        """The middle of the first pixel is (0, 0), as in TrackMate and napari."""
        centres = (bodies.centres - (self.left, self.top)) * (1, -1) - self.pixel / 2
        return bodies._replace(centres=centres, angles=-bodies.angles)

    def labels(self, bodies: Bodies, dtype: type) -> np.ndarray:
        """Of bodies as `seen`. Where several overlap, a pixel goes to the one in which it lies deepest."""
        labels: np.ndarray = np.zeros(self.shape, dtype)
        depths = np.ones(self.shape, np.float32)
        matrices = bodies.covariances() / self.pixel**2
        reach, inverses = np.sqrt(np.diagonal(matrices, axis1=1, axis2=2)), np.linalg.inv(matrices)
        for shift in product(*({-period, 0, period} for period in self.periods)):
            middles = (bodies.centres + shift)[:, ::-1] / self.pixel
            firsts = np.maximum(np.ceil(middles - reach), 0).astype(int)
            ends = np.minimum(np.floor(middles + reach) + 1, self.shape).astype(int)
            for cell in np.flatnonzero((firsts < ends).all(axis=1)):
                (top, left), (bottom, right), ((yy, xy), (_, xx)) = firsts[cell], ends[cell], inverses[cell]
                y, x = np.arange(top, bottom)[:, None] - middles[cell, 0], np.arange(left, right) - middles[cell, 1]
                own, window = yy * y * y + (2 * xy * y + xx * x) * x, np.s_[top:bottom, left:right]
                deeper = own.astype(np.float32) < depths[window]
                labels[window][deeper], depths[window][deeper] = bodies.ids[cell], own[deeper]
        return labels


def _round(size: float, *, up: bool) -> float:
    power = math.floor(math.log10(size))
    sizes = [float(f"{step}e{power}") for step in (1, 2, 5, 10)]
    return min(it for it in sizes if it >= size) if up else max(it for it in sizes if it <= size * (1 + 1e-12))
