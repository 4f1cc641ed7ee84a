"""Read track files of any known format."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from mesa_cells.errors import InputError
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.text import check_file, read_text
from mesa_cells.state.limits import require_memory
from mesa_cells.support.keywords import ReadKeywords
from mesa_cells.support.notices import notice
from mesa_cells.support.progress import progress_bar
from mesa_cells.tracks.calibration import calibrate, unify
from mesa_cells.tracks.mtrackj import read_mdf
from mesa_cells.tracks.options import ReadOptions
from mesa_cells.tracks.paths import to_paths
from mesa_cells.tracks.spots import MAX_BYTES, Spots
from mesa_cells.tracks.table_reader import read_table
from mesa_cells.tracks.trackmate_xml import read_trackmate_xml

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MEMORY_PER_BYTE = 8
# These only confirm a calibration, so they deserve no warning.
_AS_ASKED = ("x and y were taken as", "Frames were taken as", "Converted from")


@dataclass(frozen=True)
class Source:
    """How one file was understood."""

    file: str
    format: str
    columns: dict[str, str]
    notices: list[str]


@dataclass(frozen=True)
class Tracks:
    """`points` has the columns file, track, path, time, x and y, in order of path and time.

    A track is what a file calls one. A path is a track, or a piece of one between divisions.
    """

    points: pd.DataFrame
    length_unit: str
    time_unit: str
    sources: list[Source]
    flipped: bool = False

    @property
    def n_tracks(self) -> int:
        return len(self.points.drop_duplicates("path").drop_duplicates(["file", "track"]))

    @property
    def n_points(self) -> int:
        return len(self.points)

    @property
    def films(self) -> pd.Series:
        """For each point, its file and whatever the file groups tracks by, such as a movie or a well."""
        grouped = [source.file for source in self.sources if any(role.startswith("group") for role in source.columns)]
        paths = self.points.drop_duplicates("path").set_index("path")
        group = paths["track"].astype(str).str.rpartition("/")[0].where(paths["file"].isin(grouped), "")
        return self.points["path"].map((paths["file"] + ": " + group).str.removesuffix(": "))

    def plot(self, ax: "Axes | None" = None) -> "Figure | Axes":
        """Draw the paths where they lie in the field of view. Returns a new figure, or `ax` if you give one."""
        from mesa_cells.plots.shown import shown_figure
        from mesa_cells.tracks.figure import field_figure

        figure = field_figure(self, ax, shown_figure)
        return ax or figure


def read_tracks(
    *files: PathLike | Iterable[PathLike], progress: bool = False, **options: Unpack[ReadKeywords]
) -> Tracks:
    """Read one or more files. `options` are those of `ReadOptions`, such as `pixel_size=0.65`."""
    given = ReadOptions(**options)
    groups = ([item] if isinstance(item, str | os.PathLike) else item for item in files)
    paths = [check_file(path, MAX_BYTES) for group in groups for path in group]
    if not paths or len({path.resolve() for path in paths}) < len(paths):
        raise InputError("Give at least one file, and each only once.")
    size = sum(path.stat().st_size for path in paths)
    require_memory(MEMORY_PER_BYTE * size, "Reading these files", "Read fewer at a time, or export fewer columns.")
    read: dict[str, Spots] = {}
    with progress_bar(len(paths), "file", show=progress and size > 1e7) as bar:
        for path in paths:
            read[str(path)] = _read_file(path, given)
            bar.update()
    if given.pixel_size and not any(spots.scaled for spots in read.values()):
        raise InputError(f"{paths[0]} is already in {read[str(paths[0])].length_unit}, so --pixel-size cannot apply.")
    unify(read)
    tables, n_paths = [], 0
    for name, spots in read.items():
        try:
            table = to_paths(spots)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        tables.append(table.assign(file=name, path=table["path"] + n_paths))
        n_paths += table["path"].iloc[-1] + 1
    points = pd.concat(tables, ignore_index=True)[["file", "track", "path", "time", "x", "y"]]
    sources = [Source(name, spots.format, spots.columns, spots.notices) for name, spots in read.items()]
    for source in sources:
        for text in source.notices:
            if not text.startswith(_AS_ASKED):
                notice(f"{source.file}: {text}")
    return Tracks(points, spots.length_unit, spots.time_unit, sources, given.flip_y)


def _read_file(path: Path, options: ReadOptions) -> Spots:
    text = read_text(path, MAX_BYTES)
    try:
        if re.match(r"\s*<[?!\w]", text):
            spots = read_trackmate_xml(text)
        elif re.match(r"\s*MTrackJ .*Data File", text):
            spots = read_mdf(text)
        else:
            spots = read_table(text, options)
        calibrate(spots, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return spots
