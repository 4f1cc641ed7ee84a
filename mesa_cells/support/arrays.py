"""Names for the types of arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Number = Any  # in a formula that NumPy runs on arrays, and that Numba compiles for single numbers


def places_in(ids: Integers, wanted: Integers) -> Integers:
    """Where each of `wanted` stands in `ids`, or −1."""
    if np.array_equal(ids, wanted):
        return np.arange(len(ids))
    if not len(ids):
        return np.full(len(wanted), -1)
    order = np.argsort(ids, kind="stable")
    found = order[np.minimum(np.searchsorted(ids, wanted, sorter=order), len(ids) - 1)]
    return np.where(ids[found] == wanted, found, -1)


def evenly(count: int, most: int) -> Integers:
    """Indices of up to `most` of `count` things, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


class Converting(np.ndarray):
    """What is assigned to its items, or to its views' items, goes through `convert`. Arithmetic gives plain arrays."""

    convert: Callable[[object], object] | None

    def __array_finalize__(self, source: object) -> None:
        self.convert = getattr(source, "convert", None)

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, self.convert(value) if self.convert else value)

    def __array_wrap__(self, array: np.ndarray, context: object = None, return_scalar: bool = False, /) -> Any:
        return array if array is self else array[()] if return_scalar else np.asarray(array)
