"""The poses of cells over time. They go by id, since a cell's row changes as others die."""

from typing import IO, NamedTuple

import numpy as np
import pandas as pd

from mesa_cells.files.tables import TRACK_HEADERS, write_points
from mesa_cells.model import CellModel
from mesa_cells.state import CELL_STATE, anchor_to_centre, as_bytes, displacements, headings
from mesa_cells.support.arrays import Floats, Integers, places_in
from mesa_cells.support.schema import Values
from mesa_cells.units import Units

SHAPE = ("major_radius", "minor_radius", "anchor_offset")


class Frame(NamedTuple):
    ids: Integers
    kinds: Integers
    poses: Floats  # x, y and heading
    shapes: Floats | None = None  # the values of SHAPE, in one row if all cells are alike


def unwrapped_poses(model: CellModel, origins: Floats, rows: Integers | None = None) -> Floats:
    """x, y and heading of some cells, or else of the first. `origins` say which periodic image is meant."""
    table = model.space.table[: len(origins)] if rows is None else as_bytes(model.space.table)[rows].view(CELL_STATE)
    crawled = origins + displacements(table)
    placed = model.space.box.wrap(model.space.agent_positions[slice(len(origins)) if rows is None else rows] - crawled)
    return np.column_stack([crawled + placed * (np.abs(placed) > 1e-9), headings(table)])


class Recorder:
    """It follows all cells. Given `rows`, it follows those, and newborn ones while it has fewer than `most`.

    A pose holds the anchor, or with `centres` the middle of the body.
    """

    def __init__(self, model: CellModel, rows: Integers | None = None, most: int = 0, *, centres: bool = False) -> None:
        self.model, self._most, self.centres = model, None if rows is None else most, centres
        self.parents: dict[int, int] = {}
        self.frames: dict[int, Frame] = {}
        # The cells that are followed and were alive when last seen, and where their paths began.
        self._ids, self._origins, self.cells_seen, self._next_id = (
            np.empty(0, np.int64),
            np.empty((0, 2)),
            0,
            model.next_id,
        )
        rows = np.arange(len(model.space.table)) if rows is None else rows
        self._take_up(rows, self._starts(rows))
        self.record()

    def record(self) -> None:
        self.frames[self.model.tick] = self._now()

    def begin_anew(self, rows: Integers) -> None:
        """For cells that a hand has moved, whose poses from now on count from their new places."""
        self._now()
        self._origins[places_in(self._ids, self.model.space.table["id"][rows])] = self._starts(rows)

    def so_far(self) -> dict[int, Frame]:
        """The recorded frames, and the present one."""
        return self.frames | {self.model.tick: self._now()}

    def points(self, frames: dict[int, Frame] | None = None) -> tuple[Integers, Frame]:
        """These, or all of `so_far`, in one frame, with the tick of each point."""
        frames = frames or self.so_far()
        ticks = np.repeat(list(frames), [len(frame.ids) for frame in frames.values()])
        return ticks, Frame(*map(np.concatenate, zip(*(frame[:3] for frame in frames.values()), strict=True)))

    def table(self, units: Units, frames: dict[int, Frame] | None = None) -> pd.DataFrame:
        """The columns of tracks.csv, in order of time."""
        ticks, (ids, kinds, poses, _) = self.points(frames)
        times = [ticks, np.round(ticks * units.tick_minutes, 9)] if units.lab else [ticks]
        columns = [ids, *times, *(poses[:, :2] * units.length_scale).T, poses[:, 2]]
        table = pd.DataFrame(dict(zip(TRACK_HEADERS[units.units].split(","), columns, strict=True)))
        if kinds.any():
            table["kind"] = np.array(["", *(kind["name"] for kind in self.model.parameters.kinds)], object)[kinds]
        if self.parents:
            table["parent"] = table["track"].map(self.parents).fillna(0).astype(int)
        return table

    def dense(self) -> tuple[list[int], Frame]:
        """The ticks, and each cell's last kind and poses, shaped (ticks, cells, 3). They are NaN outside its life."""
        frames = self.so_far()
        ids = np.unique(np.concatenate([frame.ids for frame in frames.values()]))
        kinds, poses = np.zeros_like(ids), np.full((len(frames), len(ids), 3), np.nan)
        for line, frame in zip(poses, frames.values(), strict=True):
            columns = np.searchsorted(ids, frame.ids)
            line[columns], kinds[columns] = frame.poses, frame.kinds
        return list(frames), Frame(ids, kinds, poses)

    def write(self, file: IO[str], units: Units) -> None:
        ticks, (ids, kinds, poses, _) = self.points()
        names = [kind["name"] for kind in self.model.parameters.kinds]
        write_points(file, ids, ticks, poses, units, kinds, names, self.parents)

    def state(self) -> Values:
        """Plain data. Frames with the same cells share their ids, in a file too."""
        cells = [(tick, frame.ids, frame.kinds) for tick, frame in self.frames.items()]
        poses = np.concatenate([frame.poses for frame in self.frames.values()])
        now = self._ids, self._origins, self.cells_seen, self._next_id
        shapes, parents = [frame.shapes for frame in self.frames.values()], np.array(list(self.parents.items()), int)
        return {"cells": cells, "poses": poses, "now": now, "parents": parents, "shapes": shapes}

    def restore(self, state: Values) -> None:
        poses = np.split(state["poses"], np.cumsum([len(ids) for _, ids, _ in state["cells"]])[:-1])
        each = zip(state["cells"], poses, state.get("shapes", [None] * len(poses)), strict=True)
        self.frames = {tick: Frame(ids, kinds, own, shapes) for (tick, ids, kinds), own, shapes in each}
        self._ids, self._origins, self.cells_seen, self._next_id = state["now"]
        self.parents = dict(state["parents"].tolist()) if "parents" in state else {}

    def restore_rows(self, ticks: list[int], poses: Floats, origins: Floats) -> None:
        """From a checkpoint before format 3, which went by row. Its runs had neither births nor deaths."""
        rows = places_in(self.model.space.table["id"], self._ids)
        now, self._origins = self._now(), origins[rows]
        self.frames = {tick: now._replace(poses=own, shapes=None) for tick, own in zip(ticks, poses, strict=True)}

    def _starts(self, rows: Integers) -> Floats:
        return self.model.space.agent_positions[rows] - displacements(self.model.space.table[rows])

    def _take_up(self, rows: Integers, origins: Floats) -> None:
        ids, parents = (self.model.space.table[name][rows] for name in ("id", "parent"))
        self._ids = np.concatenate([self._ids, ids])
        self.parents.update(zip(ids[parents > 0].tolist(), parents[parents > 0].tolist(), strict=True))
        self._origins, self.cells_seen = (
            np.concatenate([self._origins, origins]),
            self.cells_seen + len(rows),
        )

    def _now(self) -> Frame:
        table = self.model.space.table
        if self._next_id != self.model.next_id:
            room = None if self._most is None else max(self._most - self.cells_seen, 0)
            born = np.flatnonzero(table["id"] >= self._next_id)[:room]
            self._take_up(born, self.model.space.box.wrap(self._starts(born)))
            self._next_id = self.model.next_id
        rows = places_in(table["id"], self._ids)
        if not (alive := rows >= 0).all():
            self._ids, self._origins, rows = self._ids[alive], self._origins[alive], rows[alive]
        kinds, last = table["kind"][rows], next(reversed(self.frames.values()), None)
        kinds = last.kinds if last and np.array_equal(last.kinds, kinds) else kinds
        poses = unwrapped_poses(self.model, self._origins, rows)
        if self.model.space.box.period:  # moves that are no crawling may add up to more than half the box
            placed = poses[:, :2] - displacements(table)[rows] - self._origins
            self._origins = self._origins + placed * (np.abs(placed) > self.model.space.box.halves / 8)
        if self.centres:
            poses[:, :2] += anchor_to_centre(table)[rows]
        shapes = np.column_stack([table[name][rows] for name in SHAPE])
        shapes = shapes[:1].copy() if (shapes == shapes[:1]).all() else shapes
        shared = last is not None and last.shapes is not None and np.array_equal(last.shapes, shapes)
        return Frame(self._ids, kinds, poses, last.shapes if last and shared else shapes)
