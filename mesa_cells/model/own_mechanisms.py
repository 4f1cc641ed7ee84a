"""The attributes of a user's mechanisms, as checkpoints and sweeps store them."""

import hashlib
import io
import json
import pickle
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.plain_values import encode
from mesa_cells.mechanisms.base import Mechanism
from mesa_cells.model.attributes import own_values, put_values, slots_of
from mesa_cells.model.fingerprint import essence_of
from mesa_cells.support.schema import Values

LONGEST_MARK = 40


def _values(mechanism: Mechanism) -> Values:
    return own_values(mechanism, (), slots_of(type(mechanism)))


def _plain(value: object) -> tuple[str, list[np.ndarray]] | None:
    """None for what no file can hold."""
    arrays: dict[str, np.ndarray] = {}
    try:
        return json.dumps(encode(value, arrays)), list(arrays.values())
    except InputError:
        return None


class _Marker(pickle.Pickler):
    """Only to be hashed. Code counts by its content, and a class by its name, wherever they were defined."""

    fast = True  # or equal values would differ by which of their parts are one object

    def persistent_id(self, thing: Any) -> object:
        if isinstance(thing, FunctionType):
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            return repr(essence_of(thing.__code__)), thing.__defaults__, thing.__kwdefaults__, cells
        if isinstance(thing, staticmethod | classmethod | property):
            return [getattr(thing, "fget", None) or getattr(thing, "__func__", None)]
        if isinstance(thing, set | frozenset):
            return sorted(map(repr, thing))
        return thing.__name__ if isinstance(thing, type | ModuleType) else None


def _mark(value: object) -> str:
    """A short text that changes with the value. For what cannot be looked into, that is only its type."""
    content = io.BytesIO()
    if plain := _plain(value):
        if len(plain[0]) <= LONGEST_MARK and not plain[1]:
            return plain[0]
        content.writelines([plain[0].encode(), *(each.tobytes() for each in plain[1])])
    else:
        try:
            _Marker(content).dump(value)
        except Exception:  # each such thing has its own way of failing
            return type(value).__name__
    return hashlib.sha256(content.getvalue()).hexdigest()[:12]


def marks_of(mechanism: Mechanism) -> dict[str, str]:
    """Of its attributes, and of the attributes and methods of its classes."""
    classes = [kind for kind in reversed(type(mechanism).__mro__) if kind not in (Mechanism, object)]
    values = {name: it for kind in classes for name, it in vars(kind).items() if not name.startswith(("__", "_abc_"))}
    return {name: _mark(value) for name, value in sorted((values | _values(mechanism)).items())}


def describe(mechanism: Mechanism) -> str:
    return f"{type(mechanism).__name__}({', '.join(f'{name}={mark}' for name, mark in marks_of(mechanism).items())})"


def plain_values(mechanism: Mechanism) -> Values:
    return {name: value for name, value in _values(mechanism).items() if _plain(value)}


def notices_on_saving(mechanism: Mechanism, first: dict[str, str]) -> Iterator[str]:
    """Code needs no saving, unless it has a state that has changed since its `first` marks."""
    for name, value in _values(mechanism).items():
        is_code = callable(value) or isinstance(value, ModuleType)
        if not (_plain(value) or (is_code and _mark(value) == first.get(name))):
            yield (
                f"{type(mechanism).__name__}.{name} is not saved, since a file cannot hold a {type(value).__name__}. "
                "A loaded model has the one that load is given."
            )


def restore(mechanism: Mechanism, values: Values, first: dict[str, str], last: dict[str, str]) -> Iterator[str]:
    """`first` and `last` are its marks when the model was made and saved. Any other value gets a notice."""
    for name, mark in marks_of(mechanism).items():
        if mark not in (first.get(name), last.get(name)):
            cure = " It takes the saved value. To change it, set it after load." * (name in values)
            yield f"{type(mechanism).__name__}.{name} is not as in the saved model.{cure}"
    put_values(mechanism, values, slots_of(type(mechanism)))
