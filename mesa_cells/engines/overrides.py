"""Find what a user has changed that the compiled engine would ignore."""

from typing import TYPE_CHECKING

import mesa

from mesa_cells.arms import Arms
from mesa_cells.cell import STAGES, Cell
from mesa_cells.parameters import TRAITS
from mesa_cells.state.body import Trait
from mesa_cells.substrates import FunctionSubstrate, Substrate
from mesa_cells.substrates.paper import Gradient

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

MODEL_HOOKS = ("draws_for", "stiffness_at", "stiffening_field", "contact_pushes")

# Taken at import, so that a patch on the classes themselves shows too.
_CELL_ORIGINALS = {name: getattr(Cell, name) for name in (*STAGES, "step", "position", "heading", "centre", *TRAITS)}
_ARMS_ORIGINALS = dict(vars(Arms))


def find_override(model: "CellModel", original_hooks: dict[str, object]) -> str | None:
    """Name one override, or return None if the compiled engine would do all that the agents do."""
    for kind, agents in model.agents_by_type.items():
        if not len(agents):
            continue
        if not issubclass(kind, Cell):
            if kind.step is not mesa.Agent.step:
                return f"{kind.__name__}.step"
            continue
        for name, original in _CELL_ORIGINALS.items():
            if getattr(kind, name) is not original:
                return f"{kind.__name__}.{name}"
    if model.patched_cells:
        return f"a stage set on cell {min(cell.unique_id for cell in model.patched_cells)}"
    for name, original in original_hooks.items():
        if getattr(getattr(model, name), "__func__", None) is not original:
            return f"{type(model).__name__}.{name}"
    for name, original in _ARMS_ORIGINALS.items():
        if vars(Arms)[name] is not original:
            return f"Arms.{name}"
    return _substrate_override(model.substrate)


def _substrate_override(substrate: Substrate) -> str | None:
    kind = type(substrate)
    if isinstance(substrate, FunctionSubstrate):
        return "the Python function given as substrate"
    known = (Gradient.sense, Gradient.formula) if substrate.adapts else (Substrate.sense, substrate.formula)
    if kind.__call__ is not Substrate.__call__ or (kind.sense, substrate.formula) != known:
        return f"the methods of {kind.__name__}"
    if "sense" in vars(substrate):
        return "the method set on the substrate"
    return None


def computed_traits(kind: type[Cell]) -> list[str]:
    """Traits that a subclass replaces with a constant or a property."""
    return [name for name in TRAITS if not isinstance(getattr(kind, name), Trait)]
