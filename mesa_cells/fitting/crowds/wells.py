"""The measured wells of a condition, in µm and minutes, and what is measured in a frame."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from mesa_cells.support.arrays import Floats, Mask

DISTANCES = np.arange(0, 61, 5.0)  # the edges of the pair correlation's bins
ZONES, PERIODS = 6, 4
BLUR = 1 / 16  # of the field's width
EMPTY = 0.2  # of the count two columns further on


class Field(NamedTuple):
    """The field of view, with columns of one width along x."""

    width: float
    height: float
    columns: int

    @property
    def spacing(self) -> float:
        return self.width / self.columns

    @property
    def middles(self) -> Floats:
        return (np.arange(self.columns) + 0.5) * self.spacing

    def counts(self, centres: Floats) -> Floats:
        return np.histogram(centres[:, 0], self.columns, (0, self.width))[0].astype(float)

    def sheet(self, counts: Floats) -> float:
        """The mean count in the denser half of the columns, which leaves out a wound."""
        return float(np.sort(counts)[self.columns // 2 :].mean())

    def density(self, counts: Floats) -> float:
        """Of that sheet, in cells per µm²."""
        return self.sheet(counts) / (self.spacing * self.height)

    def pair_correlation(self, centres: Floats) -> Floats:
        """Pairs at each distance, over those of cells that lie at random within their columns."""
        pairs, counts = KDTree(centres).query_pairs(DISTANCES[-1], output_type="ndarray"), self.counts(centres)
        gaps = np.abs(centres[pairs[:, 0]] - centres[pairs[:, 1]])
        # The wider a pair, the likelier it is that the edge of the field cuts it.
        seen = np.maximum(1 - gaps / (self.width, self.height), 0.1).prod(axis=1)
        expected = counts @ (counts - 1) / (2 * self.spacing * self.height) * np.pi * np.diff(DISTANCES**2)
        return np.histogram(np.hypot(*gaps.T), DISTANCES, weights=1 / seen)[0] / np.maximum(expected, 1e-9)

    def observe(self, centres: Floats, *, with_pairs: bool) -> Floats:
        """A frame: the count in each column, and then the pair correlation."""
        return np.r_[self.counts(centres), self.pair_correlation(centres) if with_pairs else []]


@dataclass(frozen=True)
class Well:
    """All that a simulation knows of one replicate: its first frame, and when it was seen again."""

    field: Field
    minutes: Floats  # since its first frame, which is among them
    waited: float  # minutes from the experiment's first frame to its own
    counts: Floats
    centres: Floats | None

    @property
    def wound(self) -> Mask:
        """The columns that hold less than a third as many cells as the sheet."""
        return gaussian_filter1d(self.counts, 0.5) < self.field.sheet(self.counts) / 3

    @cached_property
    def cumulative(self) -> tuple[Floats, Floats]:
        """Places x in µm, and how many cells lie to the left of each. The density is even between the places.

        A column that holds the wound's edge has the sheet's density on one side, and the wound's on the other. Cells
        that were spread over all of it would seem to have crawled already.
        """
        counts, padded = self.counts, np.pad(self.counts, 1, "edge")
        left, right = padded[:-2], padded[2:]
        low, high = np.minimum(left, right), np.maximum(left, right)
        edge = (low < counts) & (counts < high) & (low < EMPTY * high)
        split = np.divide(counts - right, left - right, out=np.full(len(counts), 0.5), where=edge)
        parts = np.column_stack([split * np.where(edge, left, counts), (1 - split) * np.where(edge, right, counts)])
        places = np.arange(len(counts))[:, None] + np.column_stack([split, np.ones(len(counts))])
        return np.r_[0, places.ravel()] * self.field.spacing, np.r_[0, parts.cumsum()]

    @cached_property
    def zones(self) -> Floats:
        """Weights of the columns in overlapping zones, from the middle of the wound to the densest of the sheet."""
        order = np.argsort(gaussian_filter1d(self.counts, BLUR * len(self.counts), truncate=16), kind="stable")
        count = min(ZONES, len(order) // 2)
        place = np.argsort(order) / (len(order) - 1) * (count - 1)
        weights = np.maximum(1 - np.abs(place[:, None] - np.arange(count)), 0)
        return weights / weights.sum(axis=0)

    def statistics(self, frames: Floats) -> Floats:
        """What is fitted: the mean count in each zone and period, and then the mean pair correlation.

        Counts enter linearly and with weights from the first frame alone, so a strip of the field has the same means.
        """
        counts, pairs = np.hsplit(frames[1:], [self.field.columns])
        periods = np.array([part.mean(axis=0) for part in np.array_split(counts, min(PERIODS, len(counts)))])
        return np.r_[(periods @ self.zones).ravel(), pairs.mean(axis=0)]


@dataclass(frozen=True)
class Condition:
    name: str
    wells: list[Well]
    start: float  # the minute of its first frame, on the files' clock
    frames: Floats | None  # shaped (wells, times, numbers). None if there is only a first frame.
    centres: list[Floats]  # of the first well, in each frame that has any
    held_out: bool
    like: str = ""

    @property
    def field(self) -> Field:
        return self.wells[0].field

    @property
    def minutes(self) -> Floats:
        return self.start + self.wells[0].minutes

    @property
    def has_centres(self) -> bool:
        return self.wells[0].centres is not None

    @property
    def columns_filled(self) -> float:
        """The cells that the wound has gained by the last frame, in columns of the sheet. Infinite with no wound."""
        assert self.frames is not None
        gains = [
            (last - well.counts)[well.wound].sum() / max(self.field.sheet(last), 1)
            for well, last in zip(self.wells, self.frames[:, -1, : self.field.columns], strict=True)
            if well.wound.any()
        ]
        return float(np.mean(gains)) if gains else np.inf

    @cached_property
    def statistics(self) -> Floats:
        """Of each well."""
        assert self.frames is not None
        return np.array([well.statistics(frames) for well, frames in zip(self.wells, self.frames, strict=True)])
