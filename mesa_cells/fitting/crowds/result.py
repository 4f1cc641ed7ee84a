"""A finished fit of crowds."""

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, suggest
from mesa_cells.files.atomic import PathLike, to_json, write_text
from mesa_cells.files.config import FORMAT as RUN_FORMAT
from mesa_cells.files.folders import claim_folder, replacing
from mesa_cells.files.formats import FIGURE_FILES, Formats, chosen_formats
from mesa_cells.files.tables import write_csv
from mesa_cells.fitting.crowds.dishes import film, model_values, ticks_of
from mesa_cells.fitting.crowds.experiment import SCALE, Experiment, only
from mesa_cells.fitting.crowds.posterior import Search
from mesa_cells.fitting.crowds.predictions import Band
from mesa_cells.fitting.crowds.simulator import Simulator
from mesa_cells.fitting.crowds.speeds import speed_against_density
from mesa_cells.fitting.crowds.verdict import TOTALS, Bands, Curves, Verdict, judge, typical_miss
from mesa_cells.fitting.crowds.wells import DISTANCES, Condition
from mesa_cells.fitting.estimates import estimates, trade_offs
from mesa_cells.fitting.result import FILES as TRACK_FILES
from mesa_cells.fitting.result import SAMPLES
from mesa_cells.model.notices import SMALL_ERRORS
from mesa_cells.state.seeds import derive_seed
from mesa_cells.support.arrays import Floats
from mesa_cells.support.interrupts import uninterrupted
from mesa_cells.support.notices import gathering, notice
from mesa_cells.support.schema import Values, whole_number
from mesa_cells.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
FILES = ("report.html", "model.toml", "fit.json", "profiles.csv", "samples.csv", "dishes.csv")


class Solution(NamedTuple):
    """One of the three models, fitted."""

    simulator: Simulator
    posterior: Search


class CrowdFit:
    """What `fit_crowds` returns. Lengths are in µm and times in minutes, except in the model's own parameters."""

    def __init__(
        self,
        experiment: Experiment,
        observed: Sequence[Condition],
        solutions: dict[str, Solution],
        outlook: tuple[Bands, Curves, float],
        notices: list[str],
    ) -> None:
        self._experiment, self._observed, self._solutions = experiment, observed, solutions
        self._simulator, self._posterior = solutions["cells"]
        self._bands, self._curves, self._wells = outlook
        self._films: dict[tuple[str, int, int], list[Floats]] = {}
        self.notices = notices

    @cached_property
    def parameters(self) -> dict[str, Values]:
        """For each free parameter: `median`, the 90% interval from `low` to `high`, `fixed_by_data` and more."""
        return estimates(self._simulator.unknowns, self._posterior)

    @cached_property
    def conditions(self) -> dict[str, Values]:
        """For each condition: its `profile`, `cells` and more, each with `data`, `model`, `low` and `high`."""
        return {each.name: self._describe(each) for each in self._observed}

    @cached_property
    def verdict(self) -> Verdict:
        """In words: whether the model fits, where it fails, what it predicts, and how the two equations do."""
        return judge(self._observed, self._bands, self._curves, self._posterior)

    @property
    def trade_offs(self) -> list[Values]:
        """Pairs of parameters of which one can make up for the other."""
        return trade_offs(self._simulator.unknowns, self._posterior)

    @property
    def samples(self) -> pd.DataFrame:
        """Sets of parameters drawn from the posterior."""
        unknowns, points = self._simulator.unknowns, self._posterior.points
        chosen = self._simulator.rng("samples").permutation(len(points))[:SAMPLES]
        return pd.DataFrame(unknowns.values(points[chosen]), columns=unknowns.keys)

    @property
    def profiles(self) -> pd.DataFrame:
        """The profiles of `conditions` as a table."""
        tables = []
        for each in self._observed:
            profile = dict(self.conditions[each.name]["profile"])
            minutes, x = np.meshgrid(profile.pop("t_min"), profile.pop("x_um"), indexing="ij")
            columns = {
                name: np.array(it, float).ravel() for name, it in {"t_min": minutes, "x_um": x, **profile}.items()
            }
            tables.append(pd.DataFrame({"condition": each.name, "held_out": each.held_out, **columns}))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def speed_against_density(self) -> dict[str, list[float]]:
        """The fitted cells' `speed` in µm/min at each `area_fraction`, for the first fitted condition."""
        return speed_against_density(self._values(self._named(None)), self._simulator.seed)

    def run_values(self, condition: str | None = None) -> Values:
        """The keys of model.toml: the fitted cells in a condition's first well, by default the first fitted one's."""
        chosen = self._named(condition)
        values, well = self._values(chosen), chosen.wells[0]
        model = model_values(values, well, 1, self._seed_of(chosen, 1, 0))
        return {"ticks": ticks_of(values, well)[-1]} | only(values, SCALE) | self._experiment.settings.named | model

    def as_toml(self, condition: str | None = None) -> str:
        """The same as a run file."""
        lines = (
            f"Fitted by mesa-cells {__version__}, for the condition {self._named(condition).name!r}.",
            "Cells start as in its first frame. The field of view is the middle of the box, and has a mirror image of",
            "its edge on each side. Parameters trade off, so use them together.",
            "Try: mesa-cells run model.toml --units lab",
        )
        # With no tables, the lines can be pasted under a sweep's [fixed].
        values = {"format": RUN_FORMAT} | self.run_values(condition)
        return "".join(f"# {line}\n" for line in lines) + "".join(
            f"{name} = {json.dumps(value, ensure_ascii=False)}\n" for name, value in values.items() if value is not None
        )

    def dishes(self, condition: str | None = None, replicate: int = 1, run: int = 0) -> pd.DataFrame:
        """The centres of simulated cells within the field, in each frame: `t_min`, `x_um` and `y_um`.

        `replicate` counts the condition's wells from 1. Each `run` has other random draws.
        """
        chosen = self._named(condition)
        frames = self._film(chosen, whole_number("replicate", replicate, 1, len(chosen.wells)), run)
        x, y = np.vstack(frames).T
        return pd.DataFrame({"t_min": np.repeat(chosen.minutes, list(map(len, frames))), "x_um": x, "y_um": y})

    def as_dict(self) -> Values:
        """What fit.json holds."""
        settings, posterior = self._experiment.settings, self._posterior
        return {
            "format": FORMAT,
            "version": __version__,
            "kind": "crowds",
            **only(vars(settings), ("seed", "effort", "field")),
            **only(self._values(self._named(None)), SCALE),
            "fixed": self._simulator.fixed,
            "parameters": self.parameters,
            "trade_offs": self.trade_offs,
            "conditions": self.conditions,
            "experiment": {
                each.name: {"held_out": each.held_out, "replicates": len(each.wells), "files": entry.settings.files}
                for each, entry in zip(self._observed, self._experiment.entries, strict=True)
            },
            "misfit": {
                "chi2": posterior.chi2,
                "degrees_of_freedom": posterior.freedom,
                "p": posterior.chance,
                "spread_of_wells": self._wells**0.5,
            },
            "equations": {
                name: {"parameters": estimates(simulator.unknowns, found)}
                for name, (simulator, found) in self._solutions.items()
                if name in self._curves
            },
            "speed_against_density": self.speed_against_density,
            "verdict": self.verdict._asdict(),
            "notices": self.notices,
        }

    def plot(self) -> "Figure":
        """Draw each condition's measured and simulated dish, and its profiles with their bands."""
        from mesa_cells.fitting.crowds.figures import headline_figure
        from mesa_cells.plots.shown import shown_figure

        return headline_figure(self, make=shown_figure)

    def save(self, folder: PathLike, *, overwrite: bool = False, export: Formats = None) -> None:
        """Write report.html, model.toml, fit.json, profiles.csv, samples.csv and dishes.csv.

        `export` may be "svg", "pdf" or both, for the report's figures.
        """
        with claim_folder(folder, overwrite) as claimed:
            write_fit(self, claimed, chosen_formats(export))

    def _named(self, name: str | None) -> Condition:
        by_name = {each.name: each for each in self._observed if name is not None or not each.held_out}
        if name is not None and name not in by_name:
            raise InputError(f"There is no condition '{name}'. {suggest(name, by_name)}")
        return by_name[name or next(iter(by_name))]

    def _values(self, condition: Condition) -> Values:
        values = self._simulator.parameters(self._posterior.chosen.round(6), condition)
        return {name: float(f"{it:.5g}") if isinstance(it, float) else it for name, it in values.items()}

    def _seed_of(self, condition: Condition, replicate: int, run: int) -> int:
        return derive_seed(self._simulator.seed, "dish", condition.name, replicate, whole_number("run", run, 0, 2**31))

    def _film(self, condition: Condition, replicate: int = 1, run: int = 0) -> list[Floats]:
        if (key := (condition.name, replicate, run)) in self._films:
            return self._films[key]
        well, seed = condition.wells[replicate - 1], self._seed_of(condition, replicate, run)
        with gathering() as notices:
            frames = list(film(self._values(condition), well, 1, seed))
        for text in notices:
            if text != SMALL_ERRORS:  # the fit's intervals come from repeated runs
                notice(text)
        if (replicate, run) == (1, 0):  # the one that the report shows
            self._films[key] = frames
        return frames

    def _describe(self, condition: Condition) -> Values:
        found: Values = {}
        for name, band in self._bands[condition.name].items():
            curves = {
                each: own[condition.name][name] for each, own in self._curves.items() if name in own[condition.name]
            }
            parts = {"data": _with_gaps(band), "model": band.model, "low": band.low, "high": band.high, **curves}
            axis = {"profile": {"x_um": condition.field.middles}, "pair_correlation": {"r_um": DISTANCES[1:] - 2.5}}
            parts = {key: it[:, 0] if name in TOTALS else it for key, it in parts.items()}
            found[name] = {
                key: it.tolist() for key, it in {"t_min": condition.minutes, **axis.get(name, {}), **parts}.items()
            }
            if name == "profile" and band.data is not None:
                found["miss"] = {
                    key: typical_miss(it, band.data) for key, it in {"model": band.model, **curves}.items()
                }
        return found


def _with_gaps(band: Band) -> np.ndarray:
    """Frames that were not measured hold None."""
    if band.data is not None:
        return band.data
    return np.vstack([band.model[:1], np.full(band.model[1:].shape, None)])


def write_fit(fit: CrowdFit, folder: Path, formats: Sequence[str] = ()) -> None:
    from mesa_cells.fitting.crowds.report import render_report

    dishes = {each.name: fit.dishes(each.name).round(2) for each in fit._observed}
    with uninterrupted(), replacing(folder, outdated=TRACK_FILES, optional=FIGURE_FILES) as new:
        write_text(new / "fit.json", to_json(fit.as_dict()))
        write_text(new / "model.toml", fit.as_toml())
        write_csv(new / "profiles.csv", fit.profiles)
        write_csv(new / "samples.csv", fit.samples)
        write_csv(new / "dishes.csv", pd.concat(dishes, names=["condition"]).reset_index("condition"))
        write_text(new / "report.html", render_report(fit, new, formats))
