"""Units of length and time as people spell them, and numbers that carry one."""

import re
from collections.abc import Mapping

from mesa_cells.errors import InputError

#: Each unit in µm or in minutes.
LENGTHS = {"nm": 1e-3, "µm": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6, "inch": 25_400.0}
TIMES = {"ms": 1 / 60_000, "s": 1 / 60, "min": 1.0, "h": 60.0, "day": 1440.0}
UNKNOWN = "unknown"

_SPELLINGS = {
    # µ reaches us as anything that one code page can make of another's.
    "µm": r"um|[^\x00-\x7f]{1,3}m|\?m|\\u00b5m|microns?|micromet(er|re)s?",
    "nm": "nm|nanomet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "cm": "cm",
    "m": "met(er|re)s?",  # a bare m may be minutes, or the mass in ImageJ's XM
    "inch": "inch(es)?",
    "pixel": "px|pix|pixels?",
    "R_l": "r_l",
    "ms": "ms|msec|milliseconds?",
    "s": "s|secs?|seconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "day": "d|days?",
    "frame": "frames?|slices?",
    "cycle": "cycles?|ticks?",
}
_QUANTITY = re.compile(
    r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?+)\s*([^\d\s.,/][^\s/]*)(?:\s*(?:/|per)\s*(\w+))?", re.I
)


def unit_named(text: str | None) -> str:
    word = (text or "").strip().strip("()[]. ").lower()
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, word)), UNKNOWN)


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
