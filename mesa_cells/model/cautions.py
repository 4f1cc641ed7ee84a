"""Settings that do nothing, and set-ups whose statistics mislead."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from mesa_cells.parameters import USED_BY, Parameters, idle_notes
from mesa_cells.statistics.crowd import polar_order
from mesa_cells.substrates import has_no_cue

if TYPE_CHECKING:
    from mesa_cells.model.cell_model import CellModel

LEAST_BIAS = 0.02  # the standard error of CF without a cue, for the paper's 500 cells
LEAST_CROWD = 10  # with fewer cells, errors are too rough for a factor of two to mislead

START_BIAS = (
    "There is no cue here, yet cells start facing one way and keep to it for long, so CF, drift and the mean "
    "displacement are not 0. For a control, set heading_sd to 10, which makes the first headings uniform."
)
SMALL_ERRORS = (
    "These cells interact, so the standard errors, which are taken over cells, are too small. "
    "Repeat the run with other seeds, as a sweep with replicates does."
)
TINY_BOX = "This periodic box is under two cells long, so a cell meets several images of another, and contacts jitter."
CONTACTS_CHANGED = (
    "Contacts have changed since mesa-cells 0.1, which stored this work. With repulsion, new cycles and runs "
    "do not repeat the old ones. Old results for dense cells, or with repulsion above 0.5, may have too high a speed."
)
_DEFAULTS = vars(Parameters())


def non_defaults(given: Parameters) -> list[str]:
    return [name for name, value in vars(given).items() if value != _DEFAULTS[name]]


def idle_settings(given: Parameters, names: Iterable[str], *, own_substrate: bool = False) -> dict[str, str]:
    """A remark for each of `names` that cannot change this model's result."""
    listed = given.start_positions is not None
    random = given.placement == "random" and not listed
    centred = given.substrate in ("spot", "ring") and not own_substrate
    idle = {
        "box_size": given.boundary == "open" and not random and "on an open plane, unless placement is random",
        "disc_radius": (given.placement != "disc" or listed) and "unless cells start in a disc",
        "placement": listed and "beside start_positions",
        **dict.fromkeys(("start_x", "start_y"), (random or listed) and "unless cells start at a point or in a disc"),
        **dict.fromkeys(("heading", "heading_sd"), given.start_headings is not None and "beside start_headings"),
        "stiffening_range": not given.stiffening and "while stiffening is 0",
        "elongation_half": not given.elongation_max and "while elongation_max is 0",
        "front_sd": given.front_weight == 0 and "while front_weight is 0",
        "rear_sd": given.front_weight == 1 and "while front_weight is 1",
        "axis_angle": centred and "on a spot or ring, where CF is measured towards the centre",
        **dict.fromkeys(USED_BY, own_substrate and "on a substrate that was given as an object or a function"),
    }
    remarks = {}
    for name in names:
        if idle.get(name):
            remarks[name] = f"{name} has no effect {idle[name]}."
        elif notes := idle_notes([name], [given.substrate]):
            remarks[name] = notes[0].removeprefix("Note: ")
    return remarks


def idle_axes(given: Parameters, names: Iterable[str]) -> dict[str, str]:
    """Also settings that are fair to give, but along which a sweep would show only noise."""
    sloped = given.substrate in ("gradient", "ramp") and given.gradient != 0
    scales = not sloped and given.substrate != "map"
    flat = given.substrate in ("uniform", "gradient", "ramp") and not sloped and not given.stiffening
    idle = {
        "baseline": scales and not (given.elongation_max or given.stiffening) and "here, where only ratios of c count",
        "elongation_max": flat and "where c never exceeds the baseline",
        "contact_distance": not given.share_a_dish and "unless cells share a dish",
    }
    names = list(names)
    return idle_settings(given, names) | {
        name: f"{name} has no effect {idle[name]}." for name in names if idle.get(name)
    }


def cautions(model: "CellModel") -> Iterator[str]:
    """What to know of the cycles that are about to run."""
    given, count = model.parameters, len(model.space.table)
    if model.tick == 0 and count and given.start_headings is None:
        bias = math.exp(-(given.heading_sd**2) / 2)
        if bias > LEAST_BIAS and has_no_cue(model.substrate) and polar_order(model.headings) > bias / 2:
            yield START_BIAS
    if given.interacting and count >= LEAST_CROWD:
        yield SMALL_ERRORS
    if given.repulsion and count > 1 and 0 < model.space.box.period < 4 * max(given.major_radius, given.minor_radius):
        yield TINY_BOX
