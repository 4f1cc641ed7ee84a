"""What every format's reader gives back."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mesa_cells.support.arrays import Floats
from mesa_cells.support.unit_names import UNKNOWN
from mesa_cells.support.unit_names import unit_named as unit_named

MAX_BYTES = 4e9


@dataclass
class Spots:
    """One file's points, in its own order and units. NaN marks a missing number."""

    format: str
    columns: dict[str, str]
    track: np.ndarray  # labels; empty for a spot that is in no track
    x: Floats
    y: Floats
    frame: Floats | None = None
    time: Floats | None = None
    length_unit: str = UNKNOWN
    time_unit: str = UNKNOWN
    branch: np.ndarray | None = None  # where the file itself says how a track divides
    scaled: bool = False  # by a pixel size
    notices: list[str] = field(default_factory=list)
    #: By label: each column that was asked for as a condition, and under "" the film.
    groups: pd.DataFrame | None = None
    labelling: list[str] = field(default_factory=list)  # as in `Tracks`
    pooled: list[str] = field(default_factory=list)  # the same
    groupable: list[str] = field(default_factory=list)  # the same
    hints: list[str] = field(default_factory=list)  # notices that deserve no warning
    clones: dict[str, str] = field(default_factory=dict)  # by label, where the file names parents

    @property
    def clock(self) -> Floats:
        """Frames, or else times."""
        clock = self.time if self.frame is None else self.frame
        assert clock is not None
        return clock
