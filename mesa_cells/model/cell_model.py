"""The Mesa model."""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import chain
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, Unpack

import mesa
import numpy as np
from numpy.typing import ArrayLike

from mesa_cells import engines
from mesa_cells.arms import Arms, rotate
from mesa_cells.cell import Cell
from mesa_cells.engines.driver import bring_inside
from mesa_cells.engines.overrides import originals_of
from mesa_cells.errors import InputError
from mesa_cells.mechanisms.base import Mechanism
from mesa_cells.mechanisms.built_in import Sensor, Tips
from mesa_cells.mechanisms.checks import checked_mechanisms, refuse_lazy
from mesa_cells.mechanisms.contacts.mechanism import Contacts
from mesa_cells.mechanisms.stiffening.equations import StiffeningField
from mesa_cells.model.batch_run import batch_run_in_progress
from mesa_cells.model.cells import Cells
from mesa_cells.model.checkpoint import load_model, save_model
from mesa_cells.model.collection import CellCollector, Reporters, by_chance, summarise
from mesa_cells.model.division import add_daughters
from mesa_cells.model.goal import Goal
from mesa_cells.model.notices import check_reach, notices_before_cycles
from mesa_cells.model.own_mechanisms import marks_of
from mesa_cells.model.rows import RowKeeper
from mesa_cells.model.stepping import Stepper
from mesa_cells.model.updates import Updatable, with_baseline_of
from mesa_cells.parameters import ATTRIBUTE_NAMES, NEWER_NAMES, Parameters, flat
from mesa_cells.state import Table, arm_factors, directions, limits, trait_columns, wall_push
from mesa_cells.state.draws import ArmDraws, draw_arms
from mesa_cells.state.names import NewerName, check_class_values
from mesa_cells.state.seeds import Rng, choose_seed
from mesa_cells.substrates import Substrate, own_substrate
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.support.keywords import ModelAttributes, Quantity, ScaledKeywords
from mesa_cells.support.notices import gathering, notice
from mesa_cells.support.quantities import has_unit
from mesa_cells.support.schema import Values
from mesa_cells.support.typos import refuse_class_values, warn_if_misspelt
from mesa_cells.units import SCALE, Units, check_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mesa_cells.runs.recording import Recording

_RESERVED = ATTRIBUTE_NAMES - NEWER_NAMES
_COUNTERS = frozenset({"tick", "steps", "time", "agent_id_counter"})  # set too often to check


class _Default(cached_property[Any]):
    """A property that a subclass may replace by assigning. Unlike its base, it stores nothing."""

    def __get__(self, model: Any, owner: type | None = None) -> Any:
        return self if model is None else self.func(model)


class CellModel(Updatable, ModelAttributes):
    """Cells that crawl on a substrate. By default each is an independent run, as in the paper.

    Args:
        n_cells: Number of cells.
        cell_class: The subclass of `Cell` to fill the model with.
        record_cells: Also collect one row for each cell in each step.
        record_crowd: Collect the statistics of crowds even for independent cells.
        reporters: More columns for the DataCollector, as functions of the model.
        mechanisms: Objects of `Mechanism`, which act on all cells at once, in this order.
        each_cycle: A function that changes all cells at once. It is called with `Cells` after each cycle.
        stop_tick: The tick at which `step` stops advancing and `running` turns false.
        rng: Mesa's name for the seed. Given together with `seed`, it picks a replicate.
        **kwargs: Any name in `Parameters`, `seed` among them. `substrate` may also be a
            `Substrate` or a function of (x, y). A value may be a quantity, such as "22 h", on the scale that
            `length_um`, `tick_minutes`, `stiffness_unit` and `attractant_unit` give. Those four are no attributes.

    Each parameter is also an attribute, and setting it is the same as calling `update`. But a subclass may
    have attributes of its own named like the parameters beyond the paper's, so there only `update` sets those.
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
        each_cycle: Callable[[Cells], object] | None = None,
        mechanisms: Sequence[Mechanism] | Mechanism | None = None,
        stop_tick: int | Quantity | None = None,
        rng: Rng | None = None,
        **kwargs: Unpack[ScaledKeywords],
    ) -> None:
        if not (isinstance(cell_class, type) and issubclass(cell_class, Cell)):
            raise InputError(f"cell_class must be a subclass of mesa_cells.Cell, not {cell_class!r:.60}.")
        if not (each_cycle is None or callable(each_cycle)):
            raise InputError(f"each_cycle must be a function of the cells, not {each_cycle!r:.60}.")
        refuse_lazy(each_cycle, "each_cycle")
        values = flat(kwargs if n_cells is None else {"n_cells": n_cells, **kwargs})
        units = Units.of({name: values.pop(name) for name in SCALE if name in values})
        if "units" in values:
            raise InputError(
                "A model's numbers are in model units. Give units to record or plot, or use Units.convert."
            )
        typed, values = values, units.in_model_units(values)
        named, own = dict(values), own_substrate(values)
        given = Parameters(**with_baseline_of(own, values))
        given = given.model_copy(update=vars(given) | {"seed": choose_seed(given.seed, rng)})  # no second check
        limits.check_population(given, given.engine == "agents" or cell_class is not Cell)
        early_attributes = set(vars(self))
        batch, rules = batch_run_in_progress(), checked_mechanisms(mechanisms)
        super().__init__(given, cell_class, own, batch.own_copies(rules) if batch else rules)
        self._lab_units = units
        self._mechanism_marks = list(map(marks_of, self._mechanism_set.own))
        self._names_given |= NEWER_NAMES & {*named, *chain.from_iterable(given.kinds)}
        self.stop_tick: int | None = None if stop_tick is None else self._lab_units.cycles("stop_tick", stop_tick, 0)
        self._each_cycle = each_cycle
        self._stepper, self._goal = Stepper(self, _PLAIN_STEP, batch.max_steps if batch else None), Goal(self)
        self._user_step: Callable[..., None] = self._stepper.whole_step
        # What a subclass adds beyond these is saved with the model.
        self.built_in_attributes = {*vars(self), "built_in_attributes", "datacollector"} - early_attributes
        self._populate()
        engines.choose_engine(self)
        self.datacollector = CellCollector(self, reporters or {}, record_cells, record_crowd)
        if "tick" not in early_attributes:  # a model that is being loaded brings its rows
            self.datacollector.collect(self)
        self._check_settings(named)
        check_scale(self, typed)

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        refuse_class_values(cls, _RESERVED, "Pass it to super().__init__.")
        check_class_values(cls)

    def __setattr__(self, name: str, value: object) -> None:
        if name in _COUNTERS:
            return super().__setattr__(name, value)
        if name in _RESERVED and "_substrate" not in vars(self):
            raise InputError(f"{name} is a parameter. Pass it to super().__init__ instead of setting it before.")
        warn_if_misspelt(name, ATTRIBUTE_NAMES, unless=lambda meant: meant in NEWER_NAMES and self._is_extended())
        if name == "stop_tick" and has_unit(value):
            value = self._lab_units.cycles(name, value, 0)
        if name == "rng" and vars(self).get("tick"):
            notice("Arms are not drawn from model.rng, so assigning it makes no replicate. Use model.reset_rng(seed).")
        if name == "datacollector" and isinstance(value, mesa.DataCollector):
            RowKeeper.of(value)
        super().__setattr__(name, value)

    # Running

    def step(self) -> None:
        """Run `ticks_per_step` cycles, then collect data."""
        self._stepper.cycles_of_a_step()

    def run(
        self,
        ticks: int | Quantity,
        *,
        collect_every: int | Quantity | None = None,
        progress: Callable[[int], object] | None = None,
    ) -> None:
        """Run this many more cycles, collecting data at the end and every `collect_every` cycles.

        If a subclass has its own `step`, that is called every `ticks_per_step` cycles, however a run is
        cut into calls. The run ends early once `running` turns false.
        `progress` is called now and then with the number of cycles done since its last call.
        """
        self._stepper.run(ticks, collect_every, progress)

    def record(
        self,
        ticks: int | Quantity,
        *,
        every: int | Quantity = 1,
        track_point: Literal["anchor", "centre"] = "anchor",
        units: Units | str | None = None,
        movie: bool = False,
    ) -> "Recording":
        """Run like `run`, and keep the cells' poses `every` so many cycles. `units` may be "lab".

        With `movie`, it also keeps what `save_movie` needs.
        """
        from mesa_cells.runs.recording import Recording

        return Recording(self, every=every, track_point=track_point, units=units, movie=movie).run(ticks)

    def place_cell(self, row: int, value: ArrayLike) -> None:
        if self.cycle or self.substrate.centre is None:
            return super().place_cell(row, value)
        self._goal.follow()
        anchor, state = self.space.one_row(row)
        before = self._goal.progress_of(anchor, state)
        super().place_cell(row, value)
        state["progress_offset"] += before - self._goal.progress_of(anchor, state)

    @property
    def _has_own_constructor(self) -> bool:
        return type(self).__init__ is not CellModel.__init__

    def _prepare_cycle(self) -> None:
        self._schedule_cursor.apply_due(self)
        if computed := _computed_parameters(type(self)):
            self._follow_properties(computed)
        self._goal.follow()
        self._mechanism_set.follow(self.parameters)
        bring_inside(self)
        for mechanism in self._mechanism_set.active["prepare"]:
            mechanism.prepare()
        for text in notices_before_cycles(self):
            self._notice(text)

    def _change_all_cells(self) -> None:
        for mechanism in self._mechanism_set.active["after_cycle"]:
            try:
                with Cells(self) as cells:
                    mechanism.after_cycle(cells)
            except InputError as error:
                raise InputError(f"{type(mechanism).__name__}.after_cycle: {error}") from error
        if self._each_cycle is not None:
            with Cells(self) as cells:
                if (returned := self._each_cycle(cells)) is not None:
                    refuse_lazy(returned, "each_cycle")

    _add_daughters = add_daughters

    def _shift_cells(self, rows: Integers, anchors: Floats, cells: Table, moves: Floats) -> None:
        """Give some cells new rows, and move them from `anchors` as far as walls allow. That is no crawling."""
        space, goal = self.space, self._goal
        for barrier in (barriers := self._mechanism_set.barriers):
            moves = barrier.confine(anchors, directions(cells), moves, cells)
        ends = anchors + moves if barriers else anchors + moves + wall_push(anchors + moves, cells, space.box)
        ends = np.clip(space.box.wrap(ends), *space.dimensions.T)
        cells["progress_offset"] += goal.progress_of(space.agent_positions[rows], cells) - goal.progress_of(ends, cells)
        space.agent_positions[rows], space.table[rows] = ends, cells

    def _cells_for(self, mechanism: Mechanism, method: str) -> Cells:
        return Cells(self, within=f"{type(mechanism).__name__}.{method}")

    # Looking

    def summary(self) -> dict[str, float]:
        """CF, speed, drift and the four moments, each with its `_sem`, and the crowd's statistics.

        With `kinds`, each also has its own, under names such as `kinds.leader.speed`.
        """
        if not self._stepper.busy:
            check_reach(self)
        return summarise(self, crowd=True) | by_chance(self)

    def plot(self, ax: "Axes | None" = None, *, units: Units | str | None = None) -> "Figure | Axes":
        """Draw the cells on their substrate. Returns a new figure, or `ax` if you give one. `units` may be "lab"."""
        from mesa_cells.plots.dish import plot_dish

        return plot_dish(self, ax, self._lab_units.shown_as(units))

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

    @_Default
    def mechanisms(self) -> tuple[Mechanism, ...]:
        """Those that the constructor was given."""
        return self._mechanism_set.own

    def next_arms(self, rows: slice | ArrayLike = slice(None)) -> Arms:
        """The arms that the built-in stages will grow in the coming cycle, before any `Mechanism` changes them.

        Arrays are shaped (cells, arms, …), for all cells or some. A cell with fewer arms than others is padded with
        arms of no length and no stiffness. The model does not change.
        """
        if self._schedule_cursor.next_tick <= self.tick:
            with gathering():
                ahead = copy.deepcopy(self)
                ahead._schedule_cursor.apply_due(ahead)
            return ahead.next_arms(rows)
        chosen = rows if isinstance(rows, slice) else np.asarray(rows, dtype=None if np.size(rows) else int)
        table, column = self.space.table[chosen], np.arange(len(self.space.table))[chosen, None]
        traits = trait_columns(table)
        index = np.arange(table["n_arms"].max(initial=1))
        grown = index < traits.n_arms
        # Padding repeats the first arm, which leaves the least signal among the tips as it is.
        draws = draw_arms(self.seed, table["id"], self.tick, len(index))
        arms = Arms.grow(traits, ArmDraws(*(np.where(grown, values, values[:, :1]) for values in draws)))
        arms.length *= arm_factors(table)[:, None]
        bases, offsets = (rotate(points, self.headings[column]) for points in (arms.base, arms.tip))
        arms.stiffness = grown * self._sense(column, offsets, self._mechanism_set.sensors(), bases)
        arms.regulate(traits, self.parameters.baseline)
        arms.length *= grown
        return arms

    # What the stages ask of the model. Overriding one makes that stage run cell by cell.

    def draws_for(self, cell: Cell) -> ArmDraws:
        """The random numbers behind this cell's arms in the present cycle."""
        if self.cycle:
            return self.cycle.draws_for(cell)
        return draw_arms(self.seed, cell.unique_id, self.tick, cell.n_arms)

    def stiffness_at(self, cell: Cell, offsets: Floats) -> Floats:
        """c at tips that lie at `offsets` from the cell's anchor, in the lab frame."""
        sensors, bases = self.cycle.sensors if self.cycle else self._mechanism_set.sensors(), None
        if (
            sensors
            and self._mechanism_set.barriers
            and cell.arms is not None
            and cell.arms.base.shape == np.shape(offsets)
        ):
            bases = rotate(cell.arms.base, cell.heading)
        return self._sense(self.space.row_of(cell), offsets, sensors, bases)

    def contact_pushes(self, anchors: Floats, before: Table, moves: Floats) -> Floats:
        """What repulsion adds to the moves that cells planned from `anchors`."""
        return self._mechanism_set[Contacts].pushes(anchors, before, moves)

    def stiffening_field(self) -> StiffeningField | None:
        """What the cells now add to c, or None if stiffening is off."""
        if not self.parameters.stiffening:
            return None
        return StiffeningField(self.centres, self.stiffening, self.stiffening_range, self.space.box)

    def _sense(
        self, rows: int | Integers, offsets: Floats, sensors: list[Sensor], bases: Floats | None = None
    ) -> Floats:
        """An arm must not cross an obstacle on its way from its base, or without `bases`, from the centre."""
        anchors, box = self.space.agent_positions[rows], self.space.box
        stiffness = self.substrate.sense(anchors, offsets, box)
        for sensor in sensors:
            stiffness = sensor(Tips(rows, anchors, offsets, bases), stiffness)
        if box.wall:
            stiffness = stiffness * (np.abs(anchors + offsets) <= box.walls).all(axis=-1)
        return stiffness

    # Storing

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write all that is needed to go on bit for bit."""
        save_model(self, path, overwrite=overwrite)

    @classmethod
    def from_file(cls, path: str | PathLike[str], **changes: Any) -> Self:
        """The model of a run file, a fit's model.toml, or a run's summary.json. `changes` win over the file.

        The file's `ticks` become `stop_tick`, so `model.run(model.stop_tick)` repeats the run.
        """
        from mesa_cells.runs.opening import open_model

        return open_model(cls, path, changes)

    @classmethod
    def load(cls, path: str | PathLike[str], **code: Any) -> Self:
        """Read a saved model. It holds no code, so pass any of that again.

        That is `substrate`, `cell_class`, `mechanisms`, `each_cycle` and `reporters`. The constructors of subclasses
        are not run. The attributes of the model, its cells and its mechanisms come from the file.
        """
        return load_model(cls, path, **code)[0]

    @classmethod
    def _blank(cls, arguments: Values, attributes: Values) -> Self:
        """For loading. A subclass's constructor may take other arguments, and what it did is in the file."""
        model = cls.__new__(cls)
        model.__dict__.update(attributes)  # its reporters and properties may read these
        CellModel.__init__(model, **arguments)
        model.built_in_attributes |= {"tick", "next_id", "stop_tick", "running"}
        return model


def _computed_parameters(kind: type[CellModel]) -> list[str]:
    """Those that a subclass replaces with a property. The engines ask the model itself for the other three."""
    if kind is CellModel:
        return []
    above = kind.__mro__[: kind.__mro__.index(CellModel)]
    names = {name for base in above for name in vars(base).keys() & _RESERVED if not callable(vars(base)[name])}
    return sorted(names - {"substrate", "engine", "ticks_per_step"})


def _parameter(name: str) -> property:
    return property(lambda model: getattr(model.parameters, name), lambda model, value: model.update(**{name: value}))


for _name in ATTRIBUTE_NAMES - vars(CellModel).keys():
    setattr(CellModel, _name, NewerName(_name, _parameter(_name)) if _name in NEWER_NAMES else _parameter(_name))
CellModel.ORIGINAL_HOOKS = originals_of(CellModel)
_PLAIN_STEP = CellModel.step
