"""The figures of a fit. Data are black, the model blue and the random walk orange."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mesa_cells.fitting.conditions import Condition
from mesa_cells.fitting.estimates import Sampled
from mesa_cells.fitting.priors import Named, Prior, Unknowns
from mesa_cells.fitting.statistics import HEADLINE, LABELS
from mesa_cells.plots.style import BLUE, GREY, ORANGE, MakeFigure, label, panels, styled

if TYPE_CHECKING:
    from mesa_cells.fitting.result import Fit

_KEY = (("data ± error", "black", "o"), ("model, with 90% interval", BLUE, "s"), ("random walk", ORANGE, "D"))


def title_of(condition: Named) -> str:
    name = condition.name if len(condition.name) <= 24 else condition.name[:23] + "…"
    return label(name) + " (predicted)" * condition.held_out


def _legend(figure: Figure) -> None:
    handles = [Line2D([], [], color=colour, marker=marker, linestyle="", label=text) for text, colour, marker in _KEY]
    figure.legend(handles=handles, loc="outside upper center", ncols=3)


def _marks(axes: Axes, rows: list[dict[str, Any]]) -> None:
    """One row of marks for each of `rows`, from the top down."""
    places = np.arange(len(rows))
    column = {key: np.array([row[key] for row in rows], float) for key in rows[0]}
    axes.hlines(places, column["low"], column["high"], color=BLUE, alpha=0.25, linewidth=13)
    axes.plot(column["model"], places, "s", color=BLUE, markersize=6)
    axes.errorbar(column["data"], places - 0.2, xerr=column["data_error"], fmt="o", color="black", markersize=4.5)
    axes.plot(column["walk"], places + 0.2, "D", color=ORANGE, markersize=4.5)
    axes.set_ylim(len(rows) - 0.5, -0.5)


@styled
def headline_figure(fit: "Fit", make: MakeFigure = Figure) -> Figure:
    conditions = fit._observed
    figure, grid = panels(3, width=3.7, height=0.95 + 0.5 * len(conditions), make=make)
    for axes, name in zip(grid, HEADLINE, strict=True):
        _marks(axes, [fit.conditions[each.name][name] for each in conditions])
        axes.set_xlabel({"speed": "speed (µm/min)", "chemotactic_factor": "CF, along the cue"}.get(name, name))
        axes.set_yticks(range(len(conditions)), [title_of(each) * (axes is grid[0]) for each in conditions])
    _legend(figure)
    return figure


@styled
def statistics_figure(fit: "Fit") -> Figure:
    conditions = fit._observed
    names = [name for name in LABELS if name != "speed" and any(name in rows for rows in fit.conditions.values())]
    columns = min(len(conditions), 3)
    figure, grid = panels(
        columns, -(-len(conditions) // columns), width=3 + 2.4 / columns, height=1 + 0.34 * len(names)
    )
    for index, (axes, condition) in enumerate(zip(grid, conditions, strict=False)):
        rows = fit.conditions[condition.name]
        _marks(axes, [rows.get(name, dict.fromkeys(rows["speed"])) for name in names])
        axes.set_yticks(range(len(names)), [LABELS[name] * (index % columns == 0) for name in names])
        axes.axvline(0, color=GREY, linewidth=0.5)
        axes.set_title(title_of(condition))
    for axes in grid[len(conditions) :]:
        axes.set_visible(False)
    _legend(figure)
    return figure


@styled
def paths_figure(fit: "Fit", condition: Condition) -> Figure:
    table = fit.paths(condition.name)
    figure, grid = panels(3, width=3.7, height=3.2)
    sets = [
        [path[["x_um", "y_um"]].to_numpy() for _, path in table[table["source"] == source].groupby("track")]
        for source in ("data", "model", "walk")
    ]
    points = np.vstack([path for paths in sets for path in paths])
    low, high = np.minimum(np.quantile(points, 0.002, axis=0), 0), np.maximum(np.quantile(points, 0.998, axis=0), 0)
    (x, y), half = (low + high) / 2, 0.55 * max(*(high - low), 1e-9)
    titles = (title_of(condition), "model", "random walk")
    for axes, paths, title, colour in zip(grid, sets, titles, ("black", BLUE, ORANGE), strict=True):
        axes.add_collection(LineCollection(paths, colors=colour, linewidths=0.7, alpha=0.6))
        axes.plot(*np.reshape([path[-1] for path in paths], (-1, 2)).T, "o", color=colour, markersize=2.5)
        axes.set(
            xlim=(x - half, x + half), ylim=(y - half, y + half), aspect=1, title=title, xlabel="along the cue (µm)"
        )
    grid[0].set_ylabel("across (µm)")
    if not condition.measured:
        grid[0].text(x, y, "not measured", ha="center", color=GREY)
    return figure


@styled
def parameters_figure(unknowns: Unknowns, posterior: Sampled) -> Figure:
    columns = min(len(unknowns.keys), 5)
    figure, grid = panels(columns, -(-len(unknowns.keys) // columns), width=2.25, height=1.5)
    for index, (axes, (key, prior)) in enumerate(zip(grid, unknowns.priors.items(), strict=False)):
        axes.hist(posterior.points[:, index], 50, range=(0, 1), density=True, color=BLUE, alpha=0.75)
        axes.axhline(1, color=GREY, linestyle="--", linewidth=1)
        axes.axvline(posterior.chosen[index], color="black", linewidth=1)
        _mark_values(axes, prior)
        axes.set(xlim=(-0.01, 1.01), yticks=[])
        axes.set_title(label(key[:32]), fontsize=9)
        axes.spines["left"].set_visible(False)
    for axes in grid[len(unknowns.keys) :]:
        axes.set_visible(False)
    return figure


def _mark_values(axes: Axes, prior: Prior) -> None:
    """Round values at their true places. Unless the axis is linear, small ticks show how it is stretched."""

    def within(values: np.ndarray) -> np.ndarray:
        return np.unique(values[(values >= prior.low) & (values <= prior.high)])

    values = within(np.array(MaxNLocator(4).tick_values(prior.low, prior.high)))
    if prior.scale != "linear":
        smallest, largest = prior.knee if prior.scale == "asinh" else prior.low, max(-prior.low, prior.high)
        decades = 10.0 ** np.arange(np.floor(np.log10(smallest)), np.log10(largest) + 1e-9)
        marks = [
            within(np.outer([*factors, *-np.array(factors)], decades)) for factors in (range(1, 10), [1], [1, 2, 5])
        ]
        axes.set_xticks(prior.share_below(marks[0]), minor=True)
        values = next((each for each in marks[1:] if len(each) >= 3), values)
        values = within(np.r_[0, values])
    places, shown = prior.share_below(values), list[int]()
    for index in np.argsort(np.abs(values), kind="stable"):
        shown += [index] * bool((np.abs(places[shown] - places[index]) > 0.14).all())
    axes.set_xticks(places[shown], [f"{value:z.3g}".replace("-", "−") for value in values[shown]], fontsize=8)
