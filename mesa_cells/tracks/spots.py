"""What every format's reader gives back, and the names of units as files spell them."""

import re
from dataclasses import dataclass, field

import numpy as np

from mesa_cells.support.arrays import Floats
from mesa_cells.tracks.options import UNKNOWN

MAX_BYTES = 4e9

_SPELLINGS = {
    # µ reaches us as anything that one code page can make of another's.
    "µm": r"um|[^\x00-\x7f]{1,3}m|\?m|\\u00b5m|microns?|micromet(er|re)s?",
    "nm": "nm|nanomet(er|re)s?",
    "mm": "mm|millimet(er|re)s?",
    "cm": "cm",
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


@dataclass
class Spots:
    """One file's points, in its own order and units. NaN marks a missing number."""

    format: str
    columns: dict[str, str]
    track: np.ndarray  # labels; empty for a spot that is in no track
    x: Floats
    y: Floats
    frame: Floats | None = None
    time: Floats | None = None
    length_unit: str = UNKNOWN
    time_unit: str = UNKNOWN
    branch: np.ndarray | None = None  # where the file itself says how a track divides
    scaled: bool = False  # by a pixel size
    notices: list[str] = field(default_factory=list)
