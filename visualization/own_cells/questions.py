"""What the page may ask about tracks, in plain words. The names are those of the library's options."""

import math
import re
from typing import NamedTuple

from mesa_cells.errors import InputError
from mesa_cells.support.quantities import has_unit
from mesa_cells.tracks.options import AnalysisOptions, ReadOptions
from visualization.entries import number_in


class Question(NamedTuple):
    label: str
    help: str = ""
    choices: tuple[tuple[str, str], ...] = ()
    unit: str = ""


_UNSET = ("", "as in the file")
_A_COLUMN = "Its heading, or its number from the left."
QUESTIONS = {
    "pixel_size": Question(
        "Pixel size", "For files that state no unit. If x and y are in µm already, enter 1.", unit="µm"
    ),
    "time_unit": Question(
        "Unit of time",
        "For files that state none.",
        (("", "not stated"), ("s", "seconds"), ("min", "minutes"), ("h", "hours"), ("frame", "frames")),
    ),
    "frame_interval": Question(
        "Time between frames", "You may add a unit, as in 30 s. It holds for all files.", unit="min"
    ),
    "gradient_direction": Question(
        "Direction of the cue",
        "Where the attractant is, or cells are expected to go. CF is measured that way. Figures have +y up.",
        (("", "+x, right"), ("-x", "−x, left"), ("+y", "+y, down in most images"), ("-y", "−y, up in most images")),
    ),
    "group_by": Question("Conditions are told apart by"),
    "control": Question("Control", "The others are tested against it."),
    "film_column": Question(
        "Column of films", "A heading, or none. Films are the repeats over which errors are taken."
    ),
    "track_column": Question("Column of tracks", _A_COLUMN),
    "time_column": Question("Column of times", _A_COLUMN),
    "x_column": Question("Column of x", _A_COLUMN),
    "y_column": Question("Column of y", _A_COLUMN),
    "sheet": Question("Sheet", "Of a workbook. Empty reads all that hold tracks."),
    "decimal": Question("Decimal mark", "", (("", "find out"), ("point", "point"), ("comma", "comma"))),
    "length_unit": Question("Unit of x and y", "", (_UNSET, *((unit, unit) for unit in ("µm", "nm", "mm", "pixel")))),
    "rescale": Question("Factor on x and y", "For a file that was calibrated wrongly."),
    "split_leaps": Question("Cut tracks at leaps", "", (("", "no"), ("true", "yes"))),
}
BY_SOURCE = {
    "none": "nothing: all are one",
    "file": "file",
    "prefix": "name, less its last number",
    "sheet": "sheet",
}
_NAMED = re.compile(r"--([a-z]+(?:-[a-z]+)*)|(?<!')\b([a-z]+_[a-z]+)\b(?!\.\w)")  # not in a file's or a column's name


def option_from(name: str, text: str) -> object:
    """What the library takes for an answer."""
    settings = ReadOptions if name in ReadOptions.model_fields else AnalysisOptions
    limits = settings.about()[name].limits
    value = positive_number(text) if limits and not has_unit(text) else text
    settings.of({name: value})
    return value


def positive_number(text: str) -> float:
    if not 0 < (number := number_in(text)) < math.inf:
        raise InputError(f"This must be a number above 0, not {text:.40}.")
    return number


def named_in(message: str) -> list[str]:
    """The questions whose flags a message of the library offers as a cure."""
    names = (flag.replace("-", "_") for flag, _ in _NAMED.findall(message))
    return [name for name in names if name in QUESTIONS]


def reworded(message: str) -> str:
    """With the page's labels in place of the names of flags and options."""

    def label(found: re.Match[str]) -> str:
        name = (found[1] or found[2]).replace("-", "_")
        return f"“{QUESTIONS[name].label}”" if name in QUESTIONS else found[0]

    return _NAMED.sub(label, message.replace("Run with --units lab.", "Download them with Model units off."))
