"""The run on the page as a file for `mesa-cells run`."""

from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.files.config import run_toml
from mesa_cells.runs.settings import RunSettings
from mesa_cells.support.schema import Values
from visualization.scenarios import MAZE

if TYPE_CHECKING:
    from visualization.session import Session


def run_file(session: "Session") -> str:
    first, history = session.first_parameters, session.history
    notes = [history.on_changes() + " The schedule repeats that." * bool(history.schedule), history.on_edits()]
    # At one tick, a user's change comes before the entries that were due.
    values: Values = {"schedule": [*history.schedule, *first.schedule]}
    for name in ("map_file", "obstacle_file"):
        if (path := getattr(first, name)) == str(MAZE) or session.uploads.holds(path):
            values[name] = Path(path).name
            notes.append(f"Put {values[name]} in the same folder as this file.")
    digests = {"map_digest": session.first_map, **session.model._check_other_files({})}
    extent = {"ticks": session.model.tick, "record_every": session.recording.every}
    settings = RunSettings.of(vars(session.units) | digests | extent)
    return run_toml(settings, first.replace(**values), note="\n".join(filter(None, notes)))
