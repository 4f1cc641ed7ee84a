"""What a sweep gives back."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from mesa_cells.errors import InputError
from mesa_cells.sweeps.grid import Job, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Before 3.1, pandas misses a float's last digit unless asked. From then on, it warns if asked.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}


@dataclass
class SweepResult:
    """The tables are read from `folder` when first used. One that the sweep did not write is empty."""

    folder: Path
    ran: int
    failures: list[tuple[Job, str]]
    sweep: Sweep | None = field(default=None, repr=False, compare=False)
    notices: list[str] = field(default_factory=list, compare=False)

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row for each run."""
        return self._read("results.csv")

    @cached_property
    def means(self) -> pd.DataFrame:
        """A row for each point, with errors over its replicates."""
        return self._read("means.csv")

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each run every `record_every` cycles."""
        return self._read("series.csv")

    def plot(self, statistic: str | None = None, *, ax: "Axes | None" = None) -> "Figure | Axes":
        """Draw a statistic's mean against the axes. Returns a new figure, or `ax`, which suits up to two axes."""
        from mesa_cells.plots.shown import shown_figure
        from mesa_cells.plots.style import centre_title
        from mesa_cells.sweeps.figure import sweep_figure

        if self.sweep is None or self.means.empty:
            raise InputError("No run has finished, so there is nothing to plot. See the result's failures.")
        figure = sweep_figure(self.sweep, self.means, statistic, ax, shown_figure)
        return centre_title(ax) if ax else figure

    def _read(self, name: str) -> pd.DataFrame:
        path = self.folder / name
        return pd.read_csv(path, **_EXACT) if path.exists() else pd.DataFrame()
