"""A cell's pose and traits, as attributes that read and write the arrays of its space."""

import math
import weakref
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from mesa.experimental.continuous_space import ContinuousSpaceAgent
from numpy.typing import ArrayLike

from mesa_cells.errors import InputError
from mesa_cells.parameters import ATTRIBUTE_NAMES, NEWER_NAMES, TRAITS, Traits, flat
from mesa_cells.state.names import NewerName, NewerState
from mesa_cells.state.space import CellSpace
from mesa_cells.state.table import Table, anchor_to_centre, displacements, kind_names, stored
from mesa_cells.support.arrays import Floats
from mesa_cells.support.keywords import TraitAttributes, TraitKeywords
from mesa_cells.support.kinds import index_of
from mesa_cells.support.scale import ANGLE, LENGTH
from mesa_cells.support.schema import refuse_unknown

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

_NUMBERS = (float, int, np.number, np.ndarray)
_RANGES = {
    name: ((int, np.int64) if about.whole else (float, np.float64, int, np.int64), *about.limits)
    for name, about in Traits.about().items()
    if about.limits
}


def checked_trait(name: str, value: object, model: "CellModel") -> float:
    """Plain numbers in range skip `Traits`, which takes longer than a whole cycle."""
    types, low, high = _RANGES[name]
    if type(value) in types and low <= value <= high:  # type: ignore[operator]
        return value  # type: ignore[return-value]
    value = model._lab_units.scale.number(name, value, Traits.about()[name])
    never = isinstance(value, float) and value == stored(Traits.model_fields[name].default) == math.inf
    return math.inf if never else stored(getattr(Traits.of({name: value}), name))


class Trait:
    """One of `Traits`, checked whenever it is set."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, body: "Body | None", owner: type) -> "float | Trait":
        if body is None:
            return self
        space = body.space or body._home
        return space.columns[self.name].item(space._agent_to_index[body])

    def __set__(self, body: "Body", value: float) -> None:
        space = body.space or body._home
        space.columns[self.name][space._agent_to_index[body]] = checked_trait(self.name, value, body.model)


class Position(np.ndarray):
    """A copy of a cell's anchor point, so a list of them is a history.

    Assigning to an item moves the cell, but only until the next cycle or other move.
    """

    _owner: "weakref.ref[Body] | None" = None
    _seen: object = None

    def __setitem__(self, index: Any, value: Any) -> None:
        owner = self._owner() if self._owner else None
        value = owner.model._lab_units.scale.number("position", value, LENGTH) if owner else value
        if owner is not None and owner.space is not None and owner._whereabouts == self._seen:
            point = np.array(owner.position)
            point[index] = value
            owner.position = point
            self._seen = owner._whereabouts
        super().__setitem__(index, value)

    def __array_wrap__(self, array: np.ndarray, context: object = None, return_scalar: bool = False, /) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


class Body(ContinuousSpaceAgent, TraitAttributes):
    """An ellipse with an anchor point. Every name in `Traits` is an attribute too."""

    model: "CellModel"
    space: CellSpace

    @property
    def state(self) -> Table:
        """This cell's row of `space.table`."""
        return self._home.table[self._row]

    @property
    def _state(self) -> Table:
        """The same for a moment's use, which spares closing the holes that removed cells have left."""
        return self._home.state_of(self)

    @property
    def position(self) -> Floats:
        """The anchor point. Setting it between cycles moves the cell without counting as crawling."""
        point = self._home.anchor_of(self).copy().view(Position)
        point._owner, point._seen = weakref.ref(self), (self.model.tick, point.tolist())
        return point

    @position.setter
    def position(self, value: ArrayLike) -> None:
        self.model.place_cell(self._row, value)

    @property
    def pos(self) -> Floats:
        return self.position

    @pos.setter
    def pos(self, value: ArrayLike | None) -> None:
        if value is not None:  # Mesa's constructor sets None
            self.position = value

    @property
    def heading(self) -> float:
        """The angle θ of the axis from +x, read back between −π and π."""
        space = self.space or self._home
        columns, slot = space.columns, space._agent_to_index[self]
        return math.atan2(columns["sin"].item(slot), columns["cos"].item(slot))

    @heading.setter
    def heading(self, value: float) -> None:
        value = value if isinstance(value, _NUMBERS) else self.model._lab_units.scale.number("heading", value, ANGLE)
        if not isinstance(value, _NUMBERS) or not math.isfinite(value):
            raise InputError(f"heading must be a finite angle in radians, not {value!r:.60}.")
        space = self.space or self._home
        columns, slot = space.columns, space._agent_to_index[self]
        columns["cos"][slot], columns["sin"][slot] = math.cos(value), math.sin(value)

    @property
    def centre(self) -> Floats:
        """The middle of the body."""
        return self.space.box.wrap(self.position + anchor_to_centre(self._state))

    @centre.setter
    def centre(self, value: ArrayLike) -> None:
        self.position = np.asarray(self.model._lab_units.scale.number("centre", value, LENGTH)) - anchor_to_centre(
            self._state
        )

    @property
    def displacement(self) -> Floats:
        """The sum of the anchor's moves, never wrapped."""
        return displacements(self._state)

    @property
    def path_length(self) -> float:
        """The sum of the lengths of those moves."""
        return float(self._state["path_length"])

    @NewerState
    def kind(self) -> str | None:
        """The name of this cell's entry in `kinds`. A cell that is given another takes on that kind's traits."""
        return kind_names(self._state[None], self.model.parameters)[0] or None

    @kind.setter  # type: ignore[no-redef]
    def kind(self, name: str) -> None:
        Body.update(self, kind=name or "")

    def update(self, *, kind: str | None = None, **traits: Unpack[TraitKeywords]) -> None:
        """Change traits of this cell alone, after any change of its kind."""
        refuse_unknown(values := flat(traits), _RANGES)
        checked = {name: checked_trait(name, value, self.model) for name, value in values.items()}
        given = self.model.parameters
        if kind is not None:
            index = index_of(kind, given.kinds)
            self._state["kind"] = index + 1
            for name in TRAITS:
                self._state[name] = stored(given.kinds[index].get(name, getattr(given, name)))
        for name, value in checked.items():
            self._state[name] = value
        self.model._names_given |= traits.keys() & NEWER_NAMES

    def remove(self) -> None:
        """Take the cell out of its model, between cycles."""
        if self.space is not None:
            super().remove()

    def _is_extended(self) -> bool:
        return type(self).__module__ != "mesa_cells.cell" or self.model._is_extended()

    def _has(self, state: str) -> bool:
        return "model" in vars(self) and self.model._has(state)

    def _was_given(self, name: str) -> bool:
        return "model" in vars(self) and self.model._was_given(name)

    @property
    def _whereabouts(self) -> object:
        return self.model.tick, self._home.anchor_of(self).tolist()

    @property
    def _row(self) -> int:
        return self._home.row_of(self)

    @property
    def _home(self) -> CellSpace:
        if self.space is None:
            raise InputError(f"Cell {self.unique_id} was removed from its model.")
        return self.space


for _name in ATTRIBUTE_NAMES.intersection(TRAITS):
    setattr(Body, _name, NewerName(_name, Trait(_name)) if _name in NEWER_NAMES else Trait(_name))

# Set on one cell, these would look as if they did something.
SHARED_NAMES = ATTRIBUTE_NAMES - {*TRAITS, "heading"} - NEWER_NAMES
