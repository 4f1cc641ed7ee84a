"""The files of `--export geff,tiff`. They are always in µm and minutes."""

import json
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import to_json
from mesa_cells.files.formats import ATTRACTANT, GEFF, LABELS
from mesa_cells.runs.export.attractant import AttractantFrames
from mesa_cells.runs.export.bodies import Bodies, Picture
from mesa_cells.runs.export.graph import write_geff
from mesa_cells.runs.export.stacks import write_stack
from mesa_cells.runs.own_run import OwnRun
from mesa_cells.runs.recorder import Frame, Recorder
from mesa_cells.state import Box
from mesa_cells.state.limits import require_memory
from mesa_cells.support.notices import notice

BYTES_PER_NODE = 500


def write_exports(
    folder: Path,
    formats: Collection[str],
    poses: Recorder,
    recorded: dict[int, Frame],
    attractant: AttractantFrames | None,
    run: OwnRun,
) -> None:
    settings, box, units = run.settings, poses.model.space.box, run.settings.replace(units="lab")
    frames = {tick: frame for tick, frame in recorded.items() if frame.shapes is not None}
    if len(frames) < len(recorded):
        notice(f"The checkpoint holds no shapes of bodies, so the exports begin at tick {min(frames):,}.")

    def bodies(frame: Frame, wrapped: bool = True) -> Bodies:
        return Bodies.of(frame, box if wrapped else Box(), units.length_um, centres=poses.centres)

    picture = Picture.around(map(bodies, frames.values()), box, units.length_um, settings.export_pixel_size)
    minutes = [float(f"{tick * units.tick_minutes:.12g}") for tick in frames]
    if "geff" in formats:
        if not (points := sum(len(frame.ids) for frame in frames.values())):
            raise InputError("No cell was recorded, so there are no tracks to export.")
        require_memory(points * BYTES_PER_NODE, f"GEFF of {points:,} points", "Record less often.")
        about = {"first_tick": min(frames), **json.loads(to_json(run.as_dict()))}
        each = [picture.seen(bodies(frame, wrapped=False)) for frame in frames.values()]
        write_geff(folder / GEFF, each, poses.table(units, frames), poses.parents, picture, about)
    if "tiff" not in formats:
        return
    if len({*np.diff(list(frames)).tolist()}) > 1:
        notice(
            "The frames of the stacks are not evenly spaced, as when a run ends between two. Each has its time in the "
            "file, but Fiji and napari take one interval for all."
        )
    place = (
        f"The top left corner is at x = {picture.left:.9g} µm and y = {picture.top:.9g} µm in the model, whose y is up."
    )
    dtype = np.uint16 if poses.model.next_id <= 2**16 else np.uint32
    hidden = []

    def labels(frame: Frame) -> np.ndarray:
        painted = picture.labels(picture.seen(bodies(frame)), dtype)
        hidden.append(len(frame.ids) - len(pd.unique(painted[painted > 0])))
        return painted

    write_stack(
        folder / LABELS, map(labels, frames.values()), picture.shape, dtype,
        minutes=minutes, pixel_um=(picture.pixel, picture.pixel), name="cell id", description=place,
    )  # fmt: skip
    if any(hidden):
        notice(
            f"In {np.count_nonzero(hidden):,} of {len(frames):,} frames of {LABELS}, up to {max(hidden):,} bodies have "
            f"no pixel. They lie under others, or between pixels of {picture.pixel:g} µm."
        )
    if attractant and attractant.ever_on:
        if not all(tick in attractant for tick in frames):
            notice(f"A checkpoint holds only the latest attractant, so earlier frames of {ATTRACTANT} are NaN.")
        shape = poses.model.parameters.grid_shape
        width, height = (2 * box.halves * units.length_um / shape[::-1]).tolist()
        write_stack(
            folder / ATTRACTANT, (attractant[tick] for tick in frames), shape, np.float32,
            minutes=minutes, pixel_um=(width, height), name=f"attractant ({units.scale.named('u')})", description=place,
        )  # fmt: skip
