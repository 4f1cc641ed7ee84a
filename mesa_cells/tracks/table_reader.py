"""Read tracks from any table."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message
from mesa_cells.files.delimited import SEPARATORS, Row, Texts, as_texts, looks_numeric, parse_numbers
from mesa_cells.files.delimited import TITLE_ROWS as TITLE_ROWS
from mesa_cells.files.headings import PATTERNS, matching, split_name
from mesa_cells.tracks.columns import AGENTS, MOVED, NO_POSITION, Header, rivalry
from mesa_cells.tracks.groups import asked_columns, tell_cells_apart
from mesa_cells.tracks.headers import find_table
from mesa_cells.tracks.labels import LabelCollector, Labels, tidy, track_label
from mesa_cells.tracks.options import TIMES, ReadOptions
from mesa_cells.tracks.parents import follow_parents
from mesa_cells.tracks.row_order import bears_carrying, carried_down, parted_by_lines
from mesa_cells.tracks.spots import Spots
from mesa_cells.tracks.table_rows import SUMMARY_WORDS as SUMMARY_WORDS
from mesa_cells.tracks.table_rows import DataRows
from mesa_cells.tracks.table_spots import Columns, spots_from

CHUNK = 20_000
_ROWS_AT_ONCE = 250  # with more, Python's garbage collector takes a third of the time


def read_table(text: str, options: ReadOptions, *, gridded: bool = False) -> Spots:
    """`gridded` text has tabs that no decimal mark can have shifted, so notes may stand anywhere round the table."""
    table = find_table(text, options, ("\t",) if gridded else SEPARATORS)
    header, notices, places = table.header, table.notices, table.header.places
    if header.format == AGENTS and "RunId" in header.names and not options.film_column:
        options = options.replace(film_column="RunId")
    rows, asked = DataRows(table, options, gridded=gridded), asked_columns(header.names, options)
    columns = gather(iter(rows), header, rows.width, keep={*asked.films, *asked.conditions.values()})
    for place in list(columns.labels):
        columns = _without_summaries(columns, place, notices, are_tracks=place == places["track"])
    tracks = columns.labels.pop(places["track"])
    if filled := tracks.filled_down():
        trial = spots_from(header, columns._replace(labels=dict(columns.labels)), dict(rows.units), filled, options, [])
        if bears_carrying(tracks, trial, columns.lines):
            tracks = filled
            notices.append("A track's number stands only on its first row, so it is carried down.")
    tracks = tracks.renamed(track_label)
    spots = spots_from(header, columns, rows.units, tracks, options, notices)
    others = {place: carried_down(labels, tracks, spots) for place, labels in columns.labels.items()}
    for place in sorted({*asked.films, *asked.conditions.values()} & others.keys()):
        if others[place] is not columns.labels[place]:
            notices.append(
                f"Where '{header.names[place]:.60}' is empty, it is taken from above. If that is wrong, fill it in."
            )
    blocks = np.unique(np.searchsorted(rows.restarts, columns.lines), return_inverse=True)[1]
    if header.format == "table of one cell":
        tracks = _cells_without_numbers(spots, columns.lines, blocks)
    tell_cells_apart(spots, tracks, others | {places["track"]: tracks}, header, blocks, options)
    if header.format == "CellProfiler" and spots.time is None:
        _check_skipped_images(spots)
    if header.format == AGENTS:
        _unwrap(spots, columns.texts, options)
    if "parent" in places:
        parents = parse_numbers({"parent": columns.texts["parent"]}, lambda role, _: role, options.decimal, "")
        follow_parents(spots, tracks, np.nan_to_num(parents["parent"]))
    if spots.time_unit not in TIMES and not (options.time_column or options.frame_interval):
        notices += _times_passed_over(header, spots)
    return spots


def _cells_without_numbers(spots: Spots, lines: np.ndarray, blocks: np.ndarray) -> Labels:
    cells = parted_by_lines(spots, lines, blocks)
    if pd.Series(spots.clock + 1j * (blocks + cells.codes)).dropna().duplicated().any():
        raise InputError(
            Message(
                "no_tracks",
                "It has no column of tracks, and several spots at one time. Link them first, as TrackMate does, or "
                "name that column with --track-column.",
            )
        )
    if len(cells.names) > 1:
        spots.track = as_texts(cells.names)[cells.codes]
        spots.notices.append(f"It has no column of tracks. Empty lines or titles part it into {len(cells.names):,}.")
    return cells


def _unwrap(spots: Spots, texts: dict[str, Texts], options: ReadOptions) -> None:
    """A model's positions wrap round a periodic box, and its displacements do not."""
    moved = parse_numbers({role: texts[role] for role in MOVED}, lambda role, _: role, options.decimal, "")
    for axis, role in zip("xy", MOVED, strict=True):
        if spots.columns[axis] == axis:
            origins = pd.Series(getattr(spots, axis) - moved[role]).iloc[np.argsort(spots.clock)]
            first = origins.groupby(pd.Series(spots.track.tolist())).transform("first")
            setattr(spots, axis, first.sort_index().to_numpy() + moved[role])


def _times_passed_over(header: Header, spots: Spots) -> list[Message]:
    return [
        Message(
            "time_passed_over",
            "'{name:.60}' was not taken as the time. If it is that, give it as --time-column.",
            name=name,
        )
        for name in header.names
        if name not in spots.columns.values()
        and (matching([name], PATTERNS["stamp"]) or (split_name(name)[1] in TIMES and "time" in name.lower()))
    ][:1]


def _check_skipped_images(spots: Spots) -> None:
    frames = pd.DataFrame({"track": spots.track.tolist(), "frame": spots.frame}).query("track != ''").drop_duplicates()
    if (step := frames.sort_values("frame").groupby("track")["frame"].diff().min()) > 1:
        spots.notices.append(
            Message(
                "frames_skipped",
                "Within a track, '{column}' goes up by {step:g} or more, as when films take turns. If another column "
                "counts each film's frames, give it as --time-column.",
                column=spots.columns["frame"],
                step=step,
            )
        )


def gather(rows: Iterator[Row], header: Header, width: int, keep: set[int]) -> Columns:
    """A further column is dropped once it has too many values to be a label."""
    roles = "x", "y", "frame", "time", "z", *NO_POSITION
    numeric = {role: place for role, place in header.places.items() if role in roles}
    keep = keep | {place for role, place in header.places.items() if role not in numeric}
    twins = {place for places in header.twins.values() for place in places}
    further = {place for place in range(width) if header.names[place]} - {*numeric.values(), *twins}
    collectors = {place: LabelCollector() for place in sorted(further | keep)}
    lines, parts, count = [], {role: list[Texts]() for role in numeric}, 0
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        numbers, fields = zip(*chunk, strict=True)
        columns, count = list(islice(zip(*fields, strict=False), width)), count + len(chunk)
        lines.append(np.array(numbers))
        for role, place in numeric.items():
            parts[role].append(as_texts(columns[place]))
        for role, others in header.twins.items():
            if not all(_same(columns[header.places[role]], columns[other]) for other in others):
                raise InputError(rivalry(header.names, role, [header.places[role], *others]))
        for place, collector in list(collectors.items()):
            collector.add(columns[place])
            if place not in keep and count >= CHUNK and len(collector.known) > count / 2:
                del collectors[place]
    texts = {role: np.concatenate(pieces) for role, pieces in parts.items()}
    return Columns(np.concatenate(lines), texts, {place: each.labels() for place, each in collectors.items()})


def _same(one: Sequence[str], other: Sequence[str]) -> bool:
    return one == other or list(map(tidy, one)) == list(map(tidy, other))


def _without_summaries(columns: Columns, place: int, notices: list[str], *, are_tracks: bool) -> Columns:
    """A spreadsheet's 'Mean' stands alone, or among tracks that are numbers."""
    codes, names = columns.labels[place]
    words = [
        code for code, name in enumerate(names) if name[:1].isalpha() and name.lower().rstrip(":") in SUMMARY_WORDS
    ]
    if not words or len(codes) <= 2:
        return columns
    numbered = sum(looks_numeric(name) or not name for name in names) == len(names) - len(words) > 0
    dropped = np.isin(codes, [code for code in words if numbered or np.sum(codes == code) == 1])
    if not are_tracks:  # elsewhere the word may be a comment on a row of data
        tail = np.logical_and.accumulate(dropped[::-1])[::-1]
        dropped = tail & (np.bincount(codes)[codes] == 1)
    for row in np.flatnonzero(dropped)[:5]:
        notices.append(f"Line {columns.lines[row]} is a spreadsheet's '{names[codes[row]]}', and is left out.")
    return columns if dropped.all() else columns.of_rows(~dropped)
