"""Check the mechanisms that a user gives, and what they do. Each message names the class."""

import inspect
from types import AsyncGeneratorType, CoroutineType, GeneratorType
from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.arms import Arms
from mesa_cells.compiled.bounds import all_between
from mesa_cells.errors import InputError, suggest
from mesa_cells.mechanisms.base import HOOKS, Mechanism, defines
from mesa_cells.parameters import FAR
from mesa_cells.state import LARGEST_STIFFNESS
from mesa_cells.support.arrays import Floats, Mask
from mesa_cells.support.notices import notice
from mesa_cells.support.quantities import has_unit
from mesa_cells.support.scale import LENGTH
from mesa_cells.support.typos import likely_meant

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

LONGEST_PUSH = 1000.0  # R_l in a cycle; obstacles take time and memory to replay a move
_LIMITS = {"base": (-FAR, FAR), "direction": (-FAR, FAR), "length": (0.0, FAR), "stiffness": (0.0, LARGEST_STIFFNESS)}


def checked_mechanisms(given: object) -> tuple[Mechanism, ...]:
    """A single one will do, which is what `batch_run` makes of a list."""
    found = () if given is None else tuple(given) if isinstance(given, list | tuple) else (given,)
    for each in found:
        if isinstance(each, type) and issubclass(each, Mechanism):
            raise InputError(f"mechanisms takes objects, not classes. Write {each.__name__}().")
        if not isinstance(each, Mechanism):
            raise InputError(f"mechanisms must be a list of objects of mesa_cells.Mechanism, not {each!r:.60}.")
        if not any(defines(each, hook) for hook in HOOKS):
            raise InputError(f"{type(each).__name__} would do nothing. Define adhere, push or after_cycle.")
        for hook in HOOKS:
            refuse_lazy(getattr(each, hook), f"{type(each).__name__}.{hook}")
        for name in dir(each):
            for meant in likely_meant(name, frozenset(HOOKS)):
                if not defines(each, meant):
                    notice(f"{type(each).__name__}.{name} is never called. Did you mean '{meant}'?")
    if len(set(map(id, found))) < len(found):
        raise InputError("mechanisms has one object twice. To let a rule act twice, make two.")
    return found


def refuse_lazy(hook: object, who: str) -> None:
    """For a function, or what a call of it has returned."""
    tests = inspect.isgeneratorfunction, inspect.iscoroutinefunction, inspect.isasyncgenfunction
    lazy = callable(hook) and any(test(each) for test in tests for each in (hook, type(hook).__call__))
    if lazy or isinstance(hook, GeneratorType | CoroutineType | AsyncGeneratorType):
        raise InputError(
            f"{who} is a generator or async, so its code would never run. Write it without yield or async."
        )


def checked_adhere(mechanism: Mechanism, model: "CellModel", arms: Arms, grown: Mask | None) -> None:
    """Leaves plain arrays of floats in `arms`. Those that are not `grown` keep no length and no grip."""
    who, shapes = f"{type(mechanism).__name__}.adhere", {name: array.shape for name, array in vars(arms).items()}
    with model._cells_for(mechanism, "adhere") as cells:
        returned: object = mechanism.adhere(cells, arms)  # type: ignore[func-returns-value]
    if returned is not None and returned is not arms:
        raise InputError(f"{who} returned a value, which would be lost. Change arms itself, as in arms.stiffness *= 2.")
    for name in vars(arms).keys() - shapes.keys():
        raise InputError(f"{who} set arms.{name}, which arms do not have. {suggest(name, shapes)}")
    for name, shape in shapes.items():
        values = _as_floats(getattr(arms, name), shape, f"{who} made arms.{name}")
        if grown is not None:
            values = (
                np.where(grown, values, 0) if values.ndim == 2 else np.where(grown[..., None], values, values[:, :1])
            )
        _check_range(values, *_LIMITS[name], f"{who} made arms.{name}", model)
        setattr(arms, name, values)


def checked_push(mechanism: Mechanism, model: "CellModel") -> Floats | None:
    with model._cells_for(mechanism, "push") as cells:
        returned = mechanism.push(cells)
    if has_unit(returned):
        returned = model._lab_units.scale.number(f"The move of {type(mechanism).__name__}.push", returned, LENGTH)
    if returned is None:
        return None
    what = f"{type(mechanism).__name__}.push made its moves"
    moves = _as_floats(returned, (len(model.space.table), 2), what)
    _check_range(moves, -LONGEST_PUSH, LONGEST_PUSH, what, model)
    return moves.copy()  # the next mechanism may write into the same array


def _as_floats(given: object, shape: tuple[int, ...], what: str) -> Floats:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "biuf":
        raise InputError(f"{what} of something other than real numbers.")
    if values.shape != shape:
        raise InputError(f"{what} of shape {values.shape}. The shape must be {shape}, with a row for each cell.")
    return values if values.dtype == float and values.flags.carray else np.array(values, float, order="C")


def _check_range(values: Floats, low: float, high: float, what: str, model: "CellModel") -> None:
    if not all_between(values.ravel(), low, high):
        place = tuple(np.argwhere(~((values >= low) & (values <= high)))[0])
        value, cell = values[place], model.space.table["id"][place[0]]
        fault = "NaN" if np.isnan(value) else f"negative ({value:g})" if value < 0 == low else f"too large ({value:g})"
        raise InputError(
            f"{what} {fault} for cell {cell}, at tick {model.tick:,}. Each must be a number from {low:g} to {high:g}."
        )
