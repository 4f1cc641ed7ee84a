"""The paper stops a run when its cell turns against the gradient. This reports the CF under that rule."""

import numpy as np

from mesa_cells import CellModel
from mesa_cells.statistics.motion import Estimate, chemotactic_factor

CHECK_EVERY = 10


def stopped_cf(model: CellModel) -> Estimate:
    """A reporter. A cell's record ends at the first check at which it has turned from facing uphill to downhill."""
    uphill = np.cos(model.headings) > 0
    now = np.stack([model.displacements[:, 0], model.path_lengths])
    if model.tick == 0:
        model.stop_rule = now, uphill, np.zeros_like(uphill)
    record, was_uphill, stopped = model.stop_rule
    record = np.where(stopped, record, now)
    model.stop_rule = record, uphill, stopped | (was_uphill & ~uphill)
    return chemotactic_factor(*record)
