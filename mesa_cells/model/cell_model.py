"""The Mesa model."""

from collections.abc import Callable
from os import PathLike
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from mesa_cells import engines
from mesa_cells.arms import Arms, rotate
from mesa_cells.cell import Cell
from mesa_cells.crowd.contacts import contact_pushes
from mesa_cells.crowd.stiffening import StiffeningField
from mesa_cells.engines.overrides import MODEL_HOOKS
from mesa_cells.errors import InputError
from mesa_cells.model.checkpoint import load_model, save_model
from mesa_cells.model.collection import CellCollector, Reporters, progress_of, summarise
from mesa_cells.model.population import Population
from mesa_cells.parameters import MAX_TICKS, TRAITS, Parameters
from mesa_cells.state import Table, limits
from mesa_cells.state.draws import ArmDraws, draw_arms
from mesa_cells.state.seeds import Rng, choose_seed
from mesa_cells.substrates import Substrate, build_substrate, own_substrate
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.support.keywords import ModelAttributes, ModelKeywords
from mesa_cells.support.schema import Values, whole_number
from mesa_cells.support.slips import refuse_class_values, warn_if_misspelt
from mesa_cells.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PARAMETER_NAMES = frozenset(Parameters.model_fields)


class CellModel(Population, ModelAttributes):
    """Cells that crawl on a substrate. By default each is an independent run, as in the paper.

    Args:
        n_cells: Number of cells.
        cell_class: The subclass of `Cell` to fill the model with.
        record_cells: Also collect one row for each cell in each step.
        record_crowd: Collect the statistics of crowds even for independent cells.
        reporters: More columns for the DataCollector, as functions of the model.
        stop_tick: The tick at which `step` stops advancing and `running` turns false.
        rng: Mesa's name for the seed. Given together with `seed`, it picks a replicate.
        **kwargs: Any name in `Parameters`, `seed` among them. `substrate` may also be a
            `Substrate` or a function of (x, y).

    Each parameter is also an attribute, and setting it is the same as calling `update`.
    """

    ORIGINAL_HOOKS: ClassVar[dict[str, object]]
    running: bool

    # `seed` stays out of the signature, or batch_run in Mesa 3.5 would overwrite it.
    # SolaraViz in Mesa 3.3 takes `**kwargs` under no other name.
    def __init__(
        self,
        n_cells: int | None = None,
        *,
        cell_class: type[Cell] = Cell,
        record_cells: bool = False,
        record_crowd: bool = False,
        reporters: Reporters | None = None,
        stop_tick: int | None = None,
        rng: Rng | None = None,
        **kwargs: Unpack[ModelKeywords],
    ) -> None:
        if not (isinstance(cell_class, type) and issubclass(cell_class, Cell)):
            raise InputError(f"cell_class must be a subclass of mesa_cells.Cell, not {cell_class!r:.60}.")
        values: Values = dict(kwargs) if n_cells is None else {"n_cells": n_cells, **kwargs}
        own = own_substrate(values)
        given = Parameters(**values)
        given = given.replace(seed=choose_seed(given.seed, rng))
        limits.check_population(given, given.engine == "agents" or cell_class is not Cell)
        early_attributes = set(vars(self))
        super().__init__(given, cell_class)
        self.stop_tick = None if stop_tick is None else whole_number("stop_tick", stop_tick, 0, MAX_TICKS)
        self._ticks_in_this_step: int | None = None
        self._progress: Callable[[int], object] | None = None
        self._own_substrate, self._substrate = own, own or build_substrate(given)
        # What a subclass adds beyond these is saved with the model.
        self.built_in_attributes = {*vars(self), "built_in_attributes", "datacollector"} - early_attributes
        self._populate()
        engines.choose_engine(self)
        self.datacollector = CellCollector(self, reporters or {}, record_cells, record_crowd)
        self.datacollector.collect(self)

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        refuse_class_values(cls, PARAMETER_NAMES, "Pass it to super().__init__.")

    def __setattr__(self, name: str, value: object) -> None:
        if name in PARAMETER_NAMES and "_substrate" not in vars(self):
            raise InputError(f"{name} is a parameter. Pass it to super().__init__ instead of setting it before.")
        warn_if_misspelt(name, PARAMETER_NAMES)
        super().__setattr__(name, value)

    # Running

    def step(self) -> None:
        """Run `ticks_per_step` cycles, then collect data."""
        ticks = self._ticks_in_this_step or self.parameters.ticks_per_step
        if self.stop_tick is not None and self._ticks_in_this_step is None:
            ticks = max(min(ticks, self.stop_tick - self.tick), 0)
            # Not sooner, since batch_run in Mesa 3.3 drops the last step of a model that stops.
            self.running = self.running and ticks > 0
        whole_number("the last tick", self.tick + ticks, 0, MAX_TICKS)
        try:
            for done in engines.pieces(self, ticks):
                if self._progress:
                    self._progress(done)
        finally:
            self.datacollector.collect(self)

    def run(
        self, ticks: int, *, collect_every: int | None = None, progress: Callable[[int], object] | None = None
    ) -> None:
        """Run this many more cycles, collecting data at the end and every `collect_every` cycles.

        If a subclass has its own `step`, that is called every `ticks_per_step` cycles instead, until it
        sets `running` to false.
        `progress` is called now and then with the number of cycles done since its last call.
        """
        end = self.tick + whole_number("ticks", ticks, 0, MAX_TICKS - self.tick)
        stride = ticks if collect_every is None else whole_number("collect_every", collect_every, 1, MAX_TICKS)
        if type(self).step is not CellModel.step:
            stride = min(stride, self.parameters.ticks_per_step)
        self._progress = progress
        try:
            while (start := self.tick) < end:
                self._ticks_in_this_step = min(stride, end - start)
                was_running = self.running
                self.step()
                if was_running and not self.running:
                    break
                if self.tick == start:
                    raise InputError(f"{type(self).__name__}.step ran no cycle. It must call super().step().")
        finally:
            self._ticks_in_this_step = self._progress = None

    def update(self, **changes: Unpack[ModelKeywords]) -> None:
        """Change parameters between ticks. A trait is set on every cell."""
        self._update(dict(changes))

    def _update(self, changes: Values) -> None:
        if changes.get("map_file"):
            changes.setdefault("substrate", "map")
        own = own_substrate(changes) if "substrate" in changes else self._own_substrate
        new = self.parameters.replace(**changes)
        for name in changes:
            if Parameters.about()[name].needs_restart and getattr(new, name) != getattr(self.parameters, name):
                raise InputError(f"{name} cannot change during a run. Make a new model with it.")
        limits.check_crowding(new, self.space.agent_positions)
        self._substrate = own or build_substrate(new)
        self.parameters, self._own_substrate = new, own
        for name in changes.keys() & TRAITS:
            self.space.table[name] = getattr(new, name)

    def place_cell(self, row: int, value: ArrayLike) -> None:
        if self.cycle or self.substrate.centre is None:
            return super().place_cell(row, value)
        rows = slice(row, row + 1)
        before = progress_of(self, rows)
        super().place_cell(row, value)
        self.space.table["progress_offset"][rows] += before - progress_of(self, rows)

    # Looking

    def summary(self) -> dict[str, float]:
        """CF, speed, drift and the four moments, each with its `_sem`, and the crowd's statistics."""
        return summarise(self, crowd=True)

    def plot(self, ax: "Axes | None" = None, *, units: Units | None = None) -> "Figure | Axes":
        """Draw the cells on their substrate. Returns a new figure, or `ax` if you give one."""
        from mesa_cells.plots.dish import plot_dish

        return plot_dish(self, ax, units or Units())

    @property
    def engine(self) -> str:
        """The engine that the next tick will run on."""
        return engines.choose_engine(self)

    @engine.setter
    def engine(self, value: Literal["auto", "compiled", "agents"]) -> None:
        self.update(engine=value)

    @property
    def substrate(self) -> Substrate:
        """The field c(x, y) as an object. Set it to a name, an object or a function."""
        return self._substrate

    @substrate.setter
    def substrate(self, value: str | Substrate | Callable[[float, float], float]) -> None:
        self.update(substrate=value)  # type: ignore[arg-type]

    def next_arms(self, rows: slice | ArrayLike = slice(None)) -> Arms:
        """The arms that the built-in stages will grow in the coming cycle, for all cells or some.

        Arrays are shaped (cells, arms, …). A cell with fewer arms than others is padded with
        arms of no length and no stiffness. The model does not change.
        """
        chosen = rows if isinstance(rows, slice) else np.asarray(rows, dtype=None if np.size(rows) else int)
        table, column = self.space.table[chosen], np.arange(len(self.space.table))[chosen, None]
        traits = SimpleNamespace(**{name: table[name][:, None] for name in TRAITS})
        index = np.arange(table["n_arms"].max(initial=1))
        grown = index < traits.n_arms
        # Padding repeats the first arm, which leaves the least signal among the tips as it is.
        draws = draw_arms(self.seed, table["id"], self.tick, len(index))
        arms = Arms.grow(traits, ArmDraws(*(np.where(grown, values, values[:, :1]) for values in draws)))
        offsets = rotate(arms.tip, self.headings[column])
        arms.stiffness = grown * self._sense(column, offsets, self.stiffening_field())
        arms.regulate(traits, self.parameters.baseline)
        arms.length *= grown
        return arms

    # What the stages ask of the model. Overriding one selects the agents engine.

    def draws_for(self, cell: Cell) -> ArmDraws:
        """The random numbers behind this cell's arms in the present cycle."""
        if self.cycle:
            return self.cycle.draws_for(cell)
        return draw_arms(self.seed, cell.unique_id, self.tick, cell.n_arms)

    def stiffness_at(self, cell: Cell, offsets: Floats) -> Floats:
        """c at tips that lie at `offsets` from the cell's anchor, in the lab frame."""
        field = self.cycle.stiffening if self.cycle else self.stiffening_field()
        return self._sense(self.space.row_of(cell), offsets, field)

    def contact_pushes(self, anchors: Floats, before: Table, moves: Floats) -> Floats:
        """What repulsion adds to the moves that cells planned from `anchors`."""
        return contact_pushes(anchors, before, moves, self.space.table, self.parameters.repulsion, self.space.box)

    def stiffening_field(self) -> StiffeningField | None:
        """What the cells now add to c, or None if stiffening is off."""
        if not self.parameters.stiffening:
            return None
        return StiffeningField(self.centres, self.stiffening, self.stiffening_range, self.space.box)

    def _sense(self, rows: int | Integers, offsets: Floats, field: StiffeningField | None) -> Floats:
        anchors, box = self.space.agent_positions[rows], self.space.box
        stiffness = self.substrate.sense(anchors, offsets, box)
        if field:
            stiffness = stiffness + field.at(anchors + offsets, rows)
        if box.wall:
            stiffness = stiffness * (np.abs(anchors + offsets).max(axis=-1) <= box.wall)
        return stiffness

    # Storing

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write all that is needed to go on bit for bit."""
        save_model(self, path, overwrite=overwrite)

    @classmethod
    def load(cls, path: str | PathLike[str], **code: Any) -> Self:
        """Read a saved model. A file holds no code: pass `substrate`, `cell_class` or `reporters` again.

        A subclass's own constructor is not run; the attributes that it set come from the file.
        """
        return load_model(cls, path, **code)[0]

    @classmethod
    def _blank(cls, arguments: Values) -> Self:
        """For loading. A subclass's constructor may take other arguments, and what it did is in the file."""
        model = cls.__new__(cls)
        CellModel.__init__(model, **arguments)
        return model


def _parameter(name: str) -> property:
    return property(lambda model: getattr(model.parameters, name), lambda model, value: model.update(**{name: value}))


CellModel.ORIGINAL_HOOKS = {name: getattr(CellModel, name) for name in MODEL_HOOKS}
for _name in PARAMETER_NAMES - vars(CellModel).keys():
    setattr(CellModel, _name, _parameter(_name))
