"""The part of the model that holds cells: making, numbering, adding and removing them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Unpack, cast

import mesa
import numpy as np
from numpy.typing import ArrayLike

from mesa_cells.cell import Cell
from mesa_cells.crowd.placement import draw_poses
from mesa_cells.errors import InputError
from mesa_cells.model.clock import Clock
from mesa_cells.parameters import TRAITS, Parameters
from mesa_cells.state import CELL_STATE, Box, Table, anchor_to_centre, displacements, limits, wall_push
from mesa_cells.state.draws import draw_variation
from mesa_cells.state.space import CellSpace
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.support.keywords import TraitKeywords
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from mesa_cells.engines.agents import Cycle
    from mesa_cells.model.cell_model import CellModel


class Population(Clock):
    """The base of `CellModel`."""

    def __init__(self, parameters: Parameters, cell_class: type[Cell]) -> None:
        super().__init__(rng=parameters.seed)
        self.parameters, self.cell_class = parameters, cell_class
        self.space = CellSpace(Box.of(parameters), self.random, parameters.n_cells)
        self.tick = 0
        self.next_id = 1
        self.cycle: Cycle | None = None
        self.patched_cells: set[Cell] = set()
        self._names_given: set[str] = set()  # of NEWER_NAMES
        self._prepared: tuple[Floats, Table] | None = None

    @property
    def positions(self) -> Floats:
        """A copy of all anchor points. Like the arrays below, it is in the order in which cells were made."""
        return _read_only(self.space.agent_positions.copy())

    @property
    def headings(self) -> Floats:
        """Angles from +x, between −π and π."""
        return _read_only(np.arctan2(self.space.table["sin"], self.space.table["cos"]))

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

    def add_cell(
        self, position: ArrayLike | None = None, heading: float | None = None, **traits: Unpack[TraitKeywords]
    ) -> Cell:
        """Add a cell between ticks. `cell.remove()` takes one out."""
        given: Values = {"position": position, "heading": heading, **traits}
        return self.cell_class(
            cast("CellModel", self), **{name: value for name, value in given.items() if value is not None}
        )

    def place_cell(self, row: int, value: ArrayLike) -> None:
        """Put a cell's anchor at a point. Within a cycle, edges wait until all cells have moved."""
        try:
            point = np.array(value, dtype=float)
        except (TypeError, ValueError):
            point = np.empty(0)
        if point.shape != (2,) or not np.isfinite(point).all():
            raise InputError(f"A position must be two finite numbers, not {value!r:.60}.")
        if not self.cycle:
            point = self.space.box.wrap(point)
            if self.space.box.period:  # rounding can leave a wrapped point just outside
                point = np.clip(point, *self.space.dimensions.T)
            if (beyond := np.abs(point) > self.space.dimensions[:, 1]).any():
                edge = self.space.dimensions[beyond.argmax(), 1]
                raise InputError(f"Position {point.tolist()} lies outside the edges at ±{edge:g}.")
        self.space.agent_positions[row] = point

    def set_up_cell(self, cell: Cell) -> None:
        # The model's traits, and a first pose.
        row = self.space.row_of(cell)
        anchors, table = self._prepared or self._new_rows(np.array([cell.unique_id]))
        index = row if self._prepared else 0
        self.space.agent_positions[row], self.space.table[row] = anchors[index], table[index]

    def restore_cells(self, anchors: Floats, columns: Mapping[str, ArrayLike], *, construct: bool = True) -> None:
        # Fills an empty model with saved cells.
        table = self._new_rows(np.asarray(columns.get("id", np.zeros(len(anchors), int))))[1]  # for newer columns
        for name, column in columns.items():
            table[name] = column
        self._create(anchors, table, construct=construct)
        # Again, in case the constructor of a subclass changed them.
        self.space.agent_positions[:], self.space.table[:] = anchors, table

    def register_agent(self, agent: mesa.Agent) -> None:
        self._refuse_within_cycle()
        super().register_agent(agent)
        # Mesa 3.3 numbers agents in a global table that would keep every model alive for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        agent.unique_id = self.next_id
        self.next_id += 1

    def deregister_agent(self, agent: mesa.Agent) -> None:
        self._refuse_within_cycle()
        super().deregister_agent(agent)
        self.patched_cells.discard(agent)

    def _is_extended(self) -> bool:
        return type(self).__module__ != "mesa_cells.model.cell_model" or self.cell_class is not Cell

    def _was_given(self, name: str) -> bool:
        return name in vars(self).get("_names_given", ())

    def _refuse_within_cycle(self) -> None:
        if self.cycle:
            raise InputError("Cells can be added or removed only between ticks, for example in Cell.step.")

    def _populate(self) -> None:
        given = self.parameters
        anchors, table = self._new_rows(np.arange(1, given.n_cells + 1), given.start_positions, given.start_headings)
        limits.check_crowding(given, anchors)
        self._create(anchors, table)

    def _create(self, anchors: Floats, table: Table, *, construct: bool = True) -> None:
        self._prepared, model = (anchors, table), cast("CellModel", self)
        for cell_id in table["id"].tolist():
            self.next_id = cell_id
            if construct:
                self.cell_class(model)
            else:
                Cell.__init__(self.cell_class.__new__(self.cell_class), model)
        self._prepared = None

    def _new_rows(
        self, ids: Integers, anchors: ArrayLike | None = None, headings: ArrayLike | None = None
    ) -> tuple[Floats, Table]:
        drawn_anchors, drawn_headings = draw_poses(self.parameters, self.parameters.seed or 0, ids)
        points = drawn_anchors if anchors is None else np.asarray(anchors, dtype=float).reshape(-1, 2)
        angles = drawn_headings if headings is None else headings
        table = np.zeros(len(ids), CELL_STATE)
        table["id"], table["born"], table["cos"], table["sin"] = (
            ids,
            self.tick,
            np.cos(angles),
            np.sin(angles),
        )
        table["lasting_draw"], table["passing_draw"] = draw_variation(self.parameters.seed or 0, ids)
        for name in TRAITS:
            table[name] = getattr(self.parameters, name)
        box = self.space.box
        return np.clip(box.wrap(points + wall_push(points, table, box)), *self.space.dimensions.T), table


def _read_only(array: Floats) -> Floats:
    """Writing to a copy would change no cell, so it raises instead."""
    array.flags.writeable = False
    return array
