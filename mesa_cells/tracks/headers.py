"""Find a table's separator and header, which may have two rows, or none."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, chain, zip_longest
from typing import NamedTuple

import numpy as np

from mesa_cells.errors import InputError, Message
from mesa_cells.files.delimited import BLANK, SEPARATORS, Row, is_comment, looks_numeric, split_rows, title_rows
from mesa_cells.files.headings import PATTERNS, matching
from mesa_cells.tracks.columns import Header, complaint
from mesa_cells.tracks.options import ReadOptions
from mesa_cells.tracks.wide import Wide

MOST_COLUMNS = 20_000
LINEAGE = (
    "It is a lineage table (label, first frame, last frame, parent), as of the Cell Tracking Challenge, which holds "
    "no positions. Export the centres of its masks, with a row for each cell in each frame."
)
_TITLE = re.compile(
    r'^[ \t,;|"#]*(?:track|cell|particle|trajectory)[ _]?(?:id|no|n°|number)?[ \xa0\t,;|"#:=.]*'
    r'(\d{1,12})(?:\.0+)?[ \t,;|":]*$',
    re.IGNORECASE | re.MULTILINE,
)


class NoTracks(InputError):
    """No header of tracks was found, as on a sheet of notes."""


class Table(NamedTuple):
    header: Header
    separator: str
    rows: Iterator[Row]  # those below the header
    notices: list[str]


def find_table(text: str, options: ReadOptions, separators: tuple[str, ...] = SEPARATORS) -> Table:
    if _TITLE.search(text[:20_000]) and (table := _under_titles(text, options, separators)):
        return table
    numbers = [options.track_column, options.time_column, options.x_column, options.y_column]
    if all(number and number.strip().isdecimal() for number in numbers):
        return _by_numbers(text, options, separators)
    candidates: list[Header] = []
    split_better: set[int] = set()
    for separator in separators:
        rows, above = split_rows(text, separator), [""]
        for line, fields in title_rows(rows):
            headers = list(_readings(fields[:MOST_COLUMNS], above, options))
            if found := _first_that_does(headers, above, options, rows, separator):
                return found
            candidates += headers[:1] * (separator != " " or line not in split_better)
            split_better |= {line} if len(fields) > 2 else set()
            if sum(map(looks_numeric, fields)) >= 4 and sum(map(looks_numeric, above)) >= 4:
                break
            above = fields
    raise NoTracks(LINEAGE if _is_lineage(text) else Message.of(complaint(candidates)))


def _spread(above: list[str], width: int) -> list[str]:
    """A merged cell has its text in its first column alone."""
    padded: list[str] = [field.strip(BLANK) for field in above[:width]] + [""] * (width - len(above))
    return list(accumulate(padded, _own_or_left))


def _own_or_left(left: str, own: str) -> str:
    return own or left


def _readings(fields: list[str], above: list[str], options: ReadOptions) -> Iterator[Header]:
    """The row alone, with its blanks filled from the row above, and joined to that."""
    owners = _spread(above, len(fields))
    yield Header.of(fields, options, owners)
    if len(above) > 2 and not any(map(looks_numeric, fields)):
        pairs = list(zip_longest(above[: len(fields)], fields, fillvalue=""))
        yield Header.of([lower.strip(BLANK) or upper for upper, lower in pairs], options, owners)
        yield Header.of([f"{owner} {lower}" for owner, lower in zip(owners, fields, strict=True)], options)


def _first_that_does(
    headers: list[Header], above: list[str], options: ReadOptions, rows: Iterator[Row], separator: str
) -> Table | None:
    for header in headers:
        repeats = "x" in header.twins and header.format != "CellProfiler"
        if (header.problem or repeats) and (wide := Wide.of(header.names, above, options)):
            notices: list[str] = []
            return Table(wide.header, "\t", wide.long_rows(rows, notices), notices)
        if not header.problem:
            return Table(header, separator, rows, [])
    return _of_one_cell(headers[0], options, rows, separator)


def _of_one_cell(header: Header, options: ReadOptions, rows: Iterator[Row], separator: str) -> Table | None:
    """Nothing but times and positions, as when each cell has a file or a sheet. Its track goes in front."""
    if "track" in header.places or options.track_column or len(header.places) < sum(map(bool, header.names)):
        return None
    if any(name and name.isdecimal() for name in (options.time_column, options.x_column, options.y_column)):
        return None
    whole = Header.of(["track", *header.names], options)
    whole.format = "table of one cell"
    if whole.problem or matching(header.names, PATTERNS["track"]):
        return None
    labelled = ((line, ["1" if any(map(looks_numeric, fields)) else "track", *fields]) for line, fields in rows)
    return Table(whole, separator, labelled, [])


def _under_titles(text: str, options: ReadOptions, separators: tuple[str, ...]) -> Table | None:
    """Each track stands under a title such as 'track # 3', as Icy exports them. Its number becomes a last column."""
    wanted, options = (options.track_column or "").strip(), options.model_copy(update={"track_column": None})
    for separator in separators:
        for line, names in title_rows(split_rows(text, separator)):
            header = Header.of([*names[:MOST_COLUMNS], "track"], options)
            if header.problem or header.twins or any(map(looks_numeric, names)):
                continue
            elsewhere = wanted.isdecimal() and not "".join(names[int(wanted[:9]) - 1 :][:1]).strip()
            if matching(names, PATTERNS["track"]) or (wanted and not elsewhere and "track" not in wanted.lower()):
                return None
            if len(header.places) > sum(map(bool, header.names)) - 1 and len(_TITLE.findall(text)) == 1:
                return None  # a table of one cell
            header.format = "tracks under titles"
            return Table(header, separator, _titled_rows(split_rows(text, separator), line, names), [])
    return None


def _titled_rows(rows: Iterator[Row], header_line: int, names: list[str]) -> Iterator[Row]:
    """A header that comes again begins another track, even if its title is not understood."""
    label, seen, width, has_rows = "", Counter[str](), len(names), False
    for line, fields in rows:
        if (title := _TITLE.match(" ".join(fields))) or (fields == names and (has_rows or not label)):
            seen[number := title[1] if title else "untitled"] += 1
            label, has_rows = number + f" ({seen[number]})" * (seen[number] > 1), False
        elif line > header_line and fields != names:
            has_rows |= (numeric := any(map(looks_numeric, fields)))
            yield line, [*fields[:width], *[""] * (width - len(fields)), label if numeric else "track", *fields[width:]]


def _by_numbers(text: str, options: ReadOptions, separators: tuple[str, ...]) -> Table:
    x, y = (int(str(number).strip()[:9]) - 1 for number in (options.x_column, options.y_column))
    for separator in separators:
        rows, above = split_rows(text, separator), list[list[str]]()
        for line, fields in title_rows(rows):
            numeric = max(x, y) < len(fields) and looks_numeric(fields[x]) and looks_numeric(fields[y])
            if numeric and not is_comment(fields):
                names = above[0] if above else []
                headed = len(names) == len(fields)
                header = Header.of(names if headed else [f"column {n + 1}" for n in range(len(fields))], options)
                if header.problem:
                    raise InputError(header.problem)
                units = [(line, row) for row in above[1:]] * headed
                return Table(header, separator, chain(units, [(line, fields)], rows), [])
            above = [*above, fields] if above and len(above[0]) == len(fields) > 3 else [fields]
    raise NoTracks(f"No row has numbers in columns {x + 1} and {y + 1}. They are counted from 1.")


def _is_lineage(text: str) -> bool:
    rows = [line.replace(",", " ").split() for line in text[:20_000].splitlines()[:200] if line.strip()]
    if not (rows and all(len(row) == 4 and all(it.isdecimal() and len(it) < 10 for it in row) for row in rows)):
        return False
    label, first, last, parent = np.array([[int(it) for it in row] for row in rows]).T
    return len(set(label)) == len(rows) and bool((first <= last).all() and (parent != label).all())
