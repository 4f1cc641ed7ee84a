"""The one exception for bad input, and help with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the cure."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them if none is near."""
    names = list(known)
    nearest = get_close_matches(word.lower(), names, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."


class TooLarge(InputError):
    """Going on would pass a limit, such as that of memory. What was done so far is sound."""


OUT_OF_MEMORY = "The memory ran out. Use fewer cells or records, or a machine or job with more memory."
