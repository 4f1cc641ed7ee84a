"""The figure of one run."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mesa_cells.model import CellModel
from mesa_cells.model.collection import by_chance
from mesa_cells.model.schedule import is_cued, stages_of
from mesa_cells.parameters import DECLARED, Parameters
from mesa_cells.plots.dish import draw_dish
from mesa_cells.plots.field import LONG, colour_bar, draw_field, mark_gradient, sample_field
from mesa_cells.plots.style import BLUE, GREY, VERMILION, band, label, legend, styled, time_axis
from mesa_cells.plots.surroundings import (
    MOST_IN_LEGEND,
    director_lines,
    draw_directors,
    draw_overlay,
    draw_walls,
    kind_colours,
    kind_marks,
    sample_overlay,
    wall_rings,
)
from mesa_cells.plots.view import box_aspect
from mesa_cells.runs.run import Run
from mesa_cells.support.arrays import evenly
from mesa_cells.support.kinds import name_in

MOST_ENDS = 5000
Curves = tuple[str, dict[str, str]]  # a panel's title, and its statistics with their legends
_CF: Curves = "chemotactic factor", {"chemotactic_factor": ""}
_SPEED: Curves = "speed", {"speed": "along the path", "drift": "drift"}
_FIRST: Curves = "mean displacement", {"mean_x": "⟨x⟩", "mean_y": "⟨y⟩"}
_SECOND: Curves = "mean square", {"mean_x2": "⟨x²⟩", "mean_y2": "⟨y²⟩"}
_CLUSTERED: Curves = "share of cells", {"clustered_fraction": "in clusters of 5+", "contact_fraction": "in contact"}
_UNLIKE: Curves = "share of unlike pairs", {"unlike_fraction": ""}
_COUNT: Curves = "cells", {"cell_count": ""}
_OPEN: Curves = "share of floor open", {"open_fraction": ""}
_ORDER: Curves = "order", {"polar_order": "polar", "nematic_order": "nematic"}
_AREA: Curves = "share of floor covered", {"area_fraction": ""}
_OF_MECHANISMS: list[Curves] = [(each.statistics[name][0], {name: ""}) for each in DECLARED for name in each.curves]
_OF_THE_DISH = (_OPEN, _UNLIKE, _AREA, _ORDER, *_OF_MECHANISMS)  # these are drawn for all kinds together


@styled
def run_figure(run: Run) -> Figure:
    """Independent cells show their paths and moments, and a crowd its bodies and its own statistics."""
    model, aspect, moments = run.model, box_aspect(run.model), run.moments()
    figure = Figure(figsize=(11.5, 4.9 + 10 / aspect if aspect > LONG else 5.6), layout="constrained")
    picture, curves = _subfigures(figure, aspect)
    if crowd := _is_a_crowd(model.parameters):
        draw_dish(picture, model, run.settings, numbered=False)
    else:
        _draw_paths(picture, run)
    own = [each for each in _OF_MECHANISMS if _changes(moments, each)]
    usual = _curves_of_the_crowd(model, moments) if crowd else [_CF, _SPEED, *[_FIRST] * (not own), _SECOND]
    shown = (own + usual)[:4]
    for axes, each in zip(curves, shown, strict=True):
        _draw_curves(axes, run, moments, each)
    for axes in [axes for axes, (_, names) in zip(curves, shown, strict=True) if f"{min(names)}_sem" in moments][:1]:
        axes.set_title("Means ± standard error")
    return figure


def _changes(moments: pd.DataFrame, curves: Curves) -> bool:
    return any(name in moments and moments[name].nunique() > 1 for name in curves[1])


def _subfigures(figure: Figure, aspect: float) -> tuple[Axes, list[Axes]]:
    """Each is laid out by itself, so that the picture's legend and colour bars squeeze no curve."""
    if aspect > LONG:
        picture, curves = figure.subfigures(2, 1, squeeze=False, height_ratios=[1.8 + 10 / aspect, 3.1]).flat
    else:
        picture, curves = figure.subfigures(1, 2, squeeze=False, width_ratios=[1.05, 1]).flat
    return picture.subplots(), list(curves.subplots(*(1, 4) if aspect > LONG else (2, 2)).ravel())


def _is_a_crowd(given: Parameters) -> bool:
    return given.ever_interacting or any(each.changes_population(given) for each in DECLARED)


def _curves_of_the_crowd(model: CellModel, moments: pd.DataFrame) -> list[Curves]:
    """The four that say most about this one."""
    given = model._starting_parameters()
    gathering = any(each.gathers(given) for each in DECLARED)
    growing = any(each.adds_cells(given) or each.removes_cells(given) for each in DECLARED)
    cued = any(map(is_cued, stages_of(given)))
    wanted = (
        (_COUNT, growing),
        (_OPEN, any(each.clears_floor(given) for each in DECLARED)),
        (_UNLIKE, gathering and len(given.kinds) > 1),
        (_CLUSTERED, gathering),
        (_CF, cued or (not gathering and any(each.adds_to_c(given) for each in DECLARED))),
        (_SPEED, True),
        (_AREA, growing),
        (_CLUSTERED, not gathering),
        (_ORDER, True),
        *((curves, True) for curves in (_SECOND, _FIRST)),
    )
    return [curves for curves, shown in wanted if shown and curves[1].keys() <= {*moments}][:4]


def _draw_curves(axes: Axes, run: Run, moments: pd.DataFrame, curves: Curves) -> None:
    """With kinds, a colour is a kind, and the second statistic is dashed."""
    units, (title, names) = run.settings, curves
    time, kinds = time_axis(axes, moments["tick"], units), list(kind_colours(run.model).items())[:MOST_IN_LEGEND]
    kinds = [] if curves in _OF_THE_DISH else kinds
    for (name, meaning), dashes in zip(names.items(), ("-", "--"), strict=False):
        for kind, colour in kinds:
            column = name_in(kind, name)
            band(axes, time, moments[column], moments.get(f"{column}_sem", 0), color=colour, linestyle=dashes)
        if kinds:
            axes.plot([], [], dashes, color=GREY, label=meaning)
        else:
            neutral = {"color": GREY, "linestyle": dashes} if run.model.parameters.kinds else {}
            band(axes, time, moments[name], moments.get(f"{name}_sem", 0), label=meaning, **neutral)
    axes.set_ylabel(label(title, units.name_of(name)))
    if (null := by_chance(run.model).get("clustered_fraction_random") if curves is _CLUSTERED else None) is not None:
        axes.plot(time, np.full(len(time), null), ":", color=GREY if kinds else BLUE, label="in clusters at random")
    if len(names) > 1:
        legend(axes, columns=1 if null is not None else 2)


def _draw_paths(axes: Axes, run: Run) -> None:
    model, scale, box = run.model, run.settings.length_scale, run.model.space.box
    drawn = run.paths.dense()[1]
    paths, shown = box.wrap(drawn.poses[..., :2]), evenly(len(model.positions), MOST_ENDS)
    starts = paths[np.isfinite(paths[..., 0]).argmax(axis=0), np.arange(len(drawn.ids))]
    ends = (model.centres if run.settings.track_point == "centre" else model.positions)[shown]
    points = np.concatenate([paths.reshape(-1, 2), ends, [[model.start_x, model.start_y]]])
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    (x, y), half = ((0, 0), box.halves) if any(box) else ((low + high) / 2, np.full(2, 0.55 * (high - low).max() + 1))
    extent = (x - half[0], x + half[0], y - half[1], y + half[1])
    left, right, bottom, top = scaled = tuple(edge * scale for edge in extent)
    if overlay := sample_overlay(model, extent, 400):
        image = draw_overlay(axes, overlay._replace(largest=overlay.values.max()), scaled)
        colour_bar(axes, image, f"{run.settings.scale.labelled(overlay.label)} at the end", box_aspect(model))
    if np.ptp(values := sample_field(model, extent, 300)) > 0:
        colour_bar(axes, draw_field(axes, values, scaled), run.settings.scale.labelled("c"), box_aspect(model))
    draw_directors(axes, director_lines(model, extent) * scale)
    draw_walls(axes, [ring * scale for ring in wall_rings(model)])
    if box.period:  # lift the pen where a path crosses an edge
        paths[1:][(np.abs(np.diff(paths, axis=0)) > half).any(axis=-1)] = np.nan
    kinds, numbers = kind_colours(model), model.space.table["kind"]
    for number, colour in enumerate(["", *kinds.values()]):
        own = paths[:, drawn.kinds == number] * scale
        axes.plot(*own.transpose(2, 0, 1), color=colour or (GREY if kinds else BLUE), linewidth=0.7, alpha=0.6)
        dots = ends[numbers[shown] == number] * scale
        axes.plot(
            *dots.T, ".", color=colour or (GREY if kinds else VERMILION), markersize=2.5, label="end" * (not number)
        )
    axes.plot(*(starts * scale).T, "o", color=GREY, markersize=3, label="start")
    mark_gradient(axes, model.gradient * model.substrate.adapts)
    unit = run.settings.length_name
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel=label("x", unit), ylabel=label("y", unit))
    axes.set_title(f"Paths of {paths.shape[1]} of {run.poses.cells_seen:,} cells")
    marks = axes.get_legend_handles_labels()[0] + kind_marks(kinds)
    legend(axes, marks)
