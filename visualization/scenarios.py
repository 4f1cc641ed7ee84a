"""Set-ups that one click starts."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from mesa_cells.files.config import read_run_file
from mesa_cells.runs.settings import split_run_values
from mesa_cells.support.schema import Values
from mesa_cells.units import Units

MAZE = Path(__file__).parent / "maze.png"


class Scenario(NamedTuple):
    story: str
    parameters: Values
    speed: int = 1
    units: Units = Units()
    question: str = "Your own set-up"
    controls: tuple[str, ...] = ("n_cells", "gradient", "repolarization", "arm_length")
    plots: tuple[str, ...] = ()  # none means all
    #: The cycle at which there is nothing more to see, and play pauses.
    lasts: int | None = None
    #: Points that stay in view.
    landmarks: tuple[tuple[float, float], ...] = ()
    tool: str = "Move"
    #: Whether colours mark clusters, where cells gather.
    by_cluster: bool = True
    #: Where a parameter's own slider would be too coarse, in model units.
    sliders: Mapping[str, tuple[float, float]] = {}


ANY_WAY: Values = {"heading_sd": 10}
SCATTERED: Values = ANY_WAY | {"placement": "disc", "disc_radius": 15}
CROWD: Values = ANY_WAY | {"substrate": "uniform", "repulsion": 0.5, "repolarization": 0.5}
DISH: Values = {"boundary": "walls", "box_size": 120, "box_height": 80}
ENDLESS_DISH: Values = CROWD | DISH | {"boundary": "periodic", "placement": "random"}
CONSUMING: Values = CROWD | {
    "boundary": "walls", "placement": "disc", "attractant_start": 100, "uptake": 10, "receptor_half": 1,
    "sensitivity": 30,
}  # fmt: skip
#: An attractant whose drops last for some seconds of play.
SLOW_ATTRACTANT: Values = {"attractant_diffusion": 0.5, "attractant_decay": 0.002, "sensitivity": 10}
SLOW_SPREAD: dict[str, tuple[float, float]] = {"attractant_diffusion": (0, 50), "attractant_decay": (0, 0.4)}

_PAPER = {
    "Random walk": Scenario(
        "With no cue, each cell keeps its direction for a long time, and only slowly forgets it.",
        SCATTERED | {"substrate": "uniform"},
        question="Where does a cell go when nothing guides it?",
        controls=("repolarization", "front_weight", "arm_length"),
        plots=("distance", "cf"),
    ),
    "Gradient": Scenario(
        "Arms on the uphill side grip harder, and turn the cell. Each cell is a separate run, so they may overlap.",
        SCATTERED | {"substrate": "gradient"},
        question="How does a cell find its way up a gradient?",
        controls=("gradient", "arm_length", "n_arms", "n_cells"),
        plots=("cf", "speed"),
    ),
    "Refraction": Scenario(
        "Arms that reach the stiff side first pull the cell round, so it bends towards the normal, as light does.",
        {
            "substrate": "step", "step_ratio": 20, "heading": 1.0, "heading_sd": 0, "n_cells": 16,
            "start_positions": [(-6, row - 7.5) for row in range(16)],
        },
        question="Does a cell bend when it crosses from soft to stiff?",
        controls=("step_ratio", "heading", "n_arms"),
        plots=("direction", "crossed"),
        lasts=90,
        landmarks=((-12, -4), (18, 28)),
        sliders={"heading": (-1.4, 1.4), "step_ratio": (1, 40)},
    ),
    "Barrier": Scenario(
        "Arms that reach the soft side find little grip, so most cells turn along the step.",
        {"substrate": "step", "step_ratio": 0.1, "heading_sd": 0.2, "start_x": -14, "n_cells": 40, "placement": "disc"},
        question="Will a cell leave a stiff substrate for a soft one?",
        controls=("step_ratio", "heading", "n_cells"),
        plots=("crossed", "cf"),
        lasts=160,
        landmarks=((-24, -25), (24, 25)),
        sliders={"heading": (-1.4, 1.4), "step_ratio": (0, 1)},
    ),
    "Anchor too far forward": Scenario(
        "With the anchor near the front, the rear arms have the longer lever and turn the cell downhill.",
        SCATTERED | {"substrate": "gradient", "anchor_offset": 0.8, "n_cells": 40},
        question="Does it matter where a cell's anchor is?",
        controls=("anchor_offset", "gradient", "front_weight"),
        plots=("cf", "displacement"),
    ),
    "Wide cell": Scenario(
        "A cell three times as wide as it is long starts uphill, and slowly turns the wrong way. Watch CF fall.",
        {
            "substrate": "gradient", "minor_radius": 3, "anchor_offset": -0.9, "front_sd": 0.1, "rear_sd": 0.01,
            "n_cells": 12, "heading": 0.8, "heading_sd": 0.05, "placement": "disc",
        },
        speed=5,
        question="Can a wide cell follow a gradient?",
        controls=("minor_radius", "anchor_offset", "gradient"),
        plots=("cf", "direction"),
    ),
}  # fmt: skip

_BEYOND = {
    # A fit to the HL-60 tracks with anchor_offset = -1. Released links rely on these values.
    "Real cell": Scenario(
        "They turn often, stop and go, and differ. These are fitted to HL-60 cells in an electric field "
        "(tracks by Belliveau et al., 2024).",
        SCATTERED | {
            "substrate": "gradient", "gradient": 0.092867, "front_weight": 0.73027, "arm_length": 0.90384,
            "repolarization": 0.90562, "arm_variation": 0.41572, "arm_fluctuation": 0.58642, "fluctuation_time": 1.349,
            "n_cells": 60,
        },
        units=Units(length_um=7, tick_minutes=0.4726),
        question="How do real cells differ from the paper's?",
        controls=("gradient", "repolarization", "arm_fluctuation", "arm_variation"),
        sliders={"gradient": (-0.5, 0.5)},
        plots=("cf", "speed"),
    ),
    "Lead them": Scenario(
        "Click or drag in the dish to put down attractant. It spreads and breaks down, and cells climb towards it.",
        CROWD | DISH | SLOW_ATTRACTANT | {"placement": "random", "n_cells": 150},
        question="Can you lead cells with a pipette?",
        controls=("sensitivity", "attractant_diffusion", "attractant_decay", "n_cells"),
        plots=("clusters", "speed"),
        tool="Pipette",
        sliders={"attractant_diffusion": (0, 5), "attractant_decay": (0, 0.02)},
    ),
    "Self-made gradient": Scenario(
        "The attractant is the same everywhere at first. Cells consume it, and chase the edge of what is left.",
        CONSUMING | {
            "n_cells": 400, "box_size": 165, "box_height": 120, "disc_radius": 18, "attractant_diffusion": 3,
            "grid_spacing": 1.5, "uptake": 25, "attractant_start": 80,
        },
        question="Can cells follow a gradient that nobody gave them?",
        controls=("uptake", "attractant_start", "attractant_diffusion", "n_cells"),
        plots=("distance", "speed"),
        lasts=170,
        sliders=SLOW_SPREAD | {"attractant_start": (0, 200)},
    ),
    "Maze": Scenario(
        "Cells drain a short dead end before they reach it, so the open branch holds more attractant.",
        CONSUMING | {
            "n_cells": 80, "box_size": 104, "box_height": 60, "obstacle_file": str(MAZE), "start_x": -42,
            "disc_radius": 9, "attractant_right": 100,
        },
        question="Can cells solve a maze?",
        controls=("uptake", "attractant_diffusion", "n_cells"),
        plots=("arrived", "cf"),
        sliders=SLOW_SPREAD | {"uptake": (0, 30)},
    ),
    "Leaders": Scenario(
        "Six large cells make an attractant, to which they are blind. The others climb towards it.",
        ENDLESS_DISH | {
            "attractant_decay": 0.05,
            "kinds": [
                {"name": "leader", "n_cells": 6, "secretion": 100, "sensitivity": 0, "major_radius": 2,
                 "minor_radius": 1},
                {"name": "follower", "n_cells": 150, "sensitivity": 5},
            ],
        },
        question="Can a few cells lead the rest?",
        controls=("attractant_diffusion", "attractant_decay", "repolarization"),
        sliders=SLOW_SPREAD,
        plots=("clusters", "speed"),
    ),
    "Secretion": Scenario(
        "Every cell makes the attractant that it follows, so any chance cluster draws in more. Colours mark clusters.",
        ENDLESS_DISH | {"n_cells": 400, "secretion": 10, "attractant_decay": 0.1},
        question="Can cells call each other together?",
        controls=("secretion", "attractant_diffusion", "attractant_decay", "n_cells"),
        sliders=SLOW_SPREAD | {"secretion": (0, 20)},
        plots=("clusters", "speed"),
    ),
    "Aggregation": Scenario(
        "Each cell stiffens the substrate around it, and others are drawn to stiff places. Colours mark clusters.",
        ENDLESS_DISH | {"n_cells": 400, "stiffening": 30},
        speed=2,
        question="Can cells gather with no chemical at all?",
        controls=("stiffening", "stiffening_range", "repolarization", "n_cells"),
        plots=("clusters", "speed"),
    ),
}  # fmt: skip

_TISSUES = {
    "Sticky cells": Scenario(
        "An arm that lands on another cell binds to it, and pulls on both. Colours mark clusters.",
        ENDLESS_DISH | {"n_cells": 200, "box_size": 84, "box_height": 60, "adhesion.strength": 5},
        speed=2,
        question="Is sticking together enough to gather cells?",
        controls=("adhesion.strength", "adhesion.inhibition", "repolarization", "n_cells"),
        plots=("clusters", "speed"),
    ),
    "Sorting": Scenario(
        "Two kinds start mixed. Each binds more firmly to its own kind than to the other, and so they part.",
        CROWD | {
            "boundary": "walls", "box_size": 44, "box_height": 34, "placement": "disc", "disc_radius": 11,
            "contact_distance": 2, "adhesion.strength": 10, "adhesion.inhibition": 1,
            "adhesion.between": {"blue": {"orange": 1}},
            "kinds": [{"name": "blue", "n_cells": 100}, {"name": "orange", "n_cells": 100}],
        },
        speed=2,
        question="Can two kinds of cell sort themselves?",
        controls=("adhesion.strength", "adhesion.between", "adhesion.inhibition"),
        plots=("mixing", "clusters"),
    ),
    "Wound healing": Scenario(
        "Arms grip best on open floor, so cells crawl into the wound. Take Scratch to wound the sheet again.",
        ENDLESS_DISH | {
            "placement": "packed", "n_cells": 1300, "box_size": 72, "box_height": 46, "anchor_offset": 0,
            "adhesion.strength": 0.1, "adhesion.inhibition": 0.9, "division.time": 120, "division.limit": 0.7,
            "wound.width": 32, "arm_length": 0.2, "arm_length_sd": 0.02,
        },
        question="How does a sheet of cells close a wound?",
        controls=("wound.width", "adhesion.strength", "adhesion.inhibition", "division.time"),
        plots=("open", "count"),
        by_cluster=False,
        sliders={"adhesion.strength": (0, 2)},
    ),
    "Fibres": Scenario(
        "Arms grip better along fibres than across them. If cells also turn the fibres, they lay paths for each other.",
        ENDLESS_DISH | {
            "n_cells": 200, "box_size": 84, "box_height": 60, "fibres.guidance": 0.5, "fibres.order": 0.8,
            "fibres.angle": math.pi / 6,
        },
        question="Do cells follow the fibres under them?",
        controls=("fibres.guidance", "fibres.order", "fibres.angle", "fibres.remodelling"),
        plots=("alignment", "order"),
    ),
}  # fmt: skip

GROUPS = {"From the paper": _PAPER, "Beyond it": _BEYOND, "Tissues": _TISSUES}
SCENARIOS = _PAPER | _BEYOND | _TISSUES


def first_scenario() -> tuple[str, Scenario]:
    """The file given to `mesa-cells serve`, or the gradient."""
    if not (path := os.environ.get("MESA_CELLS_START")):
        return "Gradient", SCENARIOS["Gradient"]
    parameters, settings = split_run_values(read_run_file(path))
    units = Units(length_um=settings.length_um, tick_minutes=settings.tick_minutes)
    return "", Scenario("The parameters of your file.", parameters.model_dump(exclude_unset=True), units=units)
