"""What a study is given, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.typing import ColorType
from numpy.typing import ArrayLike

from batch_runs.kit.claims import Claim
from mesa_cells.compiled.threads import available_cores
from mesa_cells.model import CellModel
from mesa_cells.model.collection import Reporters
from mesa_cells.plots.style import band, label
from mesa_cells.state.seeds import derive_seed
from mesa_cells.statistics.motion import Estimate
from mesa_cells.sweeps.grid import Sweep
from mesa_cells.sweeps.result import SweepResult
from mesa_cells.sweeps.runner import run_sweep

CF = "chemotactic_factor"
TIMES = (50, 200, 500, 2000)  # shown where the paper gives no duration
NARROW: dict[str, Any] = {"front_sd": 0.1, "rear_sd": 0.01}  # the paper's spreads for its arm and geometry studies


@dataclass(frozen=True)
class Lab:
    """Runs models for the studies. Give it another `model_class` to put that to the paper's claims."""

    quick: bool = False
    model_class: type[CellModel] = CellModel
    seed: int = 0
    data: Path | None = None  # a folder of real measurements
    progress: bool = True
    formats: tuple[str, ...] = ()  # of figures, beside PNG and PDF

    def cells(self, full: int = 2000) -> int:
        return max(full // 16, 125) if self.quick else full

    def record(self, ticks: int, every: int, reporters: Reporters, **parameters: Any) -> pd.DataFrame:
        """The DataCollector's table of one run."""
        model = self.model_class(reporters=reporters, **{"seed": derive_seed(self.seed, parameters), **parameters})
        model.run(ticks, collect_every=every)
        return model.datacollector.get_model_vars_dataframe()

    def sweep(
        self,
        vary: Mapping[str, object],
        *,
        ticks: int = 500,
        record_every: int | None = None,
        replicates: int = 1,
        reporters: Reporters | None = None,
        workers: int = 1,
        **fixed: Any,
    ) -> SweepResult:
        """A few large runs are best served by threads, and many small ones by `workers`."""
        threads = max(available_cores() // workers, 1)
        fixed = {**({} if "n_cells" in vary else {"n_cells": self.cells()}), "threads": threads, **fixed}
        sweep = Sweep(vary, fixed, ticks=ticks, seed=self.seed, replicates=replicates, record_every=record_every)
        result = run_sweep(sweep, workers=workers, model=self.model_class, reporters=reporters, progress=self.progress)
        if result.failures:
            job, message = result.failures[0]
            raise RuntimeError(f"The run with {job.parameters} failed: {message}")
        return result


@dataclass
class Exhibit:
    """A figure and the numbers in it."""

    name: str
    caption: str
    figure: Figure
    data: pd.DataFrame


@dataclass
class Findings:
    title: str
    exhibits: list[Exhibit]
    claims: list[Claim] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def pick(table: pd.DataFrame, statistic: str = CF, **where: float | str) -> Estimate:
    """The estimate in the one row that matches."""
    for name, value in where.items():
        table = table[np.isclose(table[name], value) if isinstance(value, float) else table[name] == value]
    return Estimate(table[statistic].item(), table[f"{statistic}_sem"].item())


def curve(axes: Axes, table: pd.DataFrame, x: str, statistic: str = CF, **line: Any) -> ColorType:
    return band(axes, table[x], table[statistic], table[f"{statistic}_sem"], **{"marker": "o", **line})


def curves(axes: Axes, table: pd.DataFrame, x: str, statistic: str, by: str, legend: str, **line: Any) -> None:
    """One curve for each value of the column `by`; `legend` is a format for that value."""
    for value, rows in table.groupby(by, sort=False):
        curve(axes, rows, x, statistic, label=label(legend.format(value)), **line)
    axes.legend()


def mark_paper(axes: Axes, x: ArrayLike, y: ArrayLike, text: str = "paper") -> None:
    axes.plot(x, y, "*", color="black", markersize=9, markerfacecolor="none", label=text, zorder=5)
