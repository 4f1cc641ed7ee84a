"""How fast the fitted cells move in a crowd. Bodies that turn push each other, and pushes count as path."""

import math

from mesa_cells.fitting.crowds.dishes import body_area
from mesa_cells.fitting.crowds.experiment import SCALE
from mesa_cells.model import CellModel
from mesa_cells.support.notices import gathering
from mesa_cells.support.schema import Values

AREA_FRACTIONS = (0.02, 0.2, 0.4, 0.6, 0.8)
CELLS, CYCLES = 300, 40
_AT_REST: Values = {"division.time": None, "death.time": None, "wound.delay": 0}


def speed_against_density(values: Values, seed: int) -> dict[str, list[float]]:
    """In µm/min, from one cycle to the next, in an even sheet whose cells neither divide nor die."""
    length, area, speeds = values["length_um"], body_area(values), []
    given = {name: value for name, value in values.items() if name not in SCALE} | _AT_REST
    for fraction in AREA_FRACTIONS:
        box: Values = {"boundary": "periodic", "box_size": math.sqrt(CELLS * area / fraction) / length}
        with gathering():
            model = CellModel(CELLS, **given, **box, placement="packed", seed=seed, threads=1)
            model.run(CYCLES)
            speeds.append(model.summary()["speed"] * length / values["tick_minutes"])
    return {
        "area_fraction": list(AREA_FRACTIONS),
        "cells_per_mm2": [1e6 * fraction / area for fraction in AREA_FRACTIONS],
        "speed": speeds,
    }
