"""Units of length and time as files spell them. Pint would read px as a length, and Min as a million inches."""

import re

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


def unit_named(text: str | None) -> str:
    word = (text or "").strip().strip("()[]. ").lower()
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, word)), UNKNOWN)
