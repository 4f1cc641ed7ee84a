"""Refuse at once what would run out of memory later."""

from pathlib import Path

import numpy as np
import psutil

from mesa_cells.errors import InputError
from mesa_cells.parameters import Parameters
from mesa_cells.support.arrays import Floats

# Measured, with a margin. Most of a cell is its Mesa agent.
BYTES_PER_CELL = 1600
BYTES_PER_AGENT_ARM = 200
BYTES_PER_PAIR = 150
BYTES_PER_GRID_CELL, BYTES_AMONG_OBSTACLES = 100, 2500
MAX_GRID_CELLS, MAX_AMONG_OBSTACLES = 25_000_000, 1_000_000


def available_memory() -> float:
    free = float(psutil.virtual_memory().available)
    try:
        return min(free, float(Path("/sys/fs/cgroup/memory.max").read_text()))  # a container's or job's cap
    except (OSError, ValueError):
        return free


def require_memory(needed: float, what: str, cure: str) -> None:
    if needed > 1e8 and needed > (free := available_memory()):
        raise InputError(f"{what} would need about {needed / 1e9:,.1f} GB, and {free / 1e9:.1f} GB is free. {cure}")


def check_population(parameters: Parameters, agents_engine: bool) -> None:
    per_cell = BYTES_PER_CELL + agents_engine * BYTES_PER_AGENT_ARM * max(parameters.of_each_kind("n_arms"))
    require_memory(parameters.cell_count * per_cell, f"{parameters.cell_count:,} cells", "Lower n_cells.")


def check_grid(parameters: Parameters, *, among_obstacles: bool = False) -> None:
    (lines, columns), obstructed = parameters.grid_shape, among_obstacles or bool(parameters.obstacle_file)
    what, cure = f"An attractant's grid of {columns:,} × {lines:,} cells", "Raise grid_spacing, or shrink the box."
    if lines * columns > (most := MAX_AMONG_OBSTACLES if obstructed else MAX_GRID_CELLS):
        raise InputError(f"{what} is past the limit of {most:,}{' among obstacles' * obstructed}. {cure}")
    require_memory(lines * columns * (BYTES_AMONG_OBSTACLES if obstructed else BYTES_PER_GRID_CELL), what, cure)


def check_crowding(parameters: Parameters, anchors: Floats) -> None:
    """Interacting cells in one heap make a number of pairs that grows as their square."""
    if not (parameters.stiffening or parameters.repulsion) or len(anchors) < 1000:
        return
    tiles = np.floor(anchors / (2 * parameters.longest_body))
    counts = np.unique(tiles[:, 0] + 1j * tiles[:, 1], return_counts=True)[1].astype(float)
    require_memory(
        2 * BYTES_PER_PAIR * float(counts @ counts),
        f"Interacting cells in heaps of up to {counts.max():,.0f}",
        "Spread them out with placement 'random' or 'disc' and a larger box_size or disc_radius.",
    )
