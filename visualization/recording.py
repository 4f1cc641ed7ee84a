"""Tracks of a run that has no set end, in bounded memory."""

import io

import numpy as np

from mesa_cells.files.tables import write_tracks
from mesa_cells.model import CellModel
from mesa_cells.runs.run import TRACK_ROWS, unwrapped_poses
from mesa_cells.state.table import kind_names
from mesa_cells.support.arrays import Floats
from mesa_cells.units import Units


class Recording:
    """Keeps poses at multiples of `every`, which doubles whenever there are too many."""

    def __init__(self, model: CellModel) -> None:
        self.model, self.every = model, 1
        self._origins = model.positions
        self._most = min(TRACK_ROWS // max(len(self._origins), 1), 1000)
        self._poses: dict[int, Floats] = {}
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

    def as_csv(self) -> str:
        poses, text = self._poses | {self.model.tick: unwrapped_poses(self.model, self._origins)}, io.StringIO()
        table = self.model.space.table
        kinds = kind_names(table, self.model.parameters)
        write_tracks(text, table["id"].tolist(), poses, np.stack(list(poses.values())), Units(), kinds)
        return text.getvalue()
