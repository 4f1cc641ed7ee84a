"""Python values as JSON plus arrays, and back, with nothing that could run as code."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mesa_cells.errors import InputError


def encode(value: object, arrays: dict[str, np.ndarray], name: object = "") -> object:
    """The JSON form of `value`. Its arrays are moved to `arrays`."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        arrays[key := f"array_{len(arrays)}"] = value
        return {"array": key}
    if isinstance(value, list):
        return [encode(item, arrays, name) for item in value]
    if isinstance(value, tuple):
        return {"tuple": encode(list(value), arrays, name)}
    if isinstance(value, dict):
        return {"dict": [[encode(key, arrays, name), encode(item, arrays, key)] for key, item in value.items()]}
    raise InputError(
        f"Cannot save '{name}', which holds a {type(value).__name__}. "
        "A file takes numbers, text, NumPy arrays, and lists, tuples and dicts of these."
    )


def decode(value: object, arrays: Mapping[str, np.ndarray]) -> Any:
    if isinstance(value, list):
        return [decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return arrays[value["array"]]
    if "tuple" in value:
        return tuple(decode(value["tuple"], arrays))
    return dict(decode(value["dict"], arrays))
