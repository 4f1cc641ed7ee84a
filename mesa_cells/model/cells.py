"""All cells of a model as arrays, for a `Mechanism` and for `each_cycle`."""

import sys
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mesa_cells.cell import Cell
from mesa_cells.engines.overrides import computed_traits, model_overrides
from mesa_cells.errors import InputError, suggest
from mesa_cells.model.notices import LEAST_CROWD, RELATED
from mesa_cells.parameters import NAMESPACES, NEWER_NAMES, TRAITS, Traits
from mesa_cells.state import as_bytes
from mesa_cells.state.body import checked_trait
from mesa_cells.support.arrays import Converting, Floats, Integers
from mesa_cells.support.scale import ANGLE, LENGTH

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

_POSE = {"positions": LENGTH, "headings": ANGLE}
_STORED = {*_POSE, *TRAITS}
_READ_ONLY = ("ids", "ages", "centres", "displacements", "path_lengths")


class Cells:
    """What a `Mechanism` and `each_cycle` get. Each attribute is an array, with a row for each cell, oldest first.

    You may change `positions`, `headings`, any trait, and any attribute of your own, in place or by assigning.
    `ids`, `ages` (in cycles), `centres`, `displacements` and `path_lengths` are only for reading.
    Changes are checked, and reach the cells, when you call `divide` or `remove`, or return.
    In `adhere` and `push`, only attributes of your own may change.
    """

    __slots__ = ("_arrays", "_census", "_members", "_model", "_seen", "_within")

    def __init__(self, model: "CellModel", within: str = "") -> None:
        """`within` names the method of a mechanism that gets them in the middle of a cycle."""
        self._model, self._within = model, within
        self._seen: object = None  # the model's state when it was first asked for within a cycle
        self._arrays: dict[str, tuple[np.ndarray, np.ndarray | None]] = {}  # each array, and what the cells hold
        self._take_census()

    @property
    def model(self) -> "CellModel":
        """The model, with all changes made so far."""
        self._write_back()
        self._seen = self._seen or (self._within and self._state())
        return self._model

    @property
    def rng(self) -> np.random.Generator:
        """The model's seeded generator."""
        return self._model.rng

    def __enter__(self) -> "Cells":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None:
            self._release_arrays()
            if self._seen and self._seen != self._state():
                self._refuse_within_cycle("a parameter, a pose or a trait")

    def __len__(self) -> int:
        return len(self._model.space.table)

    def divide(self, which: ArrayLike) -> Integers:
        """Give each chosen cell a daughter, a copy of it in the same place. Returns the daughters' rows.

        `which` is a truth value for each cell, or a list of rows. The other cells keep their rows.
        """
        rows, count = self._rows(which), len(self)
        self._release_arrays()
        if len(rows):
            self._model._add_daughters(rows)
            if len(self) >= LEAST_CROWD:
                self._model._notice(RELATED)
        return np.arange(count, count + len(rows))

    def remove(self, which: ArrayLike) -> None:
        """Take the chosen cells out. Later rows move up."""
        rows = self._rows(which)
        self._release_arrays()
        self._model._remove_cells(rows)

    def __getattr__(self, name: str) -> np.ndarray:
        if name.startswith("__") or name in Cells.__slots__:
            raise AttributeError(name)
        if name in _READ_ONLY:
            self._write_back()
            model, table = self._model, self._model.space.table
            if name == "ids":
                return _frozen(table["id"].copy())
            return _frozen(model.tick - table["born"] if name == "ages" else getattr(model, name))
        self._follow_census()
        self._keep_order(name)
        values, held = self._arrays.get(name, (None, None))
        if values is None:
            held = self._read(name)
            self._arrays[name] = (values := self._taking_quantities(name, held.copy())), held
        elif held is not None and _alike(now := self._read(name), held) and _alike(values, held):
            rows = _changed_rows(now, held)  # by way of the model
            values[rows] = held[rows] = now[rows]
        return values

    def __setattr__(self, name: str, value: Any) -> None:
        if name in Cells.__slots__:
            return super().__setattr__(name, value)
        if name in _READ_ONLY or hasattr(Cells, name):
            raise InputError(f"cells.{name} is only for reading.")
        self._follow_census()
        written = self._keep_order(name)
        old, held = self._arrays.get(name, (None, None))
        if old is not None and (written or value is not old) and self._in_table(name):
            self._arrays[name] = old, (held := self._read(name))
        if value is not old:
            value = self._converter(name)(value) if name in _STORED else value
            values, count = _as_column(np.asarray(value)), len(self)
            shape = (count, 2) if name == "positions" else (count, *values.shape[1:] * (name not in _STORED))
            if values.shape not in ((), shape, shape[1:]):
                raise InputError(
                    f"cells.{name} takes one value, or one for each of {count:,} cells, not {values.shape}."
                )
            if old is not None:
                _frozen(old)
            self._arrays[name] = self._taking_quantities(name, np.broadcast_to(values, shape).copy()), held
        self._keep_order(name)

    def _converter(self, name: str) -> Callable[[Any], Any]:
        about = _POSE.get(name) or Traits.about()[name]
        return partial(self._model._lab_units.scale.number, f"cells.{name}", about=about)

    def _taking_quantities(self, name: str, values: np.ndarray) -> np.ndarray:
        """NumPy would strip the unit off a quantity that is assigned to some rows. Without Pint there is none."""
        if name not in _STORED or "pint" not in sys.modules:
            return values
        (view := values.view(Converting)).convert = self._converter(name)
        return view

    def _keep_order(self, name: str) -> bool:
        """Setting a property, such as `kind`, may set traits. So changes on either side of it must not wait."""
        for own in {name, *self._arrays} - _STORED:
            if any(isinstance(getattr(kind, own, None), property) for kind in self._model.agents_by_type):
                self._write_back()
                return True
        return False

    def _state(self) -> object:
        space = self._model.space
        return self._model.parameters, space.agent_positions.tobytes(), as_bytes(space.table).tobytes()

    def _count(self) -> tuple[int, int]:
        """Changes whenever a cell is added or removed."""
        return self._model.next_id, len(self)

    def _take_census(self) -> None:
        self._census, self._members = self._count(), self._model.space.members[:]

    def _follow_census(self) -> None:
        if self._census != self._count():
            self._release_arrays()
            self._take_census()

    def _release_arrays(self) -> None:
        """Writing to an array of earlier rows would change no cell, so from now on it raises."""
        self._write_back()
        for values, _ in self._arrays.values():
            _frozen(values)
        self._arrays.clear()

    def _refuse_within_cycle(self, what: str) -> None:
        if self._within:
            raise InputError(f"{self._within} cannot change {what}, since the cycle has begun. Do that in after_cycle.")

    def _rows(self, which: ArrayLike) -> Integers:
        self._refuse_within_cycle("the number of cells")
        chosen, count = np.asarray(which), len(self)
        if chosen.dtype == bool and chosen.shape == (count,):
            return np.flatnonzero(chosen)
        if not chosen.size and chosen.dtype != bool:
            return np.empty(0, int)
        if chosen.dtype.kind not in "iu" or chosen.ndim > 1 or not -count <= chosen.min() <= chosen.max() < count:
            raise InputError(
                f"Choose cells with a truth value for each of the {count:,} that there are now, or by row."
            )
        rows = chosen.astype(int).ravel() % count
        if len(np.unique(rows)) < len(rows):
            raise InputError("A list of rows must not repeat one. If these are 0 for no and 1 for yes, write `… > 0`.")
        return rows

    def _in_table(self, name: str) -> bool:
        kinds = (kind for kind in self._model.agents_by_type if issubclass(kind, Cell) and kind is not Cell)
        return name in TRAITS and not any(name in computed_traits(kind) for kind in kinds)

    def _read(self, name: str) -> np.ndarray:
        if name in _POSE:
            return np.array(getattr(self._model, name))
        if self._in_table(name):
            return self._model.space.table[name].astype(float)
        try:
            values = list(map(attrgetter(name), self._members))
        except AttributeError:
            hint = suggest(name, (*_POSE, *_READ_ONLY, *TRAITS))
            cure = hint if hint.startswith("Did") else f"Assign cells.{name} first, or give your cell class a value."
            if name in NAMESPACES:
                cure = f"For a trait of that mechanism, write getattr(cells, '{name}.NAME'), or setattr."
            raise AttributeError(f"Not every cell has '{name}'. {cure}") from None
        if all(issubclass(kind, int | float | np.generic | np.ndarray) for kind in set(map(type, values))):
            return _as_column(np.array(values))
        return np.fromiter(values, object, len(values))

    def _write_back(self) -> None:
        space, unchanged = self._model.space, self._census == self._count()
        for name, (values, held) in sorted(self._arrays.items(), key=lambda item: item[0] in TRAITS):
            changed = _changed_rows(values, held)
            if not len(changed):
                continue
            if not unchanged:  # cells were added or removed by way of the model
                changed = changed[[self._members[row].space is not None for row in changed]]
            rows = changed if unchanged else np.array([space.row_of(self._members[row]) for row in changed], int)
            if len(rows):
                self._write(name, rows, values[changed])
            self._arrays[name] = values, values.copy()

    def _write(self, name: str, rows: Integers, values: np.ndarray) -> None:
        model, table = self._model, self._model.space.table
        if name in _STORED:
            self._refuse_within_cycle(f"cells.{name}")
        if name == "positions" and values.dtype == float and self._places_at_once(values):
            before = model._goal.progress()[rows]
            model.space.agent_positions[rows] = np.clip(model.space.box.wrap(values), *model.space.dimensions.T)
            table["progress_offset"][rows] += before - model._goal.progress()[rows]
        elif name == "headings" and values.dtype == float and np.isfinite(values).all():
            table["cos"][rows], table["sin"][rows] = np.cos(values), np.sin(values)
        elif self._in_table(name):
            if values.dtype == float and not (name == "n_arms" and (values != np.floor(values)).any()):
                for end in (values.min(), values.max()):
                    checked_trait(name, end.item(), model)
                table[name][rows] = values
            else:
                table[name][rows] = [checked_trait(name, value, model) for value in values.tolist()]
            model._names_given |= NEWER_NAMES & {name}
        else:
            cells, single = model.space.members, name.removesuffix("s") if name in _POSE else name
            for row, value in zip(rows.tolist(), values.tolist() if values.ndim == 1 else values, strict=True):
                setattr(cells[row], single, checked_trait(name, value, model) if name in TRAITS else value)

    def _places_at_once(self, points: Floats) -> bool:
        """Otherwise each cell is placed by itself, and says what is wrong."""
        model, space = self._model, self._model.space
        if not np.isfinite(points).all() or "place_cell" in model_overrides(model, model.ORIGINAL_HOOKS):
            return False
        model._goal.follow()
        inside = space.box.period or (np.abs(points) <= space.dimensions[:, 1]).all()
        return bool(inside) and not model._mechanism_set.covers(space.box.wrap(points))


def _as_column(values: np.ndarray) -> np.ndarray:
    """An array of whole numbers or of texts would cut short, in silence, what is written into it."""
    return values.astype({"b": bool, "i": float, "u": float, "f": float}.get(values.dtype.kind, object))


def _alike(one: np.ndarray, other: np.ndarray) -> bool:
    return one.shape == other.shape and one.dtype == other.dtype


def _changed_rows(values: np.ndarray, held: np.ndarray | None) -> Integers:
    if held is None or not _alike(values, held):
        return np.arange(len(values))
    if values.dtype == object and values.ndim == 1:
        return np.flatnonzero([new is not old for new, old in zip(values, held, strict=True)])
    differs = (values != held) & ((values == values) | (held == held))  # NaN may stay NaN
    return (differs if differs.ndim == 1 else differs.any(axis=tuple(range(1, differs.ndim)))).nonzero()[0]


def _frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
