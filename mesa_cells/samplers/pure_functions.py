"""Copies of users' functions that can read fixed data and calculate, and do nothing else.

Such a copy gives the value of the real one, or raises. It cannot draw random numbers, keep a
count, or look at the clock or at a model, so calling it changes nothing, and once is as good as often.
"""

import builtins
import dis
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import pairwise
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

import mesa
import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace


class Unsure(Exception):
    """Nothing shows that this step is a pure calculation."""


_FIXED = (type(None), bool, int, float, complex, str, range, slice)
_CHANGING = (mesa.Model, mesa.Agent, ContinuousSpace)
_SAFE = (abs, all, any, bool, divmod, enumerate, float, int, len, list, max, min, pow, range, round, sum, tuple, zip)
_BUILT_INS = {name: value for name, value in vars(builtins).items() if any(value is each for each in _SAFE)}
_PURE = {*map(id, (*_BUILT_INS.values(), np.array, np.asarray, np.arange, np.zeros, np.ones, np.int64, np.float64))}
_EFFECTS = {"STORE_GLOBAL", "DELETE_GLOBAL", "STORE_ATTR", "DELETE_ATTR", "IMPORT_NAME", "PUSH_EXC_INFO", "MATCH_CLASS"}


class PureCopier:
    """Call it with any value to get its pure copy.

    `live` arrays are out of reach, others become views of the class `array`, and `stand_ins` replace their keys.
    """

    def __init__(
        self, live: Sequence[np.ndarray], array: type[np.ndarray] = np.ndarray, stand_ins: Mapping[Any, object] = {}
    ) -> None:
        self._live, self._array = live, array
        self._copies: dict[int, tuple[object, Any]] = {id(real): (real, copy) for real, copy in stand_ins.items()}
        self._containers: list[tuple[Any, list[object]]] = []
        self._built_ins = {name: stand_ins.get(value, value) for name, value in _BUILT_INS.items()}

    def __call__(self, value: Any) -> Any:
        if type(value) in _FIXED or (isinstance(value, np.number | np.bool_ | np.dtype)):
            return value
        if id(value) not in self._copies:
            self._copies[id(value)] = value, _Outside(value, self)  # what a value that holds itself will find
            self._copies[id(value)] = value, self._copy(value)
        return self._copies[id(value)][1]

    def check_untouched(self) -> None:
        for container, before in self._containers:
            now = _entries(container)
            if len(now) != len(before) or any(new is not old for new, old in zip(now, before, strict=True)):
                raise Unsure

    def _copy(self, value: Any) -> object:
        kind = type(value)
        if _is_pure(value):
            return value
        if kind is tuple:
            return tuple(map(self, value))
        if kind in (list, dict):
            copy = list(map(self, value)) if kind is list else {self(key): self(item) for key, item in value.items()}
            self._containers.append((copy, _entries(copy)))
            return copy
        if kind is np.ndarray and not (
            value.dtype.hasobject or any(np.may_share_memory(value, it) for it in self._live)
        ):
            view = value.view(self._array)
            view.flags.writeable = False
            return view
        if kind is MethodType:
            return partial(self(value.__func__), self(value.__self__))
        if kind is partial:
            return partial(self(value.func), *self(value.args), **self(value.keywords))
        if kind is FunctionType and (names := _names_read(value.__code__)) is not None:
            return self._function(value, names)
        return self._copies[id(value)][1]

    def _function(self, real: FunctionType, names: frozenset[str]) -> FunctionType:
        outer = {name: self(real.__globals__[name]) for name in names if name in real.__globals__}
        cells = tuple(
            CellType() if cell == CellType() else CellType(self(cell.cell_contents)) for cell in real.__closure__ or ()
        )
        copy = FunctionType(
            real.__code__, outer | {"__builtins__": self._built_ins}, None, self(real.__defaults__), cells
        )
        copy.__kwdefaults__ = self(real.__kwdefaults__)
        return copy


def _entries(container: list[object] | dict[object, object]) -> list[object]:
    return [*container, *container.values()] if isinstance(container, dict) else list(container)


def _is_pure(value: Any) -> bool:
    if type(value) is np.ufunc:
        return any("O" not in types for types in value.types)  # not one that wraps a Python function
    if type(value) is type(np.where):
        return not value.__name__.startswith(("save", "empty"))
    return id(value) in _PURE or (type(value) is BuiltinFunctionType and value.__module__ == "math")


@cache
def _names_read(code: CodeType) -> frozenset[str] | None:
    """The globals that code reads, or None if it may have an effect, catch our refusal or tell our stand-ins apart."""
    names = set()
    for before, step in pairwise(instructions(code)):
        asks_identity = step.opname == "IS_OP" and (before.opname, before.argval) != ("LOAD_CONST", None)
        writes_outside = step.opname in ("STORE_DEREF", "DELETE_DEREF") and step.argval in code.co_freevars
        ignores_read_only = step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval == "at"  # of a ufunc
        if step.opname in _EFFECTS or asks_identity or writes_outside or ignores_read_only:
            return None
        if step.opname == "LOAD_GLOBAL":
            names.add(step.argval)
    return frozenset(names)


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from instructions(inner)


class _Outside:
    """Stands for any other object, such as a module of settings. Only its stored attributes can be read."""

    __slots__ = ("__pure", "__real")

    def __init__(self, real: object, pure: Callable[[object], Any]) -> None:
        self.__real, self.__pure = real, pure

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self.__read(name)

    def __call__(self, *arguments: object, **options: object) -> Any:
        if type(inspect.getattr_static(type(self.__real), "__call__", None)) is not FunctionType:
            raise Unsure
        return self.__pure(type(self.__real).__call__)(self, *arguments, **options)

    def __read(self, name: str) -> Any:
        real = self.__real
        if isinstance(real, _CHANGING) or type(type(real).__getattribute__) is FunctionType:
            raise Unsure
        found = vars(real)[name] if type(real) is ModuleType else inspect.getattr_static(real, name)
        if type(found) is property:
            return self.__pure(found.fget)(self)
        if hasattr(type(found), "__get__") and not (
            callable(found) or type(found) in (classmethod, MemberDescriptorType)
        ):
            raise Unsure
        return self.__pure(getattr(real, name))

    def _refuse(self, *_: object) -> Any:
        raise Unsure

    __bool__ = __eq__ = __hash__ = __repr__ = __array__ = _refuse
