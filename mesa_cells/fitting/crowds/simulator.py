"""A model with its free values, and how much of each well is simulated."""

from dataclasses import dataclass

import numpy as np

from mesa_cells.fitting.crowds.experiment import ABOUT
from mesa_cells.fitting.crowds.jobs import Job, Model
from mesa_cells.fitting.crowds.wells import DISTANCES, Condition
from mesa_cells.fitting.priors import Unknowns
from mesa_cells.state.seeds import derive_seed
from mesa_cells.support.arrays import Floats
from mesa_cells.support.schema import Values

# Cells in the first frame of a strip. With fewer, a cycle's fixed cost would outweigh theirs.
SEARCH_CELLS, MOST_CELLS = 500, 4000


@dataclass(frozen=True)
class Simulator:
    name: str
    model: Model
    unknowns: Unknowns
    fixed: Values
    seed: int
    longest_body: float = 0.0  # µm

    def rng(self, *purpose: object) -> np.random.Generator:
        return np.random.default_rng(derive_seed(self.seed, self.name, *purpose))

    def parameters(self, point: Floats, condition: Condition) -> Values:
        values = self.unknowns.values(point).tolist()
        free = {name: values[at] for name, at in self.unknowns.columns(condition).items()}
        whole = {name: round(value) for name, value in free.items() if name in ABOUT and ABOUT[name].whole}
        return self.fixed | free | whole

    def share(self, condition: Condition, *, brief: bool) -> float:
        """Of the field's height. A strip is several cells and several of the measured distances high."""
        cells = np.mean([well.counts.sum() for well in condition.wells])
        least = max(6 * self.longest_body, 4 * DISTANCES[-1] * condition.has_centres) / condition.field.height
        return float(min(max((SEARCH_CELLS if brief else MOST_CELLS) / cells, least), 1))

    def jobs(self, points: Floats, condition: Condition, *purpose: object, brief: bool) -> list[Job]:
        """One for each point. The wells take turns."""
        wells, share = condition.wells, self.share(condition, brief=brief)
        return [
            Job(self.model, self.parameters(point, condition), wells[index % len(wells)], share, seed, brief)
            for index, point in enumerate(points)
            for seed in [derive_seed(self.seed, condition.name, *purpose, index)]
        ]
