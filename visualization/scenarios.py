"""Set-ups that one click starts."""

import os
from typing import NamedTuple

from mesa_cells.files.config import read_run_file
from mesa_cells.runs.settings import split_run_values
from mesa_cells.support.schema import Values
from mesa_cells.units import Units


class Scenario(NamedTuple):
    story: str
    parameters: Values
    speed: int = 1
    units: Units = Units()


SCENARIOS = {
    "Random walk": Scenario(
        "With no gradient, each cell keeps its heading for hundreds of cycles and slowly forgets it.",
        {"substrate": "uniform", "heading_sd": 10, "placement": "disc", "disc_radius": 15},
    ),
    "Gradient": Scenario(
        "Arms on the uphill side grip harder and turn the cell. Each cell is a separate run, so they may overlap.",
        {"substrate": "gradient", "placement": "disc", "disc_radius": 15},
    ),
    "Refraction": Scenario(
        "Cells that cross from soft to stiff bend towards the normal of the step, as light does.",
        {"substrate": "step", "step_ratio": 100, "heading": 1.0, "heading_sd": 0, "start_x": -6, "n_cells": 40},
    ),
    "Barrier": Scenario(
        "From stiff to soft, arms beyond the step find little grip, and most cells turn along it.",
        {"substrate": "step", "step_ratio": 0.1, "heading_sd": 0.2, "start_x": -14, "n_cells": 40, "placement": "disc"},
    ),
    "Anchor too far forward": Scenario(
        "With the anchor near the front, the rear arms have the longer lever and turn the cell downhill.",
        {"substrate": "gradient", "anchor_offset": 0.8, "heading_sd": 0.5, "n_cells": 40},
    ),
    "Wide cell": Scenario(
        "A cell three times as wide as it is long slowly turns the wrong way. Watch CF fall over 2,000 cycles.",
        {
            "substrate": "gradient", "minor_radius": 3, "anchor_offset": -0.9, "front_sd": 0.1, "rear_sd": 0.01,
            "n_cells": 12, "heading": 0.8, "heading_sd": 0.05, "placement": "disc",
        },
        speed=5,
    ),
    "Aggregation": Scenario(
        "Our extension: cells stiffen the substrate around them and gather. Each cluster has a colour.",
        {
            "substrate": "uniform", "boundary": "periodic", "box_size": 60, "placement": "random",
            "heading_sd": 10, "stiffening": 30, "repulsion": 0.5,
        },
        speed=2,
    ),
}  # fmt: skip


def first_scenario() -> tuple[str, Scenario]:
    """The file given to `mesa-cells serve`, or the gradient."""
    if not (path := os.environ.get("MESA_CELLS_START")):
        return "Gradient", SCENARIOS["Gradient"]
    parameters, settings = split_run_values(read_run_file(path))
    units = Units(length_um=settings.length_um, tick_minutes=settings.tick_minutes)
    return "", Scenario("The parameters of your file.", parameters.model_dump(exclude_unset=True), units=units)
