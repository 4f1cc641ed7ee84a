"""One simulation with its records, as `mesa-cells run` makes it."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike
from mesa_cells.model import CellModel
from mesa_cells.model.checkpoint import load_model, save_model
from mesa_cells.model.notices import unreached
from mesa_cells.parameters import FILE_NAMES, Parameters
from mesa_cells.runs.export.attractant import AttractantFrames
from mesa_cells.runs.recorder import Frame, Recorder
from mesa_cells.runs.recorder import unwrapped_poses as unwrapped_poses
from mesa_cells.runs.recording import BYTES_PER_POINT, BYTES_PER_STOP
from mesa_cells.runs.settings import RunSettings
from mesa_cells.state.limits import require_memory
from mesa_cells.support.arrays import Floats, evenly
from mesa_cells.support.interrupts import uninterrupted
from mesa_cells.support.notices import notice
from mesa_cells.support.schema import Values
from mesa_cells.units import units_in

MOMENT_ROWS = 250
TRACK_ROWS = 50_000
PATHS_DRAWN = 40
FROM_PYTHON = "This run began from a model saved in Python. Changes made to it there are not repeated by these values."


class Run:
    """A model, and the tracks and statistics recorded from it so far."""

    def __init__(self, model: CellModel, settings: RunSettings) -> None:
        self.model = model
        self.settings = _with_interval(settings, model.parameters)
        model._lab_units = units_in(vars(settings))
        if "substrate" not in model._replaced_by_schedule:  # the digest is that of the first map
            self.settings = self.settings.replace(map_digest=model._check_map(settings.map_digest))
        self.settings = self.settings.replace(**model._check_other_files(vars(settings)))
        self.moments_every = _moments_interval(settings, model.parameters)
        self.note = ""
        #: Set this before the run to keep its frames, for an export.
        self.attractant: AttractantFrames | None = None
        count, centres = len(model.space.table), settings.track_point == "centre"
        # Kinds follow one another, and each should show.
        drawn = evenly(count, PATHS_DRAWN) if model.parameters.kinds else np.arange(min(count, PATHS_DRAWN))
        #: The poses of all cells, and those of the few whose paths are drawn.
        self.poses, self.paths = Recorder(model, centres=centres), Recorder(model, drawn, PATHS_DRAWN, centres=centres)

    @classmethod
    def start(cls, parameters: Parameters, settings: RunSettings) -> Self:
        _check_size(parameters, _with_interval(settings, parameters))
        values = _with_full_path(dict(vars(parameters)))
        values["schedule"] = list(map(_with_full_path, parameters.schedule))
        if text := unreached(parameters, settings.ticks):
            notice(text)
        return cls(CellModel(**values), settings)

    @classmethod
    def resume(cls, path: PathLike, *, keep_records: bool = False, **changes: object) -> Self:
        """Go on from a checkpoint, or from a file of `CellModel.save`.

        `changes` are `RunSettings`. A longer interval thins out what was recorded, unless you `keep_records`.
        """
        model, records = load_model(CellModel, path)
        records = records or {"settings": model._lab_units.own_scale}
        saved = records.pop("settings")
        run = cls(model, settings := RunSettings(**{**saved, **changes}))
        changes = {name: getattr(settings, name) for name in changes}  # in cycles
        if (before := units_in(saved).scale)[:2] != settings.scale[:2]:
            model._notice(
                f"{path} has length_um = {before.length_um:g} and tick_minutes = {before.tick_minutes:g}. Its "
                "parameters keep their bare values, so on the new scale they and all results mean other sizes."
            )
        run.note = records.get("note", FROM_PYTHON)
        if records:
            if run.settings.track_point != (point := saved.get("track_point", "anchor")):
                raise InputError(f"{path} has tracks of each cell's {point}. A resumed run keeps its track_point.")
            for recorder, stored in ((run.poses, records["poses"]), (run.paths, records["paths"])):
                if "origins" in records:
                    recorder.restore_rows(stored[0], stored[1], records["origins"])
                else:
                    recorder.restore(stored)
            every = run._keep_every("record_every", changes, saved["record_every"], run.poses.frames, keep_records)
            run.moments_every = run._keep_every(
                "moments_every", changes, records["moments_every"], run.paths.frames, keep_records
            )
            run.settings = run.settings.replace(record_every=every)
        if run.settings.ticks < model.tick:
            raise InputError(f"{path} is already at tick {model.tick:,}. Give --ticks of at least that.")
        _check_size(model.parameters, run.settings)
        return run

    @property
    def notices(self) -> list[str]:
        return self.model._notices_given

    def settings_so_far(self) -> RunSettings:
        """Those of a run that ends now, and records what this one has."""
        settings = self.settings.replace(ticks=self.model.tick, moments_every=None)
        usual = _moments_interval(settings, self.model.parameters) == self.moments_every
        return settings if usual else settings.replace(moments_every=self.moments_every)

    def _keep_every(self, name: str, changes: Values, old: int, frames: dict[int, Frame], keep: bool) -> int:
        """Thin `frames` out to a new interval, if it is a multiple of the one at which they were taken."""
        wanted, first = changes.get(name) or old, min(frames)
        if wanted % old or (keep and wanted != old):
            cure = "A multiple of that would apply." if wanted % old else "To drop stored rows, give --overwrite."
            self.model._notice(f"{name} stays {old:,}, as in the saved part of the run. {cure}")
            return old
        for tick in [tick for tick in frames if tick % wanted and tick != first]:
            del frames[tick]
        return wanted

    def save(self, path: PathLike) -> None:
        records: dict[str, object] = {
            "settings": vars(self.settings),
            "moments_every": self.moments_every,
            "note": self.note,
            "poses": self.poses.state(),
            "paths": self.paths.state(),
        }
        save_model(self.model, path, overwrite=True, attachment=records)

    def stops(self, *also_every: int, progress: Callable[[int], object] | None = None) -> Iterator[int]:
        """Run to the end, pausing at each tick that is recorded or is a multiple of `also_every`."""
        model, record_every = self.model, self.settings.record_every or 1
        intervals = (record_every, self.moments_every, *also_every)
        points = sum(len(frame.ids) for frame in self.poses.frames.values())
        while model.tick < self.settings.ticks:
            if len(model.space.table) > model.parameters.cell_count:  # stop while the records can still be written
                require_memory(2 * points * BYTES_PER_POINT, "Longer tracks", "Raise record_every.")
            stop = min(self.settings.ticks, *((model.tick // interval + 1) * interval for interval in intervals))
            try:
                model.run(stop - model.tick, progress=progress)
            finally:
                with uninterrupted():
                    if model.tick % record_every == 0:
                        self.poses.record()
                        if self.attractant:
                            self.attractant.record()
                        points += len(model.space.table)
                    if model.tick % self.moments_every == 0:
                        self.paths.record()
            yield model.tick

    def tracks(self) -> tuple[list[int], Floats]:
        """The recorded ticks and the present one, and poses shaped (ticks, cells, 3).

        There is a column for each cell that was seen, by id, with NaN before its birth and after its death.
        """
        ticks, cells = self.poses.dense()
        return ticks, cells.poses

    def drawn_paths(self) -> Floats:
        return self.paths.dense()[1].poses[..., :2]

    def moments(self) -> pd.DataFrame:
        """In the run's units, and the same however often the run was paused."""
        rows = self.model.datacollector.get_model_vars_dataframe().drop(columns="seed").drop_duplicates("tick")
        rows = rows[(rows["tick"] % self.moments_every == 0) | (rows["tick"] == self.model.tick)]
        return self.settings.convert(rows, as_table=True)


def _with_full_path(values: Values) -> Values:
    """So that the run's files repeat it from any folder."""
    return values | {name: str(Path(values[name]).absolute()) for name in FILE_NAMES if values.get(name)}


def _even_interval(ticks: int, most_pieces: int, unit: int = 1) -> int:
    """A multiple of `unit` that cuts the run into few enough pieces, and equal ones if it can."""
    least = max(math.ceil(ticks / most_pieces / unit), 1)
    counts = range(max(ticks // (least * unit), 1), ticks // (2 * least * unit), -1)
    return next((ticks // count for count in counts if ticks and ticks % (count * unit) == 0), least * unit)


def _moments_interval(settings: RunSettings, parameters: Parameters) -> int:
    usual = parameters.ticks_per_step if parameters.ticks_per_step > 1 else _even_interval(settings.ticks, MOMENT_ROWS)
    return settings.moments_every or usual


def _with_interval(settings: RunSettings, parameters: Parameters) -> RunSettings:
    pieces = min(max(TRACK_ROWS // max(parameters.cell_count, 1), 1), 1000)
    return settings.replace(record_every=settings.record_every or _even_interval(settings.ticks, pieces))


def _check_size(parameters: Parameters, settings: RunSettings) -> None:
    frames = settings.ticks // (settings.record_every or 1) + 1
    stops = frames + settings.ticks // _moments_interval(settings, parameters)
    require_memory(
        frames * parameters.cell_count * BYTES_PER_POINT + stops * BYTES_PER_STOP,
        f"Recording {parameters.cell_count:,} cells {stops:,} times",
        "Raise record_every (and ticks_per_step, if set), or lower ticks or n_cells.",
    )
