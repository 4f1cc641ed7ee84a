"""Read one file, with its own answers and those for all files that it needs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from mesa_cells.errors import InputError, Message
from mesa_cells.fitting.crowds.experiment import Entry
from mesa_cells.fitting.crowds.options import READ_OPTIONS, ConditionSettings
from mesa_cells.fitting.crowds.reading import read_file
from mesa_cells.support.notices import gathering
from mesa_cells.support.schema import Values
from mesa_cells.support.unit_names import UNKNOWN
from mesa_cells.tracks.options import ReadOptions
from mesa_cells.tracks.reading import Tracks, read_tracks

TRACKS, COUNTS, CENTRES = "files", "counts", "positions"  # their keys in an experiment file
CALIBRATION = ("length_unit", "pixel_size", "time_unit", "frame_interval")
_REPLACED = Message(
    "second_replaced",
    "Its frames of exactly 1 s are taken as uncalibrated, and get the `frame_interval` for all files. If they truly "
    "are 1 s apart, enter 1 s in its row.",
)


@dataclass(frozen=True)
class Reading:
    holds: str
    options: Values
    units: tuple[str, str] = ("", "")
    tracks: Tracks | None = None
    crowd: pd.DataFrame | None = None
    problem: Message | None = None
    notices: list[Message] = field(default_factory=list)

    @property
    def missing(self) -> list[str]:
        """The answers without which there are no µm and minutes."""
        length, time = self.units
        needs = {"pixel_size": length in ("pixel", UNKNOWN), "time_unit": time == UNKNOWN}
        return [name for name, needed in (needs | {"frame_interval": time == "frame"}).items() if needed]

    def lacks(self, name: str) -> bool:
        """Whether an answer for all files is meant for this one. What a file states itself is left alone."""
        kinds, (length, _) = {each.kind for each in self.notices}, self.units
        if name in self.options or self.problem:
            return name not in self.options and self.problem is not None and name in self.problem.settings
        if name == "length_unit":
            return "pixel_size" not in self.options and (length == UNKNOWN or "rescale" in self.options)
        if name == "pixel_size" and "inches" in kinds:
            return "rescale" in self.options
        return name in self.missing or (name == "frame_interval" and "frames_of_one_second" in kinds)


class Reader:
    """It remembers the last few readings, since most answers change nothing for most files."""

    def __init__(self, path: Path) -> None:
        self._cached = lru_cache(maxsize=6)(partial(_read, path))

    def read(self, own: Values, shared: Values) -> Reading:
        """`own` may say what it `holds`. Otherwise that is tracks, unless it has none."""
        own = dict(own)
        if holds := own.pop("holds", ""):
            return self._as(holds, own, shared)
        if not _has_no_tracks(tracks := self._as(TRACKS, own, shared)):
            return tracks
        crowds = (self._as(holds, own, shared) for holds in (COUNTS, CENTRES))
        return next((each for each in crowds if Message.of(each.problem).kind != "column_missing"), tracks)

    def _as(self, holds: str, own: Values, shared: Values) -> Reading:
        def attempt(options: Values) -> Reading:
            known = ReadOptions.model_fields if holds == TRACKS else set(READ_OPTIONS) - {"group_by"}
            return self._cached(holds, tuple(sorted(item for item in options.items() if item[0] in known)))

        general = {name: it for name, it in shared.items() if name not in (*CALIBRATION, "group_by")}
        reading, said = attempt(general | own), []
        if (cause := reading.problem) and general and not attempt(own).problem:
            text = "The answers for all files are not used for this one. {cause}"
            reading, said = attempt(own), [Message("answers_unused", text, cause=cause.within())]
        for name in CALIBRATION:
            if name in shared and reading.lacks(name):
                said += [_REPLACED] * (name == "frame_interval" and reading.units[1] == "s")
                reading = attempt(reading.options | {name: shared[name]})
        reading = _split(reading, shared.get("group_by", ""), attempt)
        return replace(reading, notices=said + reading.notices)


def _has_no_tracks(reading: Reading) -> bool:
    """It lacks a column for them, or that only numbers its rows."""
    if reading.tracks:
        return reading.tracks.points["path"].is_unique
    problem = Message.of(reading.problem)
    return problem.kind in ("column_missing", "no_tracks") and "track_column" in problem.settings


def _split(reading: Reading, asked: str, attempt: Callable[[Values], Reading]) -> Reading:
    """By the column that was chosen for all files, if it has that; or else by those named like conditions."""
    if not (tracks := reading.tracks) or "group_by" in reading.options:
        return reading
    way = asked if asked in ("none", *tracks.groupable) else ", ".join(tracks.pooled)
    split = attempt(reading.options | {"group_by": way}) if way else reading
    return split if asked == way or not split.problem else reading


def _read(path: Path, holds: str, items: tuple[tuple[str, object], ...]) -> Reading:
    reading = Reading(holds, options := dict[str, Any](items))
    try:
        with gathering() as said:
            if holds == TRACKS:
                tracks = read_tracks(path, **options)
                notices = [Message.of(text) for source in tracks.sources for text in source.notices]
                return replace(reading, units=(tracks.length_unit, tracks.time_unit), tracks=tracks, notices=notices)
            entry = Entry(ConditionSettings.of({"name": "file", holds: [path]}), ReadOptions.of(options))
            crowd = pd.concat(read_file(str(path), entry))
        return replace(reading, units=("µm", "min"), crowd=crowd, notices=list(map(Message.of, said)))
    except InputError as error:
        if (problem := Message.of(error)).kind == "no_real_units":
            return replace(reading, units=problem.values["units"])
        return replace(reading, problem=problem)
