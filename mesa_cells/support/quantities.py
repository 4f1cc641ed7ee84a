"""Numbers that carry a unit."""

import re
from collections.abc import Mapping

from mesa_cells.errors import InputError
from mesa_cells.support.unit_names import unit_named

_QUANTITY = re.compile(
    r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?+)\s*([^\d\s.,/][^\s/]*)(?:\s*(?:/|per)\s*(\w+))?", re.I
)


def has_unit(value: object) -> bool:
    return isinstance(value, str) and bool(_QUANTITY.fullmatch(value.strip()))


def in_unit(value: object, sizes: Mapping[str, float], name: str) -> object:
    """'30 s' or '650 nm/pixel' as a number, in the unit whose size is 1. Anything else is left as it is."""
    if not (isinstance(value, str) and (match := _QUANTITY.fullmatch(value.strip()))):
        return value
    number, unit, per = match[1], unit_named(match[2]), unit_named(match[3] or "pixel")
    if unit not in sizes or per not in ("pixel", "frame"):
        raise InputError(f"{name} is '{value:.40}', and its unit must be one of {', '.join(sizes)}.")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number):
        raise InputError(f"{name} is '{value:.40}', where the comma may mark decimals or thousands. Use a point.")
    return float(number.replace(",", ".")) * sizes[unit]
