"""One run of a sweep. This is all that a worker does."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.maps import reading_copies
from mesa_cells.mechanisms.base import Mechanism
from mesa_cells.model import CellModel
from mesa_cells.model.collection import CellCollector, Reporters, by_chance
from mesa_cells.model.notices import check_reach
from mesa_cells.model.rows import RowKeeper
from mesa_cells.parameters import FILE_NAMES
from mesa_cells.statistics.motion import Estimate, flatten
from mesa_cells.support.notices import gathering
from mesa_cells.support.schema import Values
from mesa_cells.sweeps.grid import Job, SweepSettings
from mesa_cells.sweeps.spool import unpack
from mesa_cells.sweeps.worker_globals import WorkerGlobals, take_up
from mesa_cells.units import SCALE
from mesa_cells.version import __version__

Rows = list[dict[str, float]]
Shipped = tuple[str, bytes] | None  # a file's name and content


@dataclass(frozen=True)
class Failure:
    message: str


class Finished(list[dict[str, float]]):
    """A run's rows, with its notices, and the digests of files that its model chose itself."""

    def __init__(self, rows: Rows, notices: list[str], maps: dict[str, str]) -> None:
        super().__init__(rows)
        self.notices, self.maps = notices, maps


Outcome = Rows | Failure


@dataclass(frozen=True)
class Task:
    """Call it with a job to get that run's rows of statistics, the last being its result."""

    settings: SweepSettings
    model: type[CellModel] = CellModel
    reporters: Reporters = field(default_factory=dict)
    crowd: bool = False
    version: str = field(default_factory=lambda: __version__)
    map_copies: Mapping[str, str] = field(default_factory=dict)
    worker_globals: WorkerGlobals = field(default_factory=dict)
    mechanisms: tuple[Mechanism, ...] = ()
    scaled: bool = False

    @property
    def code(self) -> list[object]:
        return [self.model, *self.reporters.values(), *map(type, self.mechanisms)]

    def __call__(self, job: Job, shipped_map: Shipped = None, *others: Shipped) -> Outcome:
        """Files that travel with the job come in the order of `FILE_NAMES`."""
        if self.version != __version__:
            return Failure(f"The worker has mesa-cells {__version__}, not {self.version}.")
        try:
            shipped = zip(FILE_NAMES, (shipped_map, *others), strict=False)
            copies = {job.parameters[name]: unpack(*file) for name, file in shipped if file} or self.map_copies
            with gathering() as notices, reading_copies(copies):
                take_up(self.worker_globals, self.code)
                model = self._model(job.parameters | {"seed": job.seed})
                rows = self._rows(model)
            digests = {"map_file": model._check_map(None), **model._mechanism_set.digests}
            read = {getattr(model.parameters, name): digest for name, digest in digests.items() if digest}
            return Finished(rows, notices, {path: digest for path, digest in read.items() if path not in copies})
        except Exception as error:  # a failed run must not stop the others
            return Failure(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")

    def _model(self, parameters: Values) -> CellModel:
        arguments: Values = {"threads": 1, **self.settings.own_scale, **parameters, "stop_tick": self.settings.ticks}
        if self.crowd:
            arguments["record_crowd"] = True
        if self.reporters:
            arguments["reporters"] = self.reporters
        if self.mechanisms:  # or a run would start with the state of the last
            arguments["mechanisms"] = copy.deepcopy(list(self.mechanisms))
        model = self.model(**arguments)
        for name in SCALE if self.scaled else ():
            if (own := getattr(model._lab_units, name)) != (wanted := getattr(self.settings, name)):
                raise InputError(f"The model has {name} = {own}, and the sweep {wanted}. Give the sweep the same.")
        return model

    def _rows(self, model: CellModel) -> Rows:
        """Each row is copied while the model is at its tick, so it does not matter what else was collected."""
        ticks, every, collectors = self.settings.ticks, self.settings.record_every, [model.datacollector]
        rows: dict[int, dict[str, float]] = {}
        model._stepper.settle_first_row()
        for name in ("run", "summary"):
            if getattr(type(model), name) is not getattr(CellModel, name):
                model._notice(f"A sweep does not call {type(model).__name__}.{name}. Use step, or reporters.")
        if not isinstance(model.datacollector, CellCollector):
            collectors.insert(0, CellCollector(model, self.reporters, False, self.crowd))
        elif every:  # from a burn-in
            earlier = enumerate(model.datacollector.model_vars["tick"])
            rows = {tick: _row(model.datacollector, index) for index, tick in earlier if tick % every == 0}

        def observe() -> None:
            row: dict[str, float] = {}
            for collector in collectors:
                if collector is not model.datacollector or RowKeeper.of(collector).last_tick != model.tick:
                    collector.collect(model)
                row |= _row(collector, -1)
            if row["tick"] != model.tick:
                raise InputError(f"The row for tick {model.tick:,} says that it is from tick {row['tick']:,}.")
            rows[model.tick] = row | (by_chance(model) if "clustered_fraction" in row else {})

        if every and model.tick % every == 0:
            observe()
        if model.running and model.tick < ticks:
            model._stepper.run(ticks - model.tick, every or ticks, None, observe=observe)
        observe()
        check_reach(model)
        return list(rows.values())


def _row(collector: CellCollector, index: int) -> dict[str, float]:
    return _numbers({name: column[index] for name, column in collector.model_vars.items() if name != "seed"})


def _numbers(row: Mapping[str, Any]) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for name, value in row.items():
        if isinstance(value, Estimate):
            numbers |= flatten({name: value})
        else:
            numbers[name] = int(value) if isinstance(value, int | np.integer) else float(value)
    return numbers
