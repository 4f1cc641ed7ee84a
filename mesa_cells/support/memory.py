"""Answers that are kept for as long as what they were found from stays the same."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, TypeVar

Given = TypeVar("Given")
Result = TypeVar("Result")


def for_the_last(function: Callable[[Given], Result]) -> Callable[[Given], Result]:
    """Keeps the result for the last argument, which must be immutable. Unlike `lru_cache`, it hashes nothing."""
    last: list[Any] = [(object(), None)]

    @wraps(function)
    def remembering(given: Given) -> Result:
        pair = last[0]
        if pair[0] is not given:
            pair = last[0] = given, function(given)
        return pair[1]

    return remembering


class Snapshot:
    """The attributes of some classes or modules, as they are now."""

    def __init__(self, owners: Iterable[object]) -> None:
        self._views = [vars(owner).values() for owner in owners]
        self._values = self._now()

    def _now(self) -> list[object]:
        values: list[object] = []
        for view in self._views:
            values += view
        return values

    def holds(self) -> bool:
        try:
            return self._now() == self._values
        except Exception:  # a new value that cannot be compared, such as an array
            return False
