"""What the page refuses, beyond what the model does. A visitor may be a stranger, and shares the server."""

import math

from mesa_cells.errors import InputError
from mesa_cells.files.maps import map_of
from mesa_cells.mechanisms.fibres.settings import ever_has_grid
from mesa_cells.parameters import Parameters
from mesa_cells.substrates import build_substrate
from mesa_cells.support.schema import Values
from visualization.entries import MOST_CELLS

MOST_GRID_CELLS = 250_000


def checked(parameters: Parameters) -> Parameters:
    if not 1 <= parameters.cell_count <= MOST_CELLS:
        raise InputError(f"The page takes n_cells from 1 to {MOST_CELLS:,}. For more, use mesa-cells run.")
    build_substrate(parameters)
    return parameters


def checked_count(count: int) -> int:
    if count > MOST_CELLS:
        raise InputError(f"The cells have grown past the page's limit of {MOST_CELLS:,}. For more, use mesa-cells run.")
    return count


def check_change(old: Parameters, new: Parameters, changes: Values) -> None:
    """For what a visitor has entered. The file given to `serve` may do more."""
    if "schedule" in changes and any("map_file" in entry for entry in new.schedule):
        raise InputError("A schedule typed here cannot name a file. Put it in a TOML file for mesa-cells serve.")
    if new.ever_has_attractant and (new.grid_shape != old.grid_shape or not old.ever_has_attractant):
        check_grid(new)
    if ever_has_grid(new) and not (ever_has_grid(old) and _squares(new) <= _squares(old)):
        _check_squares(_squares(new), "grid of fibres", "fibres.spacing")
    if changes.get("map_file"):
        map_of(new)
    checked(new)


def check_grid(parameters: Parameters) -> None:
    _check_squares(math.prod(parameters.grid_shape), "attractant's grid", "grid_spacing")


def _squares(given: Parameters) -> float:
    return math.prod(given.box_sides) / given.value_of("fibres.spacing") ** 2


def _check_squares(count: float, grid: str, spacing: str) -> None:
    if count > MOST_GRID_CELLS:
        raise InputError(
            f"On the page, the {grid} may have up to a quarter of a million squares. "
            f"Raise {spacing}, or shrink the box."
        )
