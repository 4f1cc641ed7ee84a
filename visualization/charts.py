"""Live plots of the DataCollector's columns, as SVG with captions."""

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from mesa_cells.model import CellModel
from mesa_cells.model.collection import by_chance
from mesa_cells.support.wording import plus_minus
from mesa_cells.units import Units
from visualization import drawing as draw
from visualization.entries import MODEL_UNITS
from visualization.words import duration

WIDTH, HEIGHT = 290, 124
LEFT, RIGHT, TOP, BOTTOM = 44, 284, 26, 104
MOST_POINTS = 100
LINES = ("var(--accent, #0072B2)", "var(--second, #D55E00)")
FAINT = "var(--faint, #555)"

CF = {"Chemotactic factor": {"chemotactic_factor": "CF"}}
CLUSTERS = {"Share of cells": {"contact_fraction": "in contact", "clustered_fraction": "in clusters"}}
MOTION = {
    "Mean displacement": {"mean_x": "right", "mean_y": "up"},
    "Mean square displacement": {"mean_x2": "along x", "mean_y2": "along y"},
    "Speed": {"speed": "on its path", "drift": "drift"},
}
_LINES_OF = CF | CLUSTERS | MOTION | {
    "Mean distance": {"distance": "from the start"},
    "Mean direction (°)": {"direction": "now"},
    "Share that has crossed": {"crossed": "on the right"},
    "Share that has arrived": {"arrived": "arrived"},
    "Open floor": {"open_fraction": "share of the dish"},
    "Number of cells": {"cell_count": "cells"},
    "Mixing": {"unlike_fraction": "share of contacts"},
    "Alignment with the fibres": {"fibre_alignment": "alignment"},
    "Order of the fibres": {"mean_fibre_order": "order"},
}  # fmt: skip
#: Each plot's title, what it shows, and the statistic whose unit it has.
PLOTS = {
    "clusters": ("Share of cells", "Those that touch another, and those in a cluster of five or more.", ""),
    "cf": ("Chemotactic factor", "Progress {way}, over path length. 1 is straight that way, 0 no preference.", ""),
    "displacement": ("Mean displacement", "How far right of and above their start cells are.", "x"),
    "square": ("Mean square displacement", "It grows as cells spread or drift.", "mean_x2"),
    "speed": ("Speed", "Over every cycle so far; sparser frames show less. Drift is progress {way}.", "speed"),
    "distance": ("Mean distance", "In a straight line from where each cell began.", "x"),
    "direction": ("Mean direction (°)", "Where the cells face. 0 is to the right, and 90 is up.", ""),
    "crossed": ("Share that has crossed", "Cells that are now right of the step.", ""),
    "arrived": ("Share that has arrived", "Cells in the right-hand fifth of the dish.", ""),
    "open": ("Open floor", "The part of the dish that no cell is near. It falls as a wound heals.", ""),
    "count": ("Number of cells", "It grows as they divide.", ""),
    "mixing": ("Mixing", "Contacts between unlike cells. Two equal kinds have 0.5 when mixed, and near 0 apart.", ""),
    "alignment": (
        "Alignment with the fibres",
        "1 is along them, and 0 at random. Cells that turn fibres also lie along their own trace.",
        "",
    ),
    "order": ("Order of the fibres", "The mean over the dish. 1 is parallel in each place.", ""),
}


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan


#: The columns that those need beyond the model's own.
REPORTERS = {
    "distance": lambda model: _mean(np.hypot(*model.displacements.T)),
    "direction": lambda model: math.degrees(math.atan2(*(_mean(model.space.table[name]) for name in ("sin", "cos")))),
    "crossed": lambda model: _mean(model.positions[:, 0] >= 0),
    "arrived": lambda model: _mean(model.positions[:, 0] > 0.3 * model.box_size),
}
_WAYS = {0: "to the right", 90: "upwards", 180: "to the left", 270: "downwards"}


def plots_for(model: CellModel, own: Iterable[str] = (), *, more: bool = True) -> list[str]:
    """A scenario's `own` plots come first, as far as they still mean something."""
    given, columns = model.parameters, model.datacollector.model_vars
    apt = {"crossed": given.substrate == "step", "arrived": given.boundary == "walls"}
    crowd = ["clusters"] * (given.interacting and "contact_fraction" in columns)
    usual = [*crowd, "cf", "displacement", "square", "speed"]
    own = [plot for plot in own if apt.get(plot, True)]
    return list(dict.fromkeys(own + usual * (more or not own)))


def charts_html(
    model: CellModel, units: Units = MODEL_UNITS, plots: Iterable[str] = (), marks: Iterable[tuple[int, str]] = ()
) -> str:
    """`marks` are cycles at which something was changed, each with a few words."""
    columns = model.datacollector.model_vars
    count = len(columns["tick"])
    rows = np.linspace(0, count - 1, min(count, MOST_POINTS)).astype(int)
    acted = [
        (tick, "schedule") for tick, _ in model._schedule_cursor.entries[: model._schedule_cursor.done][-20:] if tick
    ]
    figures, way = [], _way(model)
    for plot in plots or plots_for(model):
        title, says, measure = PLOTS[plot]
        if plot == "clusters" and len(model.space.table) and (null := by_chance(model)):
            says += f" Placed at random, {null['clustered_fraction_random']:.0%} would be in one."
        lines, unit = _LINES_OF[title], units.name_of(measure).replace("R_l", "Rₗ")
        title += f" (CF), {way}" if plot == "cf" else f" ({unit})" * bool(unit)
        factor = units.convert({measure: 1.0})[measure]
        if lines.keys() <= columns.keys():
            chart = _chart(title, lines, columns, rows, factor, units, sorted([*marks, *acted]))
        else:
            chart = "<p>This run began with nothing for it to show.</p>"
        figures.append(f"<figure><figcaption><b>{title}</b>{says.format(way=way)}</figcaption>{chart}</figure>")
    return "".join(figures) + "<p>Any band is one standard error. Dashes mark changes.</p>"


def _way(model: CellModel) -> str:
    degrees = round(math.degrees(model.parameters.axis_angle)) % 360
    return "towards the centre" if model.substrate.centre is not None else _WAYS.get(degrees, f"towards {degrees}°")


def _chart(
    title: str,
    names: Mapping[str, str],
    columns: Mapping[str, list[float]],
    rows: np.ndarray,
    factor: float,
    units: Units,
    changes: Sequence[tuple[int, str]],
) -> str:
    ticks = np.array(columns["tick"])[rows]
    values = factor * np.array([columns[name] for name in names], dtype=float)[:, rows]
    values = np.unwrap(values, period=360) if "direction" in names else values
    errors = factor * np.nan_to_num([np.array(columns.get(f"{it}_sem", np.zeros(rows[-1] + 1)))[rows] for it in names])
    known = np.nan_to_num([values - errors, values + errors])
    marks = MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(min(known.min(), 0), max(known.max(), 0) or 1)
    end = max(int(ticks[-1]), 1)

    def height(value: ArrayLike) -> Any:
        return BOTTOM + (TOP - BOTTOM) * np.subtract(value, marks[0]) / (marks[-1] - marks[0])

    parts = [draw.text(LEFT, HEIGHT - 3, "0", 13, colour=FAINT)]
    parts.append(draw.text(RIGHT, HEIGHT - 3, duration(end, units), 13, "end", FAINT))
    parts.append(draw.strokes(np.array([[[LEFT, y], [RIGHT, y]] for y in height(marks)]), "#88888844", 1))
    parts += [draw.text(LEFT - 5, height(mark) + 4, _short(mark), 13, "end", FAINT) for mark in marks]
    for index, (legend, value, error) in enumerate(zip(names.values(), values, errors, strict=True)):
        kept = np.isfinite(value)
        x = LEFT + (RIGHT - LEFT) * ticks[kept] / end
        low, line, high = (np.stack([x, height((value + side * error)[kept])], axis=-1) for side in (-1, 0, 1))
        if len(line):
            outline = draw.path_data(np.concatenate([low, high[::-1]])[None])
            parts += [
                f'<path d="{outline}" fill="{LINES[index]}" opacity="0.2"/>',
                draw.strokes(line[None], LINES[index], 2),
            ]
        has_room_for_error = len(names) == 1 and error[-1] > 0
        number = plus_minus(value[-1], error[-1]) if has_room_for_error else _short(value[-1])
        reading = f"{legend} {number if kept[-1] else ''}"
        parts.append(draw.text((LEFT, RIGHT)[index], 15, reading, 13, ("start", "end")[index], LINES[index]))
    return draw.svg([*parts, *_changes(changes, end)], title, WIDTH, HEIGHT)


def _changes(changes: Sequence[tuple[int, str]], end: int) -> Iterable[str]:
    """Only the last is labelled. The others have tooltips."""
    for number, (tick, words) in enumerate(changes, 1):
        x = LEFT + (RIGHT - LEFT) * tick / end
        line = draw.strokes(np.array([[[x, TOP], [x, BOTTOM]]]), FAINT, 1.2, 'stroke-dasharray="3 3"')
        yield f'<g class="change"><title>{escape(words)}</title>{line}</g>'
        if number == len(changes):
            left = max(min(x + 4, RIGHT - 5.8 * len(words[:40])), LEFT)
            yield draw.text(left, BOTTOM - 5, words[:40], 12, colour=FAINT)


def _short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= 0.9995 * size:
            return f"{value / size:.3g}{suffix}"
    return f"{value:z.3g}"
