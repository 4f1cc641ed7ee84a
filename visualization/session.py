"""One browser's model and all that its user has done to it. Nothing here knows of Solara."""

import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from mesa_cells.cell import STAGES
from mesa_cells.errors import InputError, Message
from mesa_cells.files.config import run_toml
from mesa_cells.model import CellModel
from mesa_cells.parameters import Parameters
from mesa_cells.plots.framing import row_of
from mesa_cells.plots.trails import Trails
from mesa_cells.plots.view import Viewer
from mesa_cells.runs.settings import RunSettings
from mesa_cells.support.arrays import Integers
from mesa_cells.support.notices import gathering
from mesa_cells.support.schema import Values
from mesa_cells.units import Units
from visualization.allowed import check_change, checked
from visualization.charts import REPORTERS
from visualization.closeup import closeup_svg
from visualization.entries import MOST_CELLS as MOST_CELLS
from visualization.entries import SCALE, Entry
from visualization.history import History
from visualization.look import Look
from visualization.recording import Recording
from visualization.scenarios import MAZE, SCENARIOS, Scenario, first_scenario
from visualization.scene import incoming_angle, scene_svg
from visualization.uploads import Uploads, plain_name
from visualization.words import for_the_page, plain_label

MOST_ROWS = 400
FRAME_SECONDS = 0.08  # a frame stops short rather than keep Pause waiting
DEFAULTS: Values = {"n_cells": 100, "seed": 1}
_MIXED = "The plots count from the start, so they mix before and after. Reset to see the new values alone."


class Session:
    def __init__(self) -> None:
        self.playing = self.close_up = self.all_parameters = False
        #: Values are entered, shown and downloaded in these.
        self.units = Units()
        self.look, self.uploads = Look(), Uploads()
        self.start(*first_scenario())

    def start(self, name: str, scenario: Scenario, changes: Values | None = None) -> None:
        """`changes` are in model units, and may set the scale."""
        scale, changes = _scale_apart(changes or {})
        given = checked(Parameters(**DEFAULTS | scenario.parameters))
        check_change(given, wanted := given.replace(**changes), changes)
        #: The parameters as shown. The model lags behind in those that need a restart.
        self.wanted = wanted
        self.scenario, self.base, self._given = name, scenario, given
        #: A note on where the parameters came from.
        self.origin = ""
        self.story, self.speed, self.tool = scenario.story, scenario.speed, scenario.tool
        self.units = scenario.units.replace(units=self.units.units, **scale)
        #: Entries that were refused, as typed, with the reason.
        self.refused: dict[str, tuple[object, str]] = {}
        self.reset()

    def reset(self) -> None:
        self.problem = ""
        try:
            with gathering():  # the model keeps them, for `notes`
                self.model = CellModel(**vars(self.wanted), reporters=REPORTERS)
        except InputError as error:
            if not hasattr(self, "model"):
                raise
            self.problem, self.playing = Message.of(error), False
            return
        self.first_parameters, self._first_map = self.model.parameters, self.model._check_map(None)
        self.recording, self.viewer, self.history, self.stage = Recording(self.model), Viewer(), History(), 0
        self.viewer.trails = Trails(kept=self.wanted.substrate == "step")
        if self.on_topic:
            self.viewer.landmarks = np.reshape(self.base.landmarks, (-1, 2))
        if self.wanted.boundary == "open":
            self.tool = "Move"

    def start_again(self) -> None:
        """Reset, and play if it was only the scenario's end that paused it."""
        self.playing |= self.has_ended
        self.reset()

    def advance(self, ticks: int) -> None:
        end, deadline, length = self.model.tick + ticks, time.monotonic() + FRAME_SECONDS, 1
        if self.playing and self.on_topic and self.model.tick < (self.base.lasts or 0):
            end = min(end, self.base.lasts or 0)
        self.stage = 0
        try:
            while self.model.tick < end and time.monotonic() < deadline:
                with gathering():
                    self.model.run(min(end - self.model.tick, self.recording.ticks_to_next, length))
                self.recording.note()
                length *= 2
        except InputError as error:
            self.problem, self.playing = Message.of(error), False
        self.playing &= not self.has_ended
        self.model.datacollector.thin(MOST_ROWS)

    def step(self) -> None:
        """One cycle, or in the close-up one stage."""
        if self.close_up and self.stage < len(STAGES) - 1:
            self.stage += 1
        else:
            self.advance(1)

    def zoom(self, factor: float) -> None:
        """0 shows all."""
        if factor:
            self.viewer.magnify(factor)
        else:
            self.viewer.show_all()

    # Changing

    def enter(self, name: str, value: object) -> None:
        """Take what a user typed or picked. Some values are valid only together with earlier, refused ones."""
        self.refused.pop(name, None)
        try:
            self._take({name: value})
        except InputError as error:
            self.refused[name] = value, self.worded(error)
        for group in [list(self.refused), *([other] for other in self.refused)]:
            with suppress(InputError):
                self._take({other: self.refused[other][0] for other in group if other in self.refused})
                self.refused = {other: entry for other, entry in self.refused.items() if other not in group}

    def apply(self, values: Values) -> None:
        """Values in model units. If one is refused, nothing changes."""
        scale, changes = _scale_apart(values)
        if "length_um" in scale and (self.wanted.map_file or "map_file" in self.refused):
            changes["map_length_um"] = scale["length_um"]  # a map's own spacing stays what it is in µm
        wanted, about = self.wanted.after(changes), Parameters.about()
        check_change(self.wanted, wanted, changes)
        live = {name: getattr(wanted, name) for name in changes if not about[name].needs_restart}
        running = self.model.parameters
        live = {name: it for name, it in live.items() if {*running.of_each_kind(name), vars(running)[name]} != {it}}
        if live:
            with gathering():
                self.model.update(**{"substrate": running.substrate, **live})
        self.wanted, self.units = wanted, self.units.replace(**scale)
        if live and self.model.tick == 0 and not self.history.edits:
            self.reset()  # nothing has happened yet, so this is the run's beginning
        elif live:
            self.history.record_change(self.model.tick, live)

    def upload_map(self, name: str, content: bytes) -> None:
        (path := self.uploads.new_folder() / plain_name(name)).write_bytes(content)
        self.enter("map_length_um", self.units.length_um)
        self.enter("map_file", str(path))
        if self.wanted.map_file in (None, str(path)):  # or a bad file would bring back the one before it
            self.enter("substrate", "map")

    def show_units(self, units: str) -> None:
        self.units = self.units.replace(units=units)
        self.refused = {name: it for name, it in self.refused.items() if not Entry(name).limits}

    def record_edit(self, what: str, moved: Integers | None = None) -> None:
        self.history.record_edit(self.model.tick, what)
        if moved is not None:
            self.viewer.trails.cut(self.model, moved)
            self.recording.begin_new_tracks(moved)

    # Looking

    @property
    def changes(self) -> Values:
        """What differs from the scenario."""
        given = vars(self._given) | {name: getattr(self.base.units, name) for name in SCALE}
        return {name: it for name, it in (vars(self.wanted) | vars(self.units)).items() if given.get(name, it) != it}

    @property
    def on_topic(self) -> bool:
        """Whether the scenario's question still stands."""
        return self.changes.keys() <= {*self.base.controls, *SCALE, "seed"}

    @property
    def has_ended(self) -> bool:
        return self.model.tick == self.base.lasts and self.on_topic

    def waits_for_reset(self, name: str) -> bool:
        if name in SCALE or name in self.model._replaced_by_schedule:
            return False
        wanted = getattr(self.wanted, name)
        return wanted != getattr(self.model.parameters, name) and (name, wanted) != ("seed", None)

    def picture(self, *, live: bool = False) -> str:
        look = self.look._replace(units=self.units, live=live)
        if self.close_up and len(self.model.space.table):
            return closeup_svg(self.model, self.stage, look, row_of(self.model, self.viewer.followed) or 0)
        self.viewer.aspect, self.viewer.pixels = look.aspect, look.width
        scene, incoming = self.viewer.look(self.model), incoming_angle(self.first_parameters)
        return scene_svg(scene, self.units.length_um, look, incoming=incoming, edited=bool(self.history.edits))

    @property
    def changed_midway(self) -> dict[str, int]:
        return self.history.changed

    @property
    def midway_note(self) -> str:
        changes = self.history.on_changes(self.units, plain_label)
        return " ".join(filter(None, [changes, changes and _MIXED, self.history.on_edits(self.units)]))

    @property
    def notes(self) -> str:
        """The page keeps the values of controls that are idle, so it gives no notice of those."""
        notices = [self.worded(text) for text in self.model._notices_given if Message.of(text).kind != "no_effect"]
        now = ", ".join(
            f"{plain_label(name)} = {Entry(name, self.units).in_full(vars(self.model.parameters)[name])}"
            for name in self.model._replaced_by_schedule
        )
        scheduled = now and f"The schedule has acted. Now {now}."
        return " ".join(filter(None, [self.origin, self.midway_note, scheduled, *notices]))

    def worded(self, said: object) -> Message:
        """An error or a notice in the page's controls and units. It keeps its kind."""
        message, controls = Message.of(said), None if self.all_parameters else self.base.controls
        text = self.uploads.without_folders(for_the_page(message, self.units, controls))
        return Message(message.kind, "{text}", text=text)

    def as_toml(self) -> str:
        first, history = self.first_parameters, self.history
        notes = [history.on_changes() + " The schedule repeats that." * bool(history.schedule), history.on_edits()]
        # At one tick, a user's change comes before the entries that were due.
        values: Values = {"schedule": [*history.schedule, *first.schedule]}
        for name in ("map_file", "obstacle_file"):
            if (path := getattr(first, name)) == str(MAZE) or self.uploads.holds(path):
                values[name] = Path(path).name
                notes.append(f"Put {values[name]} in the same folder as this file.")
        digests = {"map_digest": self._first_map, **self.model._check_other_files({})}
        settings = RunSettings.of(
            vars(self.units) | digests | {"ticks": self.model.tick, "record_every": self.recording.every}
        )
        return run_toml(settings, first.replace(**values), note="\n".join(filter(None, notes)))

    def as_csv(self) -> str:
        return self.recording.as_csv(self.units, self.history.first_edit)

    def _take(self, entries: Values) -> None:
        self.apply({name: Entry(name, self.units).read(value) for name, value in entries.items()})


def _scale_apart(values: Values) -> tuple[Values, Values]:
    scale = {name: values[name] for name in SCALE if name in values}
    return scale, {name: value for name, value in values.items() if name not in scale}


def warm_up() -> None:
    """Check the first scenario, and compile what the others need before anybody waits for it."""
    session = Session()
    for name, scenario in SCENARIOS.items():
        session.start(name, scenario)
        session.advance(1)
        session.picture()
