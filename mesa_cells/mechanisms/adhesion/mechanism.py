"""The part of adhesion in a model."""

from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.arms import Arms
from mesa_cells.compiled.bounds import all_between
from mesa_cells.compiled.launch import Launch
from mesa_cells.compiled.threads import in_parts
from mesa_cells.errors import Message
from mesa_cells.mechanisms.adhesion import equations, kernel, solver
from mesa_cells.mechanisms.adhesion.equations import Bonds
from mesa_cells.mechanisms.adhesion.settings import Between
from mesa_cells.mechanisms.balance import Balance
from mesa_cells.mechanisms.built_in import BuiltIn, Tips
from mesa_cells.parameters import Parameters
from mesa_cells.support.arrays import Floats, Integers, Mask
from mesa_cells.support.kinds import index_of
from mesa_cells.support.memory import for_the_last

if TYPE_CHECKING:
    from mesa_cells.model.cells import Cells

LARGEST_ERROR = 1e-4  # R_l
UNCONVERGED = Message(
    "bonds_unconverged",
    "The balance of bonds has not converged: moves may be wrong by more than {largest_error:g R_l}. Some bonds "
    "are too stiff beside others, or beside the substrate. Lower `adhesion.strength`.",
    largest_error=LARGEST_ERROR,
)
_ALL_FREE = np.empty((0, 0), bool)


class Adhesion(BuiltIn):
    watched = (equations,)
    _last = np.empty(0, int), np.empty((0, 2), int)  # ids, and the last cycle's bonds as places in those

    @property
    def on(self) -> bool:
        table, listed = self.model.space.table, self.model.parameters.value_of("adhesion.between")
        return bool(listed) or not all(
            all_between(table[f"adhesion.{name}"], 0.0, 0.0) for name in ("strength", "inhibition")
        )

    def couples(self) -> bool:
        return True

    def contract(self, cells: "Cells", arms: Arms, balance: Balance) -> None:
        model, tick = self.model, self.model.cycle
        assert tick
        anchors, table, free, between = tick.positions, tick.table, tick.grown, _by_kinds(model.parameters)
        for barrier in model._mechanism_set.barriers:
            clear = ~barrier.stops(Tips(np.arange(len(table)), anchors, arms.tip, arms.base))
            free = clear if free is None else free & clear
        rows: slice | Integers = slice(None)
        if not (tick.launch or np.isfinite(anchors).all()):
            return  # the engine names the cell
        if tick.launch or not tick.runs_in_python("bonds"):
            launch = tick.launch or Launch(anchors, table, model.parameters)
            rows, bonds = _compiled_bonds(launch, arms, free, between, balance)
            shifts = solver.solve(bonds, launch.threads)
        else:
            free = np.ones(arms.length.shape, bool) if free is None else free
            bonds, shifts = equations.bind(anchors, table, arms, free, between, model.space.box, balance), None
        if shifts is None:
            shifts, error = equations.solve(bonds)
            if not error <= LARGEST_ERROR:
                model._notice(UNCONVERGED)
        balance.shift[rows, 0], balance.shift[rows, 1] = shifts.T
        self._last = table["id"][rows].copy(), bonds.pairs

    def links(self) -> Integers:
        return self._last[0][self._last[1]]


@for_the_last
def _by_kinds(given: Parameters) -> Floats:
    strengths = np.full((len(given.kinds) + 1,) * 2, -1.0)
    for *names, strength in (given.value_of("adhesion.between") or Between()).pairs():
        one, other = (index_of(name, given.kinds) + 1 for name in names)
        strengths[one, other] = strengths[other, one] = strength
    return strengths


def _compiled_bonds(
    launch: Launch, arms: Arms, free: Mask | None, between: Floats, balance: Balance
) -> tuple[Integers, Bonds]:
    """As `equations.bind`, for the cells in the order of the rows that it returns."""
    anchors, table, count, threads = launch.positions, launch.table, len(launch.table), launch.threads
    bodies, centres = launch.room(2 * count, kernel.BODY), np.empty((count, 2))
    lines = arms.base, arms.direction, arms.length
    farthest, widest = map(
        max, zip(*in_parts(kernel.measure_bodies, count, threads, anchors, table, lines, bodies, centres), strict=True)
    )
    grid, grip, traction = launch.bins(centres, farthest + widest), np.empty(count), np.empty((2, count))
    in_parts(kernel.in_order, count, threads, grid[0], bodies[:count], bodies[count:])
    scene = (
        *(anchors, bodies[count:], *lines, arms.stiffness, _ALL_FREE if free is None else free, between),
        *(launch.periods, launch.walls, balance.torque, balance.restoring, grip, traction),
    )
    found = in_parts(kernel.bind, count, threads, grid, widest, scene)
    total, force, first = sum(map(len, found)), traction.copy(), 0
    pairs, strengths = np.empty((total, 2), np.uint32), np.empty(total)
    for bonds in found:
        kernel.add_forces(bonds, force, pairs[first:], strengths[first:])
        first += len(bonds)
    return grid[0], Bonds(pairs, strengths, grip, traction.T, force.T)


MECHANISM = Adhesion
