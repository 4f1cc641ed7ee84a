"""Run a model's cycles on the engine that suits it, in pieces short enough to interrupt."""

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from mesa_cells.compiled import engine as compiled
from mesa_cells.compiled.undo import keep_state, restore_state
from mesa_cells.engines import agents
from mesa_cells.engines.agents import Cycle, end_cycle, record_computed_traits
from mesa_cells.engines.mixed import MixedCycle
from mesa_cells.engines.overrides import WATCHED, find_override, model_overrides
from mesa_cells.engines.plan import Plan, compiled_substrate, plan_for
from mesa_cells.errors import InputError
from mesa_cells.samplers.field import Field
from mesa_cells.state import wall_push
from mesa_cells.statistics.moments import all_within
from mesa_cells.support.arrays import Floats
from mesa_cells.support.interrupts import uninterrupted

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

ARMS_PER_PIECE = 30_000_000  # about a fifth of a second
LEAST_TICKS_PER_PIECE = 16  # setting up a piece costs about as much as a tick

WATCHED.add(agents, Cycle)


def choose_engine(model: "CellModel") -> str:
    return "agents" if _compiled_field(model) is None else "compiled"


def _compiled_field(model: "CellModel") -> Field | None:
    """The substrate for the compiled engine, or None if the next cycle is for the agents."""
    wanted = model.parameters.engine
    if wanted == "agents":
        return None
    obstacle = find_override(model, model.ORIGINAL_HOOKS)
    field = None if obstacle else compiled_substrate(model)
    if wanted == "compiled" and obstacle:
        raise InputError(f"The compiled engine would ignore {obstacle}. Use engine='auto' or 'agents'.")
    if wanted == "compiled" and field is None:
        raise InputError(
            f"The compiled engine cannot compile {type(model.substrate).__name__}.formula. It takes NumPy's "
            "element-wise functions of x, y and fixed values. Use engine='auto' or 'agents'."
        )
    return field


def runs_unobserved(model: "CellModel") -> bool:
    """Whether the user's only code is a substrate that is shown to be a pure calculation."""
    return _is_plain(model, plan_for(model)) and compiled_substrate(model) is not None


def _is_plain(model: "CellModel", plan: Plan | None) -> bool:
    if plan is None or plan.stages or model._each_cycle is not None:
        return False
    return not model_overrides(model, model.ORIGINAL_HOOKS)


def pieces(model: "CellModel", ticks: int) -> Iterator[int]:
    """Advance by `ticks`, yielding the length of each piece once it is done."""
    end = model.tick + ticks
    while model.tick < end:
        start = model.tick
        with uninterrupted():
            model._prepare_cycle()
            _check_positions(model)
            with model._dish.one_blas_thread():
                _piece(model, min(end, model._timetable.next_tick) - start)
            for text in model._dish.remarks(model.parameters):
                model._notice(text)
        yield model.tick - start


def _piece(model: "CellModel", most: int) -> None:
    if field := _compiled_field(model):
        _compiled_piece(model, _piece_length(model, most), field)
    elif (plan := plan_for(model)) is None:
        _cycle(Cycle(model))
    elif plan.stages - {"step"} or not (field := compiled_substrate(model)):
        _cycle(MixedCycle(model))
    else:
        record_computed_traits(model)
        ticks = _piece_length(model, most) if _is_plain(model, plan) else 1
        _compiled_piece(model, ticks, field, with_steps="step" in plan.stages)


def _piece_length(model: "CellModel", most: int) -> int:
    return most if most <= 2 else min(most, _longest_piece(model))


def _longest_piece(model: "CellModel") -> int:
    arms = max(int(model.space.table["n_arms"].sum()), 1000)
    if dish := model._dish:
        grid_cells = dish.attractant.values.size if dish.attractant else 0
        return max(ARMS_PER_PIECE // (10 * (arms + grid_cells * (10 if dish.obstacles else 1))), 2)
    slowdown = 10 if model.parameters.interacting else 1
    return max(ARMS_PER_PIECE // (slowdown * arms), LEAST_TICKS_PER_PIECE)


def _cycle(cycle: Cycle) -> None:
    for _ in cycle:
        pass


def _check_positions(model: "CellModel") -> None:
    """Bring in what a user has put past an edge, so that this move does not count as crawling."""
    space = model.space
    positions, table, box = space.agent_positions, space.table, space.box
    if not (all_within(positions, space.least_half) or (np.abs(positions) <= space.dimensions[:, 1]).all()):
        for cell in space.active_agents:
            cell.position = cell.position
    if box.wall:
        inside = np.clip(positions + wall_push(positions, table, box), *space.dimensions.T)
        rounding = 1e-6 * np.maximum(table["major_radius"], table["minor_radius"]) + 1e-14 * max(box.walls)
        for row in np.flatnonzero(np.abs(inside - positions).max(axis=1) > rounding):
            model.place_cell(int(row), inside[row])
    if model._dish.obstacles:
        model._clear_of_obstacles()


def _compiled_piece(model: "CellModel", ticks: int, field: Field, *, with_steps: bool = False) -> None:
    positions, table = model.space.agent_positions, model.space.table
    span, kept = range(model.tick, model.tick + ticks), keep_state(positions, table)
    attractant = model._dish.attractant
    old_values = attractant.values if attractant else None

    try:
        if len(table):
            compiled.advance(positions, table, span, model.seed, model.parameters, field, model._dish)
        for _ in span if attractant and not len(table) else ():
            model._dish.advance(positions, table, model.parameters, 1)
        failed = not all_within(positions, sys.float_info.max)
    except (KeyboardInterrupt, MemoryError):
        _undo(model, kept, old_values)
        raise
    if not failed:
        model.tick += ticks
        end_cycle(model, with_steps=with_steps)
        return
    # The substrate gave a bad value somewhere. Halve the piece until Python can say where.
    _undo(model, kept, old_values)
    if ticks == 1:
        _cycle(MixedCycle(model))
    else:
        _compiled_piece(model, ticks // 2, field)
        _compiled_piece(model, ticks - ticks // 2, field)


def _undo(model: "CellModel", kept: Floats, old_attractant: Floats | None) -> None:
    restore_state(model.space.agent_positions, model.space.table, kept)
    if model._dish.attractant and old_attractant is not None:
        model._dish.attractant.values, old_attractant.flags.writeable = old_attractant, True
