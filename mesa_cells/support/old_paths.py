"""Modules that have moved can still be imported by their old paths."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "mesa_cells.body": "mesa_cells.state.body",
    "mesa_cells.collection": "mesa_cells.model.collection",
    "mesa_cells.compiled.contacts": "mesa_cells.mechanisms.contacts.kernel",
    "mesa_cells.compiled.cycle": "mesa_cells.engines.kernel",
    "mesa_cells.compiled.doubles": "mesa_cells.samplers.math64",
    "mesa_cells.compiled.engine": "mesa_cells.engines.compiled",
    "mesa_cells.compiled.filming": "mesa_cells.fitting.track_kernels",
    "mesa_cells.compiled.footprints": "mesa_cells.mechanisms.attractant.stencils",
    "mesa_cells.compiled.functions": "mesa_cells.samplers.functions",
    "mesa_cells.compiled.grid": "mesa_cells.compiled.bins",
    "mesa_cells.compiled.lingering": "mesa_cells.compiled.spin_wait",
    "mesa_cells.compiled.masks": "mesa_cells.compiled.bits",
    "mesa_cells.compiled.moments": "mesa_cells.statistics.moments",
    "mesa_cells.compiled.obstacles": "mesa_cells.mechanisms.obstacles.kernel",
    "mesa_cells.compiled.outline": "mesa_cells.mechanisms.obstacles.outline",
    "mesa_cells.compiled.patterns": "mesa_cells.samplers.patterns",
    "mesa_cells.compiled.pointwise": "mesa_cells.samplers.pointwise",
    "mesa_cells.compiled.real_cells": "mesa_cells.mechanisms.variability.kernel",
    "mesa_cells.compiled.samplers": "mesa_cells.samplers.field",
    "mesa_cells.compiled.sealed": "mesa_cells.samplers.pure_functions",
    "mesa_cells.compiled.sensing": "mesa_cells.mechanisms.attractant.sensor",
    "mesa_cells.compiled.stiffening": "mesa_cells.mechanisms.stiffening.kernel",
    "mesa_cells.compiled.tape": "mesa_cells.samplers.tape",
    "mesa_cells.compiled.tracing": "mesa_cells.samplers.tracing",
    "mesa_cells.compiled.track_numbers": "mesa_cells.fitting.track_numbers",
    "mesa_cells.compiled.undo": "mesa_cells.engines.undo",
    "mesa_cells.crowd.contacts": "mesa_cells.mechanisms.contacts.equations",
    "mesa_cells.crowd.placement": "mesa_cells.model.placement",
    "mesa_cells.crowd.stiffening": "mesa_cells.mechanisms.stiffening.equations",
    "mesa_cells.dish.attractant": "mesa_cells.mechanisms.attractant.equations",
    "mesa_cells.dish.diffusion": "mesa_cells.mechanisms.attractant.diffusion",
    "mesa_cells.dish.dish": "mesa_cells.mechanisms.mechanism_set",
    "mesa_cells.dish.lattice": "mesa_cells.mechanisms.attractant.lattice",
    "mesa_cells.dish.obstacles": "mesa_cells.mechanisms.obstacles.walls",
    "mesa_cells.dish.uptake": "mesa_cells.mechanisms.attractant.uptake",
    "mesa_cells.draws": "mesa_cells.state.draws",
    "mesa_cells.files.checkpoint": "mesa_cells.model.checkpoint",
    "mesa_cells.fitting.cautions": "mesa_cells.fitting.notices",
    "mesa_cells.fitting.errors": "mesa_cells.fitting.covariance",
    "mesa_cells.interrupts": "mesa_cells.support.interrupts",
    "mesa_cells.limits": "mesa_cells.state.limits",
    "mesa_cells.model.cautions": "mesa_cells.model.notices",
    "mesa_cells.model.newcomers": "mesa_cells.model.initial_state",
    "mesa_cells.model.cursor": "mesa_cells.model.schedule",
    "mesa_cells.model.tuning": "mesa_cells.model.updates",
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
    "mesa_cells.support.slips": "mesa_cells.support.typos",
    "mesa_cells.sweeps.carried": "mesa_cells.sweeps.worker_globals",
    "mesa_cells.sweeps.remarks": "mesa_cells.sweeps.notices",
    "mesa_cells.tracks.clock": "mesa_cells.tracks.timestamps",
    "mesa_cells.wording": "mesa_cells.support.wording",
}
# What a module had under another name at its old path.
RENAMED = {
    "mesa_cells.fitting.cautions": {"remark_on_data": "check_data", "remark_on_result": "check_result"},
    "mesa_cells.model.cautions": {"cautions": "notices_before_cycles"},
    "mesa_cells.model.timetable": {"Timetable": "ScheduleCursor"},
    "mesa_cells.model.tuning": {"Tuning": "Updatable"},
    "mesa_cells.sweeps.remarks": {"Remarks": "SweepNotices"},
}
_EMPTIED = ("mesa_cells.crowd", "mesa_cells.dish")  # packages, all of whose modules have moved


class OldPaths(MetaPathFinder, Loader):
    """An old path gives the very module of the new one, so classes and patches are shared."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=name in _EMPTIED) if name in MOVED or name in _EMPTIED else None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MOVED:
            new = sys.modules[module.__name__] = import_module(MOVED[module.__name__])
            vars(new).update({old: getattr(new, name) for old, name in RENAMED.get(module.__name__, {}).items()})
        else:
            vars(module)["__getattr__"] = partial(_moved_from, module.__name__)


def _moved_from(package: str, name: str) -> ModuleType:
    if f"{package}.{name}" not in MOVED:
        raise AttributeError(f"module '{package}' has no attribute '{name}'")
    return import_module(f"{package}.{name}")
