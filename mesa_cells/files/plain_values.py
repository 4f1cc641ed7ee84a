"""Python values as JSON plus arrays, and back, with nothing that could run as code.

A list, dict or array that is met twice is stored once, so it is shared again when read.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import byte_bounds

from mesa_cells.errors import InputError


def encode(
    value: object,
    arrays: dict[str, np.ndarray],
    name: object = "",
    *,
    live: Sequence[np.ndarray] = (),
    given: Sequence[object] = (),
) -> object:
    """The JSON form of `value`. Its arrays are moved to `arrays`. None may be a view of a `live` one.

    The objects in `given` are stored as their places in it, and must be given to `decode` again.
    """
    encoder = _Encoder(arrays, live, given)
    encoded = encoder.encode(value, name)
    encoder.store_arrays()
    return encoded


def decode(value: object, arrays: Mapping[str, np.ndarray], given: Sequence[object] = ()) -> Any:
    return _decode(value, arrays, list(given))


class _Encoder:
    def __init__(self, arrays: dict[str, np.ndarray], live: Sequence[np.ndarray], given: Sequence[object]) -> None:
        self.arrays, self.live = arrays, live
        self.met: dict[int, tuple[int, object]] = {id(each): (place, each) for place, each in enumerate(given)}
        self.waiting: list[tuple[np.ndarray, dict[str, object], object]] = []

    def encode(self, value: Any, name: object) -> object:
        if isinstance(value, np.number | np.bool_) and value.dtype.kind in "biuf" and value.itemsize <= 8:
            return {"number": [value.dtype.name, value.item()]}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, tuple):
            return {"tuple": [self.encode(item, name) for item in value]}
        if id(value) in self.met:
            return {"same": self.met[id(value)][0]}
        plain_array = isinstance(value, np.ndarray) and not (value.dtype.hasobject or np.ma.isMaskedArray(value))
        if not (plain_array or isinstance(value, list | dict)):
            raise InputError(
                f"Cannot save '{name}', which holds a {type(value).__name__}. "
                "A file takes numbers, text, NumPy arrays, and lists, tuples and dicts of these."
            )
        self.met[id(value)] = len(self.met), value
        if isinstance(value, list):
            return [self.encode(item, name) for item in value]
        if isinstance(value, dict):
            return {"dict": [[self.encode(key, name), self.encode(item, key)] for key, item in value.items()]}
        if any(np.may_share_memory(value, each) for each in self.live):
            raise InputError(f"Cannot save '{name}', which is a view of the cells' own arrays. Keep a copy instead.")
        self.waiting.append((value, entry := dict[str, object](), name))
        return entry

    def store_arrays(self) -> None:
        """Arrays whose memory overlaps are stored as views of one stretch of bytes."""
        groups: list[list[tuple[np.ndarray, dict[str, object], object]]] = []
        end = 0
        for item in sorted((item for item in self.waiting if item[0].size), key=lambda item: byte_bounds(item[0])):
            low, high = byte_bounds(item[0])
            if low >= end:
                groups.append([])
            groups[-1].append(item)
            end = max(end, high)
        groups += [[item] for item in self.waiting if not item[0].size]
        for group in groups:
            key = f"array_{len(self.arrays)}"
            if len(group) == 1:
                self.arrays[key], group[0][1]["array"] = group[0][0], key
            else:
                self.arrays[key] = self._store_views(group, key)

    def _store_views(self, group: list[tuple[np.ndarray, dict[str, object], object]], key: str) -> np.ndarray:
        start = byte_bounds(group[0][0])[0]
        memory = np.zeros(max(byte_bounds(array)[1] for array, _, _ in group) - start, np.uint8)
        for array, entry, name in group:
            if array.dtype.names:
                raise InputError(f"Cannot save '{name}', a table that shares its memory with another array. Copy it.")
            layout = array.shape, array.dtype.str, array.ctypes.data - start, array.strides
            _view(memory, *layout)[...] = array
            entry.update(array=key, view=layout)
        return memory


def _view(memory: np.ndarray, shape: Sequence[int], kind: str, offset: int, strides: Sequence[int]) -> np.ndarray:
    if np.dtype(kind).hasobject:
        raise ValueError(kind)
    return np.ndarray(tuple(shape), kind, memory.data, offset, tuple(strides))


def _decode(value: object, arrays: Mapping[str, np.ndarray], met: list[Any]) -> Any:
    if isinstance(value, list):
        met.append(items := list[object]())
        items.extend(_decode(item, arrays, met) for item in value)
        return items
    if not isinstance(value, dict):
        return value
    if "same" in value:
        return met[value["same"]]
    if "number" in value:
        return np.dtype(value["number"][0]).type(value["number"][1])
    if "tuple" in value:
        return tuple(_decode(item, arrays, met) for item in value["tuple"])
    if "array" in value:
        met.append(_view(arrays[value["array"]], *value["view"]) if "view" in value else arrays[value["array"]])
        return met[-1]
    met.append(entries := dict[object, object]())
    entries.update((_decode(key, arrays, met), _decode(item, arrays, met)) for key, item in value["dict"])
    return entries
