"""Run a model's cycles on the engine that suits it, in pieces short enough to interrupt."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numba.core.errors import NumbaError

from mesa_cells.compiled import engine as compiled
from mesa_cells.compiled.samplers import compile_sampler
from mesa_cells.engines.agents import Cycle
from mesa_cells.engines.overrides import find_override
from mesa_cells.errors import InputError
from mesa_cells.support.interrupts import uninterrupted

if TYPE_CHECKING:
    from mesa_cells.model import CellModel

ARMS_PER_PIECE = 30_000_000  # about a fifth of a second
LEAST_TICKS_PER_PIECE = 16  # setting up a piece costs about as much as a tick


def choose_engine(model: "CellModel") -> str:
    wanted = model.parameters.engine
    if wanted == "agents":
        return wanted
    obstacle = find_override(model, model.ORIGINAL_HOOKS)
    if obstacle and wanted == "compiled":
        raise InputError(f"The compiled engine would ignore {obstacle}. Use engine='auto' or 'agents'.")
    if obstacle:
        return "agents"
    _check_compilable(model)
    return "compiled"


def _check_compilable(model: "CellModel") -> None:
    substrate = model.substrate
    if substrate.formula.__module__.startswith("mesa_cells.substrates."):
        return
    try:
        compile_sampler(substrate.formula, substrate.adapts)
    except (NumbaError, AttributeError, TypeError) as error:
        raise InputError(
            f"Numba cannot compile {type(substrate).__name__}.formula. Write it as a static method, with "
            "NumPy's element-wise functions, or use engine='agents'."
        ) from error


def pieces(model: "CellModel", ticks: int) -> Iterator[int]:
    """Advance by `ticks`, yielding the length of each piece once it is done."""
    end = model.tick + ticks
    while model.tick < end:
        start = model.tick
        with uninterrupted():
            _check_positions(model)
            if choose_engine(model) == "agents":
                _cycle(model)
            else:
                _compiled_piece(model, min(end - start, _piece_length(model)))
        yield model.tick - start


def _piece_length(model: "CellModel") -> int:
    arms = max(int(model.space.table["n_arms"].sum()), 1000)
    slowdown = 10 if model.parameters.interacting else 1
    return max(ARMS_PER_PIECE // (slowdown * arms), LEAST_TICKS_PER_PIECE)


def _cycle(model: "CellModel") -> None:
    for _ in Cycle(model):
        pass


def _check_positions(model: "CellModel") -> None:
    """A user can write to `space.agent_positions` past every check."""
    positions = model.space.agent_positions
    if not np.abs(positions).max(initial=0) <= model.space.x_max:
        for cell in model.space.active_agents:
            cell.position = cell.position


def _compiled_piece(model: "CellModel", ticks: int) -> None:
    positions, table = model.space.agent_positions, model.space.table
    span, old_positions = range(model.tick, model.tick + ticks), positions.copy()
    old_table = table.view(np.uint8).copy()  # bytes copy several times faster than records
    try:
        if len(table):
            compiled.advance(positions, table, span, model.seed, model.parameters, model.substrate)
        failed = not np.isfinite(positions).all()
    except KeyboardInterrupt:
        positions[:], table.view(np.uint8)[:] = old_positions, old_table
        raise
    if not failed:
        model.tick += ticks
        return
    # The substrate gave a bad value somewhere. Halve the piece until the agents can say where.
    positions[:], table.view(np.uint8)[:] = old_positions, old_table
    if ticks == 1:
        _cycle(model)
    else:
        _compiled_piece(model, ticks // 2)
        _compiled_piece(model, ticks - ticks // 2)
