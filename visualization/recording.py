"""Tracks of a run that has no set end, in bounded memory."""

import io

import numpy as np
import pandas as pd

from mesa_cells.files.tables import write_tracks
from mesa_cells.model import CellModel
from mesa_cells.runs.run import TRACK_ROWS, unwrapped_poses
from mesa_cells.state.table import kind_names
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.units import Units
from visualization.entries import MODEL_UNITS


class Recording:
    """Keeps poses at multiples of `every`, which doubles whenever there are too many."""

    def __init__(self, model: CellModel) -> None:
        self.model, self.every = model, 1
        self._origins = model.positions.copy()
        self._most = min(TRACK_ROWS // max(len(self._origins), 1), 1000)
        self._poses: dict[int, Floats] = {}
        self._moved: dict[int, set[int]] = {}  # by row, the ticks at which a hand moved that cell
        self.note()

    @property
    def ticks_to_next(self) -> int:
        return self.every - self.model.tick % self.every

    def note(self) -> None:
        if self.model.tick % self.every == 0:
            self._poses[self.model.tick] = unwrapped_poses(self.model, self._origins)
        if len(self._poses) > self._most:
            self.every *= 2
            self._poses = {tick: pose for tick, pose in self._poses.items() if tick % self.every == 0}

    def begin_new_tracks(self, rows: Integers) -> None:
        """For cells that a hand has moved, so that the jump counts as no crawling."""
        self._origins[rows] = (self.model.positions - self.model.displacements)[rows]
        for row in rows.tolist():
            self._moved.setdefault(row, set()).add(self.model.tick)
        self.note()

    def as_csv(self, units: Units = MODEL_UNITS, first_edit: int | None = None) -> str:
        """With `first_edit`, a last column says which rows a run file cannot repeat."""
        poses, text = self._poses | {self.model.tick: unwrapped_poses(self.model, self._origins)}, io.StringIO()
        table = self.model.space.table
        kinds = kind_names(table, self.model.parameters)
        write_tracks(text, table["id"].tolist(), poses, np.stack(list(poses.values())), units, kinds)
        if first_edit is None:
            return text.getvalue()
        rows = pd.read_csv(io.StringIO(text.getvalue()), dtype=str, keep_default_na=False)
        ticks, tracks = np.array(list(poses)), table["id"][:, None].repeat(len(poses), axis=1)
        jumps = sorted((tick, row) for row, times in self._moved.items() for tick in times)
        for number, (tick, row) in enumerate(jumps, self.model.next_id):
            tracks[row, ticks >= tick] = number
        rows = rows.assign(track=tracks.ravel(), edited=np.tile(ticks >= first_edit, len(table)).astype(int))
        return rows.sort_values("track", kind="stable").to_csv(index=False, lineterminator="\n")
