"""A cycle of the agents engine in which only the user's code runs cell by cell."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.cell import STAGES, Cell
from mesa_cells.engines import compiled
from mesa_cells.engines.agents import Cycle
from mesa_cells.engines.batches import BATCHES
from mesa_cells.engines.overrides import computed_traits
from mesa_cells.engines.plan import ARM_TRAITS, Plan, compiled_substrate, plan_for
from mesa_cells.mechanisms.balance import Balance
from mesa_cells.samplers.field import Field
from mesa_cells.samplers.pointwise import TipValues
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
        self._stale = True  # whether the user's code, which may change anything, has run since the plan was made
        self._given, self._range = model.parameters, compiled.sensing_range(model)
        self._from_kernel: tuple[Floats, Floats] | None = None  # the moves and the new directions

    def _show_to_mechanisms(self) -> tuple[Balance | None, Floats | None]:
        return (None, self._pushes()) if self._from_kernel else super()._show_to_mechanisms()

    def runs_in_python(self, stage: str) -> bool:
        return self._plan is None or stage in self._plan.shared

    def _stages(self, names: tuple[str, ...]) -> Iterator[str]:
        if self._from_kernel:
            self.positions += self._from_kernel[0]
            self.table["cos"], self.table["sin"] = self._from_kernel[1].T
            return
        for stage in names:
            if self._stale:
                self._plan = plan_for(self.model)
            if stage == "protrude" and self._plan and self._plan.stages.isdisjoint(STAGES[1:]):
                self._from_kernel = self._compiled_stages()
                if self._from_kernel:
                    return
            self._stale = self._run(stage)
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

    def _compiled_stages(self) -> tuple[Floats, Floats] | None:
        """None where the kernel cannot stand in for the stages. Nothing changes."""
        model, positions, table = self.model, self.positions, self.table
        acting = model._mechanism_set.uncompiled
        if acting["push"] and model.space.box.wall:
            return None  # walls stop the sum of a cell's own move and its pushes
        if acting["adhere"] or acting["contract"] or not (len(table) and np.isfinite(positions).all()):
            return None
        if model.parameters is not self._given and (self._range or compiled.sensing_range(model)):
            return None  # cells sense each other as at the start of the cycle
        centres, shift = None, 0.0
        if self._range:
            centres = self.anchors + anchor_to_centre(self.before)
            shift = np.hypot(*model.space.box.wrap(positions + anchor_to_centre(table) - centres).T).max()
            if not shift <= longest_reach(table) + self._range:  # the bins for neighbours would grow with it
                return None
        growing = self._with_computed_traits(table)
        reach = longest_reach(growing) + shift if self._range else 0.0

        def attempt(field: Field) -> tuple[Floats, Floats]:
            return compiled.try_stages(model, growing, field, centres, reach)

        result = attempt(field) if (field := compiled_substrate(model)) else None
        if result is None or not np.isfinite(result[0]).all():
            tips = TipValues(table["n_arms"])
            attempt(tips.noting)
            tips.values[:] = self._sense(tips.offsets)
            result = attempt(tips.looking_up)
        return result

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
        """Code that ran after the plan was made may have given a cell a step."""
        return self._plan is None or not self._plan.stages <= {*STAGES[:-1], "arm_traits"}
