"""One browser's model and all that its user has done to it. Nothing here knows of Solara."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from mesa_cells.cell import STAGES
from mesa_cells.errors import InputError, Message
from mesa_cells.model import CellModel
from mesa_cells.parameters import Parameters
from mesa_cells.plots.framing import row_of
from mesa_cells.plots.trails import Trails
from mesa_cells.plots.view import Viewer
from mesa_cells.support.arrays import Integers
from mesa_cells.support.notices import gathering
from mesa_cells.support.schema import Values
from mesa_cells.units import Units
from visualization import remarks
from visualization.allowed import check_change, checked, checked_count
from visualization.charts import REPORTERS
from visualization.closeup import closeup_svg
from visualization.entries import BETWEEN, SCALE, Entry
from visualization.entries import MOST_CELLS as MOST_CELLS
from visualization.history import History
from visualization.look import Look
from visualization.recording import Recording
from visualization.run_file import run_file
from visualization.scenarios import SCENARIOS, Scenario, first_scenario
from visualization.scene import incoming_angle, scene_svg
from visualization.uploads import Uploads, name_on_disk
from visualization.words import for_the_page

MOST_ROWS = 400
FRAME_SECONDS = 0.08  # a frame stops short rather than keep Pause waiting
DEFAULTS: Values = {"n_cells": 100, "seed": 1}
_SIZES_OF_A_MAP = ("map_pixel_size", "map_origin_x", "map_origin_y")


class Session:
    def __init__(self) -> None:
        self.playing = self.close_up = self.all_parameters = False
        #: Values are entered, shown and downloaded in these.
        self.units = Units()
        self.look, self.uploads = Look(), Uploads()
        #: It counts the set-ups that were started, each of which is an entry in the browser's history.
        self.visit = 0
        self.start(*first_scenario())

    def start(self, name: str, scenario: Scenario, changes: Values | None = None) -> None:
        """`changes` are in model units, and may set the scale."""
        scale, changes = _scale_apart(changes or {})
        given = checked(Parameters(**DEFAULTS | scenario.parameters))
        check_change(given, wanted := given.replace(**changes), changes)
        #: The parameters as shown. The model lags behind in those that need a restart.
        self.wanted = wanted
        self.scenario, self.base, self._given, self.visit = name, scenario, given, self.visit + 1
        #: A note on where the parameters came from.
        self.origin = ""
        self.story, self.speed, self.tool = scenario.story, scenario.speed, scenario.tool
        self.units = scenario.units.replace(units=self.units.units, **scale)
        #: Entries that were refused, as typed, with the reason.
        self.refused: dict[str, tuple[object, str]] = {}
        #: The changes of a link that are still to be made, each with its tick.
        self.coming: list[Values] = []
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
        self.first_parameters, self.first_map = self.model.parameters, self.model._check_map(None)
        self.first_wanted = self.wanted
        #: What an action would lose, and that action, which waits for the user's word.
        self.warning: tuple[str, Callable[[], None]] | None = None
        self.recording, self.viewer, self.history, self.stage = Recording(self.model), Viewer(), History(), 0
        self.viewer.trails = Trails(kept=self.wanted.substrate == "step")
        self.viewer.by_cluster = self.base.by_cluster
        if self.wanted.interacting:  # a part of a sheet would seem to have holes
            self.viewer.most_bodies = 2 * MOST_CELLS
        if self.on_topic:
            self.viewer.landmarks = np.reshape(self.base.landmarks, (-1, 2))
        if self.wanted.boundary == "open":
            self.tool = "Move"

    def start_again(self) -> None:
        """Reset, and play if it was only the scenario's end that paused it."""
        self.playing |= self.has_ended
        self.reset()

    def ask_first(self, restart: Callable[[], None], cause: str = "This starts the run again.") -> None:
        """Do something that starts again: at once, unless that would lose what was done by hand."""
        if self.history.first_by_hand is None:
            restart()
        else:
            self.warning = f"{cause} What you did by hand, such as walls and drops, is then lost.", restart

    def advance(self, ticks: int) -> None:
        end, deadline, length = self.model.tick + ticks, time.monotonic() + FRAME_SECONDS, 1
        if self.playing and self.on_topic and self.model.tick < (self.base.lasts or 0):
            end = min(end, self.base.lasts or 0)
        self.stage = 0
        try:
            while self.model.tick < end and time.monotonic() < deadline:
                count = checked_count(len(self.model.space.table))
                stop = min([end, *(entry["tick"] for entry in self.coming[:1])])
                with gathering():
                    self.model.run(min(stop - self.model.tick, self.recording.ticks_to_next, length))
                self.recording.note()
                self.replay(self.coming)
                length = 2 * length if len(self.model.space.table) < 1.1 * count else 1  # or it could outgrow the limit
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

    def replay(self, changes: Iterable[Values]) -> None:
        """Make each of these changes at its tick, as the sender of a link did."""
        self.coming = sorted(changes, key=lambda entry: entry["tick"])
        while self.coming and self.coming[0]["tick"] <= self.model.tick:
            self.apply({name: value for name, value in self.coming.pop(0).items() if name != "tick"})

    def apply(self, values: Values) -> None:
        """Values in model units. If one is refused, nothing changes."""
        scale, changes = _scale_apart(values)
        units = self.units.replace(**scale)
        if changes.get("map_file"):
            changes = {"substrate": "map", "map_length_um": units.length_um} | changes
        elif (factor := self.units.length_um / units.length_um) != 1:  # a map stays as large as it is in µm
            changes |= {name: size * factor for name in _SIZES_OF_A_MAP if (size := vars(self.wanted)[name])}
            changes |= {"map_length_um": units.length_um} if self.wanted.map_file else {}
        wanted, about = self.wanted.after(changes), Parameters.about()
        check_change(self.wanted, wanted, changes)
        live = {name: getattr(wanted, name) for name in changes if not about[name].needs_restart}
        if wanted.value_of("wound.tick") < self.model.tick + bool(self.history.edits):
            live.pop("wound.width", None)  # its time has passed, so it waits for Reset
        running = self.model.parameters
        live = {name: it for name, it in live.items() if {*running.of_each_kind(name), vars(running)[name]} != {it}}
        if live:
            with gathering():
                self.model.update(**{"substrate": running.substrate, **live})
        self.wanted = wanted
        self._take_units(units)
        if live and self.model.tick == 0 and not self.history.edits:
            self.reset()  # nothing has happened yet, so this is the run's beginning
        elif live:
            self.history.record_change(self.model.tick, live)

    def upload_map(self, name: str, content: bytes) -> None:
        (path := self.uploads.new_folder() / name_on_disk(name)).write_bytes(content)
        self.enter("map_file", str(path))
        if "map_file" in self.refused and not self.wanted.map_file:
            self.refused["substrate"] = "map", self.refused["map_file"][1]

    def show_units(self, units: str) -> None:
        self._take_units(self.units.replace(units=units))

    def _take_units(self, units: Units) -> None:
        """A refused entry is forgotten if its number would now mean something else."""
        kept = (name for name in self.refused if Entry(name, units).factor == Entry(name, self.units).factor)
        self.units, self.refused = units, {name: self.refused[name] for name in kept}

    def record_edit(self, what: str, moved: Integers | None = None) -> None:
        self.history.record_edit(self.model.tick, what)
        if moved is not None:
            self.viewer.trails.cut(self.model, moved)
            self.recording.begin_new_tracks(moved)

    # Looking

    @property
    def changes(self) -> Values:
        return self.changes_in(self.wanted)

    def changes_in(self, values: Parameters) -> Values:
        """What differs from the scenario, in these or in the scale."""
        given = vars(self._given) | {name: getattr(self.base.units, name) for name in SCALE}
        return {name: it for name, it in (vars(values) | vars(self.units)).items() if given.get(name, it) != it}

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
        return remarks.on_midway(self)

    @property
    def notes(self) -> str:
        return remarks.on_the_run(self)

    def worded(self, said: object) -> Message:
        """An error or a notice in the page's controls and units. It keeps its kind."""
        message, controls = Message.of(said), None if self.all_parameters else self.base.controls
        text = self.uploads.without_folders(for_the_page(message, self.units, controls))
        return Message(message.kind, "{text}", text=text)

    def as_toml(self) -> str:
        return run_file(self)

    def as_csv(self) -> str:
        return self.recording.as_csv(self.units, self.history.first_edit)

    def _take(self, entries: Values) -> None:
        values = {name: Entry(name, self.units).read(value) for name, value in entries.items()}
        if isinstance(values.get(BETWEEN), float) and len(self.wanted.kinds) == 2:  # there is only one pair
            one, other = (kind["name"] for kind in self.wanted.kinds)
            values[BETWEEN] = {one: {other: values[BETWEEN]}}
        self.apply(values)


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
