"""What the heading of a column says that it holds."""

import re
import unicodedata
from functools import lru_cache

from mesa_cells.errors import InputError, suggest
from mesa_cells.files.delimited import BLANK
from mesa_cells.support.unit_names import UNKNOWN, unit_named


def _position(axis: str) -> tuple[str, ...]:
    return (
        f"position{axis}|locationcenter{axis}",
        axis,
        f"(pos|cent(er|re|roid)|coord){axis}|{axis}(pos(ition)?|coord(inate)?|cent(er|re|roid)|m)",
        f"(areashapecenter|location|coordinate|spot){axis}|{axis}location",
    )


#: For each role, patterns of the plain name, the likeliest first.
PATTERNS = {
    "track": (
        "trackid|track|trackn[or]?|tracknumber|trackindex|tid|trackobjectslabel.*",
        "particle(id)?|trajectory(id)?|traj(id)?|cell(id|n[or]|number)?|agentid",
        "tracklet(id)?|idoftrack|trackname|cellname",
        "id|label|object(id)?",
    ),
    "frame": ("frame(n[or]?|number|index|id)?|slice(n[or]?|number)?|tick", "time(index|point|step)|imagenumber"),
    "time": ("positiont|time|t",),
    "stamp": ("(elapsed|acquisition|clock|date(and)?|real|abs|rel)time|time(stamp|ofday|elapsed)|clock|elapsed",),
    "date": ("date",),
    "x": _position("x"),
    "y": _position("y"),
    "z": ("positionz|z",),
    "unit": ("units?",),
}


def split_name(header: str) -> tuple[str, str]:
    """A column's plain name, and the unit written in it: 'X (µm)' and 'x_um' both give ('x', 'µm')."""
    return _split(header[:300])


@lru_cache(maxsize=50_000)  # each role asks again
def _split(header: str) -> tuple[str, str]:
    name, unit = unicodedata.normalize("NFKC", header.replace("º", "°")).strip(BLANK + "#").lower(), UNKNOWN
    if (match := re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", name)) or (
        (match := re.fullmatch(r"(.+?)(?:[_ ]in)?[_ /]+([^_ /]+)", name)) and unit_named(match[2]) != UNKNOWN
    ):
        name, unit = match[1], unit_named(match[2])
    return re.sub("[^a-z0-9]", "", name), unit


def matching(names: list[str], patterns: tuple[str, ...]) -> list[int]:
    """The columns that fit the first pattern that any fits."""
    plain = [split_name(name)[0] for name in names]
    matches = ([index for index, name in enumerate(plain) if re.fullmatch(pattern, name)] for pattern in patterns)
    return next(filter(None, matches), [])


def called(names: list[str], wanted: str) -> list[int]:
    """The columns of this name, or else the one of this number."""
    word = wanted.strip().lower()
    if found := [index for index, name in enumerate(names) if name.strip(BLANK).lower() == word]:
        return found
    if not word.isdecimal():
        raise InputError(f"There is no column '{wanted:.60}'. {suggest(wanted, filter(None, names)):.400}")
    if not 0 < int(word[:9]) <= len(names):
        raise InputError(f"There is no column {word:.20}. They are counted from 1 to {len(names)}.")
    return [int(word) - 1]
