"""Catch typos in the names of attributes, that would otherwise change nothing, in silence."""

import warnings
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import cache

from mesa_cells.errors import InputError


@cache
def likely_meant(name: str, known: frozenset[str]) -> list[str]:
    return [] if name in known or name.startswith("_") else get_close_matches(name, known, n=1, cutoff=0.88)


def warn_if_misspelt(name: str, known: frozenset[str], unless: Callable[[str], bool] | None = None) -> None:
    """Only a warning, since users may add attributes of their own."""
    for meant in likely_meant(name, known):
        if not (unless and unless(meant)):
            text = f"'{name}' is no parameter, so setting it does nothing. Did you mean '{meant}'?"
            warnings.warn(text, stacklevel=3)


def refuse_class_values(kind: type, names: Collection[str], cure: str) -> None:
    for name, value in vars(kind).items():
        if name in names and not (callable(value) or hasattr(value, "__get__")):
            raise InputError(f"{kind.__name__}.{name} would have no effect as a class attribute. {cure}")
