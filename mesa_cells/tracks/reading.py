"""Read track files of any known format."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message, about, naming, suggest
from mesa_cells.files.atomic import PathLike
from mesa_cells.files.text import MEMORY_PER_BYTE as MEMORY_PER_BYTE
from mesa_cells.files.text import check_file
from mesa_cells.runs.own_run import OwnRun
from mesa_cells.runs.recording import Recording
from mesa_cells.state.limits import require_memory
from mesa_cells.support.keywords import ReadKeywords
from mesa_cells.support.notices import notice
from mesa_cells.support.progress import progress_bar
from mesa_cells.tracks.calibration import calibrate, unify
from mesa_cells.tracks.drift import notices_on_drift, on_mean_removed, on_references, without_drift
from mesa_cells.tracks.geff_reader import is_zarr
from mesa_cells.tracks.options import BY_SOURCE, ReadOptions, words_in
from mesa_cells.tracks.paths import to_paths
from mesa_cells.tracks.sources import Origin, read_file, read_frame
from mesa_cells.tracks.spots import MAX_BYTES, Spots

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Readable: TypeAlias = PathLike | pd.DataFrame | Recording
# These only confirm a calibration, so they deserve no warning.
AS_ASKED = ("x and y were taken as", "Frames were taken as", "Converted from", "x and y were multiplied")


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
    #: The film and the condition of each path, and its clone if a file names parents.
    groups: pd.DataFrame | None = None
    #: Other columns that label whole tracks, and so might name films.
    labelling: tuple[str, ...] = ()
    #: Columns with few enough values for `group_by`; and those of them that are named like conditions, yet pooled.
    groupable: tuple[str, ...] = ()
    pooled: tuple[str, ...] = ()
    #: Of recordings: how each model measured CF.
    runs: tuple[OwnRun, ...] = ()

    @property
    def n_tracks(self) -> int:
        return len(self.points.drop_duplicates("path").drop_duplicates(["file", "track"]))

    @property
    def n_points(self) -> int:
        return len(self.points)

    @property
    def films(self) -> pd.Series:
        """For each point, its file and whatever the file groups tracks by, such as a movie or a well."""
        return self.points["file"] if self.groups is None else self.points["path"].map(self.groups["film"])

    def _clones_of(self, paths: pd.Series) -> np.ndarray | None:
        """A number that kin share, if any are known."""
        if self.groups is None or "clone" not in self.groups:
            return None
        return pd.factorize(paths.map(self.groups["clone"]).fillna(paths))[0]

    @property
    def conditions(self) -> list[str]:
        """The names of the groups that `group_by` made, or of a workbook's sheets."""
        return [] if self.groups is None else [name for name in self.groups["condition"].unique() if name]

    def only(self, condition: str) -> "Tracks":
        """The tracks of one of the `conditions`."""
        same = [name for name in self.conditions if name == condition] or [
            name for name in self.conditions if name.lower() == condition.strip().lower()
        ]
        if self.groups is None or not same:
            hint = suggest(condition, self.conditions) if self.conditions else "Set group_by."
            raise InputError(f"There is no group '{condition:.60}'. {hint:.400}")
        return self._with_paths(self.groups[self.groups["condition"] == same[0]])

    def _with_paths(self, groups: pd.DataFrame) -> "Tracks":
        points = self.points[self.points["path"].isin(groups.index)].reset_index(drop=True)
        points["path"] = groups.index.get_indexer(points["path"])
        return replace(self, points=points, groups=groups.reset_index(drop=True).rename_axis("path"))

    def plot(self, ax: "Axes | None" = None) -> "Figure | Axes":
        """Draw the paths where they lie in the field of view. Returns a new figure, or `ax` if you give one."""
        from mesa_cells.plots.shown import shown_figure
        from mesa_cells.plots.style import centre_title
        from mesa_cells.tracks.figure import field_figure

        figure = field_figure(self, ax, shown_figure)
        return centre_title(ax) if ax else figure


def read_tracks(
    *files: Readable | Iterable[Readable], progress: bool = False, **options: Unpack[ReadKeywords]
) -> Tracks:
    """Read files, DataFrames or recordings. `options` are those of `ReadOptions`, such as `pixel_size=0.65`."""
    given = ReadOptions.of(options)
    nested = ([it] if isinstance(it, str | os.PathLike | pd.DataFrame | Recording) else it for it in files)
    items = [item for group in nested for item in group]
    read = _read_all(items, given, progress)
    by_name = {str(origin): spots for origin, spots in read.items()}
    for name, spots in by_name.items():
        with naming(name):
            calibrate(spots, given)
    if given.pixel_size and not any(spots.scaled for spots in read.values()):
        name, spots = next(iter(by_name.items()))
        raise InputError(
            Message(
                "already_calibrated",
                "{name} is already in {length_unit}, so --pixel-size cannot apply. If that is wrong, add --rescale.",
                name=name,
                length_unit=spots.length_unit,
            )
        )
    unify(by_name)
    tables, groups, n_paths = [], [], 0
    for origin, spots in read.items():
        with naming(origin):
            table = to_paths(spots, split_leaps=given.split_leaps)
            tables.append(table.assign(file=str(origin), path=table["path"] + n_paths))
            groups.append(_groups(tables[-1], origin, spots, given, list(read)))
        n_paths += table["path"].iloc[-1] + 1
    points = pd.concat(tables, ignore_index=True)[["file", "track", "path", "time", "x", "y"]]
    sources = [
        Source(name, spots.format, spots.columns, spots.notices + spots.hints) for name, spots in by_name.items()
    ]
    for name, spots in by_name.items():
        for text in spots.notices:
            if not text.startswith(AS_ASKED):
                notice(about(name, text))
    for text in notices_on_copies(points):
        sources[0].notices.append(text)
        notice(text)
    columns = {
        role: tuple(dict.fromkeys(name for spots in read.values() for name in getattr(spots, role)))
        for role in ("labelling", "groupable", "pooled")
    }
    tracks = Tracks(points, spots.length_unit, spots.time_unit, sources, given.flip_y, pd.concat(groups), **columns)
    tracks = replace(tracks, runs=tuple(it._own_run for it in items if isinstance(it, Recording)))
    tracks, said = _mind_drift(tracks, given)
    for text in said:
        sources[0].notices.append(text)
        notice(text)
    return tracks


def _mind_drift(tracks: Tracks, options: ReadOptions) -> tuple[Tracks, list[str]]:
    points, groups = tracks.points, tracks.groups
    assert groups is not None
    if not (words := words_in(options.drift_reference)):
        if options.remove_drift:
            return replace(tracks, points=without_drift(points, tracks.films, None)), [
                on_mean_removed(points, tracks.films)
            ]
        simulated = all(source.format.startswith("mesa-cells") for source in tracks.sources)
        return tracks, [] if simulated else notices_on_drift(points, tracks.films)
    first = points.drop_duplicates("path").set_index("path")
    stems = {file: stem_of(file) for file in first["file"].unique()}
    names = groups[["condition"]].assign(track=first["track"], in_file=first["file"].map(stems) + ":" + first["track"])
    for word in words:
        if (ways := (names == word).any().sum()) != 1:
            fault = f"both a group and a track. For the track, write {names['in_file'].iloc[0]:.60} or the like."
            hint = suggest(word, filter(None, pd.unique(names.to_numpy().ravel()))) * (not ways)
            fault = fault if ways else f"no track and no group. {hint:.300}"
            raise InputError(
                Message(
                    "no_such_reference",
                    "--drift-reference names '{word:.60}', which is {fault}",
                    word=word,
                    fault=fault,
                )
            )
    if (still := names.isin(words).any(axis=1)).all():
        raise InputError(
            Message("all_are_references", "--drift-reference names every track, so no cell is left to measure.")
        )
    reference = points["path"].map(still).to_numpy(bool)
    points = without_drift(points, tracks.films, reference)
    said = f"The mean step of {still.sum():,} reference path(s) was taken out of each frame. They are in no statistic."
    return replace(tracks, points=points)._with_paths(groups[~still]), [
        said,
        *on_references(points, tracks.films, reference),
    ]


def notices_on_copies(points: pd.DataFrame) -> list[str]:
    path = points["path"].to_numpy()
    sums = pd.DataFrame({name: np.bincount(path, points[name]) for name in ("time", "x", "y")})
    ends = points.iloc[np.flatnonzero(np.diff(path, append=-1))][["x", "y"]].to_numpy()
    moved = np.bincount(path, (points[["x", "y"]].to_numpy() != ends[path]).any(axis=1)) > 1
    copies = int(sums.assign(x_end=ends[:, 0], y_end=ends[:, 1])[moved].duplicated().sum())
    return [f"{copies:,} path(s) have the very points of another. Is a film given twice?"] * bool(copies)


def _checked(path: PathLike) -> Path:
    return Path(path) if is_zarr(Path(path)) else check_file(path, MAX_BYTES)


def _read_all(given: list[Any], options: ReadOptions, progress: bool) -> dict[Origin, Spots]:
    items = [
        it.table if isinstance(it, Recording) else it if isinstance(it, pd.DataFrame) else _checked(it) for it in given
    ]
    paths = [item for item in items if isinstance(item, Path)]
    if not items or len({path.resolve() for path in paths}) < len(paths):
        raise InputError("Give at least one file, and each only once.")
    size = sum(path.stat().st_size for path in paths)
    require_memory(MEMORY_PER_BYTE * size, "Reading these files", "Read fewer at a time, or export fewer columns.")
    read: dict[Origin, Spots] = {}
    with progress_bar(len(items), "file", show=progress and size > 1e7) as bar:
        for number, item in enumerate(items, 1):
            read |= read_file(item, options) if isinstance(item, Path) else read_frame(item, f"table {number}", options)
            bar.update()
    if options.sheet and not any(origin.sheet for origin in read):
        raise InputError(Message("no_workbook", "--sheet is for Excel workbooks, and there is none among these."))
    return read


def _groups(
    points: pd.DataFrame, origin: Origin, spots: Spots, options: ReadOptions, origins: list[Origin]
) -> pd.DataFrame:
    """The film and the condition of each path."""
    paths = points.drop_duplicates("path").set_index("path")["track"]
    own = pd.DataFrame({"": ""}, paths.index) if spots.groups is None else spots.groups.loc[paths].set_axis(paths.index)
    if words_in(options.film_column) and spots.groups is None:
        raise InputError(
            Message("no_columns", "{format} has no columns, so --film-column cannot apply.", format=spots.format)
        )
    several = any(each.one_of_several for each in origins) and not options.group_by
    parts = [
        own[word].replace("", "(blank)") if word in own else pd.Series(_name_by(word, origin, origins), own.index)
        for word in (["sheet"] if several else words_in(options.group_by, own.columns))
    ]
    condition = reduce(lambda left, right: left + ", " + right, parts) if parts else ""
    film = origin.file if spots.format == "table of one cell" and origin.sheet else str(origin)
    clones = {"clone": f"{origin}: " + paths.map(spots.clones)} if spots.clones else {}
    return pd.DataFrame({"film": (film + ": " + own[""]).str.removesuffix(": "), "condition": condition, **clones})


def stem_of(file: PathLike) -> str:
    """What a condition that is named after this file is called."""
    return Path(Path(file).name.removesuffix(".gz")).stem


def _name_by(word: str, origin: Origin, origins: list[Origin]) -> str:
    path, paths = Path(origin.file), {Path(each.file) for each in origins}
    stem = stem_of(path)
    file = stem if sum(stem_of(other) == stem for other in paths) == 1 else origin.file
    sheet = origin.sheet if origin.one_of_several else ""
    prefix = re.sub(r"[-_ .#]*\d+$", "", sheet or stem) or sheet or stem
    names = {"file": file, "sheet": sheet or file, "folder": path.resolve().parent.name, "prefix": prefix}
    if word.lower() not in names:
        raise InputError(
            Message(
                "no_such_grouping",
                "It has no column '{word:.60}', so --group-by must be one of {ways}.",
                word=word,
                ways=", ".join(BY_SOURCE),
            )
        )
    return names[word.lower()]
