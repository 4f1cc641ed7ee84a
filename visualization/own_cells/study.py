"""One visitor's tracks: what was read, what is still missing, and their statistics. Nothing here knows of Solara."""

import base64
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

from mesa_cells.errors import InputError
from mesa_cells.plots.style import render
from mesa_cells.support.notices import gathering
from mesa_cells.support.schema import Values
from mesa_cells.support.unit_names import LENGTHS, TIMES, UNKNOWN
from mesa_cells.tracks.analysis import analyse_tracks
from mesa_cells.tracks.conditions import Conditions, compare_conditions
from mesa_cells.tracks.conditions_figure import conditions_figure
from mesa_cells.tracks.options import ReadOptions
from mesa_cells.tracks.reading import Tracks, read_tracks, stem_of
from visualization.own_cells import example
from visualization.own_cells.questions import BY_SOURCE, QUESTIONS, named_in, option_from, reworded
from visualization.own_cells.shelf import MOST_BYTES, TOO_MUCH, Shelf

_WORTH_ASKING = ("pixel_size", "frame_interval", "rescale", "split_leaps")  # if a notice of the reader names them


class Study:
    def __init__(self) -> None:
        self.shelf, self.is_example = Shelf(), False
        #: As typed. Those that were refused are in `refused` too, with the reason.
        self.answers: dict[str, str] = {}
        self.refused: dict[str, str] = {}
        self.receipts, self.upload_problem = 0, ""
        self._arriving: list[tuple[str, bytes]] = []
        self._read()

    def receive(self, piece: Values) -> bool:
        """Take a piece of a file from the browser. Returns whether it was the last of what was dropped."""
        too_much = piece["content"] is None or sum(len(content) for _, content in self._arriving) > MOST_BYTES
        if not too_much:
            name, before = self._arriving.pop() if piece["start"] else (piece["name"], b"")
            self._arriving.append((name, before + base64.b64decode(piece["content"])))
        if not piece.get("last", True):
            return False
        arrivals, self._arriving, self.receipts = self._arriving, [], self.receipts + 1
        if too_much:
            self.upload_problem = TOO_MUCH
        else:
            self.add(arrivals)
        return True

    def add(self, files: list[tuple[str, bytes]]) -> None:
        if self.is_example:
            self.clear()
        try:
            self.upload_problem = " ".join(self.shelf.add(files))
        except InputError as error:
            self.upload_problem = str(error)
        except OSError as error:
            self.upload_problem = f"The server could not store these files: {error.strerror}."
        self._read()

    def use_example(self) -> None:
        self.clear()
        self.add([(example.NAME, example.example_csv())])
        self.is_example = True

    def remove(self, name: str) -> None:
        self.shelf.remove(name)
        self.upload_problem = ""
        if not self.shelf.files:  # the next files may be from another microscope
            self.answers, self.refused, self.is_example = {}, {}, False
        self._read()

    def clear(self) -> None:
        for name in list(self.shelf.files)[1:]:
            self.shelf.remove(name)
        self.remove(next(iter(self.shelf.files), ""))

    def answer(self, name: str, text: str) -> None:
        self.refused.pop(name, None)
        self.answers.pop(name, None)
        if text := text.strip():
            self.answers[name] = text
            try:
                option_from(name, text)
            except InputError as error:
                self.refused[name] = reworded(str(error))
        if name == "group_by":
            self.answers.pop("control", None)
        self._read()

    @property
    def missing(self) -> list[str]:
        """The answers without which there are no µm and minutes."""
        if not self.tracks:
            return []
        length, time = self.tracks.length_unit, self.tracks.time_unit
        needs = {
            "pixel_size": length not in (*LENGTHS, "R_l"),
            "time_unit": time == UNKNOWN,
            "frame_interval": time == "frame",
        }
        return [name for name, needed in needs.items() if needed]

    @property
    def doubtful(self) -> set[str]:
        notices = (text for source in self.tracks.sources for text in source.notices) if self.tracks else ()
        named = {name for text in notices if "not stated" not in text for name in named_in(text)}
        return named.intersection(_WORTH_ASKING) - self.answers.keys()

    @property
    def asked(self) -> list[str]:
        """The questions to show without being asked: what is missing, in doubt, or answered."""
        names = {*self.missing, *self.answers, *self._cures, *self.doubtful}
        if self.found:
            names |= {"gradient_direction"} | ({"control"} if len(self.found.table) > 1 else set())
            names |= {"group_by"} if len(self.groupings) > 1 else set()
        return [name for name in QUESTIONS if name in names]

    @property
    def groupings(self) -> dict[str, str]:
        """The values that `group_by` could take, with words for each."""
        several_files = len(self.shelf.files) > 1
        several_sheets = bool(self.tracks and len(self.tracks.sources) > len(self.shelf.files))
        useful = {
            "none": True,
            "file": several_files,
            "prefix": several_files or several_sheets,
            "sheet": several_sheets,
        }
        ways = {way: words for way, words in BY_SOURCE.items() if useful[way]}
        columns = [*(self.tracks.groupable if self.tracks else ()), self.options.get("group_by", "none")]
        return ways | {name: f"the column {name}" for name in columns if name not in ways}

    def _read(self) -> None:
        self.tracks: Tracks | None = None
        self.found: Conditions | None = None
        self.problem, self.figure = "", b""
        self.notices: list[str] = []
        self._cures: list[str] = []
        #: What the library is given.
        self.options: Values = {
            name: option_from(name, it) for name, it in self.answers.items() if name not in self.refused
        }
        if not self.shelf.files:
            return
        try:
            with gathering():  # they are taken from the results below
                self._measure()
        except InputError as error:
            self.problem, self._cures = self.worded(str(error)), named_in(str(error))

    def _measure(self) -> None:
        reading = {name: value for name, value in self.options.items() if name in ReadOptions.model_fields}
        self._hold(tracks := _read_tracks(self.shelf, reading))
        if "group_by" not in reading:
            self.options["group_by"], tracks = _usual_grouping(tracks, self.shelf, reading)
            self._hold(tracks)
        if self.missing or self.refused:
            return
        if self.answers.get("control", "") not in tracks.conditions:
            self.answers.pop("control", None)
            self.options.pop("control", None)
        analysing: Values = {
            name: value for name, value in self.options.items() if name not in ReadOptions.model_fields
        }
        data = analyse_tracks(_in_lab_units(tracks), **analysing)
        self.found = compare_conditions(data)
        said = [text for text in data.notices if "persistence" not in text and "MSD" not in text]  # neither is shown
        if pairs := ", ".join(self.found.table.query("n_films == 2")["condition"]):
            said.append(f"With two films in {pairs:.200}, an error there may be many times too small or too large.")
        self.notices = [self.worded(text) for text in said + self.found.notices]
        self.figure = render(conditions_figure(self.found), "png")

    def _hold(self, tracks: Tracks) -> None:
        if tracks is not self.tracks:
            #: The numbers of tracks and of points in each source.
            self.sizes = tracks.points.groupby("file")["track"].agg(["nunique", "size"])
        self.tracks = tracks

    def worded(self, message: str) -> str:
        return reworded(self.shelf.uploads.without_folders(message))


def _read_tracks(shelf: Shelf, options: Values) -> Tracks:
    return read_tracks(shelf.paths, **options)


def _usual_grouping(tracks: Tracks, shelf: Shelf, options: Values) -> tuple[str, Tracks]:
    """The columns named like conditions; or names less their numbers, if those count repeats; or sheets or files."""
    several = len(tracks.sources) > 1
    for way in filter(None, [", ".join(tracks.pooled), "prefix" * (several and _numbers_count_repeats(tracks))]):
        with suppress(InputError):  # not every file need have those columns
            if len((grouped := _read_tracks(shelf, options | {"group_by": way})).conditions) > 1:
                return way, grouped
    if not several or tracks.conditions:
        return "sheet" if tracks.conditions else "none", tracks
    return "file", _read_tracks(shelf, options | {"group_by": "file"})


def _numbers_count_repeats(tracks: Tracks) -> bool:
    """1, 2, 3 do. 0, 10, 100 may be doses."""
    numbers = defaultdict(list)
    for name in tracks.conditions or [stem_of(source.file) for source in tracks.sources]:
        if found := re.fullmatch(r"(.*?)(\d+)", name):
            numbers[found[1]].append(int(found[2]))
    return all(len(each) == 1 or 0 < min(each) == max(each) - len(each) + 1 for each in numbers.values())


def _in_lab_units(tracks: Tracks) -> Tracks:
    """Our own runs in model units stay in those."""
    if tracks.length_unit not in LENGTHS or tracks.time_unit not in TIMES:
        return tracks
    points, length, time = tracks.points, LENGTHS[tracks.length_unit], TIMES[tracks.time_unit]
    points = points.assign(x=points["x"] * length, y=points["y"] * length, time=points["time"] * time)
    return replace(tracks, points=points, length_unit="µm", time_unit="min")
