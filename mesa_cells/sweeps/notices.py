"""The notices of a sweep, and the maps that its model chose itself. Both are kept in `sweep.json`."""

from pathlib import Path

from mesa_cells.files.text import file_digest
from mesa_cells.model import CellModel
from mesa_cells.model.notices import (
    CONTACTS_CHANGED,
    PATTERN_CHANGED,
    SMALL_ERRORS,
    changes_since_format_2,
    crosses_an_edge,
)
from mesa_cells.parameters import Parameters
from mesa_cells.state import Box
from mesa_cells.substrates import build_substrate
from mesa_cells.support.notices import notice
from mesa_cells.support.schema import Values
from mesa_cells.sweeps.grid import Sweep
from mesa_cells.sweeps.store import FORMAT, amend_definition, read_definition
from mesa_cells.sweeps.task import Failure, Finished, Outcome
from mesa_cells.version import __version__

MOST_NOTICES = 100
OLD_ROWS = (
    "mesa-cells 0.1 stored some of these rows. If your model collects data itself, burns in or stops early, "
    "they may be from an earlier tick than the last. Check the column tick, or run the sweep in a new folder."
)


class SweepNotices:
    """Gives each notice once, and those of stored runs again."""

    def __init__(
        self, folder: Path, sweep: Sweep, model: type[CellModel], finished_runs: int, *, own_code: bool
    ) -> None:
        self.folder, self.sweep = folder, sweep
        self._plain = model.__init__ is CellModel.__init__  # or it may set parameters that the sweep cannot see
        stored = read_definition(folder)
        self.given: list[str] = []
        self._of_runs: list[str] = stored.get("notices_of_runs", [])
        self._maps: dict[str, str] = stored.get("maps", {})
        if stored["format"] == 1 and sweep.repels and finished_runs:
            self._of_runs.append(CONTACTS_CHANGED)
        if stored["format"] == 1 and finished_runs and any(_is_cut(sweep.fixed | each) for each in sweep.points()):
            self._of_runs.append(PATTERN_CHANGED)
        if stored["format"] == 2 and stored.get("version", "").startswith("0.2.") and sweep.repels and finished_runs:
            points = (Parameters.of(sweep.fixed | each) for each in sweep.points())
            self._of_runs += {text for each in points for text in changes_since_format_2(each, each.cell_count)}
        if stored["format"] == 1 and model is not CellModel and finished_runs:
            self._of_runs.append(OLD_ROWS)
        caveat = " Only your own code could depend on it." * (own_code or model is not CellModel)
        for text in (*(text + caveat for text in sweep.idle.values() if self._plain), *self._of_runs):
            self.give(text)
        if sweep.unused:
            self.give(sweep.unused + " To give your model a scale, set that at the top." * (model is not CellModel))
        for path, digest in sweep.map_digests.items():
            if not Path(path).is_file() or file_digest(path) != digest:
                self.give(f"{path} has changed since this Sweep was made. All runs use the map as it was then.")
        self.store()

    def take(self, outcome: Outcome) -> Outcome:
        """Note what a run has to say. It fails if it had another map than those before it."""
        if not isinstance(outcome, Finished):
            return outcome
        for path, digest in outcome.maps.items():
            if self._maps.get(path, digest) != digest:
                return Failure(
                    f"{path} has changed since the sweep began. Put the old map back, or use another folder."
                )
        # One run's idle parameter may matter in the next, so for those the whole grid is judged instead.
        fresh = [text for text in outcome.notices if text not in self._of_runs and len(self._of_runs) < MOST_NOTICES]
        fresh = [text for text in fresh if not (self._plain and text.partition(" has no effect ")[0] in self._named)]
        if fresh or outcome.maps.keys() - self._maps.keys():
            self._of_runs += fresh
            self._maps |= outcome.maps
            for text in self._of_runs:
                self.give(text)
            self.store()
        return outcome

    def give(self, text: str) -> None:
        over_replicates = text == SMALL_ERRORS and self.sweep.settings.replicates > 1
        if text not in self.given and not over_replicates:
            self.given.append(text)
            notice(text)

    def store(self) -> None:
        stored = read_definition(self.folder)
        entries = {"notices": self.given, "notices_of_runs": self._of_runs, "maps": self._maps}
        entries = {name: value for name, value in entries.items() if value != stored.get(name, type(value)())}
        if entries or stored["format"] != FORMAT:
            amend_definition(self.folder, format=FORMAT, version=__version__, **entries)

    @property
    def _named(self) -> set[str]:
        return {*self.sweep.axes, *self.sweep.fixed}


def _is_cut(values: Values) -> bool:
    given = Parameters.of(values)
    return given.substrate != "map" and crosses_an_edge(build_substrate(given), Box.of(given))
