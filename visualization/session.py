"""One browser's model and all that its user has done to it. Nothing here knows of Solara."""

import json
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from mesa_cells.cell import STAGES
from mesa_cells.errors import InputError
from mesa_cells.files.config import run_toml
from mesa_cells.model import CellModel
from mesa_cells.parameters import Parameters
from mesa_cells.plots.view import Viewer
from mesa_cells.runs.settings import RunSettings
from mesa_cells.substrates import build_substrate
from mesa_cells.support.notices import gathering
from mesa_cells.support.schema import Values
from visualization.closeup import closeup_svg
from visualization.recording import Recording
from visualization.scenarios import SCENARIOS, Scenario, first_scenario
from visualization.scene import scene_svg

MOST_CELLS = 5000
MOST_ROWS = 400
FRAME_SECONDS = 0.08  # a frame stops short rather than keep Pause waiting
DEFAULTS: Values = {"n_cells": 100, "seed": 1}


class Session:
    def __init__(self) -> None:
        self.playing = self.close_up = False
        self._uploads: tempfile.TemporaryDirectory[str] | None = None
        self.start(*first_scenario())

    def start(self, name: str, scenario: Scenario) -> None:
        self.scenario, self.story, self.speed, self.units = name, scenario.story, scenario.speed, scenario.units
        #: The parameters as shown. The model lags behind in those that need a restart.
        self.wanted = _checked(Parameters(**DEFAULTS | scenario.parameters))
        #: Entries that were refused, as typed, with the reason.
        self.refused: dict[str, tuple[object, str]] = {}
        self.reset()

    def reset(self) -> None:
        self.problem = ""
        try:
            with gathering():  # the model keeps them, for `notes`
                self.model = CellModel(**vars(self.wanted))
        except InputError as error:
            if not hasattr(self, "model"):
                raise
            self.problem, self.playing = str(error), False
            return
        self.first_parameters, self._first_map = self.model.parameters, self.model._check_map(None)
        self.changed_midway: dict[str, int] = {}
        self.recording, self.viewer, self.stage = Recording(self.model), Viewer(), 0

    def advance(self, ticks: int) -> None:
        end, deadline, length = self.model.tick + ticks, time.monotonic() + FRAME_SECONDS, 1
        self.stage = 0
        try:
            while self.model.tick < end and time.monotonic() < deadline:
                with gathering():
                    self.model.run(min(end - self.model.tick, self.recording.ticks_to_next, length))
                self.recording.note()
                length *= 2
        except InputError as error:
            self.problem, self.playing = str(error), False
        self.model.datacollector.thin(MOST_ROWS)

    def step(self) -> None:
        """One cycle, or in the close-up one stage."""
        if self.close_up and self.stage < len(STAGES) - 1:
            self.stage += 1
        else:
            self.advance(1)

    def zoom(self, factor: float) -> None:
        self.viewer.zoom = min(max(self.viewer.zoom * factor, 1 / 8), 256) if factor else 1.0

    def enter(self, name: str, value: object) -> None:
        """Take what a user typed or picked. Some values are valid only together with earlier, refused ones."""
        self.refused.pop(name, None)
        try:
            self._apply({name: value})
        except InputError as error:
            self.refused[name] = value, str(error)
        for group in [list(self.refused), *([other] for other in self.refused)]:
            with suppress(InputError):
                self._apply({other: self.refused[other][0] for other in group if other in self.refused})
                self.refused = {other: entry for other, entry in self.refused.items() if other not in group}

    def upload_map(self, name: str, content: bytes) -> None:
        self._uploads = self._uploads or tempfile.TemporaryDirectory(prefix="mesa-cells-")
        plain_name = "".join(letter for letter in Path(name).name[-100:] if letter.isprintable()).lstrip(".") or "map"
        path = Path(tempfile.mkdtemp(dir=self._uploads.name), plain_name)
        path.write_bytes(content)
        self.enter("map_length_um", self.units.length_um)
        self.enter("map_file", str(path))
        self.enter("substrate", "map")

    def waits_for_reset(self, name: str) -> bool:
        running = getattr(self.model.parameters, name)
        return name not in self.model._replaced_by_schedule and getattr(self.wanted, name) not in (running, None)

    def picture(self) -> str:
        if self.close_up:
            return closeup_svg(self.model, self.stage)
        return scene_svg(self.viewer.look(self.model), self.units.length_um)

    @property
    def midway_note(self) -> str:
        changes = ", ".join(f"{name} at cycle {tick:,}" for name, tick in self.changed_midway.items())
        return changes and (
            f"Changed midway: {changes}. The TOML file has the first values, so it repeats this run only up to there."
        )

    @property
    def notes(self) -> str:
        """The page keeps the values of controls that are idle, so it does not remark on those."""
        notices = [text for text in self.model._notices_given if " has no effect " not in text]
        now = ", ".join(f"{name} = {vars(self.model.parameters)[name]}" for name in self.model._replaced_by_schedule)
        return " ".join([self.midway_note, *([f"The schedule has acted. Now {now}."] if now else []), *notices]).strip()

    def as_toml(self) -> str:
        parameters, note = self.first_parameters, self.midway_note
        if self._uploads and (parameters.map_file or "").startswith(self._uploads.name):
            parameters = parameters.replace(map_file=Path(parameters.map_file or "").name)
            note += "\nPut the map file in the same folder as this one."
        digests = {"map_digest": self._first_map, **self.model._check_dish_files({})}
        settings = RunSettings.of(
            vars(self.units) | digests | {"ticks": self.model.tick, "record_every": self.recording.every}
        )
        return run_toml(settings, parameters, note=note.strip())

    def _apply(self, entries: dict[str, object]) -> None:
        about = Parameters.about()
        changes = {name: _parsed(name, value) for name, value in entries.items()}
        wanted = _checked(self.wanted.after(changes))
        if "schedule" in changes and any("map_file" in entry for entry in wanted.schedule):
            raise InputError("A schedule typed here cannot name a file. Put it in a TOML file for mesa-cells serve.")
        live = {name: getattr(wanted, name) for name in changes if not about[name].needs_restart}
        live = {name: value for name, value in live.items() if value != getattr(self.model.parameters, name)}
        if live:
            with gathering():
                self.model.update(**{"substrate": self.model.parameters.substrate, **live})
        self.wanted = wanted
        if live and self.model.tick == 0:
            self.reset()  # nothing has happened yet, so this is the run's beginning
        elif live:
            self.changed_midway = dict.fromkeys(live.keys() - {"threads"}, self.model.tick) | self.changed_midway


def _parsed(name: str, value: object) -> object:
    if not isinstance(value, str):
        return value
    if Parameters.about()[name].form.startswith("a list"):
        with suppress(ValueError, RecursionError):
            return json.loads(value)
    return value.strip() or None


def _checked(parameters: Parameters) -> Parameters:
    if not 1 <= parameters.cell_count <= MOST_CELLS:
        raise InputError(f"The page takes n_cells from 1 to {MOST_CELLS:,}. For more, use mesa-cells run.")
    build_substrate(parameters)
    return parameters


def warm_up() -> None:
    """Check the first scenario, and compile what the others need before anybody waits for it."""
    session = Session()
    for name, scenario in SCENARIOS.items():
        session.start(name, scenario)
        session.advance(1)
        session.picture()
