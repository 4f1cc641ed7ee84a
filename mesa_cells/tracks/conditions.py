"""Conditions side by side. Cells in one film are alike, so films are the unit of errors and tests."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.stats import t as student

from mesa_cells.errors import InputError, Message
from mesa_cells.statistics.motion import mean_with_error, one_for_each_clone
from mesa_cells.support.arrays import Floats
from mesa_cells.support.notices import notice
from mesa_cells.tracks.analysis import Analysis
from mesa_cells.tracks.options import TESTED, UNKNOWN, differences_in
from mesa_cells.tracks.power import power_table
from mesa_cells.tracks.reading import Tracks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STATISTICS = TESTED
MAX_CONDITIONS = 100
CONTROL = re.compile(r"(?<![a-z])(control|ctrl|ctl|untreated|vehicle|dmso|mock|wt|wild.?type)(?![a-z])", re.I)


@dataclass(frozen=True)
class Conditions:
    """`table` has a row for each condition, the control first, and `films` one for each film.

    Each statistic has its `_sem`, its `_difference` from the control with `_difference_sem`, and a `_p`.
    """

    analysis: Analysis
    table: pd.DataFrame
    films: pd.DataFrame
    per_path: pd.DataFrame
    notices: list[str]

    def power(self, difference: Mapping[str, float | str] | str | None = None) -> pd.DataFrame:
        """What difference these films could have shown at 80% power, and how many films would show a given one.

        `difference` is such as `{"speed": "20%", "directness": 0.1}`. A percentage is of the control's mean.
        """
        asked = differences_in(self.analysis.options.difference if difference is None else difference)
        return power_table(self.table, self.films, asked)

    def plot(self) -> "Figure":
        """Draw a row for each condition: its paths, and its cells' and films' values."""
        from mesa_cells.plots.shown import shown_figure
        from mesa_cells.tracks.conditions_figure import conditions_figure

        return conditions_figure(self, make=shown_figure)


def compare_conditions(data: Analysis) -> Conditions:
    """Test each condition that `group_by` made against the control. Without any, all tracks are one condition."""
    tracks = data.tracks
    films = tracks.films.groupby(tracks.points["path"]).first()
    named = (
        tracks.groups["condition"] if tracks.groups is not None and tracks.conditions else films.map(lambda _: "all")
    )
    paths = data.per_path.assign(condition=data.per_path["path"].map(named), film=data.per_path["path"].map(films))
    if (clones := tracks._clones_of(paths["path"])) is not None:
        paths["clone"] = clones
    names = _control_first(list(paths["condition"].unique()), data)
    by_film = paths.groupby(["condition", "film"], sort=False)
    means = by_film[list(STATISTICS)].agg(["mean", "sem"])
    means.columns = [name + "_sem" * (kind == "sem") for name, kind in means.columns]
    for name in STATISTICS if clones is not None else ():
        means[f"{name}_sem"] = pd.Series({key: mean_with_error(_sample(own, name)).error for key, own in by_film})
    means.insert(0, "n_paths", by_film.size())
    means = means.loc[names].reset_index()
    cells, of_films = (dict(list(each.groupby("condition"))) for each in (paths, means))
    table = pd.DataFrame([_row(name, names[0], cells, of_films) for name in names])
    for name in STATISTICS:
        table.insert(table.columns.get_loc(f"{name}_p") + 1, f"{name}_p_holm", _holm(table[f"{name}_p"].to_numpy()))
    notices = list(_notices(table, paths, data))
    for text in notices:
        notice(text)
    return Conditions(data, table, means, paths, notices)


def _control_first(names: list[str], data: Analysis) -> list[str]:
    if len(names) > MAX_CONDITIONS:
        raise InputError(
            Message(
                "too_many_conditions",
                "There are {count:,} conditions, and the limit is {max_conditions}. Check --group-by.",
                count=len(names),
                max_conditions=MAX_CONDITIONS,
            )
        )
    if data.options.control is None:
        control = min(filter(CONTROL.search, names), key=lambda name: -len(CONTROL.findall(name)), default=names[0])
    elif (control := data.tracks.only(data.options.control).conditions[0]) not in names:
        raise InputError(f"The control '{control}' has no track of two points.")
    return [control, *(name for name in names if name != control)]


def _sample(rows: pd.DataFrame, statistic: str) -> Floats:
    """One value for each film, path or clone."""
    rows = rows.dropna(subset=statistic)
    return one_for_each_clone(rows[statistic].to_numpy(), rows["clone"].to_numpy() if "clone" in rows else None)


def _row(name: str, control: str, cells: dict[str, pd.DataFrame], films: dict[str, pd.DataFrame]) -> dict[str, object]:
    over_films = len(films[name]) > 1
    tested_over_films = over_films or len(films[control]) > 1
    unit = "clones" if "clone" in cells[name] else "cells"
    row: dict[str, object] = {
        "condition": name,
        "n_films": len(films[name]),
        "n_paths": len(cells[name]),
        "errors_over": "films" if over_films else unit,
        "tested_over": "" if name == control else "films" if tested_over_films else unit,
    }
    for statistic in STATISTICS:
        own = _sample((films if over_films else cells)[name], statistic)
        row[statistic], row[f"{statistic}_sem"] = mean_with_error(own)
        pair = [_sample((films if tested_over_films else cells)[each], statistic) for each in (name, control)]
        tested = (math.nan,) * 3 if name == control else _t_test(*pair)
        row |= zip((f"{statistic}_{end}" for end in ("difference", "difference_sem", "p")), tested, strict=True)
    return row


def _t_test(own: Floats, control: Floats) -> tuple[float, float, float]:
    """Welch's test: the difference, its error, and p. A single value is taken to scatter as the other side's do."""
    counts = np.array([len(own), len(control)])
    if not counts.all():
        return math.nan, math.nan, math.nan
    difference = float(own.mean() - control.mean())
    if counts.max() < 2:
        return difference, math.nan, math.nan
    variances = np.array(
        [(side if len(side) > 1 else max(own, control, key=len)).var(ddof=1) for side in (own, control)]
    )
    parts = variances / counts
    if (error := math.sqrt(parts.sum())) <= 1e-12 * max(np.abs(own).max(), np.abs(control).max()):
        return difference, error, math.nan
    freedom = counts.max() - 1 if counts.min() < 2 else parts.sum() ** 2 / np.sum(parts**2 / (counts - 1))
    return difference, error, float(2 * student.sf(abs(difference) / error, freedom))


def _holm(p: Floats) -> Floats:
    order, result = np.argsort(p)[: np.sum(~np.isnan(p))], np.full(len(p), np.nan)
    result[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return result


def film_intervals(tracks: Tracks, paths: pd.DataFrame) -> pd.Series:
    """The usual time between frames, by condition and film. `paths` is the `per_path` of `Conditions`."""
    points, of_path = tracks.points, paths.set_index("path")
    intervals = points["time"].diff().where(points["path"].diff() == 0)
    return intervals.groupby([points["path"].map(of_path[key]) for key in ("condition", "film")]).median()


def _notices(table: pd.DataFrame, paths: pd.DataFrame, data: Analysis) -> Iterator[str]:
    labelling, single = ", ".join(data.tracks.labelling), table.query("n_films == 1")["condition"]
    if len(table) > 1 and len(single):
        over = table["errors_over"][single.index[0]]
        yield Message(
            "one_film",
            "With one film in {conditions:.200}, errors there are over {over}, and cannot tell a treatment from a "
            "difference between films."
            + " If one of {columns:.200} names films, give it as --film-column."
            * bool(labelling),
            conditions=", ".join(single),
            over=over,
            columns=labelling,
        )
    if lost := [name for name in data.tracks.conditions if name not in set(table["condition"])]:
        yield f"No track has two points in {', '.join(lost):.200}, which is left out."
    interval, unit = film_intervals(data.tracks, paths), f" {data.tracks.time_unit}".removesuffix(f" {UNKNOWN}")
    duration = paths.groupby("condition")["duration"].median()
    if interval.max() > 1.1 * interval.min():
        dense, sparse = (
            film
            if len(table) == 1
            else name
            if interval[name].max() <= 1.1 * interval[name].min()
            else f"{name} ({film})"
            for name, film in (interval.idxmin(), interval.idxmax())
        )
        yield (
            f"Frames are {interval.min():g}{unit} apart in {dense} but {interval.max():g}{unit} in {sparse}. "
            "That alone lowers speed, and raises CF and directness, in the latter."
        )
    if duration.max() > 1.5 * duration.min():
        yield (
            f"Tracks usually last {duration.min():g}{unit} in {duration.idxmin()} but {duration.max():g}{unit} in "
            f"{duration.idxmax()}. That alone lowers directness in the latter."
        )
