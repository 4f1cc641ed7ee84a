"""Modules that have moved can still be imported by their old paths."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "mesa_cells.body": "mesa_cells.state.body",
    "mesa_cells.collection": "mesa_cells.model.collection",
    "mesa_cells.draws": "mesa_cells.state.draws",
    "mesa_cells.files.checkpoint": "mesa_cells.model.checkpoint",
    "mesa_cells.interrupts": "mesa_cells.support.interrupts",
    "mesa_cells.limits": "mesa_cells.state.limits",
    "mesa_cells.overrides": "mesa_cells.engines.overrides",
    "mesa_cells.plots.movie": "mesa_cells.runs.movie",
    "mesa_cells.plots.run": "mesa_cells.runs.figure",
    "mesa_cells.plots.sweep": "mesa_cells.sweeps.figure",
    "mesa_cells.plots.tracks": "mesa_cells.tracks.figure",
    "mesa_cells.population": "mesa_cells.model.population",
    "mesa_cells.progress": "mesa_cells.support.progress",
    "mesa_cells.run_output": "mesa_cells.runs.output",
    "mesa_cells.run_settings": "mesa_cells.runs.settings",
    "mesa_cells.seeds": "mesa_cells.state.seeds",
    "mesa_cells.settings": "mesa_cells.support.schema",
    "mesa_cells.slips": "mesa_cells.support.typos",
    "mesa_cells.space": "mesa_cells.state.space",
    "mesa_cells.staged": "mesa_cells.engines.agents",
    "mesa_cells.wording": "mesa_cells.support.wording",
}


class OldPaths(MetaPathFinder, Loader):
    """An old path gives the very module of the new one, so classes and patches are shared."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
