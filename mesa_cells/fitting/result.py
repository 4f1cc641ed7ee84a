"""A finished fit."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from mesa_cells.files.atomic import PathLike, to_json, write_text
from mesa_cells.files.folders import claim_folder, replacing
from mesa_cells.files.formats import FIGURE_FILES, Formats, chosen_formats
from mesa_cells.files.tables import write_csv
from mesa_cells.fitting.advice import advise
from mesa_cells.fitting.conditions import Condition, condition_named
from mesa_cells.fitting.estimates import estimates, trade_offs
from mesa_cells.fitting.experiment import Experiment
from mesa_cells.fitting.model_file import model_toml, run_values
from mesa_cells.fitting.posterior import Posterior
from mesa_cells.fitting.predictions import Outlook, Row, as_rows
from mesa_cells.fitting.simulator import Simulator
from mesa_cells.fitting.verdict import Verdict, judge
from mesa_cells.support.interrupts import uninterrupted
from mesa_cells.support.schema import Values
from mesa_cells.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
FILES = ("report.html", "model.toml", "fit.json", "statistics.csv", "samples.csv")
SAMPLES, PATHS = 1000, 40


class Solution(NamedTuple):
    """One of the two models, fitted."""

    simulator: Simulator
    posterior: Posterior
    outlooks: dict[str, Outlook]


class Fit:
    """What `fit_tracks` returns. Lengths are in µm and times in minutes, except in the model's own parameters."""

    def __init__(
        self, experiment: Experiment, observed: Sequence[Condition], cells: Solution, walk: Solution, notices: list[str]
    ) -> None:
        self._experiment, self._observed, self._cells, self._walk = experiment, observed, cells, walk
        self.notices = notices

    @cached_property
    def parameters(self) -> dict[str, Values]:
        """For each free parameter: `median`, the 90% interval from `low` to `high`, `width_over_prior` and more."""
        return estimates(self._cells.simulator.unknowns, self._cells.posterior)

    @cached_property
    def conditions(self) -> dict[str, dict[str, Row]]:
        """For each condition and statistic: `data`, `model`, and the 90% interval of an experiment like this one."""
        cells, walk = self._cells.outlooks, self._walk.outlooks
        return {each.name: as_rows(each, cells[each.name], walk[each.name]) for each in self._observed}

    @cached_property
    def verdict(self) -> Verdict:
        """In words: whether the model fits, where it fails, what it predicts, and how the random walk does."""
        return judge(self._observed, self.conditions, self._cells.posterior, self._walk.posterior, self.parameters)

    @property
    def advice(self) -> list[str]:
        """Which experiment would narrow a prediction that rests on something untested."""
        return list(advise(self._cells.simulator.unknowns, self.parameters, self._observed))

    @property
    def trade_offs(self) -> list[Values]:
        """Pairs of parameters of which one can make up for the other."""
        return trade_offs(self._cells.simulator.unknowns, self._cells.posterior)

    @property
    def samples(self) -> pd.DataFrame:
        """Sets of parameters drawn from the posterior."""
        simulator, points = self._cells.simulator, self._cells.posterior.points
        chosen = simulator.rng("samples").permutation(len(points))[:SAMPLES]
        return pd.DataFrame(simulator.unknowns.values(points[chosen]), columns=simulator.unknowns.keys)

    @property
    def statistics(self) -> pd.DataFrame:
        """`conditions` as a table."""
        return pd.DataFrame(
            {"condition": each.name, "held_out": each.held_out, "statistic": name, **row}
            for each in self._observed
            for name, row in self.conditions[each.name].items()
        )

    def run_values(self, condition: str | None = None) -> Values:
        """The keys of model.toml: the fitted model in one condition, by default that with the strongest cue."""
        return self._run_values(condition)[1]

    def as_toml(self, condition: str | None = None) -> str:
        """The same as a run file."""
        return model_toml(*self._run_values(condition))

    def _run_values(self, name: str | None) -> tuple[Condition, Values]:
        condition, values = run_values(self._cells.simulator, self._cells.posterior, self._observed, name)
        return condition, values | self._experiment.settings.named

    def paths(self, condition: str | None = None) -> pd.DataFrame:
        """Up to 40 of a condition's tracks, each beside a simulated one with the same frames.

        `source` is data, model or walk. `t_min`, `x_um` and `y_um` count from each `track`'s first point, and the cue
        is along +x.
        """
        chosen = condition_named(condition, self._observed)
        tracks = self._cells.simulator.rng("drawn", chosen.name).permutation(chosen.n_tracks)[:PATHS]
        frames = chosen.frames.take(tracks)
        sources = {} if chosen.xy is None else {"data": chosen.xy[chosen.frames.points_of(tracks)[0]]}
        for name, solution in (("model", self._cells), ("walk", self._walk)):
            sources[name] = solution.simulator.paths(solution.posterior.chosen, chosen, frames, "drawn")
        first = np.repeat(frames.starts[:-1], frames.sizes)
        shared = {
            "track": np.repeat(np.arange(len(tracks)) + 1, frames.sizes),
            "t_min": frames.times - frames.times[first],
        }
        moves = {name: (xy - xy[first]).T for name, xy in sources.items()}
        tables = (pd.DataFrame({"source": name, **shared, "x_um": x, "y_um": y}) for name, (x, y) in moves.items())
        return pd.concat(tables, ignore_index=True)

    def as_dict(self) -> Values:
        """What fit.json holds."""
        simulator, posterior, walk = self._cells.simulator, self._cells.posterior, self._walk
        return {
            "format": FORMAT,
            "version": __version__,
            "seed": simulator.seed,
            "length_um": self.run_values()["length_um"],
            "burn_in": self._experiment.settings.burn_in,
            "fixed": self._experiment.fixed,
            "parameters": self.parameters,
            "trade_offs": self.trade_offs,
            "conditions": self.conditions,
            "experiment": {
                each.name: {"held_out": each.held_out, "tracks": each.n_tracks, "films": each.n_films}
                | {name: getattr(entry.settings, name) for name in ("files", "cue", "window")}
                | {name: getattr(entry.analysis, name) for name in ("gradient_direction", "towards")}
                | {"groups": [part.group for part in entry.parts for _ in part.files]}
                | {name: it for name, it in vars(entry.settings).items() if "." in name and entry.settings.fibres}
                for each, entry in zip(self._observed, self._experiment.entries, strict=True)
            },
            "misfit": _misfit(posterior),
            "walk": {
                "parameters": estimates(walk.simulator.unknowns, walk.posterior),
                "misfit": _misfit(walk.posterior),
            },
            "verdict": self.verdict._asdict(),
            "advice": self.advice,
            "notices": self.notices,
        }

    def plot(self) -> "Figure":
        """Draw CF, speed and directness in each condition: the data, the model and the random walk."""
        from mesa_cells.fitting.figures import headline_figure
        from mesa_cells.plots.shown import shown_figure

        return headline_figure(self, shown_figure)

    def save(self, folder: PathLike, *, overwrite: bool = False, export: Formats = None) -> None:
        """Write report.html, model.toml, fit.json, statistics.csv and samples.csv.

        `export` may be "svg", "pdf" or both, for the report's figures.
        """
        with claim_folder(folder, overwrite) as claimed:
            write_fit(self, claimed, chosen_formats(export))


def write_fit(fit: Fit, folder: Path, formats: Sequence[str] = ()) -> None:
    from mesa_cells.fitting.report import render_report

    with uninterrupted(), replacing(folder, outdated=("profiles.csv", "dishes.csv"), optional=FIGURE_FILES) as new:
        write_text(new / "fit.json", to_json(fit.as_dict()))
        write_text(new / "model.toml", fit.as_toml())
        write_csv(new / "statistics.csv", fit.statistics)
        write_csv(new / "samples.csv", fit.samples)
        write_text(new / "report.html", render_report(fit, new, formats))


def _misfit(posterior: Posterior) -> Values:
    return {
        "chi2": posterior.chi2,
        "degrees_of_freedom": posterior.freedom,
        "p": posterior.chance,
        "intervals_widened_by": posterior.widening**0.5,
    }
