"""Variability's part in a model."""

from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.mechanisms.built_in import BuiltIn
from mesa_cells.mechanisms.variability import equations, kernel
from mesa_cells.mechanisms.variability.equations import FLUCTUATION_STREAM, VARIATION_STREAM
from mesa_cells.state import Table
from mesa_cells.state.draws import draw_normals

if TYPE_CHECKING:
    from mesa_cells.engines.tick import Tick


class Variability(BuiltIn):
    steps, watched = kernel.STEPS, (equations,)
    on = True  # any cell may have its traits, and the kernel finds out sooner than NumPy would

    def start_cells(self, table: Table) -> None:
        seed = self.model.parameters.seed or 0
        table["lasting_draw"], table["passing_draw"] = draw_normals(seed, table["id"], 0, VARIATION_STREAM)

    def changes_arm_lengths(self) -> bool:
        return bool(self.model.space.table["arm_fluctuation"].any())

    def advance(self, tick: "Tick") -> None:
        model, table = self.model, self.model.space.table
        if len(rows := np.flatnonzero(table["arm_fluctuation"])):
            fresh = draw_normals(model.seed, table["id"][rows], model.tick, FLUCTUATION_STREAM)[0]
            old, time = table["passing_draw"][rows], table["fluctuation_time"][rows]
            table["passing_draw"][rows] = equations.renewed(old, time, fresh)


MECHANISM = Variability
