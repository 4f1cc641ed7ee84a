"""Read a table of counts or of centres, with the parts of the reader of tracks."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from mesa_cells.errors import InputError, Message, about, naming, suggest
from mesa_cells.files import workbooks
from mesa_cells.files.delimited import BLANK, SEPARATORS, split_rows, title_rows
from mesa_cells.files.headings import called, matching
from mesa_cells.files.text import decode, is_picture, read_unpacked, refuse_other_formats
from mesa_cells.fitting.crowds.experiment import Entry
from mesa_cells.fitting.crowds.pooling import check_pooling
from mesa_cells.fitting.loading import require_real_units
from mesa_cells.support.notices import notice
from mesa_cells.support.unit_names import LENGTHS, TIMES
from mesa_cells.tracks.calibration import calibrate
from mesa_cells.tracks.columns import Header, rivalry
from mesa_cells.tracks.headers import MOST_COLUMNS, NoTracks, Table
from mesa_cells.tracks.labels import Labels
from mesa_cells.tracks.options import words_in
from mesa_cells.tracks.reading import AS_ASKED
from mesa_cells.tracks.table_reader import gather
from mesa_cells.tracks.table_rows import SUMMARY_WORDS, DataRows
from mesa_cells.tracks.table_spots import Columns, spots_from

MAX_BYTES = 1e9
_COUNT = ("(cell)?counts?|(n|no|num|number)(of)?cells", "cells|cellnumber|number|n")
_REPLICATE = "(metadata)?(replicate|rep|repeat|well|dish|film|movie|sample|field|fov|series)(id|n[or]?|number|name)?"
_TIME_UNIT = "h|hrs?|hours?|days?|minutes"  # as a whole heading. Fiji's Min is a brightness.
_NO_COUNT = re.compile(r"%|percent|[mµμu]m\W*[2²]", re.IGNORECASE)
_SUMMARY_SHEETS = SUMMARY_WORDS - {"count"}  # a sheet of that name holds the data
_ROLES = ("x", "y", "z", "frame", "time", "date", "unit")


def read_file(path: str, entry: Entry) -> Iterator[pd.DataFrame]:
    """For each table in it: `replicate`, `minute`, `x` in µm, and `y` in µm or `count`. No times give NaN."""
    data = read_unpacked(path, MAX_BYTES)
    if is_picture(data[:16]):
        raise InputError(f"{path} is a picture. Find its cells' centres, as Fiji's Analyze Particles does.")
    refuse_other_formats(data, path, "Counts and centres are read from CSV and Excel.")
    if not data.startswith(workbooks.STARTS):
        text = decode(data, path)
        with naming(path):
            yield _read_table(text, Path(path).name, entry, gridded=False)
        return
    skipped: dict[str, str] = {}
    with naming(path):
        sheets = [it for it in workbooks.read_sheets(data, MAX_BYTES, entry.reading.sheet) if it.text.strip()]
        for sheet in sheets:
            name = Path(path).name + f" [{sheet.name}]" * (len(sheets) > 1)
            if len(sheets) > 1 and sheet.name.strip().lower().rstrip(":") in _SUMMARY_SHEETS:
                skipped[sheet.name] = f"The sheet '{sheet.name}' is no replicate."
                continue
            try:
                yield _read_table(sheet.text, name, entry, gridded=True)
            except NoTracks as error:
                skipped[sheet.name] = Message.of(error)
            for text in sheet.notices:
                notice(f"{name}: {text}")
        if len(skipped) == len(sheets):
            raise InputError(next(iter(skipped.values()), "Its sheets are empty."))
    if len(sheets) > 1:
        taken = ", ".join(it.name for it in sheets if it.name not in skipped)
        left = f" Left out are: {', '.join(skipped):.200}." * bool(skipped)
        notice(
            Message(
                "sheets_are_replicates",
                "{path}: These sheets are taken as replicates: {taken:.200}.{left} To read one alone, set `sheet`.",
                path=path,
                taken=taken,
                left=left,
            )
        )


def _read_table(text: str, name: str, entry: Entry, *, gridded: bool) -> pd.DataFrame:
    options, table = entry.reading, _find_table(text, entry, ("\t",) if gridded else SEPARATORS)
    header, rows, said = table.header, DataRows(table, options, gridded=gridded), table.notices
    films, groups = (
        [called(header.names, word)[0] for word in words_in(given, header.names)]
        for given in (options.film_column, options.group_by)
    )
    if options.film_column is None:
        films = [place for place in matching(header.names, (_REPLICATE,)) if place not in groups]
    columns = gather(iter(rows), header, rows.width, keep={*films, *groups})
    if groups:
        columns = _of_group(columns, groups, entry.settings.group or entry.settings.name)
    replicates = _joined(columns, films)
    header.places["track"] = header.places["x"]  # `Spots` names a column of tracks
    spots = spots_from(header, columns, rows.units, replicates, options, said)
    if untimed := spots.time is None and spots.frame is None:
        spots.time, spots.time_unit = np.zeros(len(spots.x)), "min"
        options = options.replace(frame_interval=None, time_unit=None)
    counts = spots.y
    calibrate(spots, options)
    require_real_units(spots.length_unit, spots.time_unit)
    if options.pixel_size and not spots.scaled:
        said.append(
            Message(
                "already_in_um",
                "It is in {length_unit} already, so `pixel_size` does not apply.",
                length_unit=spots.length_unit,
            )
        )
    assert spots.time is not None
    minutes, scale = np.round(spots.time * TIMES[spots.time_unit], 6), LENGTHS[spots.length_unit]
    found = pd.DataFrame({"replicate": replicates.texts(), "minute": minutes, "x": spots.x * scale})
    found = found.assign(count=counts) if entry.settings.counts else found.assign(y=spots.y * scale)
    if (summary := found["replicate"].str.lower().str.rstrip(":").isin(SUMMARY_WORDS)).any() and not summary.all():
        said.append(f"The rows of '{found['replicate'][summary].iloc[0]}' are no replicate, and are left out.")
        found = found[~summary]
    if (gaps := found.isna().any(axis=1)).any():
        said.append(f"{gaps.sum():,} row(s) lack a number, and are left out, as line {columns.lines[gaps.idxmax()]}.")
    if (found := found[~gaps]).empty:
        raise InputError("No row has all its numbers.")
    if films or options.film_column is None:
        said += check_pooling(found, columns, header.names, {*films, *groups})
    for text in said:
        if not text.startswith(AS_ASKED):
            notice(about(name, text))
    found["replicate"] = name + (", replicate " + found["replicate"] if films else "")
    return found.assign(minute=np.nan) if untimed else found


def _find_table(text: str, entry: Entry, separators: tuple[str, ...]) -> Table:
    nearest = (0, 0), "It holds no table."
    for separator in separators:
        rows = split_rows(text, separator)
        for _, fields in title_rows(rows):
            header = _header([field.strip(BLANK) for field in fields[:MOST_COLUMNS]], entry)
            if not header.problem:
                return Table(header, separator, rows, [])
            if (score := (len(header.places), len(fields) * (separator != " "))) > nearest[0]:
                nearest = score, header.problem
    raise NoTracks(nearest[1])


def _header(names: list[str], entry: Entry) -> Header:
    """Counts take the role of y."""
    own, options = entry.settings, entry.reading
    header, problem = Header.of(names, options), ""
    bare = [place for place, name in enumerate(names) if re.fullmatch(_TIME_UNIT, name.lower())]
    if len(bare) == 1 and "frame" not in header.places and header.places.setdefault("time", bare[0]) == bare[0]:
        header.names[bare[0]] = f"time ({names[bare[0]]})"
    places = {role: place for role, place in header.places.items() if role in _ROLES}
    rivals = {role: [places[role], *twins] for role, twins in header.twins.items() if role in _ROLES}
    try:
        for wanted in filter(None, (options.time_column, options.x_column, options.y_column)):
            called(names, wanted)
        if own.counts:
            counts = called(names, own.count_column) if own.count_column else matching(names, _COUNT)
            places = {role: place for role, place in places.items() if role != "y"} | (
                {"y": counts[0]} if counts else {}
            )
            rivals = {role: each for role, each in rivals.items() if role != "y"}
            if counts[1:]:
                problem = Message(
                    "rival_counts",
                    "Both '{one:.60}' and '{other:.60}' hold counts. Set `count_column`.",
                    one=names[counts[0]],
                    other=names[counts[1]],
                )
            elif counts and _NO_COUNT.search(names[counts[0]]):
                problem = f"'{names[counts[0]]:.60}' is a density or a share. Give the number of cells in each column."
    except InputError as error:
        problem = str(error)
    second = "count" if own.counts else "y"
    if missing := [word for role, word in (("x", "x"), ("y", second)) if role not in places]:
        problem = problem or Message(
            "column_missing",
            "No column was recognised as {roles} among: {columns:.300}. "
            f"A table of {'counts' if own.counts else 'positions'} needs one column each for the time, x and {second}. "
            f"Name it with {' and '.join(f'`{word}_column`' for word in missing)}.",
            roles=" or ".join(missing),
            columns=", ".join(names),
        )
    problem = problem or next((rivalry(names, role, each) for role, each in rivals.items()), "")
    if not problem and len(set(places.values())) < len(places):
        problem = Message("two_roles", "One column cannot serve two roles. Check the …_column settings.")
    return Header(header.names, places, header.format, problem)


def _joined(columns: Columns, places: list[int]) -> Labels:
    """One label for each row, from several columns. In merged cells, a label stands only on its first row."""
    parts = [(columns.labels[place].filled_down() or columns.labels[place]).texts() for place in places]
    codes, names = pd.factorize(
        pd.Series(map(" ".join, zip(*parts, strict=True)) if parts else [""] * len(columns.lines))
    )
    return Labels(codes, names.tolist())


def _of_group(columns: Columns, places: list[int], wanted: str) -> Columns:
    codes, names = _joined(columns, places)
    if not (same := [code for code, name in enumerate(names) if name.lower() == wanted.strip().lower()]):
        raise InputError(f"There is no group '{wanted:.60}'. {suggest(wanted, names):.400}")
    return columns.of_rows(np.isin(codes, same))
