"""What a user can tell the track reader and the analysis."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from pydantic import field_validator, model_validator

from mesa_cells.errors import InputError
from mesa_cells.support.quantities import convert, has_unit
from mesa_cells.support.schema import NAME_OR_NUMBER, Settings, Values, setting
from mesa_cells.support.unit_names import LENGTHS as LENGTHS
from mesa_cells.support.unit_names import TIMES as TIMES
from mesa_cells.support.unit_names import UNKNOWN as UNKNOWN
from mesa_cells.support.unit_names import unit_named

_COMPASS = {"+x": 0, "x": 0, "+y": 90, "y": 90, "-x": 180, "-y": 270}


TESTED = ("chemotactic_factor", "chemotactic_factor_across", "directness", "speed", "step_order")
USUAL_DIFFERENCES = "cf=0.1,directness=0.1,speed=20%"
BY_SOURCE = ("file", "sheet", "folder", "prefix")


def words_in(text: str | None, columns: Iterable[str] = ()) -> list[str]:
    """Of a setting that lists columns, or says none. A comma within the name of one of `columns` parts nothing."""
    words = [word.strip() for word in (text or "").split(",")]
    for name in sorted((name for name in columns if "," in name), key=len, reverse=True):
        pieces = [piece.strip().lower() for piece in name.split(",")]
        for at in range(len(words)):
            if [word.lower() for word in words[at : at + len(pieces)]] == pieces:
                words[at : at + len(pieces)] = [name]
    return [word for word in words if word and word.lower() != "none"]


def differences_in(given: Mapping[str, float | str] | str | None) -> dict[str, tuple[float, bool]]:
    """For each statistic, a size, and whether that is a share of the control's mean."""
    if not isinstance(given, Mapping):
        given = dict(part.partition("=")[::2] for part in (given or USUAL_DIFFERENCES).split(","))
    found = {}
    for name, size in given.items():
        statistic, text = re.sub("^cf", "chemotactic_factor", name.strip().lower()), str(size).strip()
        number = math.nan
        with suppress(ValueError):
            number = abs(float(text.removesuffix("%")))
        if statistic not in TESTED or not 0 < number < math.inf:
            raise InputError(
                f"difference is a list such as {USUAL_DIFFERENCES}, with decimal points and no units. "
                f"It cannot hold '{name:.40}{f'={text:.40}' * bool(text)}'."
            )
        found[statistic] = (number / 100, True) if text.endswith("%") else (number, False)
    return found


def _column(what: str, group: str = "Columns") -> Any:
    return setting(None, what, form=NAME_OR_NUMBER, group=group)


class ReadOptions(Settings):
    pixel_size: float | None = setting(
        None,
        "Side of a pixel, for files whose x and y are in pixels. It may carry a unit, as in 650nm.",
        unit="µm", limits=(1e-9, 1e9), group="Units",
    )  # fmt: skip
    frame_interval: float | None = setting(
        None,
        "Time between frames. It replaces a file's own times, and may carry a unit, as in 30s.",
        unit="minutes", limits=(1e-9, 1e9), group="Units",
    )  # fmt: skip
    length_unit: str | None = setting(
        None, "Unit of x and y, for files that state none: um, mm, pixel, …", group="Units"
    )
    time_unit: str | None = setting(None, "Unit of time, for files that state none: s, min, h, frame, …", group="Units")
    rescale: float | None = setting(
        None,
        "For a file that was calibrated wrongly: multiply x and y by this. With pixel_size, that gives pixels; with "
        "length_unit, that unit.",
        limits=(1e-12, 1e12), group="Units",
    )  # fmt: skip
    flip_y: bool = setting(False, "Negate y, so that up in the image is +y.", form="true or false", group="Units")
    track_column: str | None = _column("The column that says which track a row belongs to.")
    time_column: str | None = _column("The column of times or frames.")
    x_column: str | None = _column("The column of x.")
    y_column: str | None = _column("The column of y.")
    decimal: str = setting("auto", "The decimal mark.", choices=("auto", "point", "comma"), group="Columns")
    sheet: str | None = _column("The sheet of a workbook. Unset reads all that hold tracks.")
    film_column: str | None = _column(
        "The columns, with commas between, that name films and so keep track numbers apart; or none. "
        "Unset lets the data tell.",
        "Groups",
    )
    group_by: str | None = _column(
        "What names the conditions: a column, file, sheet, folder, or prefix (a name without its last number); "
        "several with commas between; or none. Unset takes a workbook's sheets.",
        "Groups",
    )
    split_leaps: bool = setting(
        False, "Cut a track wherever it leaps far beyond the usual step.", form="true or false", group="Groups"
    )
    remove_drift: bool = setting(
        False,
        "Take the mean step of each film's cells out of every frame. That takes out true chemotaxis too.",
        form="true or false",
        group="Drift of the stage",
    )
    drift_reference: str | None = setting(
        None,
        "Still cells or beads, whose mean step is taken out instead: their group, or tracks with commas between.",
        form=NAME_OR_NUMBER,
        group="Drift of the stage",
    )

    @model_validator(mode="before")
    @classmethod
    def _interval_says_its_unit(cls, values: Values) -> Values:
        """So that a unit of time that remains beside an interval is known to stand beside a bare number."""
        if has_unit(values.get("frame_interval")) and unit_named(str(values.get("time_unit"))) in TIMES:
            return values | {"time_unit": None}
        return values


class AnalysisOptions(Settings):
    gradient_direction: str | float | None = setting(
        None,
        "Where the gradient points, after any flip: +x (if unset), -x, +y, -y, or degrees from +x.",
        group="Analysis",
    )
    towards: tuple[float, float] | None = setting(
        None,
        "Measure CF towards this point instead. Give it as in the results: after --pixel-size and --flip-y.",
        form="a list [x, y]",
        group="Analysis",
    )
    axis: str | float | None = setting(
        None,
        "The axis of fibres or grooves, along which the order of steps is measured: x, y, or degrees from +x, after "
        "any flip. Unset is gradient_direction.",
        group="Analysis",
    )
    max_lag: int = setting(
        100, "Longest lag of the MSD, in frame intervals.", limits=(1, 10_000), whole=True, group="Analysis"
    )
    control: str | None = setting(
        None,
        "The condition that the others are tested against. Unset takes one so named, or the first.",
        group="Analysis",
    )

    difference: str | None = setting(
        None,
        f"The differences for which to say how many films are needed. Unset is {USUAL_DIFFERENCES}.",
        group="Analysis",
    )

    @field_validator("difference")
    @classmethod
    def _readable(cls, text: str | None) -> str | None:
        differences_in(text)
        return text

    @property
    def angle(self) -> float:
        return _radians("gradient_direction", self.gradient_direction)

    @property
    def axis_angle(self) -> float:
        return self.angle if self.axis is None else _radians("axis", self.axis)


def _radians(name: str, direction: str | float | None) -> float:
    if has_unit(direction):
        return convert(direction, "rad", name)
    word = str(direction or 0).strip().lower().replace("−", "-")
    try:
        degrees = float(_COMPASS.get(word, word))
    except ValueError:
        degrees = math.nan
    if not math.isfinite(degrees):
        raise InputError(f"{name} must be +x, -x, +y, -y or an angle in degrees, not '{word:.40}'.")
    return math.radians(degrees)
