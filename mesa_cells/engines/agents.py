"""The agents engine: Mesa runs each stage for all cells, then the next."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mesa_cells.cell import STAGES, Cell
from mesa_cells.compiled.threads import default_threads
from mesa_cells.engines.overrides import computed_traits
from mesa_cells.errors import InputError
from mesa_cells.mechanisms.stiffening.equations import StiffeningField
from mesa_cells.state import arm_factors, copy_of, directions, wall_push
from mesa_cells.state.body import Body
from mesa_cells.state.draws import LARGEST_NORMAL, ArmDraws, draw_arms, draw_fluctuations
from mesa_cells.support.arrays import Floats

if TYPE_CHECKING:
    from mesa_cells.model import CellModel


class Cycle:
    """One tick in progress, and the old state that all cells see during it.

    Iterate over it to go stage by stage; each step yields the name of the stage just done.
    """

    def __init__(self, model: "CellModel") -> None:
        self.model = model
        record_computed_traits(model)
        table = model.space.table
        self.anchors, self.before = model.space.agent_positions.copy(), copy_of(table)
        self.stiffening: StiffeningField | None = model.stiffening_field()
        self._draws: dict[int, tuple[dict[int, int], ArmDraws]] = {}

    @cached_property
    def cells(self) -> Any:
        return self.model.space.agents

    def draws_for(self, cell: Cell) -> ArmDraws:
        # Drawn for all cells with this number of arms at once, since NumPy is slow on tiny arrays.
        n_arms = cell.n_arms
        if n_arms not in self._draws:
            ids = self.before["id"][self.before["n_arms"] == n_arms]
            rows = {cell_id: row for row, cell_id in enumerate(ids.tolist())}
            self._draws[n_arms] = rows, draw_arms(self.model.seed, ids, self.model.tick, n_arms)
        rows, draws = self._draws[n_arms]
        if cell.unique_id not in rows:
            return draw_arms(self.model.seed, cell.unique_id, self.model.tick, n_arms)
        return ArmDraws(*(values[rows[cell.unique_id]] for values in draws))

    def __iter__(self) -> Iterator[str]:
        model = self.model
        model.cycle = self
        try:
            yield from self._stages()
            self._settle()
            self._fluctuate()
            self._advance_attractant()
        except BaseException:
            self._undo()
            raise
        finally:
            model.cycle = None
        model.tick += 1
        end_cycle(model, with_steps=self._may_have_steps())

    def _may_have_steps(self) -> bool:
        return True

    def _stages(self) -> Iterator[str]:
        for stage in STAGES:
            self.cells.do(stage)
            yield stage

    def _contact_pushes(self, moves: Floats) -> Floats:
        return self.model.contact_pushes(self.anchors, self.before, moves)

    def _settle(self) -> None:
        """Apply walls, obstacles and contacts to the moves that the stages made, and book the result."""
        model, space = self.model, self.model.space
        positions, table = space.agent_positions, space.table
        moves: Floats = positions + wall_push(positions, table, space.box) - self.anchors
        if space.box.period:
            # A stage may have set a wrapped point, such as `centre`. That jump is no crawling.
            drawn = arm_factors(table) * (table["arm_length"] + LARGEST_NORMAL * table["arm_length_sd"])
            arms = drawn + table["elongation_max"]
            moves = np.where(np.abs(moves) > arms[:, None], space.box.wrap(moves), moves)
        if obstacles := model._dish.obstacles:
            moves = obstacles.correct(self.anchors, directions(self.before), moves, table)
        if model.parameters.repulsion and len(table):
            own = moves.copy()
            moves += self._contact_pushes(moves)
            moves += wall_push(self.anchors + moves, table, space.box)
            if obstacles:
                moves = own + obstacles.correct(self.anchors + own, directions(table), moves - own, table)
        if not np.isfinite(moves).all():
            cell_id = table["id"][~np.isfinite(moves).all(axis=1)][0]
            raise InputError(f"The position of cell {cell_id} is not finite at tick {model.tick}.")
        positions[:] = np.clip(space.box.wrap(self.anchors + moves), *space.dimensions.T)
        table["displacement_x"] += moves[:, 0]
        table["displacement_y"] += moves[:, 1]
        table["path_length"] += np.hypot(*moves.T)

    def _fluctuate(self) -> None:
        """a ← k a + √(1 − k²) ξ, with k = exp(−1/τ)."""
        table = self.model.space.table
        rows = np.flatnonzero(table["arm_fluctuation"])
        if len(rows):
            rate = 1 / table["fluctuation_time"][rows]
            fresh = np.sqrt(-np.expm1(-2 * rate)) * draw_fluctuations(
                self.model.seed, table["id"][rows], self.model.tick
            )
            table["passing_draw"][rows] = np.exp(-rate) * table["passing_draw"][rows] + fresh

    def _advance_attractant(self) -> None:
        space, given, dish = self.model.space, self.model.parameters, self.model._dish
        dish.follow(given, space.table)  # a stage may have begun to secrete
        dish.advance(space.agent_positions, space.table, given, given.threads or default_threads())

    def _undo(self) -> None:
        space = self.model.space
        space.agent_positions[:], space.table[:] = self.anchors, self.before


def end_cycle(model: "CellModel", *, with_steps: bool) -> None:
    """What follows the stages."""
    agents = model.agents
    for agent in list(agents) if with_steps else ():
        if agent in agents:  # an earlier one may have removed it
            agent.step()
    model._change_all_cells()


def record_computed_traits(model: "CellModel") -> None:
    """Contacts and pictures read the table, so it must hold what a subclass computes."""
    for kind, cells in model.agents_by_type.items():
        if issubclass(kind, Cell) and (names := computed_traits(kind)):
            for cell in cells:
                for name in names:
                    getattr(Body, name).__set__(cell, getattr(cell, name))
