"""The attractant at each recorded tick. It waits in a temporary file, so that memory does not grow with the run."""

import tempfile
import weakref

import numpy as np

from mesa_cells.mechanisms.attractant.mechanism import AttractantMechanism
from mesa_cells.model import CellModel


class AttractantFrames:
    def __init__(self, model: CellModel) -> None:
        self._model, self._places = model, dict[int, int | None]()
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  (it lasts as long as this object)
        weakref.finalize(self, self._file.close)
        self.record()

    @property
    def ever_on(self) -> bool:
        return any(place is not None for place in self._places.values())

    def record(self) -> None:
        mechanism = self._model._mechanism_set[AttractantMechanism]
        self._places[self._model.tick] = self._file.seek(0, 2) if mechanism.on else None
        if mechanism.on:
            self._file.write(mechanism.field.values[::-1].astype(np.float32).tobytes())

    def __contains__(self, tick: int) -> bool:
        return tick in self._places

    def __getitem__(self, tick: int) -> np.ndarray:
        """On its own grid, top row first. It is NaN for a tick before recording began."""
        frame = np.full(self._model.parameters.grid_shape, 0 if tick in self else np.nan, np.float32)
        if (place := self._places.get(tick)) is not None:
            self._file.seek(place)
            self._file.readinto(frame.data)
        return frame
