"""Turn the columns of a table into spots: numbers, times, units, and what each format implies."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message
from mesa_cells.files.delimited import Texts, as_texts, is_missing, parse_numbers
from mesa_cells.files.headings import PATTERNS, matching
from mesa_cells.support.arrays import Floats
from mesa_cells.tracks.columns import AGENTS, NO_POSITION, Header
from mesa_cells.tracks.labels import Labels
from mesa_cells.tracks.options import TIMES, UNKNOWN, ReadOptions
from mesa_cells.tracks.spots import Spots, unit_named
from mesa_cells.tracks.timestamps import looks_like_a_clock, read_clock


class Columns(NamedTuple):
    lines: np.ndarray
    texts: dict[str, Texts]  # by role
    labels: dict[int, Labels]  # by place: the tracks, and each column that may group them

    def of_rows(self, rows: np.ndarray) -> "Columns":
        texts = {role: texts[rows] for role, texts in self.texts.items()}
        return Columns(self.lines[rows], texts, {place: it.of_rows(rows) for place, it in self.labels.items()})


def spots_from(
    header: Header, columns: Columns, units: dict[str, str], tracks: Labels, options: ReadOptions, notices: list[str]
) -> Spots:
    texts = {role: each for role, each in columns.texts.items() if role not in NO_POSITION}
    names = {role: header.names[place] for role, place in header.places.items()}

    def place(role: str, index: int) -> str:
        return f"'{names[role]}' on line {columns.lines[index]}"

    if "z" in texts and ((z := texts.pop("z")) != z[0]).any():
        notices.append("z varies and is left out: everything is measured in the x–y plane.")
    if units.get("frame") in TIMES and "time" not in texts:  # said by a row of units
        texts["time"], names["time"], units["time"] = texts.pop("frame"), names["frame"], units["frame"]
    numbers: dict[str, Floats] = {}
    beside_frames = texts.keys() >= {"frame", "time"} and not matching([names["time"]], PATTERNS["time"])
    aside = texts.pop("time") if beside_frames else None
    if role := next((role for role in ("time", "frame") if role in texts and _is_a_clock(texts[role])), None):
        stamps = texts.pop(role).tolist()
        if "date" in header.places and not any(mark in stamps[0][:5] for mark in "-/"):
            dates = columns.labels.pop(header.places["date"])
            days = (dates.filled_down() or dates).renamed(lambda date: date.removesuffix(" 00:00:00")).texts()
            stamps = [f"{day} {stamp}" if stamp else "" for day, stamp in zip(days, stamps, strict=True)]
        hint = f"{names[role]} {units[role]} {options.time_unit or ''}"
        seconds, said = read_clock(stamps, tracks.codes, hint, lambda index: place(role, index))
        units["time"] = unit if (unit := unit_named(options.time_unit)) in TIMES else "min"
        numbers["time"], names["time"] = seconds / (60 * TIMES[units["time"]]), names[role]
        notices.append(said)
    numbers |= parse_numbers(
        texts, place, options.decimal, Message("decimal_mark", "Give --decimal comma or --decimal point.")
    )
    if aside is not None:
        with suppress(InputError):
            times = parse_numbers({"time": aside}, place, options.decimal, "")["time"]
            numbers |= {"time": times} if _keeps_the_film_s_time(times, numbers["frame"], tracks.codes) else {}
    if "time" not in numbers:
        units = {role: unit for role, unit in units.items() if role != "time"}
    stated = columns.labels.pop(header.places["unit"]).names if "unit" in header.places else []
    spots = Spots(
        header.format,
        {role: names[role] for role in ("track", "x", "y", "frame", "time") if role in ("track", *numbers)},
        as_texts(tracks.names)[tracks.codes],
        x=numbers["x"],
        y=numbers["y"],
        frame=numbers.get("frame"),
        time=numbers.get("time"),
        length_unit=_length_unit({units["x"], units["y"], *map(unit_named, stated)} - {UNKNOWN}),
        time_unit=units.get("time", UNKNOWN),
        notices=notices,
    )
    _apply_conventions(spots)
    return spots


def _keeps_the_film_s_time(times: Floats, frames: Floats, tracks: np.ndarray) -> bool:
    """Unlike an exposure, a clock that starts again, or the time since each track began."""
    table = pd.DataFrame({"track": tracks, "frame": frames, "time": times}).dropna(subset="frame")
    table = table.sort_values(["track", "frame", "time"])
    first, later = table.drop_duplicates("track"), (table["track"].diff() == 0) & (table["frame"].diff() > 0)
    own_start = first["time"].nunique() == 1 < first["frame"].nunique()
    return bool((table["time"].diff()[later] > 0).all()) and not (own_start or table["time"].hasnans)


def _is_a_clock(texts: Texts) -> bool:
    written = texts[:1000][~is_missing(texts[:1000])]
    return len(written) > 0 and looks_like_a_clock(written[0])


def _length_unit(stated: set[str]) -> str:
    if len(stated) > 1:
        raise InputError(f"Its x and y are in more than one unit: {', '.join(sorted(stated))}.")
    return stated.pop() if stated else UNKNOWN


def _apply_conventions(spots: Spots) -> None:
    """What a format implies without writing it down."""
    if spots.format == "Imaris" and spots.time_unit == UNKNOWN and spots.frame is None:
        spots.frame, spots.time, spots.columns["frame"] = spots.time, None, spots.columns.pop("time")
    elif spots.format == "Manual Tracking or ibidi" and spots.length_unit == UNKNOWN:
        spots.length_unit = "pixel"
        spots.x[(spots.x == -1) & (spots.y == -1)] = np.nan
        spots.notices.append("X and Y are in pixels. The calibrated Distance and Velocity columns are not used.")
    elif spots.format == "mesa-cells" and spots.time is None and spots.length_unit == UNKNOWN:
        spots.time, spots.length_unit, spots.time_unit = spots.frame, "R_l", "cycle"
    elif spots.format == AGENTS and spots.time is None:
        spots.length_unit = "R_l"
        if spots.columns["frame"] == "tick":
            spots.time, spots.time_unit = spots.frame, "cycle"
        else:
            spots.hints.append("Times are the model's steps. One of those may hold several cycles.")
    if spots.frame is not None and spots.time is not None and spots.columns["frame"].lower().startswith("slice"):
        pairs = pd.DataFrame({"time": spots.time, "slice": spots.frame}).drop_duplicates()
        rises = pairs.sort_values(["time", "slice"])["slice"].diff()
        if (rises < 0).mean() > 0.1 and pairs["slice"].duplicated().any():  # so it counts depth
            spots.frame = None
            del spots.columns["frame"]
