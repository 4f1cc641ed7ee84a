"""The part of fibres in a model."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from mesa_cells.arms import Arms, unit_vector
from mesa_cells.compiled.bounds import all_between
from mesa_cells.compiled.steps import Arguments
from mesa_cells.errors import InputError, Message
from mesa_cells.mechanisms.built_in import BuiltIn
from mesa_cells.mechanisms.declaration import NEEDS_A_BOX
from mesa_cells.mechanisms.fibres import equations, kernel
from mesa_cells.mechanisms.fibres.equations import Complexes
from mesa_cells.mechanisms.fibres.reading import load_fibres, stretched_fibres
from mesa_cells.mechanisms.fibres.remodelling import FibreGrid
from mesa_cells.mechanisms.fibres.settings import DECLARATION, ever_has_grid, has_grid, q_of
from mesa_cells.parameters import Parameters
from mesa_cells.state import Table, anchor_to_centre, directions
from mesa_cells.state.limits import require_memory
from mesa_cells.support.arrays import Floats
from mesa_cells.support.kinds import name_in

if TYPE_CHECKING:
    from mesa_cells.mechanisms.mechanism_set import MechanismSet
    from mesa_cells.model import CellModel
    from mesa_cells.model.cells import Cells

MAX_SQUARES, BYTES_PER_SQUARE = 25_000_000, 70
LAID_ANEW = Message(
    "fibres_laid_anew",
    "A change of `fibres.angle` or `fibres.order` lays all fibres anew, so what cells had remodelled is gone.",
)


def grid_shape(given: Parameters) -> tuple[int, int]:
    columns, rows = (max(math.ceil(side / given.value_of("fibres.spacing") - 1e-6), 1) for side in given.box_sides)
    if rows * columns > MAX_SQUARES:
        raise InputError(
            f"A grid of fibres with {columns:,} × {rows:,} squares is past the limit of {MAX_SQUARES:,}. "
            "Raise fibres.spacing, or shrink the box."
        )
    require_memory(rows * columns * BYTES_PER_SQUARE, "The grid of fibres", "Raise fibres.spacing.")
    return rows, columns


class Fibres(BuiltIn):
    steps, watched = kernel.STEPS, (equations,)
    readers: ClassVar = {"fibres.file": load_fibres}

    def __init__(self, model: "CellModel", others: "MechanismSet") -> None:
        super().__init__(model, others)
        given, self._uniform = model.parameters, 0j
        self._grid: FibreGrid | None = None
        self._notices: list[str] = []
        if path := given.value_of("fibres.file"):
            loaded = load_fibres(path)
            q, self._notices = stretched_fibres(loaded, given, grid_shape(given))
            self._grid, others.digests["fibres.file"] = FibreGrid(q, model.space.box), loaded.digest
        self.follow(given)

    @property
    def on(self) -> bool:
        return bool(self._grid or self._uniform)

    @classmethod
    def check_size(cls, given: Parameters) -> None:
        if ever_has_grid(given):
            grid_shape(given)

    def follow(self, given: Parameters) -> None:
        if given.value_of("fibres.file"):
            return
        uniform, box = q_of(given.value_of("fibres.angle"), given.value_of("fibres.order")), self.model.space.box
        if uniform != self._uniform and self._grid:
            self._grid, self._notices = None, [LAID_ANEW] * bool(self.model.tick)
        self._uniform = uniform
        if not self._grid and (has_grid(given) or self.couples()):
            if not any(box):
                raise InputError(NEEDS_A_BOX.format("Remodelling"))
            self._grid = FibreGrid(np.full(grid_shape(given), uniform), box)

    def q_at(self, points: Floats) -> Complexes:
        if self._grid:
            return equations.interpolated(self._grid.q, self.model.space.box, points)
        return np.full(points.shape[:-1], self._uniform)

    def arguments(self) -> Arguments:
        return True, self._uniform, self._grid.q if self._grid else kernel.NO_GRID

    def adhere(self, cells: "Cells", arms: Arms) -> None:
        space = self.model.space
        q = self.q_at(space.agent_positions[:, None] + arms.tip)
        arms.stiffness *= equations.hold_factors(space.table["fibres.guidance"][:, None], q, arms.direction)

    def couples(self) -> bool:
        return not all_between(self.model.space.table["fibres.remodelling"], 0.0, 0.0)

    def ticks_to_wait(self) -> float:
        return 1 if self._grid and self.couples() else math.inf

    def after_tick(self) -> None:
        model = self.model
        if self._grid and not model._mechanism_set.pauses(model.tick - 1):
            self._grid.remodel(self._centres(), model.space.table)

    def _centres(self) -> Floats:
        return self.model.space.agent_positions + anchor_to_centre(self.model.space.table)

    def state(self) -> Any:
        return self._grid and (self._grid.q.view(float).copy(), self._grid.order_sum, self._notices)

    def restore(self, state: Any) -> None:
        self._grid, self._notices = FibreGrid(state[0].view(complex), self.model.space.box, state[1]), state[2]

    def statistics(self) -> dict[str, float]:
        given, table = self.model.parameters, self.model.space.table
        if not (self.on or DECLARATION.has_field(given)):
            return {}
        q = self.q_at(self._centres())
        found = _alignment(q, table) | {"mean_fibre_order": self._grid.mean_order if self._grid else abs(self._uniform)}
        for number, kind in enumerate(given.kinds, 1):
            rows = table["kind"] == number
            found |= {name_in(kind["name"], name): value for name, value in _alignment(q[rows], table[rows]).items()}
        return found

    def notices(self) -> Iterator[str]:
        yield from self._notices

    def directors(self, points: Floats) -> Floats:
        q = self.q_at(points)
        return np.abs(q)[..., None] * unit_vector(np.angle(q) / 2)


def _alignment(q: Complexes, table: Table) -> dict[str, float]:
    """The mean of cos 2(θ − φ), in which each cell counts by the order S at its centre."""
    along, orders = equations.along(q, directions(table)), np.abs(q)
    total = float(orders.sum()) or math.nan
    residuals = along - orders * (alignment := float(along.sum()) / total)
    if table["parent"].any():  # only clones are independent
        residuals = np.bincount(np.unique(table["founder"], return_inverse=True)[1], residuals).astype(float)
    error = math.sqrt(len(residuals) * residuals.var(ddof=1)) / total if len(residuals) > 1 else math.nan
    return {"fibre_alignment": alignment, "fibre_alignment_sem": error}


def fibre_field(model: "CellModel") -> Complexes:
    """A copy of the fibres, as Q = S exp(2iφ) in squares that fill the box, shaped [y, x] with the lowest y first.

    `abs(q)` is their order, and `np.angle(q) / 2` their angle. Fibres that have no grid are one square.
    """
    fibres = model._mechanism_set[Fibres]
    return fibres._grid.q.copy() if fibres._grid else np.full((1, 1), fibres._uniform)


MECHANISM = Fibres
