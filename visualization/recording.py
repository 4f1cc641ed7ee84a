"""Tracks of a run that has no set end, in bounded memory."""

import io

import numpy as np
import pandas as pd

from mesa_cells.model import CellModel
from mesa_cells.runs.recorder import Recorder
from mesa_cells.runs.run import TRACK_ROWS
from mesa_cells.support.arrays import Integers
from mesa_cells.units import Units
from visualization.entries import MODEL_UNITS

MOST_FRAMES = 1000


class Recording:
    """Keeps poses at multiples of `every`, which doubles whenever there are too many."""

    def __init__(self, model: CellModel) -> None:
        self.model, self.every, self._recorder = model, 1, Recorder(model)
        self._jumps: set[tuple[int, int]] = set()  # each tick at which a hand moved a cell, and that cell's id

    @property
    def ticks_to_next(self) -> int:
        return self.every - self.model.tick % self.every

    def note(self) -> None:
        if self.model.tick % self.every == 0:
            self._recorder.record()
        frames = self._recorder.frames
        if len(frames) > min(max(TRACK_ROWS // max(len(self.model.space.table), 1), 1), MOST_FRAMES):
            self.every *= 2
            self._recorder.frames = {tick: frame for tick, frame in frames.items() if tick % self.every == 0}

    def begin_new_tracks(self, rows: Integers) -> None:
        """For cells that a hand has moved, so that the jump counts as no crawling."""
        self._recorder.begin_anew(rows)
        self._jumps |= {(self.model.tick, cell) for cell in self.model.space.table["id"][rows].tolist()}
        self.note()

    def as_csv(self, units: Units = MODEL_UNITS, first_edit: int | None = None) -> str:
        """With `first_edit`, a last column says which rows a run file cannot repeat."""
        self._recorder.write(text := io.StringIO(), units)
        if first_edit is None:
            return text.getvalue()
        rows = pd.read_csv(io.StringIO(text.getvalue()), dtype=str, keep_default_na=False)
        ticks, ids = (rows[name].to_numpy(int) for name in ("tick", "track"))
        tracks = ids.copy()
        for number, (tick, cell) in enumerate(sorted(self._jumps), self.model.next_id):
            own = slice(*np.searchsorted(ids, [cell, cell + 1]))
            tracks[own][ticks[own] >= tick] = number
        rows = rows.assign(track=tracks, edited=(ticks >= first_edit).astype(int))
        return rows.sort_values("track", kind="stable").to_csv(index=False, lineterminator="\n")
