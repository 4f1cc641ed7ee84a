"""The plot of a sweep: a line for one axis, a heat map for two, and panels of heat maps for more."""

import math
import re
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from mesa_cells.errors import InputError, suggest
from mesa_cells.parameters import Parameters
from mesa_cells.plots.style import MakeFigure, band, label, panels, styled
from mesa_cells.support.kinds import plain_name
from mesa_cells.support.wording import plus_minus
from mesa_cells.sweeps.grid import Sweep

MOST_PANELS, MOST_WRITTEN = 12, 8


@styled
def sweep_figure(
    sweep: Sweep, means: pd.DataFrame, statistic: str | None = None, ax: Axes | None = None, make: MakeFigure = Figure
) -> Figure:
    statistic = statistic or sweep.settings.plot or ("contact_fraction" if sweep.interacting else "chemotactic_factor")
    if f"{statistic}_sem" not in means:
        known = [name.removesuffix("_sem") for name in means if name.endswith("_sem")]
        raise InputError(
            f"The tables are written, but there is no statistic '{statistic}' to plot. {suggest(statistic, known)}"
        )
    names, units = [name for name, values in sweep.axes.items() if len(values) > 1], sweep.settings
    lab = {name: sweep.lab_columns[name] for name in names if name in sweep.lab_columns}
    means = means.assign(**{name: means[column.header] for name, column in lab.items()})
    means = means.assign(**{name: _with_unset(means[name]) for name in names if means[name].isna().any()})
    shown_in = {name: _typeset(lab[name].unit if name in lab else units.scale.named(_unit(name))) for name in names}
    title = label(statistic.replace("_", " "), units.name_of(statistic))
    if ax and len(names) > 2:
        raise InputError(f"A sweep over {len(names)} parameters needs several panels, so leave out ax.")
    first, last = means.get("tick_min", means["tick"]).min(), means.get("tick_max", means["tick"]).max()
    after = f"After {units.duration(last)}"
    if first != last:
        after = f"After {units.duration(first).partition(' cycle')[0]} to {units.duration(last)}"
    given = ax and (cast(Figure, ax.figure), [ax])
    if len(names) < 2:
        figure, (axes,) = given or panels(1, width=6, height=4.2, make=make)
        _line(axes, means, name := names[0] if names else "tick", statistic)
        axes.set(xlabel=label(name, shown_in.get(name, "")), ylabel=title, title=f"{after}, ± standard error")
        return figure
    groups = list(means.groupby(names[2:], sort=False, observed=True)) if names[2:] else [((), means)]
    shown, written = min(len(groups), MOST_PANELS), max(len(sweep.axes[name]) for name in names[:2]) <= MOST_WRITTEN
    # Where the tiles are too small for numbers, the errors get maps of their own.
    columns = [statistic] if written or ax else [statistic, f"{statistic}_sem"]
    across = min(shown, 3) if len(columns) == 1 else 2
    rows_of_panels = math.ceil(shown * len(columns) / across)
    figure, grid = given or panels(across, rows_of_panels, width=5.2, height=4.2, make=make)
    for place, column in enumerate(columns):
        own = grid[place :: len(columns)][:shown]
        style = {"vmin": 0, "cmap": "Purples"} if place else {"vmin": means[column].min()}
        for axes, (values, rows) in zip(own, groups, strict=False):
            tables = (rows.pivot(index=names[1], columns=names[0], values=it) for it in (column, f"{statistic}_sem"))
            image = heat_map(axes, *tables, vmax=means[column].max(), **style)
            fixed = (
                f"{name} = {_short(it)} {shown_in[name]}".strip() for name, it in zip(names[2:], values, strict=True)
            )
            x, y = (label(name, shown_in[name]) for name in names[:2])
            axes.set(xlabel=x, ylabel=y, title=label(", ".join(fixed)))
        figure.colorbar(image, ax=own, label=f"standard error of {title}" if place else title)
    for axes in grid[shown * len(columns) :]:
        axes.set_visible(False)
    errors = means[f"{statistic}_sem"]
    after += ", ± standard error" if written else f", with errors of {errors.min():.2g} to {errors.max():.2g}"
    cut = f". The first {shown} of {len(groups)} panels; means.csv has all" * (shown < len(groups))
    (ax.set_title if ax else figure.suptitle)(after + cut)
    return figure


def heat_map(axes: Axes, table: pd.DataFrame, errors: pd.DataFrame | None = None, **limits: Any) -> AxesImage:
    """One tile for each value, however the values are spaced."""
    image = axes.imshow(table.to_numpy(float), origin="lower", aspect="auto", **{"cmap": "cividis", **limits})
    for axis, index in ((axes.xaxis, table.columns), (axes.yaxis, table.index)):
        places = range(0, len(index), math.ceil(len(index) / 9))
        axis.set_ticks(places, [label(_short(index[place])) for place in places])
        axis.set_label_text(parameter_label(str(index.name)))
    if max(table.shape) <= MOST_WRITTEN:
        for (row, column), value in np.ndenumerate(table.to_numpy(float)):
            error = math.nan if errors is None else errors.iloc[row, column]
            text = plus_minus(value, error).replace(" ± ", "\n±") if error > 0 else f"{value:.3g}"
            if np.isfinite(value):
                colour = "black" if np.greater(image.norm(value), 0.55) else "white"
                size = 7.5 if table.shape[1] < 7 else 6.5
                axes.text(column, row, text, ha="center", va="center", fontsize=size, color=colour)
    return image


def parameter_label(name: str) -> str:
    return label(name, _unit(name))


def _unit(name: str) -> str:
    return about.unit if (about := Parameters.about().get(plain_name(name))) else ""


def _typeset(unit: str) -> str:
    return re.sub(r"(\^|\*\*)2", "²", re.sub(r"\bu(?=[mM]\b)", "µ", unit))


def _with_unset(values: pd.Series) -> pd.Categorical:
    """A value that is not set, such as a control that never divides, gets a place of its own after the others."""
    shown = values.astype(object).where(values.notna(), "unset")
    return pd.Categorical(shown, [*sorted(values.dropna().unique()), "unset"])


def _short(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)[-24:]


def _line(axes: Axes, means: pd.DataFrame, name: str, statistic: str) -> None:
    if pd.api.types.is_numeric_dtype(means[name]) and len(means) > 1:
        rows = means.sort_values(name)
        band(axes, rows[name], rows[statistic], rows[f"{statistic}_sem"], marker="o")
        axes.set_xscale("log" if _spans_decades(rows[name].tolist()) else "linear")
    else:
        axes.errorbar(range(len(means)), means[statistic], means[f"{statistic}_sem"], fmt="o", capsize=3)
        axes.set_xticks(range(len(means)), [label(_short(value)) for value in means[name]])


def _spans_decades(values: Sequence[float]) -> bool:
    return values[0] > 0 and values[-1] >= 30 * values[0] and values[len(values) // 2] < values[-1] / 3
