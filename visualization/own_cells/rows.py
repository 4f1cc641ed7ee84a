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


class Upload:
    """A file with its own answers, and how it was read."""

    def __init__(self, key: str, file: File) -> None:
        self.key, self.file, self.reader, self.answers = key, file, Reader(file.path), Answers()
        self.reading = Reading("", {})
        #: Why it is left out although it could be read.
        self.fault = ""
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
    """For rows that are new. Others keep their guess, unless a new row shows that they are repeats of it."""
    guesses = dict(zip(map(id, rows), _guesses(rows), strict=True))
    new = {guesses[id(row)] for row in rows if not row.guess}
    for row in rows:
        if guesses[id(row)] in new or (new and row.guess == "all"):
            row.guess = guesses[id(row)]


def _guesses(rows: Collection[Row]) -> list[str]:
    series: dict[tuple[int, bool], dict[int, str]] = defaultdict(dict)
    guesses = [row.group or "all" for row in rows]
    for place, row in enumerate(rows):
        if len(rows) > 1 and not (row.group and row.upload.reading.options.get("group_by")):  # a column says it itself
            series[1 if row.group else row.upload.file.series, bool(row.group)][place] = row.group or stem_of(
                row.upload.file.name
            )
    for (number, _), names in series.items():
        for place, guess in zip(names, guess_conditions(list(names.values())), strict=True):
            guesses[place] = guess + f" (set {number})" * (number > 1)
    numbers = {guess: number for number, guess in enumerate(dict.fromkeys(guesses), 1)}
    return [it if len(it) <= LONGEST_CONDITION else f"{it[:60]}…{it[-30:]} ({numbers[it]})" for it in guesses]


def doses_of(rows: Collection[Row]) -> dict[str, set[float]]:
    """For each condition: those typed in its rows. While none is typed anywhere in it, a guess or nothing."""
    doses: dict[str, set[float]] = {row.condition: set() for row in rows}
    for row in rows:
        if row.own_dose and "dose" not in row.problems:
            doses[row.condition].add(float(number_in(row.own_dose)))
    guesses = guess_doses(list(doses))
    return {name: typed or ({guesses[name]} if guesses else set()) for name, typed in doses.items()}
