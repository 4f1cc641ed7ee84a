"""The table in which a user says what each file is. Guesses fill it in, and never replace what was typed."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from mesa_cells.errors import InputError
from mesa_cells.tracks.reading import Tracks, stem_of
from visualization.entries import number_in
from visualization.own_cells.guesses import guess_conditions, guess_doses
from visualization.own_cells.questions import Answers
from visualization.own_cells.readings import Reader, Reading
from visualization.own_cells.shelf import File

LONGEST_CONDITION = 100  # as in a fit
SET = " (set "


class Upload:
    """A file with its own answers, and how it was read."""

    def __init__(self, key: str, file: File) -> None:
        self.key, self.file, self.reader, self.answers = key, file, Reader(file.path), Answers()
        self.reading = Reading("", {})
        #: Why it is left out although it could be read.
        self.fault = ""
        #: Once a row has been set, the column of conditions for all files stays what it then was.
        self.settled: dict[str, str] = {}
        self._rows: dict[str, Row] = {}

    @property
    def rows(self) -> list["Row"]:
        """One, or one for each of its sheets or groups."""
        groups = self.reading.tracks.conditions if self.reading.tracks else []
        return [self._rows.setdefault(group, Row(self, group)) for group in groups or [""]]

    @property
    def is_used(self) -> bool:
        return not (self.fault or self.reading.problem or self.reading.missing or self.answers.refused)


@dataclass
class Row:
    upload: Upload
    group: str
    guess: str = ""
    #: As typed.
    own_condition: str = ""
    own_dose: str = ""

    @property
    def condition(self) -> str:
        return self.own_condition or self.guess

    @property
    def is_a_sheet(self) -> bool:
        return bool(self.group) and "group_by" not in self.upload.reading.options

    @property
    def tracks(self) -> Tracks:
        tracks = self.upload.reading.tracks
        assert tracks
        return tracks.only(self.group) if self.group else tracks

    @property
    def problems(self) -> dict[str, str]:
        found = {}
        if len(self.condition) > LONGEST_CONDITION:
            found["condition"] = f"A condition's name may have {LONGEST_CONDITION} letters."
        try:
            if self.own_dose and not math.isfinite(number_in(self.own_dose)):
                found["dose"] = "A dose is a number, without a unit. Use one unit for all doses, and 0 for none."
        except InputError as error:
            found["dose"] = str(error)
        return found


def guess_anew(rows: Collection[Row]) -> None:
    """For rows that are new. Others keep their guess, unless a new row is their repeat, or shares their groups."""
    pairs = list(zip(rows, _guesses(rows), strict=True))
    new = {guess for row, guess in pairs if not row.guess}
    for row, guess in pairs:
        if guess in new or (new and (row.group or row.guess == "all")):
            row.guess = guess


def _guesses(rows: Collection[Row]) -> list[str]:
    """A sheet or a group is a condition. Where files that seem to differ both have it, their names count too."""
    of_files, of_groups = _of_files({row.upload: None for row in rows}), _of_groups(rows)
    pairs = [(of_files[row.upload], group) for row, group in zip(rows, of_groups, strict=True)]
    files_with, groups_in = defaultdict(set), defaultdict(set)
    for file, group in pairs:
        files_with[group].add(file)
        groups_in[file].add(group)

    def name(file: str, group: str) -> str:
        if group and len(files_with[group]) == 1:
            return group
        return f"{file}, {group}" if group and len(groups_in[file]) > 1 else file

    guesses = [name(file, group) for file, group in pairs]
    numbers = {guess: number for number, guess in enumerate(dict.fromkeys(guesses), 1)}
    return [it if len(it) <= LONGEST_CONDITION else f"{it[:60]}…{it[-30:]} ({numbers[it]})" for it in guesses]


def _of_files(uploads: Collection[Upload]) -> dict[Upload, str]:
    guesses = dict.fromkeys(uploads, "all")
    for number in {upload.file.series for upload in uploads} if len(uploads) > 1 else ():
        series = [upload for upload in uploads if upload.file.series == number]
        for upload, guess in zip(series, guess_conditions([stem_of(it.file.name) for it in series]), strict=True):
            guesses[upload] = guess + f"{SET}{number})" * (number > 1)
    return guesses


def _of_groups(rows: Collection[Row]) -> list[str]:
    """The values of a column stay as they are."""
    sheets = [row.group for row in rows if row.is_a_sheet]
    guesses = dict(zip(sheets, guess_conditions(sheets), strict=True))
    return [guesses[row.group] if row.is_a_sheet else row.group for row in rows]


def doses_of(rows: Collection[Row]) -> dict[str, set[float]]:
    """For each condition: those typed in its rows, or else a guess, unless a typed one shows the guesses wrong."""
    doses: dict[str, set[float]] = {row.condition: set() for row in rows}
    for row in rows:
        if row.own_dose and "dose" not in row.problems:
            doses[row.condition].add(float(number_in(row.own_dose)))
    guesses = {name: {dose} for name, dose in guess_doses(list(doses)).items()}
    return guesses if guesses and all(typed <= guesses[name] for name, typed in doses.items()) else doses


def pass_on_doses(gone: Collection[Row], left: Collection[Row]) -> None:
    """A dose is that of a condition, whichever of its rows it was typed in."""
    typed = {row.condition: row.own_dose for row in (*gone, *left) if row.own_dose}
    for name in typed.keys() - {row.condition for row in left if row.own_dose}:
        for row in [row for row in left if row.condition == name][:1]:
            row.own_dose = typed[name]
