"""How a run stands to results that were stored before it."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from mesa_cells.files.atomic import to_json
from mesa_cells.model.notices import changes_since_format_1, changes_since_format_2
from mesa_cells.support.schema import Values

if TYPE_CHECKING:
    from mesa_cells.model import CellModel
    from mesa_cells.runs.run import Run


def continues(run: "Run", folder: Path) -> bool:
    """True if writing `run` there loses nothing: the folder holds no results, or an earlier part of this run."""
    if not (folder / "summary.json").exists():
        return True
    stored, now = stored_summary(folder), json.loads(to_json(vars(run.model._starting_parameters())))
    same = all(now.get(name) == value for name, value in stored.get("parameters", {}).items() if name != "threads")
    return same and stored.get("summary", {}).get("tick", math.inf) <= run.model.tick


def check_source(run: "Run", source: Path, release: int) -> None:
    """For a run made from a file of mesa-cells 0.1 or 0.2. If it repeats the result beside that, all is well."""
    stored, now = stored_summary(source.parent).get("summary", {}), run.settings.convert(run.model.summary())
    names = ("tick", "speed", "mean_x", "mean_y")
    if not all(math.isclose(stored.get(name) or 0, now[name], rel_tol=1e-4) for name in names):
        for text in changes_since(release, run.model):
            run.model._notice(text)


def changes_since(release: int, model: "CellModel") -> Iterable[str]:
    given = model._starting_parameters()
    if release == 1:
        return changes_since_format_1(model)
    return changes_since_format_2(given, given.cell_count) if release else ()


def stored_summary(folder: Path) -> Values:
    try:
        stored = json.loads((folder / "summary.json").read_bytes())
    except (OSError, ValueError):
        return {}
    return stored if isinstance(stored, dict) and isinstance(stored.get("summary"), dict) else {}
