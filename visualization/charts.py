"""Live plots of the DataCollector's columns, as SVG."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from mesa_cells.model import CellModel
from mesa_cells.plots.style import COLOURS, GREY
from visualization import drawing as draw

WIDTH, HEIGHT = 320, 168
LEFT, RIGHT, TOP, BOTTOM = 52, 306, 44, 146
MOST_POINTS = 100

CF = {"Chemotactic factor": {"chemotactic_factor": "CF"}}
CLUSTERS = {"Share of cells": {"contact_fraction": "in contact", "clustered_fraction": "in 5+"}}
MOTION = {
    "Mean displacement (Rₗ)": {"mean_x": "⟨x⟩", "mean_y": "⟨y⟩"},
    "Mean square (Rₗ²)": {"mean_x2": "⟨x²⟩", "mean_y2": "⟨y²⟩"},
    "Speed (Rₗ per cycle)": {"speed": "path", "drift": "drift"},
}


def charts_html(model: CellModel) -> str:
    columns = model.datacollector.model_vars
    crowd = CLUSTERS if model.parameters.interacting and "contact_fraction" in columns else {}
    count = len(columns["tick"])
    rows = np.linspace(0, count - 1, min(count, MOST_POINTS)).astype(int)
    return "".join(_chart(title, names, columns, rows) for title, names in (crowd | CF | MOTION).items())


def _chart(title: str, names: Mapping[str, str], columns: Mapping[str, list[float]], rows: np.ndarray) -> str:
    ticks = np.array(columns["tick"])[rows]
    values = np.array([columns[name] for name in names], dtype=float)[:, rows]
    errors = np.nan_to_num([np.array(columns.get(f"{name}_sem", np.zeros(rows[-1] + 1)))[rows] for name in names])
    known = np.nan_to_num([values - errors, values + errors])
    marks = MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(min(known.min(), 0), max(known.max(), 0) or 1)
    end = max(int(ticks[-1]), 1)

    def height(value: ArrayLike) -> Any:
        return BOTTOM + (TOP - BOTTOM) * np.subtract(value, marks[0]) / (marks[-1] - marks[0])

    parts = [draw.text(4, 15, title, 15), draw.text(LEFT, HEIGHT - 5, "0", 13, colour=GREY)]
    parts.append(draw.text(RIGHT, HEIGHT - 5, f"{end:,} cycle{'s' * (end > 1)}", 13, "end", GREY))
    parts.append(draw.strokes(np.array([[[LEFT, y], [RIGHT, y]] for y in height(marks)]), "#ddd", 1))
    parts += [draw.text(LEFT - 5, height(mark) + 4, _short(mark), 13, "end", GREY) for mark in marks]
    for index, (legend, value, error) in enumerate(zip(names.values(), values, errors, strict=True)):
        kept = np.isfinite(value)
        x = LEFT + (RIGHT - LEFT) * ticks[kept] / end
        low, line, high = (np.stack([x, height((value + side * error)[kept])], axis=-1) for side in (-1, 0, 1))
        if len(line):
            outline = draw.path_data(np.concatenate([low, high[::-1]])[None])
            parts += [
                f'<path d="{outline}" fill="{COLOURS[index]}" opacity="0.2"/>',
                draw.strokes(line[None], COLOURS[index], 2),
            ]
        reading = _short(value[-1]) if kept[-1] else ""
        parts.append(draw.text(LEFT + 130 * index, 33, f"{legend} {reading}", 14, colour=COLOURS[index]))
    return draw.svg(parts, title, WIDTH, HEIGHT)


def _short(value: float) -> str:
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= 0.9995 * size:
            return f"{value / size:.3g}{suffix}"
    return f"{value:z.3g}"
