"""Refuse at once what would run out of memory later."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from mesa_cells.errors import TooLarge
from mesa_cells.parameters import DECLARED, Parameters
from mesa_cells.support.arrays import Floats

# Measured, with a margin. Most of a cell is its Mesa agent.
BYTES_PER_CELL = 1600
BYTES_PER_AGENT_ARM = 200
BYTES_PER_PAIR = 150


def available_memory() -> float:
    free = float(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):
        free = min(free, float(Path("/sys/fs/cgroup/memory.max").read_text()))  # a container's or job's cap
    if hasattr(process := psutil.Process(), "rlimit"):  # ulimit -v and -d
        used = process.memory_info()
        for kind, size in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                free = min(free, max(limit - size, 0))
    return free


def require_memory(needed: float, what: str, cure: str) -> None:
    if needed > 1e8 and needed > (free := available_memory()):
        raise TooLarge(f"{what} would need about {needed / 1e9:,.1f} GB, and {free / 1e9:.1f} GB is free. {cure}")


def check_population(parameters: Parameters, agents_engine: bool) -> None:
    per_cell = BYTES_PER_CELL + agents_engine * BYTES_PER_AGENT_ARM * max(parameters.of_each_kind("n_arms"))
    require_memory(parameters.cell_count * per_cell, f"{parameters.cell_count:,} cells", "Lower n_cells.")


def check_crowding(parameters: Parameters, anchors: Floats) -> None:
    """Interacting cells in one heap make a number of pairs that grows as their square."""
    if len(anchors) < 1000 or not any(each.pairwise and each.couples(parameters) for each in DECLARED):
        return
    tiles = np.floor(anchors / (2 * parameters.longest_body))
    counts = np.unique(tiles[:, 0] + 1j * tiles[:, 1], return_counts=True)[1].astype(float)
    require_memory(
        2 * BYTES_PER_PAIR * float(counts @ counts),
        f"Interacting cells in heaps of up to {counts.max():,.0f}",
        "Spread them out with placement 'random' or 'disc' and a larger box_size or disc_radius.",
    )
