"""See a model's cells as a microscope would: at given times, and with an error of position."""

import numpy as np

from mesa_cells.model import CellModel
from mesa_cells.runs.settings import Observation
from mesa_cells.state.seeds import derive_seed
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.support.progress import progress_bar


def film(model: CellModel, cell: Integers, ticks: Floats, how: Observation, length_um: float, progress: bool) -> Floats:
    """Where each `cell` is, in R_l, that many `ticks` after the start of its track."""
    rng = np.random.default_rng(derive_seed(model.seed, "camera"))
    if how.burn_in is not None:
        ticks = ticks + how.burn_in + rng.random(len(model.space.table))[cell]
    xy = _interpolate(model, cell, ticks, progress)
    return xy + rng.normal(0, how.position_error / length_um, xy.shape)


def _interpolate(model: CellModel, cell: Integers, ticks: Floats, progress: bool) -> Floats:
    """Within a cycle a cell moves in a straight line. Only one cycle is held at a time."""
    whole = np.floor(ticks).astype(np.int64)
    order, xy = np.argsort(whole, kind="stable"), model.positions[cell]
    needed, starts = np.unique(whole[order], return_index=True)
    with progress_bar(int(needed[-1]) + 1, "cycle", show=progress) as bar:
        for tick, rows in zip(needed, np.split(order, starts[1:]), strict=True):
            model.run(tick - model.tick, progress=bar.update)
            before = model.displacements[cell[rows]]
            model.run(1, progress=bar.update)
            xy[rows] += before + (ticks[rows] - tick)[:, None] * (model.displacements[cell[rows]] - before)
            model.datacollector.thin(100)
    return xy
