"""The part of the model that holds cells: making, numbering, adding and removing them."""

import math
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from itertools import repeat
from typing import TYPE_CHECKING, Unpack, cast

import mesa
import numpy as np
from numpy.typing import ArrayLike

from mesa_cells.cell import Cell
from mesa_cells.errors import InputError
from mesa_cells.mechanisms.attractant.mechanism import AttractantMechanism
from mesa_cells.mechanisms.base import Mechanism
from mesa_cells.mechanisms.mechanism_set import MechanismSet
from mesa_cells.model.clock import Clock
from mesa_cells.model.initial_state import new_rows, new_table
from mesa_cells.parameters import Parameters
from mesa_cells.state import Box, Table, anchor_to_centre, displacements, headings, limits
from mesa_cells.state.names import NewerState
from mesa_cells.state.space import CellSpace
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.support.garbage import uncollected
from mesa_cells.support.keywords import TraitKeywords
from mesa_cells.support.kinds import index_of
from mesa_cells.support.scale import LENGTH
from mesa_cells.support.schema import About, Values
from mesa_cells.units import Units

if TYPE_CHECKING:
    from mesa_cells.engines.tick import Tick
    from mesa_cells.model.cell_model import CellModel

_MESAS_IDS = getattr(mesa.Agent, "_ids", {})


class Population(Clock):
    """The base of `CellModel`."""

    _lab_units: Units

    def __init__(self, parameters: Parameters, cell_class: type[Cell], mechanisms: Iterable[Mechanism] = ()) -> None:
        super().__init__(rng=parameters.seed)
        self.parameters, self.cell_class = parameters, cell_class
        self.space = CellSpace(Box.of(parameters), self.random, parameters.cell_count)
        self._mechanism_set = MechanismSet(cast("CellModel", self), mechanisms)
        self.tick = 0
        self.next_id = 1
        self.cycle: Tick | None = None
        self.patched_cells: set[Cell] = set()
        self._names_given: set[str] = set()  # of NEWER_NAMES
        self._prepared = False  # whether the space holds the rows of the cells being made

    @property
    def positions(self) -> Floats:
        """A copy of all anchor points. Like the arrays below, it is in the order in which cells were made."""
        return _read_only(self.space.agent_positions.copy())

    @property
    def headings(self) -> Floats:
        """Angles from +x, between −π and π."""
        return _read_only(headings(self.space.table))

    @property
    def centres(self) -> Floats:
        """The middles of the bodies."""
        return _read_only(self.space.box.wrap(self.space.agent_positions + anchor_to_centre(self.space.table)))

    @property
    def displacements(self) -> Floats:
        """The sum of each anchor's own moves, never wrapped."""
        return _read_only(displacements(self.space.table))

    @property
    def path_lengths(self) -> Floats:
        """The sum of the lengths of those moves."""
        return _read_only(self.space.table["path_length"].copy())

    @NewerState
    def attractant(self) -> Floats | None:
        """u on its grid, as [y, x] with the lowest y first, or None. You may write into it between cycles."""
        return mechanism.field.values if (mechanism := self._mechanism_set[AttractantMechanism]).on else None

    @attractant.setter  # type: ignore[no-redef]
    def attractant(self, values: ArrayLike) -> None:
        self.attractant[...] = self._lab_units.scale.number("attractant", values, About(unit="u"))

    def add_cell(
        self,
        position: ArrayLike | None = None,
        heading: float | None = None,
        *,
        kind: str | None = None,
        **traits: Unpack[TraitKeywords],
    ) -> Cell:
        """Add a cell between cycles, with the values of its `kind` or the model's. `cell.remove()` takes one out."""
        given: Values = {"position": position, "heading": heading, "kind": kind, **traits}
        return self.cell_class(
            cast("CellModel", self), **{name: value for name, value in given.items() if value is not None}
        )

    def place_cell(self, row: int, value: ArrayLike) -> None:
        """Put a cell's anchor at a point. Within a cycle, edges wait until all cells have moved."""
        value = value if isinstance(value, np.ndarray) else self._lab_units.scale.number("position", value, LENGTH)
        try:
            point = np.array(value, dtype=float)
        except (TypeError, ValueError):
            point = np.empty(0)
        x, y = point.tolist() if point.shape == (2,) else (math.nan, math.nan)
        if not (math.isfinite(x) and math.isfinite(y)):
            raise InputError(f"A position must be two finite numbers, not {value!r:.60}.")
        if not self.cycle and (max(abs(x), abs(y)) >= self.space.least_half or self._mechanism_set.barriers):
            point = self.space.box.wrap(point)
            if self.space.box.period:  # rounding can leave a wrapped point just outside
                point = np.clip(point, *self.space.dimensions.T)
            if (beyond := np.abs(point) > self.space.dimensions[:, 1]).any():
                edge = self.space.dimensions[beyond.argmax(), 1]
                raise InputError(f"Position {point.tolist()} lies outside the edges at ±{edge:g}.")
            if self._mechanism_set.covers(point):
                raise InputError(f"Position {point.tolist()} lies inside an obstacle.")
        self.space.put(row, point)

    def set_up_cell(self, cell: Cell) -> None:
        # The model's traits, and a first pose.
        if not self._prepared:
            self._draw_start(cell, self.parameters)

    def restore_cells(self, anchors: Floats, columns: Mapping[str, ArrayLike], *, construct: bool = True) -> None:
        # Fills an empty model with saved cells.
        ids = np.asarray(columns.get("id", np.zeros(len(anchors), int)))
        table = new_table(self, self.parameters, ids)  # for newer columns
        table["cos"] = 1
        for name, column in columns.items():
            table[name] = column
        self._create(anchors, table, bare=None if construct else repeat(self.cell_class))
        # Again, in case the constructor of a subclass changed them.
        self.space.agent_positions[:], self.space.table[:] = anchors, table

    def register_agent(self, agent: mesa.Agent) -> None:
        self._refuse_within_cycle()
        super().register_agent(agent)
        # Mesa 3.3 numbers agents in a global table that would keep every model alive for ever.
        _MESAS_IDS.pop(self, None)
        agent.unique_id = self.next_id
        self.__dict__["next_id"] += 1  # past the checks on attributes, which would slow the making of many cells

    def deregister_agent(self, agent: mesa.Agent) -> None:
        self._refuse_within_cycle()
        super().deregister_agent(agent)
        self.patched_cells.discard(agent)

    def _is_extended(self) -> bool:
        return type(self).__module__ != "mesa_cells.model.cell_model" or self.cell_class is not Cell

    def _has(self, state: str) -> bool:
        """Whether its parameters give it an attractant, or its cells a kind."""
        if "_mechanism_set" not in vars(self):
            return False
        return bool(self.parameters.kinds) if state == "kind" else self._mechanism_set.built_in[state].on

    def _was_given(self, name: str) -> bool:
        return name in vars(self).get("_names_given", ())

    def _refuse_within_cycle(self) -> None:
        if self.cycle:
            raise InputError("Cells can be added or removed only between cycles, for example in Cell.step.")

    def _remove_cells(self, rows: Integers) -> None:
        for cell in list(map(self.space.members.__getitem__, rows.tolist())):
            cell.remove()

    def _populate(self) -> None:
        given, parts, first = self.parameters, [], 1
        for number, kind in enumerate(given.by_kind(), bool(given.kinds)):
            parts.append(new_rows(self, kind, np.arange(first, first + kind.n_cells), first=True))
            parts[-1][1]["kind"], first = number, first + kind.n_cells
        anchors, table = map(np.concatenate, zip(*parts, strict=True)) if len(parts) > 1 else parts[0]
        limits.check_crowding(given, anchors)
        with uncollected() if self.cell_class.__init__ is Cell.__init__ else nullcontext():
            self._create(anchors, table)
        self._mechanism_set.refresh()
        for mechanism in self._mechanism_set.every["begin"]:
            mechanism.begin()

    def _start_as(self, cell: Cell, kind: str) -> None:
        index = index_of(kind, self.parameters.kinds)
        self._draw_start(cell, list(self.parameters.by_kind())[index])
        self.space.state_of(cell)["kind"] = index + 1

    def _draw_start(self, cell: Cell, given: Parameters) -> None:
        anchor, state = self.space.one_row(self.space.row_of(cell))
        anchor[:], state[:] = new_rows(self, given, np.array([cell.unique_id]), first=False)

    def _create(self, anchors: Floats, table: Table, *, bare: Iterable[type[Cell]] | None = None) -> None:
        """Make a cell for each row. With `bare`, they are of those classes, whose own constructors do not run."""
        model, kinds = cast("CellModel", self), None if bare is None else iter(bare)
        self.space.prepare(anchors, table)
        self._prepared = True
        try:
            for cell_id in table["id"].tolist():
                self.__dict__["next_id"] = cell_id
                if kinds is None:
                    self.cell_class(model)
                else:
                    kind = next(kinds)
                    Cell.__init__(kind.__new__(kind), model)
        finally:
            self._prepared = False


def _read_only(array: Floats) -> Floats:
    """Writing to a copy would change no cell, so it raises instead."""
    array.flags.writeable = False
    return array
