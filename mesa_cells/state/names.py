"""Parameters that are newer than users' code, which may have attributes of the same names.

Such an attribute stays the user's, and switches nothing on. So wherever a subclass is in use, assigning to one of
these names makes an attribute of the user's own, and reading it fails until the model was given that parameter.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Real
from os import PathLike
from typing import Any

from mesa_cells.errors import InputError
from mesa_cells.parameters import FILE_NAMES, NEWER_NAMES, Parameters
from mesa_cells.support.notices import notice
from mesa_cells.support.quantities import has_unit

NO_ATTRACTANT = (
    "This model has no attractant yet, so model.attractant is now an attribute of your own, and moves no cell. "
    "Make the model with an attractant_start above 0, and then assign to it."
)


class NewerName:
    """A parameter as an attribute of a model or a cell. If the user has an attribute of that name, that is used."""

    def __init__(self, name: str, parameter: Any) -> None:
        self.name, self.parameter, self.default = name, parameter, Parameters.model_fields[name].default

    def __get__(self, thing: Any, owner: type) -> Any:
        if thing is None:
            return self
        if self.name in vars(thing):
            return vars(thing)[self.name]
        if thing._is_extended() and not thing._was_given(self.name):
            raise AttributeError(
                f"'{owner.__name__}' has no attribute '{self.name}', since its model was not given that parameter. "
                f"Its value is always in model.parameters.{self.name}."
            )
        return self.parameter.__get__(thing, owner)

    def __set__(self, thing: Any, value: object) -> None:
        if self.name in vars(thing):
            was_off = isinstance(held := vars(thing)[self.name], Real | None) and held == self.default
            misleads = was_off and would_switch_on(self.name, value)
        elif not thing._is_extended() and _resembles_a_setting(self.name, value):
            self.parameter.__set__(thing, value)
            return
        else:
            misleads = not thing._is_extended() or thing._was_given(self.name) or would_switch_on(self.name, value)
        vars(thing)[self.name] = value
        if misleads:
            notice(_kept(type(thing), self.name))

    def __delete__(self, thing: object) -> None:
        if vars(thing).pop(self.name, self) is self:
            raise AttributeError(self.name)


class NewerState(property):
    """The same for what only newer parameters give a model or a cell. Without those, it reads as None."""

    fget: Callable[[Any], object]

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, thing: Any, owner: type | None = None) -> Any:
        if thing is None or self.name in vars(thing):
            return self if thing is None else vars(thing)[self.name]
        if thing._has(self.name):
            return self.fget(thing)
        if thing._is_extended():
            raise AttributeError(f"'{type(thing).__name__}' has no {self.name}.")
        return None

    def __set__(self, thing: Any, value: object) -> None:
        if self.name in vars(thing):
            vars(thing)[self.name] = value
        elif not thing._has(self.name):
            if self.name == "attractant" and not thing._is_extended():
                notice(NO_ATTRACTANT)
            vars(thing)[self.name] = value
        elif not thing._is_extended():
            super().__set__(thing, value)
        elif value is not self.fget(thing):  # `+=` assigns the very array that it has changed
            notice(f"{type(thing).__name__}.{self.name} is now an attribute of your own, and moves no cell.")
            vars(thing)[self.name] = value

    def __delete__(self, thing: object) -> None:
        if vars(thing).pop(self.name, self) is self:
            raise AttributeError(self.name)


def check_class_values(kind: type) -> None:
    for name in sorted(NEWER_NAMES & vars(kind).keys()):
        if isinstance(vars(kind)[name], property) or would_switch_on(name, vars(kind)[name]):
            notice(_kept(kind, name))


def would_switch_on(name: str, value: object) -> bool:
    if has_unit(value):
        return Parameters.about()[name].has_dimension
    if isinstance(value, Real) and (limits := Parameters.about()[name].limits):
        return not isinstance(value, bool) and value != _DEFAULTS[name] and limits[0] <= float(value) <= limits[1]
    with suppress(InputError):
        possible = {"boundary": "walls", "map_file": "any", name: value}
        return _resembles_a_setting(name, value) and getattr(Parameters.of(possible), name) != _DEFAULTS[name]
    return False


def _resembles_a_setting(name: str, value: object) -> bool:
    if name in FILE_NAMES or name in ("map_column", "map_calibration", "map_holes"):
        return value is None or isinstance(value, str | PathLike)
    if isinstance(value, list | tuple):
        return all(isinstance(entry, Mapping) for entry in value)
    return value is None or isinstance(value, Real) or (has_unit(value) and Parameters.about()[name].has_dimension)


def _kept(kind: type, name: str) -> str:
    return (
        f"{kind.__name__}.{name} stays an attribute of your own, and does not set the parameter of that name. "
        f"To set that, pass it to the constructor, or call update({name}=…)."
    )


_DEFAULTS = vars(Parameters())
