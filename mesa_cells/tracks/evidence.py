"""Whether a column's values mark different cells under one track number, judged by the points alone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.tracks.steps import NEAR, Stride

SAMPLE = 2000
CLEARLY = 3  # times as many cases for as against


class Evidence(NamedTuple):
    """Of the pieces into which a column cuts tracks, how many begin in each way."""

    apart: float  # beside another cell, or after a leap
    unsure: float
    smooth: float  # where the track just was
    pieces: int

    @property
    def far(self) -> float:
        return self.apart + self.unsure

    @property
    def separates(self) -> bool:
        return self.apart > 0 and self.far > CLEARLY * self.smooth

    @property
    def rides_along(self) -> bool:
        return self.smooth >= CLEARLY * self.far or (self.smooth >= self.far and not self.apart)


class Moments:
    """Points in order of track and time. A moment is the points that one track has at one time."""

    def __init__(self, same_track: NDArray[np.bool_], time: Floats, z: np.ndarray) -> None:
        self.time, self.z = time, z
        same_time = same_track & (time[1:] == time[:-1])
        self._starts = np.flatnonzero(np.r_[True, ~same_time])
        self._sizes, self._of_point = np.diff(self._starts, append=len(time)), np.r_[0, np.cumsum(~same_time)]
        #: For each point, whether it is at its track's first time.
        self.opening = np.r_[True, ~same_track][self._starts][self._of_point]
        #: Whether the same points come again, as for each of several channels.
        self.copied = bool(same_time.any()) and np.mean((z[1:] == z[:-1])[same_time]) > 0.9

    def crowded(self, points: Integers) -> NDArray[np.bool_]:
        return self._sizes[self._of_point[points]] > 1

    def from_before(self, points: Integers) -> tuple[Floats, Floats]:
        """The distance to the nearest point of the track's moment before, and the time since then."""
        before = self._of_point[points] - 1
        starts, sizes, nearest = self._starts[before], self._sizes[before], np.full(len(points), np.inf)
        for place in range(min(sizes.max(initial=0), SAMPLE)):
            nearest = np.minimum(nearest, np.abs(self.z[points] - self.z[starts + np.minimum(place, sizes - 1)]))
        return nearest, self.time[points] - self.time[starts]


class Points:
    """The usable rows of a table."""

    def __init__(self, tracks: Integers, time: Floats, x: Floats, y: Floats, rows: Integers) -> None:
        self.rows = rows[np.lexsort((time[rows], tracks[rows]))]
        self.tracks, self.time, self.z = tracks[self.rows], time[self.rows], x[self.rows] + 1j * y[self.rows]
        self.same_track = self.tracks[1:] == self.tracks[:-1]
        self.moments = Moments(self.same_track, self.time, self.z)
        self.stride = Stride.of(*self.moments.from_before(_some(np.flatnonzero(~self.moments.opening))))

    def weigh(self, codes: Integers, *, trust_copies: bool = False) -> Evidence:
        """`codes` has a value for each row of the table."""
        codes, whole = codes[self.rows], self.moments
        if not (self.same_track & (codes[1:] != codes[:-1])).any():
            return Evidence(0, 0, 0, int(np.sum(~self.same_track)) + 1)
        order = np.argsort(codes.astype(np.uint16) if codes.max() < 2**16 else codes, kind="stable")
        goes_on = (np.diff(codes[order]) == 0) & (np.diff(self.tracks[order]) == 0)
        pieces, heads = Moments(goes_on, self.time[order], self.z[order]), np.flatnonzero(np.r_[True, ~goes_on])
        first, last = order[heads], order[np.r_[heads[1:], len(order)] - 1]
        # One point proves nothing: a measurement has a new value on each row.
        lasting, opening = self.time[last] > self.time[first], whole.opening[first]
        together = self.tracks[first[opening & lasting]]
        beside = (len(together) - len(np.unique(together))) * (trust_copies or not whole.copied)

        later = _some(np.flatnonzero(~pieces.opening))
        steps = pieces.from_before(later)
        stride = min(self.stride, Stride.of(*steps))
        # Among many films, each value of a measurement is always present, but passes from cell to cell.
        passed = ~stride.is_near(*steps, 2 * NEAR) & stride.is_near(*whole.from_before(order[later]), NEAR / 2)
        passes = passed.sum() / max(len(later), 1) * np.sum(~pieces.opening)

        born = _some(np.flatnonzero(~opening))
        births = whole.from_before(first[born])
        near = stride.is_near(*births)
        far = ~near & lasting[born]
        apart = far & (whole.crowded(first[born]) | stride.is_leap(*births))
        counts = np.sum([apart, far & ~apart, near], axis=1) / max(len(born), 1) * np.sum(~opening)
        return Evidence(beside + counts[0], counts[1], counts[2] + passes, len(heads))

    def falls(self, counter: Floats) -> Integers | None:
        """How often a count along each track has begun again. None if `counter` is no such count."""
        changes = np.diff(counter[self.rows])
        fell = self.same_track & (changes < 0)
        if not fell.any() or np.mean(changes[self.same_track] > 0) < 0.6:
            return None
        total = np.r_[0, np.cumsum(fell)]
        counts = np.zeros(len(counter), np.int64)
        counts[self.rows] = total - np.maximum.accumulate(np.where(np.r_[True, ~self.same_track], total, 0))
        return counts

    def common_leaps(self) -> Floats:
        """The times at which most tracks leap at once."""
        intervals = np.diff(self.time)
        steps = self.same_track & (intervals > 0)
        leapt = steps & self.stride.is_leap(np.abs(np.diff(self.z)), intervals)
        times, counts = np.unique(self.time[1:][leapt], return_counts=True)
        times, counts = times[counts >= 3], counts[counts >= 3]
        if not len(times):
            return times
        arrivals = np.sort(self.time[1:][steps])
        return times[3 * counts >= 2 * (np.searchsorted(arrivals, times, "right") - np.searchsorted(arrivals, times))]

    def eras(self) -> Floats:
        """The times at which a stretch begins that no track reaches into from before."""
        firsts, lasts = (self.time[mask] for mask in (np.r_[True, ~self.same_track], np.r_[~self.same_track, True]))
        order = np.argsort(firsts)
        return firsts[order][1:][firsts[order][1:] > np.maximum.accumulate(lasts[order])[:-1]]


def _some(indices: Integers) -> Integers:
    """Chosen without a rhythm, which could fall in with that of the tracks."""
    return indices if len(indices) <= SAMPLE else indices[np.random.default_rng(0).integers(len(indices), size=SAMPLE)]
