"""The attractant u:  ∂u/∂t = D ∇²u − λ u + Σ over cells of f(x − centre) (s − q u / (u + K))"""

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.mechanisms.attractant.diffusion import Medium, Spreader, spreader_for
from mesa_cells.mechanisms.attractant.lattice import Lattice
from mesa_cells.mechanisms.attractant.sensor import UNSET, LevelsFields
from mesa_cells.mechanisms.attractant.stencils import add_rates, put_down
from mesa_cells.mechanisms.attractant.uptake import Outcome, with_uptake
from mesa_cells.mechanisms.obstacles.outline import OutlineFields
from mesa_cells.parameters import Parameters
from mesa_cells.state import Table
from mesa_cells.support.arrays import Floats

LARGEST_LEVEL = 1e18  # times any sensitivity, that is a c that float32 can carry
TIME_ERROR = 0.02  # past this, a cycle is cut into shorter steps
UNFELT = 0.01  # a change in c, as a share of the baseline
SPENT = 1e-6  # what remains below this level is not worth those

OFF_THE_GRID = (
    "Some cells were in gaps too narrow for the attractant's grid, where they neither secrete nor consume. "
    "Lower grid_spacing."
)
UNSETTLED = "In some cycles, uptake was too abrupt to be solved to 1%. Raise uptake_half, or lower uptake."


class Attractant:
    """Each cycle makes a new array of `values`, so that one that a user has kept stays as it was, read-only."""

    def __init__(self, lattice: Lattice, values: Floats) -> None:
        self.lattice, self.values = lattice, values
        self.notices: list[str] = []
        self._rules: tuple[Parameters | None, LevelsFields] = None, ()
        self._spreaders: dict[int, Spreader] = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_spreaders": {}}  # SuperLU cannot be copied

    @property
    def total(self) -> float:
        return float(self.values.sum()) * self.lattice.spacings[0] * self.lattice.spacings[1]

    def check(self) -> None:
        """Take in what a user has written into `values`."""
        if not (self.values.min() >= 0 and self.values.max() <= LARGEST_LEVEL):
            raise InputError(f"The attractant must be a number from 0 to {LARGEST_LEVEL:g} everywhere.")
        if self.lattice.obstructed:
            self.values[self.lattice.closed] = 0

    def for_kernels(self, given: Parameters) -> LevelsFields:
        if self._rules[0] is not given:  # this is asked three times in a cycle
            optional, lattice = (given.attractant_left, given.attractant_right, given.receptor_half), self.lattice
            numbers = (UNSET if value is None else value for value in optional)
            self._rules = given, (lattice.closed, *lattice.halves, lattice.periodic, *numbers)
        return self.values, *self._rules[1]

    def advance(self, anchors: Floats, table: Table, given: Parameters, outline: OutlineFields, threads: int) -> None:
        """One cycle, with the cells where they now are."""
        old, consuming = self.values, np.count_nonzero(table["uptake"])
        made, most = np.zeros(old.shape), np.zeros(old.shape if consuming else (0, 0))
        if put_down(self.for_kernels(given), outline, anchors, table, made, most):
            self._notice(OFF_THE_GRID)
        unfelt = self._unfelt(table, given) if self.lattice.obstructed else np.inf
        error = self._step(given, 1, made, most, threads, unfelt)
        if error > TIME_ERROR and given.attractant_diffusion and old.max() > SPENT * min(given.uptake_half, 1):
            self.values, count = old, 4 if error < 4 * TIME_ERROR else 16
            for _ in range(count):
                self._step(given, count, made, most, threads, unfelt)
        old.flags.writeable = False

    def _unfelt(self, table: Table, given: Parameters) -> float:
        """Sensitive cells, and receptors that saturate, answer levels far below the peak."""
        gain = float(np.abs(table["sensitivity"]).max(initial=0))
        if (half := given.receptor_half) is not None:
            gain *= half / (self.values.min(where=~self.lattice.closed, initial=np.inf) + half) ** 2
        return UNFELT * given.baseline / gain if gain else np.inf

    def _step(
        self, given: Parameters, per_cycle: int, made: Floats, most: Floats, threads: int, unfelt: float
    ) -> float:
        """Returns an estimate of the relative error of the uptake."""
        left, right, old = given.attractant_left, given.attractant_right, self.values
        diffusion, decay = given.attractant_diffusion / per_cycle, given.attractant_decay / per_cycle
        medium = Medium(diffusion, decay, left is not None, right is not None)
        if per_cycle not in self._spreaders or self._spreaders[per_cycle].medium != medium:
            self._spreaders[per_cycle] = spreader_for(self.lattice, medium)
        spreader, rates = self._spreaders[per_cycle], made / per_cycle
        spreader.threads, spreader.unfelt = threads, unfelt
        ceiling = most.size and max(old.max(), left or 0, right or 0) + rates.max()
        add_rates(self.for_kernels(given), diffusion, decay, self.lattice.obstructed, rates)
        if ceiling:
            new, settled, error = with_uptake(spreader, old, rates, most / per_cycle, given.uptake_half, ceiling)
        else:
            new, settled, error = Outcome(spreader.add(old, rates))
        if not settled:
            self._notice(UNSETTLED)
        self.values = new if new.min() >= 0 else self._without_undershoots(new)
        return error

    def _without_undershoots(self, values: Floats) -> Floats:
        """Rounding and tolerances leave them where u is near 0. Each room pays for its own, so it keeps its amount."""
        positive = np.maximum(values, 0)
        if not self.lattice.obstructed:
            return positive * (max(values.sum(), 0) / (positive.sum() or 1))
        rooms = self.lattice.rooms
        wanted, found = (np.bincount(rooms.ravel(), each.ravel()) for each in (values, positive))
        return positive * (np.maximum(wanted, 0) / np.where(found, found, 1))[rooms]

    def _notice(self, text: str) -> None:
        if text not in self.notices:
            self.notices.append(text)
