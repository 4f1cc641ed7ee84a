"""Which stages must run cell by cell, because a user's code is part of them."""

from collections.abc import Collection
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from mesa_cells.cell import STAGES, Cell
from mesa_cells.engines import overrides
from mesa_cells.parameters import NEWER_NAMES, Parameters
from mesa_cells.samplers.field import Field, field_of
from mesa_cells.state.body import Body

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

# Those that only `Arms.grow` reads, in its order.
ARM_TRAITS = ("front_weight", "front_sd", "rear_sd", "arm_angle_sd", "arm_length", "arm_length_sd")
_ALL = frozenset({*STAGES, "step"})
# The stages that use each name of a model. An override of any other name leaves all to the plain agents engine.
_USERS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(Parameters.model_fields.keys() - NEWER_NAMES - {"engine"}, ()),
    **dict.fromkeys(("draws_for", "seed"), ("protrude",)),
    **dict.fromkeys(("stiffness_at", "substrate"), ("adhere",)),
    "place_cell": ("contract",),
    **{name: (stage,) for name, stage in overrides.OVERRIDABLE.items()},
}


class Plan(NamedTuple):
    """The names of the stages that run in Python: for all cells, for those of a class, and for single ones.

    `step` counts as a stage here, as does `arm_traits`, for computing any of `ARM_TRAITS`. Mechanisms may name more.
    """

    shared: frozenset[str]
    by_class: dict[type[Cell], frozenset[str]]
    by_cell: dict[Cell, frozenset[str]]

    @property
    def stages(self) -> frozenset[str]:
        return self.shared.union(*self.by_class.values(), *self.by_cell.values())

    def who_runs(self, stage: str, cells: list[Cell]) -> list[bool]:
        if stage in self.shared:
            return [True] * len(cells)
        names = {stage, "arm_traits"} if stage == "protrude" else {stage}
        kinds = {kind for kind, stages in self.by_class.items() if stages & names}
        singles = {id(cell) for cell, stages in self.by_cell.items() if stage in stages}
        return [type(cell) in kinds or id(cell) in singles for cell in cells]


def plan_for(model: "CellModel") -> Plan | None:
    """None if every stage is for the plain agents engine."""
    names = overrides.model_overrides(model, model.ORIGINAL_HOOKS)
    if model.parameters.engine == "agents" or not _USERS.keys() >= set(names) or overrides.foundation_change(model):
        return None
    shared = {stage for name in names for stage in _USERS[name]}
    if "adhere" not in shared and overrides.substrate_override(model.substrate):
        shared.add("adhere")
    if any(overrides.has_steps(agents) for kind, agents in model.agents_by_type.items() if not issubclass(kind, Cell)):
        shared.add("step")
    kinds = {kind: cells for kind, cells in model.agents_by_type.items() if issubclass(kind, Cell) and len(cells)}
    by_class = {kind: _stages_of(kind, cells if model.cycle else ()) for kind, cells in kinds.items()}
    by_cell = {
        cell: _ALL.intersection(vars(cell)) if cell in kinds.get(type(cell), ()) else _ALL
        for cell in model.patched_cells
    }
    return Plan(frozenset(shared), by_class, by_cell)


def _stages_of(kind: type[Cell], recorded: Collection[Cell]) -> frozenset[str]:
    """A trait that is a plain value needs no Python, as long as the table holds it for the `recorded` cells."""
    stages, traits = set(), overrides.computed_traits(kind)
    for name in overrides.cell_overrides(kind):
        if name in _ALL:
            stages.add(name)
        elif name not in traits:
            return _ALL
        elif hasattr(getattr(kind, name), "__get__") or not _is_recorded(name, recorded):
            stages.add(
                "arm_traits" if name in ARM_TRAITS else "adhere" if name.startswith("elongation") else "protrude"
            )
    return frozenset(stages)


def _is_recorded(name: str, cells: Collection[Cell]) -> bool:
    return list(map(attrgetter(name), cells)) == [getattr(Body, name).__get__(cell, Body) for cell in cells]


def compiled_substrate(model: "CellModel") -> Field | None:
    """None if only Python can give its values."""
    space = model.space
    return field_of(model.substrate, space.box, (space.agent_positions, space.table))
