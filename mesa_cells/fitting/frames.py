"""When tracks were seen, and what the cue did meanwhile. Times are in minutes."""

from typing import NamedTuple

import numpy as np

from mesa_cells.support.arrays import Floats, Integers

EARLY = 0.25  # the share of the time between two changes of the cue that counts as just after the first


class Cue(NamedTuple):
    """`values[k]` holds from `times[k]` on, and the first also before."""

    times: Floats
    values: Floats

    def strongest(self, start: float, end: float) -> float:
        first, last = np.maximum(np.searchsorted(self.times, [start, end], "right") - 1, 0)
        held = self.values[first : max(last + (self.times[last] < end), first + 1)]
        return float(held[np.abs(held).argmax()])

    def raised(self, exponent: float, reference: float) -> "Cue":
        """In proportion to |cue| to this power, and unchanged where that is `reference`."""
        if exponent == 1:
            return self
        return Cue(self.times, np.sign(self.values) * reference * np.abs(self.values / reference) ** exponent)

    def early_times(self, end: float) -> tuple[Floats, Floats, Floats]:
        """For each change before `end`: when it is made, until when it counts as fresh, and its sign."""
        changes = np.flatnonzero((np.diff(self.values) != 0) & (self.times[1:] < end)) + 1
        began, signs = self.times[changes], np.sign(self.values[changes] - self.values[changes - 1])
        return began, began + EARLY * np.diff(began, append=end), signs

    def probes(self, times: Floats, starts: Integers) -> Floats:
        """Two weights for the step from each point, or none for a steady cue.

        CF over a window says little if the cue changes within it, and nothing of how fast cells answer. So the first
        weight is the cue less its mean, and the second the sign of a change that has just happened.
        """
        began, ended, signs = self.early_times(times.max())
        if not len(began):
            return np.empty((0, 2))
        middles, stepping = (times + np.roll(times, -1)) / 2, np.ones(len(times), bool)
        stepping[starts[1:] - 1] = False
        held = self.values[np.maximum(np.searchsorted(self.times, middles, "right") - 1, 0)]
        swing = held - held[stepping].mean() if np.ptp(held[stepping]) else 0 * held
        last = np.searchsorted(began, middles, "right") - 1
        return np.column_stack([swing, signs[last] * ((last >= 0) & (middles < ended[last]))])


class Frames(NamedTuple):
    """Track i is seen at `times[starts[i]:starts[i + 1]]`. Outside the window it may have begun earlier."""

    times: Floats
    starts: Integers
    begins: Floats
    probes: Floats
    goals: Floats = np.empty(0)  # if the cue is a point: how far along +x it lies from each track's first, in µm
    fibres: complex = 0j  # Q, with the cue along +x

    @property
    def sizes(self) -> Integers:
        return np.diff(self.starts)

    @property
    def spans(self) -> Floats:
        """The time for which each cell must be simulated."""
        return self.times[self.starts[1:] - 1] - self.begins

    @property
    def intervals(self) -> Floats:
        return np.delete(np.diff(self.times), self.starts[1:-1] - 1)

    def points_of(self, tracks: Integers) -> tuple[Integers, Integers]:
        """The rows of these tracks' points, and where each track starts among them."""
        sizes = self.starts[tracks + 1] - self.starts[tracks]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        return np.repeat(self.starts[tracks] - starts[:-1], sizes) + np.arange(starts[-1]), starts

    def take(self, tracks: Integers) -> "Frames":
        rows, starts = self.points_of(tracks)
        probes, goals = (each[at] if each.size else each for each, at in ((self.probes, rows), (self.goals, tracks)))
        return Frames(self.times[rows], starts, self.begins[tracks], probes, goals, self.fibres)
