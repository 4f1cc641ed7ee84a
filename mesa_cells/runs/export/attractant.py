"""The attractant at each recorded tick. It waits in a temporary file, so that memory does not grow with the run."""

import re
import tempfile
import weakref
from functools import cached_property
from pathlib import Path
from typing import IO

import numpy as np

from mesa_cells.mechanisms.attractant.mechanism import AttractantMechanism
from mesa_cells.model import CellModel


class AttractantFrames:
    def __init__(self, model: CellModel) -> None:
        self._model, self._places = model, dict[int, int | None]()
        self.record()

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile()  # noqa: SIM115  (it lasts as long as this object)
        weakref.finalize(self, file.close)
        return file

    @property
    def ever_on(self) -> bool:
        return any(place is not None for place in self._places.values())

    def record(self) -> None:
        mechanism = self._model._mechanism_set[AttractantMechanism]
        self._places[self._model.tick] = self._keep(mechanism.field.values[::-1]) if mechanism.on else None

    def take_over(self, stack: Path, tick_minutes: float) -> None:
        """The frames that an earlier part of this run has exported."""
        import tifffile

        with tifffile.TiffFile(stack) as file:
            minutes = re.findall(r'DeltaT="([^"]+)"', file.ome_metadata or "")
            for minute, page in zip(minutes, file.pages, strict=False):
                if page.shape == self._model.parameters.grid_shape and not np.isnan(frame := page.asarray()).all():
                    self._places.setdefault(round(float(minute) / tick_minutes), self._keep(frame))

    def _keep(self, frame: np.ndarray) -> int:
        place = self._file.seek(0, 2)
        self._file.write(frame.astype(np.float32).tobytes())
        return place

    def __contains__(self, tick: int) -> bool:
        return tick in self._places

    def __getitem__(self, tick: int) -> np.ndarray:
        """On its own grid, top row first. It is NaN for a tick before recording began."""
        frame = np.full(self._model.parameters.grid_shape, 0 if tick in self else np.nan, np.float32)
        if (place := self._places.get(tick)) is not None:
            self._file.seek(place)
            frame.flat[:] = np.frombuffer(self._file.read(frame.nbytes), np.float32)
        return frame
