"""One visitor's files: what was read, what is still missing, and their statistics. Nothing here knows of Solara."""

from collections.abc import Callable
from functools import cached_property

from mesa_cells.errors import InputError, Message
from mesa_cells.fitting.crowds.wells import Condition
from mesa_cells.plots.style import render
from mesa_cells.support.notices import gathering
from mesa_cells.support.schema import Values
from mesa_cells.tracks.analysis import analyse_tracks
from mesa_cells.tracks.conditions import Conditions, compare_conditions
from mesa_cells.tracks.conditions_figure import conditions_figure
from mesa_cells.tracks.joining import in_units, join_tracks
from visualization.own_cells import dishes, example
from visualization.own_cells.questions import OF_ALL, OF_CROWDS, QUESTIONS, Answers
from visualization.own_cells.readings import TRACKS
from visualization.own_cells.rows import Row, Upload, guess_anew, pass_on_doses
from visualization.own_cells.shelf import Shelf
from visualization.own_cells.wording import reworded

_IN_DOUBT = ("frames_of_one_second", "inches", "leaps", "maybe_calibrated")  # kinds of notice that ask a question
_NOT_SHOWN = ("irregular_times", "no_persistence")  # on statistics that the page lacks
NO_TRACKS = (
    "No tracks were found in it, so it was read as a scratch assay, and the other files hold tracks. If it does too, "
    "name its “Column of tracks” under Options."
)
IN_MODEL_UNITS = "It is in model units, and the other files are not. Download it again, with Model units off."


class Study:
    def __init__(self) -> None:
        self.shelf, self.uploads, self.answers = Shelf(), dict[str, Upload](), Answers()
        self.is_example, self.receipts, self.upload_problem = False, 0, ""
        #: Called when the last file has gone.
        self.on_empty: Callable[[], None] = lambda: None
        self._read()

    def receive(self, piece: Values) -> bool:
        """Take a piece of a file from the browser. Returns whether it was the last of what was dropped."""
        try:
            if (arrivals := self.shelf.receive(piece)) is None:
                return False
            self.add(arrivals)
        except InputError as error:
            self.upload_problem = str(error)
        self.receipts += 1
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
        self.uploads = {key: self.uploads.get(key) or Upload(key, file) for key, file in self.shelf.files.items()}
        self._read()

    def use_example(self, name: str = example.NAME) -> None:
        self.clear()
        self.add([(name, example.EXAMPLES[name]())])
        self.is_example = True

    def remove(self, *keys: str) -> None:
        before = self.rows
        for key in keys:
            self.shelf.remove(key)
            self.uploads.pop(key, None)
        pass_on_doses(before, self.rows)
        self.upload_problem = ""
        if not self.uploads:  # the next files may be from another microscope
            self.answers, self.is_example = Answers(), False
            self.on_empty()
        self._read()

    def clear(self) -> None:
        self.remove(*self.uploads)

    def answer(self, name: str, text: str) -> None:
        """For all files."""
        self.answers.take(name, text)
        self._read()

    def edit(self, key: str, name: str, text: str, group: str = "") -> None:
        """A cell of the table, or another answer for one file."""
        if not (upload := self.uploads.get(key)):
            return
        if name not in ("condition", "dose"):
            upload.answers.take(name, text)
        elif not upload.settled:
            upload.settled = {"group_by": self.answers.typed.get("group_by", "")}
        for row in (row for row in upload.rows if row.group == group):
            row.own_condition = text.strip() if name == "condition" else row.own_condition
            row.own_dose = text.strip() if name == "dose" else row.own_dose
        if name != "dose":
            self._read()

    @property
    def rows(self) -> list[Row]:
        """Those that are in use."""
        return [row for upload in self.uploads.values() if upload.is_used for row in upload.rows]

    @property
    def names(self) -> list[str]:
        """The conditions that can be fitted, with any control first."""
        return list(self.found.table["condition"]) if self.found else [each.name for each in self.dishes]

    @property
    def refused(self) -> dict[str, str]:
        return {name: self.worded(text) for name, text in self.answers.refused.items()}

    @property
    def field(self) -> Values:
        """The sides of a scratch assay's picture, as far as they are answered or can be guessed."""
        sides = dishes.guess_field(list(self.uploads.values())) | self.answers.values
        return {name: sides[name] for name in OF_CROWDS if name in sides}

    @property
    def missing(self) -> list[str]:
        names = {name for upload in self.uploads.values() for name in upload.reading.missing}
        names |= set(OF_CROWDS) - self.field.keys() if self.of_crowds else set()
        return [name for name in QUESTIONS if name in names]

    @property
    def doubtful(self) -> set[str]:
        notices = (text for upload in self.uploads.values() for text in upload.reading.notices)
        return {text.settings[0] for text in notices if text.kind in _IN_DOUBT and text.settings}

    @property
    def asked(self) -> list[str]:
        """The questions to show without being asked: what is missing, in doubt, or answered."""
        problems = filter(None, (upload.reading.problem for upload in self.uploads.values()))
        names = {*self.missing, *self.answers.typed, *self.doubtful, *(it for each in problems for it in each.settings)}
        names |= set(OF_CROWDS) if self.of_crowds else set()
        if self.found:
            names |= {"gradient_direction"} | ({"control"} if len(self.found.table) > 1 else set())
            names |= {"group_by"} if self.groupable else set()
        return [name for name in QUESTIONS if name in names]

    @property
    def groupable(self) -> list[str]:
        read = filter(None, (upload.reading.tracks for upload in self.uploads.values()))
        return list(dict.fromkeys(name for tracks in read for name in tracks.groupable))

    @cached_property
    def figure(self) -> bytes:
        return render(conditions_figure(self.found), "png") if self.found else b""

    def worded(self, said: object) -> str:
        return self.shelf.uploads.without_folders(reworded(said))

    def _read(self) -> None:
        self.found: Conditions | None = None
        self.dishes: list[Condition] = []
        self.problem, self.notices = "", list[str]()
        vars(self).pop("figure", None)
        shared = {name: value for name, value in self.answers.values.items() if name not in OF_ALL}
        for upload in self.uploads.values():
            upload.reading, upload.fault = upload.reader.read(upload.answers.values, shared | upload.settled), ""
        guess_anew([row for upload in self.uploads.values() for row in upload.rows])
        read = [upload for upload in self.uploads.values() if not upload.reading.problem]
        self.of_crowds = bool(read) and all(upload.reading.holds != TRACKS for upload in read)
        try:
            with gathering():
                self._mark_misfits([upload for upload in read if upload.is_used])
            if self.rows and not self.answers.refused:
                with gathering() as said:
                    self._load_dishes() if self.of_crowds else self._measure()
                self.notices += [self.worded(text) for text in said if Message.of(text).kind not in _NOT_SHOWN]
        except InputError as error:
            self.problem = self.worded(error)

    def _mark_misfits(self, uploads: list[Upload]) -> None:
        in_the_lab = any("R_l" not in upload.reading.units for upload in uploads)
        field = list(self.field.values())
        for upload in uploads:
            if not self.of_crowds and upload.reading.holds != TRACKS:
                upload.fault = NO_TRACKS
            elif in_the_lab and "R_l" in upload.reading.units:
                upload.fault = IN_MODEL_UNITS
            elif self.of_crowds and len(field) == 2:
                upload.fault = dishes.fault_of(upload, field)

    def _load_dishes(self) -> None:
        if len(field := list(self.field.values())) == 2:
            self.dishes = dishes.load_dishes(self.rows, field)

    def _measure(self) -> None:
        tracks = join_tracks([(row.condition, row.tracks) for row in self.rows])
        tracks = tracks if tracks.length_unit == "R_l" else in_units(tracks, "µm", "min")
        if self.answers.values.get("control") not in tracks.conditions:
            self.answers.take("control", "")
        options = {name: it for name, it in self.answers.values.items() if name in ("gradient_direction", "control")}
        self.found = compare_conditions(analyse_tracks(tracks, **options))
        if pairs := ", ".join(self.found.table.query("n_films == 2")["condition"]):
            self.notices.append(
                f"With two films in {pairs:.200}, an error there may be many times too small or too large."
            )
