"""Simulate conditions at many points of the prior. Each point has its own random numbers, whatever the threads."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mesa_cells.compiled.lanes import LANES
from mesa_cells.compiled.threads import in_parts
from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.frames import Cue, Frames
from mesa_cells.fitting.movers import Mover
from mesa_cells.fitting.priors import CueUnknowns
from mesa_cells.fitting.statistics import measure
from mesa_cells.fitting.track_numbers import NAMES
from mesa_cells.state.seeds import derive_seed
from mesa_cells.support.arrays import Floats
from mesa_cells.support.schema import Values

USUAL_FRAMES = 60  # longer tracks each tell more, so fewer of them are simulated
_BATCH = 4  # points that share a generator, which is slow to make


class Simulated(NamedTuple):
    """For each point, the statistics of `cells` tracks, and their covariance for one track."""

    values: Floats
    scatter: Floats
    cells: int

    @property
    def usual_scatter(self) -> Floats:
        """The mean correlations, with median variances, which wild points do not sway."""
        mean = self.scatter.mean(axis=0)
        variances = np.median(self.scatter.diagonal(axis1=1, axis2=2), axis=0)
        scale = np.sqrt(variances / np.maximum(mean.diagonal(), 1e-300))
        return mean * np.outer(scale, scale)


@dataclass(frozen=True)
class Simulator:
    mover: Mover
    unknowns: CueUnknowns
    seed: int
    threads: int
    progress: Callable[[int], object] | None

    def at_rest(self) -> "Simulator":
        return replace(self, progress=None)

    def rng(self, *purpose: object) -> np.random.Generator:
        return np.random.default_rng(derive_seed(self.seed, self.mover.response, *purpose))

    def parameters(self, point: Floats, condition: Condition) -> Values:
        values = self.unknowns.values(point)
        return self.mover.fixed | {name: float(values[at]) for name, at in self.unknowns.columns(condition).items()}

    def paths(self, point: Floats, condition: Condition, frames: Frames, *purpose: object) -> Floats:
        return self._paths(self.parameters(point, condition), condition, frames, self.rng(*purpose))

    def cue(self, values: Values, condition: Condition) -> Cue:
        """What the response is in proportion to."""
        return condition.cue.raised(values["cue_exponent"], self.unknowns.reference_cue(condition))

    def _paths(self, values: Values, condition: Condition, frames: Frames, rng: np.random.Generator) -> Floats:
        return self.mover.paths(values, frames, self.cue(values, condition), rng)

    def run(self, points: Floats, condition: Condition, cells: int, *purpose: object) -> Simulated:
        length = np.mean(condition.frames.spans) / np.median(condition.frames.intervals)
        cells = LANES * max(round(cells * min(USUAL_FRAMES / length, 1) / LANES), 1)
        found = Simulated(np.empty((len(points), len(NAMES))), np.empty((len(points), len(NAMES), len(NAMES))), cells)
        columns, table = self.unknowns.columns(condition), self.unknowns.values(points).tolist()

        def simulate(start: int, stop: int) -> None:
            rng = self.rng(*purpose, start)
            for index in range(start, stop):
                frames = condition.sample(cells, rng)
                values = self.mover.fixed | {name: table[index][at] for name, at in columns.items()}
                measured = measure(frames, self._paths(values, condition, frames, rng))
                found.values[index], found.scatter[index] = measured.values, measured.scatter

        def batches(first: int, last: int) -> None:
            for start in range(first, last, _BATCH):
                simulate(start, min(start + _BATCH, last))

        in_parts(batches, len(points), self.threads, grain=_BATCH, parts=len(points))
        if self.progress:
            self.progress(1)
        return found

    def expect(self, point: Floats, condition: Condition, purpose: str) -> tuple[Floats, Floats]:
        """The statistics of very many cells at one point, and the covariance of their error."""
        found = self.run(np.tile(point, (32, 1)), condition, 1024, purpose, "expected", condition.name)
        return found.values.mean(axis=0), found.usual_scatter / (len(found.values) * found.cells)
