"""The tracks of a model that is run from Python."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Self

import pandas as pd

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike, check_new_file
from mesa_cells.files.folders import claim_folder, replacing
from mesa_cells.files.formats import DATA, DATA_FILES, Formats, check_movie_name, chosen_formats
from mesa_cells.runs.own_run import OwnRun
from mesa_cells.runs.settings import RunSettings
from mesa_cells.state.limits import require_memory
from mesa_cells.support.interrupts import uninterrupted
from mesa_cells.support.keywords import Quantity
from mesa_cells.support.notices import notice
from mesa_cells.units import Units, check_scale

if TYPE_CHECKING:
    from mesa_cells.model import CellModel
    from mesa_cells.runs.movie import Movie

BYTES_PER_POINT, BYTES_PER_STOP = 90, 3000  # points are copied and sorted on the way to a file


class Recording:
    """What `CellModel.record` returns. `analyse_tracks` and `read_tracks` take it in place of a file.

    To keep what was recorded before a Ctrl-C, make one yourself, with the arguments of `record`, and call `run`.
    """

    def __init__(
        self,
        model: "CellModel",
        *,
        every: int | Quantity = 1,
        track_point: str = "anchor",
        units: Units | str | None = None,
        movie: bool = False,
    ) -> None:
        # Here, since reading a track file needs this class but should not wait for Mesa.
        from mesa_cells.runs.export.attractant import AttractantFrames
        from mesa_cells.runs.recorder import Recorder

        self.model, self._first, self._every = model, model.tick, model._lab_units.cycles("every", every, 1)
        shown = vars(model._lab_units.shown_as(units))
        self._settings = RunSettings(**shown, ticks=model.tick, record_every=self._every, track_point=track_point)
        self._poses = Recorder(model, centres=self._settings.track_point == "centre")
        self._attractant = AttractantFrames(model)
        self._movie: Movie | None = None
        if movie:
            from mesa_cells.runs import movie as movies

            self._movie = movies.Movie(model, self._settings)
            self._movie.every = self._every
        self._own_run = OwnRun.of(model, self._settings)

    def run(self, ticks: int | Quantity, *, progress: Callable[[int], object] | None = None) -> Self:
        """Run the model further, and go on recording."""
        model = self.model
        check_scale(model, ticks)
        ticks = model._lab_units.cycles("ticks", ticks, 0)
        frames = ticks // self._every
        needed = frames * (len(model.space.table) * BYTES_PER_POINT + BYTES_PER_STOP)
        require_memory(needed, f"Recording {len(model.space.table):,} cells {frames:,} times", "Raise every.")
        if (
            next(kind for kind in type(model).__mro__ if "run" in vars(kind)).__module__
            != "mesa_cells.model.cell_model"
        ):
            model._notice(f"A recording does not call {type(model).__name__}.run. Put that code in step.")
        if (gap := model.tick - max(self._poses.frames)) > 0:
            notice(f"The model ran {gap:,} cycles that this recording did not see, so its tracks have a gap.")
        elif (model.tick - self._first) % self._every:  # the end of the last run, which now is no end
            del self._poses.frames[model.tick]
        self._capture()
        try:
            model._stepper.run(ticks, self._every, progress, observe=self._capture, first=self._first)
        finally:
            self._end()
        return self

    @property
    def table(self) -> pd.DataFrame:
        """The columns of a run's tracks.csv: a row for each cell at each recorded tick, and at the last one."""
        return self._poses.table(self._settings, self._poses.frames).sort_values(
            "track", kind="stable", ignore_index=True
        )

    def export(
        self,
        folder: PathLike,
        formats: Formats = "geff,tiff",
        *,
        pixel_size: float | Quantity | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write tracks.geff, labels.ome.tif and attractant.ome.tif. A bare `pixel_size` is in µm."""
        from mesa_cells.runs.export.writing import write_exports

        chosen = chosen_formats(formats, DATA)
        own = self._own_run._replace(settings=self._settings.replace(export_pixel_size=pixel_size))
        with claim_folder(folder, overwrite) as claimed, replacing(claimed, optional=DATA_FILES) as new:
            write_exports(new, chosen, self._poses, self._poses.frames, self._attractant, own)

    def save_movie(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a GIF or an MP4, as the name ends."""
        if self._movie is None:
            raise InputError("A movie needs more than poses, so record with movie=True.")
        check_movie_name(Path(path))
        self._movie.save(check_new_file(path, overwrite))

    def _capture(self) -> None:
        since = self.model.tick - self._first
        if since % self._every == 0 and not (since and self.model.tick in self._poses.frames):
            with uninterrupted():
                self._poses.record()
                self._attractant.record()
                if self._movie and since % self._movie.every == 0:
                    self._movie.capture()

    def _end(self) -> None:
        """From here on, the model may run further without changing what was recorded."""
        self._capture()
        with uninterrupted():
            self._poses.record()
            self._attractant.record()
            self._own_run = OwnRun.of(self.model, self._settings)
            if self._movie:
                self._movie.end()
