"""Tracks made by `CellModel` itself, with which a fit can be tried on a known truth."""

from typing import Unpack

import numpy as np
import pandas as pd

from mesa_cells.fitting.options import AT_THE_CENTRE, BURN_IN
from mesa_cells.model import CellModel
from mesa_cells.runs.settings import observation_in, split_run_values
from mesa_cells.support.keywords import RunKeywords
from mesa_cells.support.notices import gathering
from mesa_cells.support.schema import Values
from mesa_cells.tracks.camera import film


def synthetic_tracks(frames: int, frame_interval: float, **values: Unpack[RunKeywords]) -> pd.DataFrame:
    """Columns track, t_min, x_um and y_um, with `frames` points for each cell. `values` are those of a run file.

    As in a fit, `anchor_offset` is 0 unless it is given.
    """
    given: Values = {"heading_sd": 10, "burn_in": BURN_IN, **AT_THE_CENTRE, **values}
    parameters, units = split_run_values(given)
    cell, frame = np.divmod(np.arange(parameters.cell_count * frames), frames)
    minutes = frame * frame_interval
    with gathering():
        model = CellModel(**vars(parameters))
        ticks = minutes / units.tick_minutes
        xy = film(model, cell, ticks, observation_in(given), units.length_um, False, units.track_point)
    x, y = xy.T * units.length_um
    return pd.DataFrame({"track": cell + 1, "t_min": minutes, "x_um": x, "y_um": y}).dropna()
