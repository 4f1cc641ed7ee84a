"""What the page may ask about files, in plain words. The names are those of the library's options."""

import math
from typing import NamedTuple

from mesa_cells.errors import InputError, Message
from mesa_cells.support.quantities import has_unit, in_unit
from mesa_cells.support.schema import Values
from mesa_cells.support.unit_names import LENGTHS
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
    "holds": Question(
        "It holds", "", (("", "find out"), ("files", "tracks"), ("counts", "counts"), ("positions", "centres"))
    ),
    "pixel_size": Question("Pixel size", "Where no unit is stated. If x and y are in µm already, enter 1.", unit="µm"),
    "time_unit": Question(
        "Unit of time",
        "Where none is stated.",
        (("", "not stated"), ("s", "seconds"), ("min", "minutes"), ("h", "hours"), ("frame", "frames")),
    ),
    "frame_interval": Question(
        "Time between frames", "Where frames are only counted. You may add a unit, as in 30 s.", unit="min"
    ),
    "field_width": Question("Width of the picture", "Across the wound.", unit="µm"),
    "field_height": Question("Height of the picture", "Along the wound.", unit="µm"),
    "gradient_direction": Question(
        "Direction of the cue",
        "Where the attractant is, or cells are expected to go. CF is measured that way. Figures have +y up.",
        (("", "+x, right"), ("-x", "−x, left"), ("+y", "+y, down in most images"), ("-y", "−y, up in most images")),
    ),
    "group_by": Question("Column of conditions", "A file gets a row for each of its values."),
    "control": Question("Control", "The others are tested against it."),
    "film_column": Question(
        "Column of films", "A heading, or none. Films are the replicates over which errors are taken."
    ),
    "track_column": Question("Column of tracks", _A_COLUMN),
    "time_column": Question("Column of times", _A_COLUMN),
    "x_column": Question("Column of x", _A_COLUMN),
    "y_column": Question("Column of y", _A_COLUMN),
    "sheet": Question("Sheet", "Of a workbook. Empty reads all that hold tracks."),
    "decimal": Question("Decimal mark", "", (("", "find out"), ("point", "point"), ("comma", "comma"))),
    "length_unit": Question("Unit of x and y", "", (_UNSET, *((unit, unit) for unit in ("µm", "nm", "mm", "pixel")))),
    "rescale": Question("Factor on x and y", "Where the calibration is wrong."),
    "split_leaps": Question("Cut tracks at leaps", "", (("", "no"), ("true", "yes"))),
}
#: What is asked of a scratch assay alone, of tracks alone, and of the whole experiment and not of one file.
OF_CROWDS = ("field_width", "field_height")
OF_TRACKS = ("gradient_direction", "control", "group_by", "track_column", "split_leaps")
OF_ALL = (*OF_CROWDS, "gradient_direction", "control")


class Answers:
    def __init__(self) -> None:
        self.typed: dict[str, str] = {}
        #: Each is in one of these two: as the library takes it, or with the reason why it does not.
        self.values: Values = {}
        self.refused: dict[str, Message] = {}

    def take(self, name: str, text: str) -> None:
        for each in (self.typed, self.values, self.refused):
            each.pop(name, None)
        if text := text.strip():
            self.typed[name] = text
            try:
                self.values[name] = _option_from(name, text)
            except InputError as error:
                self.refused[name] = Message.of(error)


def _option_from(name: str, text: str) -> object:
    if name in OF_CROWDS:
        return positive_number(str(in_unit(text, LENGTHS, "This")))
    if name == "holds":
        return text
    settings = ReadOptions if name in ReadOptions.model_fields else AnalysisOptions
    limits = settings.about()[name].limits
    value = positive_number(text) if limits and not has_unit(text) else text
    checked = getattr(settings.of({name: value}), name)
    return checked if limits or name == "split_leaps" else value


def positive_number(text: str) -> float:
    if not 0 < (number := number_in(text)) < math.inf:
        raise InputError(f"This must be a number above 0, not {text:.40}.")
    return number
