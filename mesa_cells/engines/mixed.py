"""A cycle of the agents engine in which only the user's code runs cell by cell."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.cell import STAGES, Cell
from mesa_cells.compiled import engine as compiled
from mesa_cells.engines.agents import Cycle
from mesa_cells.engines.batches import BATCHES
from mesa_cells.engines.overrides import computed_traits
from mesa_cells.engines.plan import ARM_TRAITS, Plan, compiled_substrate, plan_for
from mesa_cells.mechanisms.stiffening.equations import CUTOFF
from mesa_cells.samplers.field import Field
from mesa_cells.samplers.pointwise import Tips
from mesa_cells.state import Table, anchor_to_centre, copy_of, longest_reach
from mesa_cells.substrates import FunctionSubstrate
from mesa_cells.support.arrays import Floats

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

LEAST_BATCH = 3  # fewer cells are quicker one by one


class MixedCycle(Cycle):
    """If nothing after `polarize` is the user's, the kernel does the rest. Otherwise NumPy does the other stages."""

    def __init__(self, model: "CellModel") -> None:
        super().__init__(model)
        self._cells: list[Cell] = model.space.members[:]
        self._plan: Plan | None = None

    def _stages(self) -> Iterator[str]:
        stale = True
        for stage in STAGES:
            if stale:  # the user's code may have changed anything
                self._plan = plan_for(self.model)
            plain_from_here = self._plan is not None and self._plan.stages.isdisjoint(STAGES[1:])
            if stage == "protrude" and plain_from_here and self._compiled_stages():
                break
            stale = self._run(stage)
            yield stage

    def _run(self, stage: str) -> bool:
        """Returns whether any of the user's code ran. Cells keep their order wherever that code could tell."""
        cells, plan = self._cells, self._plan
        if plan and plan.stages.isdisjoint({stage, "arm_traits"}):
            self._run_plain(stage, range(len(cells)))
            return False
        own, start = plan.who_runs(stage, cells) if plan else [True] * len(cells), 0
        for is_own, run in groupby(own):
            stop = start + len(list(run))
            if is_own:
                for cell in cells[start:stop]:
                    getattr(cell, stage)()
            else:
                self._run_plain(stage, range(start, stop))
            start = stop
        return True

    def _run_plain(self, stage: str, rows: range) -> None:
        if stage == "polarize":
            return
        for group in self._groups(stage, rows):
            cells = [self._cells[row] for row in group]
            batch = BATCHES.get(stage) if len(cells) >= LEAST_BATCH else None
            if not (batch and batch(self.model, cells, np.array(group))):
                for cell in cells:
                    getattr(cell, stage)()

    def _groups(self, stage: str, rows: range) -> list[list[int]]:
        """Rows of cells with equally many arms, which one batch can take."""
        if stage not in BATCHES or len(rows) < LEAST_BATCH:
            return [list(rows)]
        n_arms = self.model.space.table["n_arms"][rows.start : rows.stop].tolist()
        if stage != "adhere" or compiled_substrate(self.model):
            order = sorted(rows, key=lambda row: n_arms[row - rows.start])
        elif type(self.model.substrate) is FunctionSubstrate:  # it may have a state
            order = list(rows)
        else:  # it may treat the tips of one cell as a whole
            return [[row] for row in rows]
        return [list(group) for _, group in groupby(order, key=lambda row: n_arms[row - rows.start])]

    def _compiled_stages(self) -> bool:
        """Returns False, having changed nothing, where the kernel cannot stand in for the stages."""
        model, space, old = self.model, self.model.space, self.stiffening
        positions, table, given = space.agent_positions, space.table, model.parameters
        if not (len(table) and np.isfinite(positions).all()):
            return False
        centres, shift = None, 0.0
        if old:
            centres = self.anchors + anchor_to_centre(self.before)
            shift = np.hypot(*space.box.wrap(positions + anchor_to_centre(table) - centres).T).max()
            if (old.strength, old.range) != (given.stiffening, given.stiffening_range):
                return False
            if not shift <= longest_reach(table) + CUTOFF * old.range:  # the bins for neighbours would grow with it
                return False
        growing = self._with_computed_traits(table)
        reach = longest_reach(growing) + shift if old else 0.0

        def attempt(field: Field, centres: Floats | None = centres) -> tuple[Floats, Floats]:
            state = positions, growing, model.tick, model.seed, given
            return compiled.try_stages(*state, field, model._dish, centres, reach)

        result = attempt(field) if (field := compiled_substrate(model)) else None
        if result is None or not np.isfinite(result[0]).all():
            tips = Tips(table["n_arms"])
            attempt(tips.noting, None)
            tips.values[:] = self._sense(tips.offsets)
            result = attempt(tips.looking_up)
        positions += result[0]
        table["cos"], table["sin"] = result[1].T
        return True

    def _with_computed_traits(self, table: Table) -> Table:
        """They are read again now, as `protrude` would. The model's table keeps those from the cycle's start."""
        assert self._plan
        names = {
            kind: [name for name in ARM_TRAITS if name in computed_traits(kind)]
            for kind, stages in self._plan.by_class.items()
            if "arm_traits" in stages
        }
        if names:
            table = copy_of(table)
            columns = {name: table[name] for name in ARM_TRAITS}
            for row, cell in enumerate(self._cells):
                for name in names.get(type(cell), ()):
                    columns[name][row] = getattr(cell, name)
        return table

    def _sense(self, offsets: Floats) -> Floats:
        """The substrate's c at all tips, asked for as the cells would ask."""
        substrate, space = self.model.substrate, self.model.space
        n_arms = space.table["n_arms"]
        if type(substrate) is FunctionSubstrate:
            return substrate.sense(space.agent_positions.repeat(n_arms, axis=0), offsets, space.box)
        of_each = zip(space.agent_positions, np.split(offsets, np.cumsum(n_arms)[:-1]), strict=True)
        return np.concatenate([substrate.sense(anchor, own, space.box) for anchor, own in of_each])

    def _may_have_steps(self) -> bool:
        plan = self._plan
        return plan is None or not plan.stages.isdisjoint({"retract", "contact_pushes", "step"})

    def _contact_pushes(self, moves: Floats) -> Floats:
        model = self.model
        if self._plan is None or "contact_pushes" in self._plan.shared or not np.isfinite(moves).all():
            return super()._contact_pushes(moves)
        return compiled.contact_pushes(
            self.anchors, self.before, moves, model.space.table, model.parameters, model._dish
        )
