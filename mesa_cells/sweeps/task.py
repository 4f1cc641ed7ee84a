"""One run of a sweep, through Mesa's `batch_run`. This is all that a worker does."""

import math
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import mesa
import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import atomic_file
from mesa_cells.model import CellModel
from mesa_cells.model.collection import Reporters
from mesa_cells.statistics.motion import Estimate, flatten
from mesa_cells.support.schema import Values
from mesa_cells.sweeps.grid import Job, SweepSettings
from mesa_cells.version import __version__

Rows = list[dict[str, float]]


@dataclass(frozen=True)
class Failure:
    message: str


Outcome = Rows | Failure


@dataclass(frozen=True)
class Task:
    """Call it with a job to get that run's rows of statistics, the last being its result."""

    settings: SweepSettings
    model: type[CellModel] = CellModel
    reporters: Reporters = field(default_factory=dict)
    crowd: bool = False
    version: str = field(default_factory=lambda: __version__)

    def __call__(self, job: Job, shipped_map: tuple[str, bytes] | None = None) -> Outcome:
        if self.version != __version__:
            return Failure(f"The worker has mesa-cells {__version__}, not {self.version}.")
        try:
            parameters = job.parameters | ({"map_file": _unpack(*shipped_map)} if shipped_map else {})
            return self._rows(parameters | {"seed": job.seed})
        except Exception as error:  # a failed run must not stop the others
            return Failure(str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")

    def _rows(self, parameters: Values) -> Rows:
        ticks, every = self.settings.ticks, self.settings.record_every
        # A subclass's own step must be called as often as it would be outside a sweep.
        stride = (every or ticks) if self.model.step is CellModel.step else 1
        arguments = {"ticks_per_step": stride, "threads": 1, **parameters, "stop_tick": ticks}
        if self.crowd:
            arguments["record_crowd"] = True
        if self.reporters:
            arguments["reporters"] = self.reporters
        rows = mesa.batch_run(
            self.model,
            {name: [value] for name, value in arguments.items()},
            max_steps=math.ceil(ticks / arguments["ticks_per_step"]),
            data_collection_period=1 if every else -1,
            display_progress=False,
        )
        bookkeeping = {"RunId", "iteration", "Step", "rng", *arguments}
        return [
            _numbers({name: value for name, value in row.items() if name not in bookkeeping})
            for row in rows
            if row is rows[-1] or row["tick"] % (every or ticks) == 0
        ]


def _numbers(row: Mapping[str, Any]) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for name, value in row.items():
        if isinstance(value, Estimate):
            numbers |= flatten({name: value})
        else:
            numbers[name] = int(value) if isinstance(value, int | np.integer) else float(value)
    return numbers


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="mesa-cells-")


def _unpack(name: str, content: bytes) -> str:
    """Put a map on the worker's own disk. Its name is its digest, so once is enough."""
    path = Path(_scratch().name, name)
    if not path.exists():
        with atomic_file(path, "wb") as file:
            file.write(content)
    return str(path)
