"""The axis along which to measure the order of a model's steps."""

import math

from mesa_cells.errors import Message
from mesa_cells.mechanisms.fibres.settings import DECLARATION, ever_has_grid
from mesa_cells.model.schedule import stages_of
from mesa_cells.parameters import Parameters

NO_AXIS = Message(
    "no_axis", "The model's fibres have no single direction. For the order of steps along one, give --axis."
)

has_fibres = DECLARATION.has_field


def fibre_axis(given: Parameters) -> float | None:
    """In degrees, if there are uniform fibres, and no schedule turns them."""
    ordered = (stage for stage in stages_of(given) if stage.value_of("fibres.order"))
    angles = {math.degrees(stage.value_of("fibres.angle")) for stage in ordered}
    return angles.pop() if len(angles) == 1 and not ever_has_grid(given) else None
