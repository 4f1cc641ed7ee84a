"""Scratch assays made by `CellModel` itself, with which a fit can be tried on a known truth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mesa_cells.fitting.crowds.setup import USUAL
from mesa_cells.model import CellModel
from mesa_cells.parameters import flat
from mesa_cells.state.seeds import derive_seed
from mesa_cells.support.notices import gathering
from mesa_cells.units import Units


def synthetic_scratch(
    field: tuple[float, float],
    wound_um: float,
    cells_per_mm2: float,
    hours: Sequence[float],
    *,
    replicates: int = 1,
    length_um: float = 15,
    seed: int = 0,
    **values: Any,
) -> pd.DataFrame:
    """Columns replicate, t_h, x_um and y_um: the centres within a window on a wider sheet.

    `values` are those of the model, and `tick_minutes`. Unless given, they are as in a fit.
    """
    given, sides, rows = USUAL | flat(values), np.array(field, float), []
    cycle, box = Units(tick_minutes=given["tick_minutes"]).tick_minutes, sides * (1.5, 1) / length_um
    given |= {"boundary": "periodic", "box_size": box[0], "box_height": box[1], "wound.width": wound_um / length_um}
    given["length_um"] = length_um
    count = round(cells_per_mm2 * box.prod() * length_um**2 / 1e6)
    for replicate in range(1, replicates + 1):
        with gathering():
            model = CellModel(count, placement="packed", seed=derive_seed(seed, "scratch", replicate), **given)
            for hour in hours:
                model.run(round(60 * hour / cycle) - model.tick)
                x, y = (model.space.box.wrap(model.centres) * length_um + sides / 2).T
                rows.append(pd.DataFrame({"replicate": replicate, "t_h": hour, "x_um": x, "y_um": y}))
    table = pd.concat(rows, ignore_index=True)
    return table[table["x_um"].between(0, field[0], inclusive="left")].reset_index(drop=True)


def in_columns(centres: pd.DataFrame, width: float, spacing: float = 50) -> pd.DataFrame:
    """The same as counts: replicate, t_h, x_um and count. The columns fill the width, and are about `spacing` wide."""
    edges = np.linspace(0, width, max(round(width / spacing), 1) + 1)
    middles = pd.cut(centres["x_um"], edges.tolist(), right=False, labels=(edges[:-1] + edges[1:]) / 2)
    counts = centres.assign(x_um=middles).groupby(["replicate", "t_h", "x_um"], observed=False).size()
    return counts.rename("count").reset_index().astype({"x_um": float})
