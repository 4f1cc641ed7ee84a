"""Find what a user has changed that the compiled engine would ignore.

Every name of ours counts, unless it is listed here as playing no part in a cycle.
"""

import sys
from collections.abc import Iterable, Mapping
from importlib import import_module
from itertools import compress, repeat
from operator import is_not
from typing import TYPE_CHECKING

import mesa

from mesa_cells.arms import Arms
from mesa_cells.cell import Cell
from mesa_cells.mechanisms.mechanism_set import CLASSES
from mesa_cells.parameters import ATTRIBUTE_NAMES, NEWER_NAMES, TRAITS, Parameters
from mesa_cells.state import Box
from mesa_cells.state.body import Body, Trait
from mesa_cells.state.names import NewerState
from mesa_cells.state.space import CellSpace
from mesa_cells.substrates import FunctionSubstrate, Substrate
from mesa_cells.substrates.paper import Gradient
from mesa_cells.support.memory import Snapshot, for_the_last

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

OVERRIDABLE = {name: stage for kind in CLASSES.values() for name, stage in kind.overridable.items()}
MODEL_HOOKS = ("draws_for", "stiffness_at", *(name for name in OVERRIDABLE if name not in Parameters.model_fields))

_NOT_IN_A_CYCLE = {
    *("remove", "pos", "displacement", "path_length"),  # of a cell
    *("run", "update", "summary", "plot", "save", "load", "next_arms", "reset_rng", "reset_randomizer"),
    *("add_cell", "set_up_cell", "restore_cells", "register_agent", "deregister_agent", "_populate", "_blank"),
    *("positions", "headings", "displacements", "path_lengths", "ticks_per_step", "ORIGINAL_HOOKS"),
    *(*NEWER_NAMES, "_is_extended", "_was_given"),  # cycles read the table and `parameters`, not these attributes
    *("mechanisms", "_has", "_start_as", "_draw_start", "from_file", "record"),
    *("digest", "formula", "adapts"),  # of a substrate; its formula is traced
    *("schedule_event", "schedule_recurring", "run_until", "_advance_time"),
    *("observables", "_datasets"),  # Mesa 3.5 gives each class its own
}
_ACCESS = {"__getattribute__", "__setattr__", "__call__"}
# Attributes of instances, which a subclass could turn into properties.
_STORED = {"model", "space", "arms", "unique_id", "agents", "tick", "parameters", "cycle", "numbers", "centre"}


class Watched:
    """Our classes or modules as they were at import, so that a patch on them shows."""

    def __init__(self) -> None:
        self._owners: list[tuple[object, Mapping[str, object], list[str], list[object]]] = []
        self._unpatched: Snapshot | None = None

    def add(self, *owners: object) -> None:
        self._unpatched = None
        for owner in owners:
            names = [name for name in vars(owner) if _counts(name)]
            self._owners.append((owner, vars(owner), names, [_original(vars(owner)[name]) for name in names]))

    def patch(self) -> str | None:
        if self._unpatched and self._unpatched.holds():
            return None
        for owner, namespace, names, originals in self._owners:
            if others := _others(names, map(namespace.get, names), originals):
                return f"{getattr(owner, '__name__', '')}.{others[0]}"
        self._unpatched = Snapshot(owner for owner, *_ in self._owners)
        return None


def _others(names: Iterable[str], values: Iterable[object], originals: Iterable[object]) -> list[str]:
    """The names whose values are not their originals."""
    return list(compress(names, map(is_not, values, originals)))


def _counts(name: str) -> bool:
    return name in _ACCESS or not (name.startswith("__") or name in _NOT_IN_A_CYCLE)


def _original(value: object) -> object:
    """None for a user's function, which was patched in even before this module was imported."""
    function = getattr(value, "fget", None) or getattr(value, "__func__", value)
    home = getattr(function, "__globals__", {}).get("__name__", "mesa").partition(".")[0]
    return value if home in ("mesa_cells", "mesa", "numpy", "scipy", *sys.stdlib_module_names) else None


def _is_ours(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == "mesa_cells"


def originals_of(kind: type) -> dict[str, object]:
    """All that a cycle might use of one of our classes."""
    names = {name for base in kind.__mro__ if _is_ours(base) for name in vars(base) if _counts(name)}
    names = {name for name in names if not isinstance(getattr(kind, name), NewerState)}  # no cycle reads these
    return {name: _original(getattr(kind, name)) for name in sorted(names - {"step"} | {"__getattribute__"})}


_MODULES = ("arms", "cell", "state.body", "state.draws", "state.table")
WATCHED = Watched()
WATCHED.add(
    Arms,
    Box,
    Substrate,
    FunctionSubstrate,
    *(import_module(f"mesa_cells.{name}") for name in _MODULES),
    *(owner for kind in CLASSES.values() for owner in kind.watched),
)
_COMPUTABLE = [name for name in TRAITS if name in ATTRIBUTE_NAMES - NEWER_NAMES]
_CELL = originals_of(Cell) | {"step": mesa.Agent.step} | {name: vars(Body)[name] for name in _COMPUTABLE}
_SENSES = (Substrate.sense, Gradient.sense)
_SUBSTRATE, _FUNCTION = (
    {name: getattr(kind, name) for name in ("__call__", "__getattribute__")} for kind in (Substrate, FunctionSubstrate)
)
_box_of = for_the_last(Box.of)
_MOST_ANSWERS = 32
_answers: dict[int, tuple[Snapshot, tuple[type, ...], Mapping[str, object], list[str]]] = {}


def find_override(model: "CellModel", original_hooks: dict[str, object]) -> str | None:
    """Name one override, or return None if the compiled engine would do all that the agents do."""
    for kind, agents in model.agents_by_type.items():
        if issubclass(kind, Cell):
            if (names := _changed(kind, _CELL)) and len(agents):
                return f"{kind.__name__}.{names[0]}"
        elif has_steps(agents):
            return f"{kind.__name__}.step"
    if model.patched_cells:
        return f"a stage set on cell {min(cell.unique_id for cell in model.patched_cells)}"
    if names := model_overrides(model, original_hooks):
        return f"{type(model).__name__}.{names[0]}"
    if model._each_cycle is not None:
        return "each_cycle"
    if model._mechanism_set.own:
        return type(model._mechanism_set.own[0]).__name__
    if found := foundation_change(model):
        return found
    if type(substrate := model.substrate) is FunctionSubstrate:
        return "the Python function given as substrate"
    return substrate_override(substrate)


def cell_overrides(kind: type[Cell]) -> list[str]:
    return _changed(kind, _CELL)


def model_overrides(model: "CellModel", original_hooks: dict[str, object]) -> list[str]:
    shadowed = (
        [] if original_hooks.keys().isdisjoint(vars(model)) else sorted(vars(model).keys() & original_hooks.keys())
    )
    return shadowed + _changed(type(model), original_hooks)


def has_steps(agents: Iterable[mesa.Agent]) -> bool:
    return any(getattr(agent.step, "__func__", None) is not mesa.Agent.step for agent in agents)


def foundation_change(model: "CellModel") -> str | None:
    """A change to what all stages build on."""
    space, box = model.space, _box_of(model.parameters)
    if type(space) is not CellSpace or space.box != box or space.box.height != box.height:
        return "the change to model.space"
    return WATCHED.patch()


def _changed(kind: type, originals: Mapping[str, object]) -> list[str]:
    """This is asked in every step, so the answer is kept until a class changes."""
    snapshot, bases, asked, names = _answers.get(id(kind), (None, None, None, []))
    if not (snapshot and bases is kind.__mro__ and asked is originals and snapshot.holds()):
        if len(_answers) >= _MOST_ANSWERS:
            _answers.clear()
        names = _find_changes(kind, originals)
        _answers[id(kind)] = Snapshot(kind.__mro__[:-1]), kind.__mro__, originals, names
    return names


def _find_changes(kind: type, originals: Mapping[str, object]) -> list[str]:
    names = _others(originals, map(getattr, repeat(kind), originals), originals.values())
    for base in kind.__mro__:
        if base.__module__.partition(".")[0] not in ("mesa_cells", "mesa", "builtins"):
            stored = (vars(base).keys() & _STORED) - originals.keys()
            names += sorted(name for name in stored if hasattr(vars(base)[name], "__get__"))
    return names


def substrate_override(substrate: Substrate) -> str | None:
    """Anything but its formula or its function."""
    kind = type(substrate)
    if not isinstance(substrate, Substrate) or kind.sense not in _SENSES:
        return f"the methods of {kind.__name__}"
    if "sense" in vars(substrate) or "tile_middle" in vars(substrate):
        return "the method set on the substrate"
    if not kind.tile_middle.__module__.startswith("mesa_cells."):
        return f"{kind.__name__}.tile_middle"
    names = _changed(kind, _FUNCTION if kind is FunctionSubstrate else _SUBSTRATE)
    return f"{kind.__name__}.{names[0]}" if names else None


def computed_traits(kind: type[Cell]) -> list[str]:
    """Traits that a subclass replaces with a constant or a property."""
    return [name for name in _COMPUTABLE if not isinstance(getattr(kind, name), Trait)]
