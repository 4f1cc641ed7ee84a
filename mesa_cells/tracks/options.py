"""What a user can tell the track reader and the analysis."""

import math

from mesa_cells.errors import InputError
from mesa_cells.support.schema import Settings, setting

#: Each unit in µm or in minutes.
LENGTHS = {"nm": 1e-3, "µm": 1.0, "mm": 1e3, "cm": 1e4, "inch": 25_400.0}
TIMES = {"ms": 1 / 60_000, "s": 1 / 60, "min": 1.0, "h": 60.0, "day": 1440.0}
UNKNOWN = "unknown"

_COMPASS = {"+x": 0, "x": 0, "+y": 90, "y": 90, "-x": 180, "-y": 270}


class ReadOptions(Settings):
    pixel_size: float | None = setting(
        None, "Side of a pixel, for files whose x and y are in pixels.", unit="µm", limits=(1e-9, 1e9), group="Units"
    )
    frame_interval: float | None = setting(
        None, "Time between frames. It replaces a file's own times.", unit="minutes", limits=(1e-9, 1e9), group="Units"
    )
    length_unit: str | None = setting(
        None, "Unit of x and y, for files that state none: um, mm, pixel, …", group="Units"
    )
    time_unit: str | None = setting(None, "Unit of time, for files that state none: s, min, h, frame, …", group="Units")
    flip_y: bool = setting(False, "Negate y, so that up in the image is +y.", form="true or false", group="Units")
    track_column: str | None = setting(
        None, "Name of the column that says which track a row belongs to.", group="Columns"
    )
    time_column: str | None = setting(None, "Name of the column of times or frames.", group="Columns")
    x_column: str | None = setting(None, "Name of the column of x.", group="Columns")
    y_column: str | None = setting(None, "Name of the column of y.", group="Columns")
    decimal: str = setting("auto", "The decimal mark.", choices=("auto", "point", "comma"), group="Columns")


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
    max_lag: int = setting(
        100, "Longest lag of the MSD, in frame intervals.", limits=(1, 10_000), whole=True, group="Analysis"
    )

    @property
    def angle(self) -> float:
        word = str(self.gradient_direction or 0).strip().lower().replace("−", "-")
        try:
            degrees = float(_COMPASS.get(word, word))
        except ValueError:
            degrees = math.nan
        if not math.isfinite(degrees):
            raise InputError(f"gradient_direction must be +x, -x, +y, -y or an angle in degrees, not '{word:.40}'.")
        return math.radians(degrees)
