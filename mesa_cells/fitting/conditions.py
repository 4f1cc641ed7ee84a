"""One condition's tracks, in µm and minutes and with the cue along +x, and the times at which they were seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mesa_cells.errors import InputError, suggest
from mesa_cells.fitting.frames import Cue, Frames
from mesa_cells.fitting.statistics import ACROSS, EARLY_RESPONSE, Measured, measure
from mesa_cells.support.arrays import Floats, Integers

LEAST_TRACKS = 10
LEAST_SHARE = 0.2  # of the tracks must be long enough for a statistic, or few simulated ones would have it


@dataclass(frozen=True)
class Condition:
    name: str
    cue: Cue
    frames: Frames
    films: Integers  # of each track, counted from 0
    xy: Floats | None  # None if nothing was measured
    held_out: bool = False
    like: str = ""  # the fitted condition whose own parameters a held-out one takes

    @property
    def n_tracks(self) -> int:
        return len(self.films)

    @property
    def n_films(self) -> int:
        return int(self.films.max()) + 1

    @property
    def measured(self) -> bool:
        return self.xy is not None

    @cached_property
    def data(self) -> Measured:
        assert self.xy is not None
        return measure(self.frames, self.xy)

    @cached_property
    def available(self) -> Integers:
        """The statistics that enough tracks are long enough for."""
        steady = np.column_stack([self.frames.times, self.frames.times])
        counts = measure(self.frames, steady).counts
        return np.flatnonzero(counts >= max(min(LEAST_TRACKS, self.n_tracks), LEAST_SHARE * self.n_tracks))

    @cached_property
    def fitted(self) -> Integers:
        """Only slanted fibres move CF across the cue from 0, so that is only a check."""
        return self.available[self.available != ACROSS]

    @property
    def strongest_cue(self) -> float:
        """Within the window."""
        return self.cue.strongest(self.frames.times.min(), self.frames.times.max())

    @cached_property
    def cue_changes(self) -> bool:
        """Before the last frame."""
        return bool(np.ptp(self._cues_so_far))

    @property
    def cue_reverses(self) -> bool:
        return bool(self._cues_so_far.min() < 0 < self._cues_so_far.max())

    @property
    def _cues_so_far(self) -> Floats:
        return self.cue.values[: max(int(np.searchsorted(self.cue.times, self.frames.times.max())), 1)]

    @property
    def early_span(self) -> float:
        """The longest time after a change of the cue that counts as early. 0 if the tracks show no such time."""
        if EARLY_RESPONSE not in self.available:
            return 0
        began, ended, _ = self.cue.early_times(self.frames.times.max())
        return float((ended - began)[ended > self.frames.times.min()].max())

    @cached_property
    def cue_felt(self) -> float:
        """The largest |cue| that can have left a trace in these tracks."""
        return max(self.doses, default=0.0)

    @cached_property
    def doses(self) -> set[float]:
        """Each |cue| other than 0, before the last frame."""
        return set(np.abs(self._cues_so_far).tolist()) - {0}

    def sample(self, count: int, rng: np.random.Generator) -> Frames:
        """The frames of tracks picked evenly over their lengths, and in that order, which suits the kernel's blocks."""
        places = (np.arange(count) + rng.random()) * (self.n_tracks / count)
        return self.frames.take(self._by_span[np.minimum(places.astype(int), self.n_tracks - 1)])

    @cached_property
    def _by_span(self) -> Integers:
        return np.lexsort((self.frames.begins, self.frames.sizes, self.frames.spans))


def condition_named(name: str | None, conditions: Sequence[Condition]) -> Condition:
    """Without a name, the fitted one of largest |cue|, and of those the one with the most ordered fibres."""
    by_name = {condition.name: condition for condition in conditions}
    if name is None:
        fitted = (each for each in conditions if not each.held_out)
        return max(fitted, key=lambda each: (abs(each.strongest_cue), abs(each.frames.fibres)))
    if name not in by_name:
        raise InputError(f"There is no condition '{name}'. {suggest(name, by_name)}")
    return by_name[name]
