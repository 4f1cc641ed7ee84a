"""The page's plain words for parameters and for time."""

from collections.abc import Container

from mesa_cells.errors import Message
from mesa_cells.units import Units
from visualization.entries import ABOUT, Entry

#: The label and the help of each parameter that a scenario offers.
PLAIN = {
    "n_cells": ("Number of cells", ""),
    "gradient": ("Steepness of the gradient", "At 0 there is none. Below 0 it points left."),
    "step_ratio": ("Stiffness on the right, over that on the left", "At 1 there is no step."),
    "heading": ("Direction at the start", "0 is to the right."),
    "n_arms": ("Arms in each cycle", "With more of them, chance evens out."),
    "arm_length": ("Length of an arm", ""),
    "front_weight": ("Share of arms at the front", "The rest grow at the rear."),
    "anchor_offset": ("Place of the anchor", "−1 is the rear pole, and 1 the leading pole."),
    "minor_radius": ("Half the cell's width", ""),
    "repolarization": ("Readiness to turn", "How far the front swings towards the last step. The paper's cell has 0."),
    "arm_variation": ("Difference in speed between cells", ""),
    "arm_fluctuation": ("Stop and go", "How much one cell's speed changes over time."),
    "stiffening": ("How much a cell stiffens the substrate", "The bare substrate has 1."),
    "stiffening_range": ("How far that reaches", ""),
    "secretion": ("Attractant that a cell makes", ""),
    "uptake": ("Attractant that a cell consumes", "At 0, cells make no gradient."),
    "sensitivity": ("Sensitivity to the attractant", "Below 0, it repels."),
    "attractant_start": ("Attractant at the start", ""),
    "attractant_diffusion": ("How fast the attractant spreads", ""),
    "attractant_decay": ("How fast it breaks down", ""),
    "adhesion.strength": ("How firmly cells bind to each other", "Their grip on the substrate is 1."),
    "adhesion.between": ("How firmly they bind to the other kind", ""),
    "adhesion.inhibition": ("Grip lost on another cell", "At 1, an arm on a cell does not grip the substrate."),
    "division.time": ("Time between divisions", "Where there is room. Empty is never."),
    "wound.width": ("Width of the wound", ""),
    "fibres.guidance": ("How much better arms grip along fibres", "At 0, cells ignore them."),
    "fibres.order": ("How well the fibres are aligned", "0 is not at all, and 1 is parallel."),
    "fibres.angle": ("Direction of the fibres", "0 is to the right."),
    "fibres.remodelling": ("How fast cells turn the fibres", ""),
    "length_um": ("The model's unit of length, Rₗ", "Half the length of the paper's cell. It only sets the scale."),
    "tick_minutes": ("Length of a cycle", "It only sets the scale."),
}
_HELP = {
    "heading_sd": "Spread of the first heading. From 10 rad, or 573°, all directions are equally likely.",
    "schedule": 'Changes during the run, in model units. [{"tick": 12, "gradient": -1}] acts after cycle 12.',
    "kinds": 'Kinds of cell, in model units, as in [{"name": "leader", "n_cells": 20, "secretion": 5}].',
}
#: The page's own wording of some kinds of message.
_TEMPLATES = {
    "small_errors": "These cells interact, so the plots' errors are too small. Try other seeds.",
    "no_map": "There is no map yet. Give its file, under All parameters.",
    "no_spacing": "It has no spacing of its own, so give `map_pixel_size`, the size of one of its pixels.",
    "own_spacing": "Its own spacing of {spacing:.4g} µm is used.",
    "spacing_replaced": "`map_pixel_size` replaces its own spacing, which is {spacing:.4g} µm.",
}
_SHOWN_LIKE = {"R_l": "start_x", "rad": "heading"}


def plain_label(name: str) -> str:
    return PLAIN[name][0] if name in PLAIN else name


def full_help(name: str) -> str:
    return _HELP.get(name, ABOUT[name].help).replace("R_l", "Rₗ")


def duration(ticks: float, units: Units) -> str:
    if units.lab:
        minutes = ticks * units.tick_minutes
        return f"{minutes:,.0f} min" if minutes >= 100 else f"{minutes:.3g} min"
    return f"{ticks:,} cycle{'s' * (ticks != 1)}"


def moment(tick: int, units: Units) -> str:
    return duration(tick, units) if units.lab else f"cycle {tick:,}"


def for_the_page(message: Message, units: Units, controls: Container[str] | None = None) -> str:
    """In the units on show, and with the labels of the scenario's `controls`, unless all parameters are on show."""

    def setting(name: str, _: str) -> str:
        if controls is None:
            return name
        return f"“{plain_label(name)}”" if name in controls else f"{name} (under All parameters)"

    def quantity(number: float, unit: str) -> str:
        return moment(int(number), units) if unit == "tick" else Entry(_SHOWN_LIKE[unit], units).in_full(number)

    return message.reworded(setting, quantity, _TEMPLATES)
