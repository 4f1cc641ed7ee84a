"""Read tracks from any text table."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from operator import itemgetter

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.delimited import (
    BLANK,
    SEPARATORS,
    Row,
    Texts,
    as_texts,
    is_comment,
    is_missing,
    looks_numeric,
    parse_numbers,
    split_rows,
)
from mesa_cells.tracks.columns import Header, complaint, split_name
from mesa_cells.tracks.options import UNKNOWN, ReadOptions
from mesa_cells.tracks.spots import Spots, unit_named

TITLE_ROWS = 100
CHUNK = 20_000
SUMMARY_WORDS = {"total", "totals", "grand total", "sum", "mean", "average", "median", "sd", "std", "min", "max"}


def read_table(text: str, options: ReadOptions) -> Spots:
    header, separator, rows = _find_header(text, options)
    units = {role: split_name(header.names[place])[1] for role, place in header.places.items()}
    notices: list[str] = []
    lines, texts = _gather(_data_rows(rows, header, separator, units, notices), header, notices)

    def place(role: str, index: int) -> str:
        return f"'{header.names[header.places[role]]}' on line {lines[index]}"

    numeric: dict[str, Texts] = {role: texts[role] for role in ("x", "y", "frame", "time") if role in texts}
    numbers = parse_numbers(numeric, place, options.decimal, "Give --decimal comma or --decimal point.")
    labels = _labels(texts["track"])
    groups = [role for role in texts if role.startswith("group") and (texts[role] != texts[role][0]).any()]
    for role in reversed(groups):
        labels = np.where(labels == "", "", texts[role] + "/" + labels)
    spots = Spots(
        header.format,
        {role: header.names[header.places[role]] for role in (*groups, "track", *numeric)},
        labels,
        x=numbers["x"],
        y=numbers["y"],
        frame=numbers.get("frame"),
        time=numbers.get("time"),
        length_unit=_length_unit(units, texts),
        time_unit=units.get("time", UNKNOWN),
        notices=notices,
    )
    if "z" in texts and (texts["z"] != texts["z"][0]).any():
        notices.append("z varies and is left out: everything is measured in the x–y plane.")
    _apply_conventions(spots)
    return spots


def _find_header(text: str, options: ReadOptions) -> tuple[Header, str, Iterator[Row]]:
    candidates = []
    for separator in SEPARATORS:
        rows = split_rows(text, separator)
        with suppress(InputError):  # quotes may make no sense with the wrong separator
            for _, fields in islice(rows, TITLE_ROWS):
                if not (header := Header.of(fields[:1000], options)).problem:
                    return header, separator, rows
                candidates.append(header)
                if sum(map(looks_numeric, fields)) >= 4:
                    break
    raise complaint(candidates)


def _data_rows(
    rows: Iterator[Row], header: Header, separator: str, units: dict[str, str], notices: list[str]
) -> Iterator[Row]:
    """Rows of data alone. Units found in further header rows go into `units`."""
    places, names = header.places, header.names
    last, width = max(places.values()), max(index for index, name in enumerate(names) if name) + 1
    x, y = places["x"], places["y"]
    for first in rows:
        fields = first[1]
        if len(fields) > last and not any(looks_numeric(fields[index]) for index in places.values()):
            for role, index in places.items():
                if (unit := unit_named(fields[index])) != UNKNOWN and role in ("x", "y", "time"):
                    units[role] = unit
        elif not _is_remark(fields):
            break
    else:
        raise InputError("It has a header but no rows of data.")
    # ImageJ and R may number the rows in a first column that has no heading.
    numbered = len(fields) == len(names) + 1 and fields[0].strip() == "1" and bool(fields[-1].strip())
    numbered = numbered and (separator != "," or header.format == "Manual Tracking or ibidi")
    notices += ["The first column has no heading, and was taken as row numbers."] * numbered
    usual, previous = min(len(fields) - numbered, width), 0
    for line, fields in chain([first], rows):
        if numbered:
            if not fields[0].strip().isdecimal() or int(fields[0]) <= previous:
                raise InputError(f"Line {line} has a field more than the header. Give every column a heading.")
            previous = int(fields.pop(0))
        if len(fields) > width and "".join(fields[width:]).strip(BLANK):
            raise InputError(
                f"Line {line} has {len(fields)} fields and the header {width}. If commas mark both decimals and "
                "columns, save it with semicolons or tabs."
            )
        if len(fields) < usual or len(fields) <= last or fields[0].startswith("#") or not fields[x]:
            if _is_remark(fields):
                notices.append(f"Line {line} is not data, and is left out: {' '.join(fields).strip():.60}")
                continue
            if len(fields) <= last:
                raise InputError(f"Line {line} has only {len(fields)} of {width} fields. Is the file cut off?")
        if fields[x] == names[x] and fields[y] == names[y]:
            raise InputError(
                f"The header comes again on line {line}. Give the joined files one "
                "by one, so that their tracks stay apart."
            )
        yield line, fields


def _is_remark(fields: list[str]) -> bool:
    filled = [field for field in fields if field.strip(BLANK)]
    return is_comment(filled) or (len(filled) <= 2 and not looks_numeric(filled[0]))


def _gather(rows: Iterator[Row], header: Header, notices: list[str]) -> tuple[np.ndarray, dict[str, Texts]]:
    """Line numbers, and the wanted columns as compact arrays of text."""
    pick = itemgetter(*header.places.values())
    lines, parts = [], []
    while chunk := [(line, pick(fields)) for line, fields in islice(rows, CHUNK)]:
        lines.append(np.array([line for line, _ in chunk]))
        parts.append(as_texts([picked for _, picked in chunk]))
    all_lines, table = np.concatenate(lines), np.concatenate(parts)
    while len(table) > 2 and table[-1, 0].lower().rstrip(":") in SUMMARY_WORDS and table[-1, 0] != table[-2, 0]:
        notices.append(f"Line {all_lines[len(table) - 1]} is a spreadsheet's '{table[-1, 0]}', and is left out.")
        table = table[:-1]
    return all_lines, dict(zip(header.places, table.T, strict=True))


def _labels(texts: Texts) -> Texts:
    """Spreadsheets turn 7 into 7.0, which is still track 7. Trackers mark a spot without a track as −1."""
    labels = np.where(is_missing(texts), "", texts)
    labels[(labels == "-1") | (labels == "-1.0")] = ""
    whole = np.strings.endswith(labels, ".0") | np.strings.endswith(labels, ",0")
    labels[whole] = [text[:-2] if text[:-2].isdigit() else text for text in labels[whole].tolist()]
    return labels


def _length_unit(units: dict[str, str], texts: dict[str, Texts]) -> str:
    stated = {units["x"], units["y"], *map(unit_named, set(texts["unit"].tolist()) if "unit" in texts else ())}
    stated -= {UNKNOWN}
    if len(stated) > 1:
        raise InputError(f"Its x and y are in more than one unit: {', '.join(sorted(stated))}.")
    return stated.pop() if stated else UNKNOWN


def _apply_conventions(spots: Spots) -> None:
    """What a format implies without writing it down."""
    if spots.format == "Imaris" and spots.time_unit == UNKNOWN and spots.frame is None:
        spots.frame, spots.time, spots.columns["frame"] = spots.time, None, spots.columns.pop("time")
    elif spots.format == "Manual Tracking or ibidi" and spots.length_unit == UNKNOWN:
        spots.length_unit = "pixel"
        spots.x[(spots.x == -1) & (spots.y == -1)] = np.nan
        spots.notices.append("X and Y are in pixels. The calibrated Distance and Velocity columns are not used.")
    elif spots.format == "mesa-cells" and spots.time is None and spots.length_unit == UNKNOWN:
        spots.time, spots.length_unit, spots.time_unit = spots.frame, "R_l", "cycle"
