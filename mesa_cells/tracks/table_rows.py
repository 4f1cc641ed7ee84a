"""Tell a table's rows of data from units, notes and headers that come again."""

from collections.abc import Iterator
from itertools import chain

from mesa_cells.errors import InputError
from mesa_cells.files.delimited import BLANK, Row, is_comment, looks_numeric
from mesa_cells.tracks.columns import ESSENTIAL, Header, split_name
from mesa_cells.tracks.headers import NoTracks, Table
from mesa_cells.tracks.options import TIMES, UNKNOWN, ReadOptions
from mesa_cells.tracks.spots import unit_named
from mesa_cells.tracks.timestamps import looks_like_a_clock

SUMMARY_WORDS = {"total", "totals", "grand total", "sum", "mean", "average", "median", "sd", "std", "min", "max"}
SUMMARY_WORDS |= {"sem", "stdev", "avg", "count"}
MOST_COMMENTS = 5
_NUMBERED = "The first column has no heading, and was taken as row numbers."


class DataRows:
    """Yields rows of data alone, each at least as wide as the header, and learns the rest on the way."""

    def __init__(self, table: Table, options: ReadOptions, *, gridded: bool) -> None:
        self.header, self.separator, self.rows, self.notices = table
        self.options, self.gridded = options, gridded
        names, places = self.header.names, self.header.places
        self.units = {role: split_name(names[place])[1] for role, place in places.items()}
        #: The lines on which the header comes again.
        self.restarts: list[int] = []
        self.width = max(max(index for index, name in enumerate(names) if name), *places.values()) + 1
        self._essential = [places[role] for role in ESSENTIAL if role in places]
        self._clock = places.get("frame", places.get("time", 0))
        self._order: list[int] | None = None  # of the columns under the latest header
        self._latest, self._comments = names, 0

    def __iter__(self) -> Iterator[Row]:
        if not (first := self._first_of_data()):
            raise NoTracks("It has a header but no rows of data.")
        while first:
            yield from self._up_to_a_header(first)
            first = self._first_of_data()
        if self._comments > MOST_COMMENTS:
            self.notices.append(f"{self._comments - MOST_COMMENTS:,} more lines are not data, and are left out.")

    def _first_of_data(self) -> Row | None:
        """Further rows of the header come first, and may hold units."""
        for line, fields in self.rows:
            own = self._in_order(fields)
            if len(own) > max(self._essential) and not any(looks_numeric(own[at]) for at in self._essential):
                if not self._starts_again(line, fields):
                    self._take_units(line, own)
            elif not self._is_comment(own):
                return line, fields
        return None

    def _up_to_a_header(self, first: Row) -> Iterator[Row]:
        numbered, previous = self._is_numbered(first[1]), 0
        self._usual = min(len(first[1]) - numbered, self.width)
        x, clock, width, full = self.header.places["x"], self._clock, self.width, len(self.header.names)
        trailing, usual_order = [""] * (full - width), not self._order
        for line, fields in chain([first], self.rows):
            if numbered and any(map(looks_numeric, fields)):
                if not fields[0].strip().isdecimal() or int(fields[0]) <= previous:
                    raise InputError(f"Line {line} has a field more than the header. Give every column a heading.")
                previous = int(fields.pop(0))
            whole = len(fields) == width or (len(fields) == full and fields[width:] == trailing)
            if (
                whole
                and usual_order
                and fields[x][-1:].isdigit()
                and fields[clock][-1:].isdigit()
                and fields[0][:1] != "#"
            ):
                yield line, fields
            elif self._starts_again(line, fields):
                return
            elif self._is_data(line, own := self._in_order(fields), fields):
                yield line, own + [""] * (width - len(own))

    def _is_numbered(self, fields: list[str]) -> bool:
        """ImageJ and R may number the rows in a first column that has no heading."""
        numbered = len(fields) == len(self._latest) + 1 and fields[0].strip() == "1" and bool(fields[-1].strip())
        numbered = numbered and (self.separator != "," or self.header.format == "Manual Tracking or ibidi")
        self.notices += [_NUMBERED] if numbered and _NUMBERED not in self.notices else []
        return numbered

    def _in_order(self, fields: list[str]) -> list[str]:
        return [fields[at] if 0 <= at < len(fields) else "" for at in self._order] if self._order else fields

    def _is_data(self, line: int, own: list[str], written: list[str]) -> bool:
        width = len(self._latest) if self._order else self.width
        overflows = "".join(written[width:]).strip(BLANK) and not self.gridded
        if overflows and (len(written) > len(self._latest) or looks_numeric(written[width])):  # or else it is a note
            raise InputError(
                f"Line {line} has {len(written)} fields and the header {width}. If commas mark both decimals and "
                "columns, save it with semicolons or tabs."
            )
        short = len(own) <= max(self._essential)
        doubtful = (
            len(own) < self._usual or short or own[0].startswith("#") or not looks_numeric(own[self._essential[-2]])
        )
        if (
            doubtful
            and len(written) >= 4
            and not any(map(looks_numeric, written))
            and not Header.of(written, self.options).problem
        ):
            raise InputError(
                f"Line {line} is the header of another table, with other columns. Give the tables one by one."
            )
        is_summary = not short and own[self._clock].strip(BLANK + ":").lower() in SUMMARY_WORDS
        if is_summary or (doubtful and self._is_comment(own)):
            self._comments += 1
            if self._comments <= MOST_COMMENTS:
                self.notices.append(f"Line {line} is not data, and is left out: {' '.join(written).strip():.60}")
            return False
        if short:
            raise InputError(f"Line {line} has only {len(own)} of {self.width} fields. Is the file cut off?")
        return True

    def _starts_again(self, line: int, fields: list[str]) -> bool:
        """Whether this is the header of a further table, whose columns may be in another order."""
        if len(fields) < len(self._essential) or looks_numeric(fields[0]) or looks_numeric(fields[1]):
            return False
        ours, theirs = ([name.strip(BLANK).lower() for name in names] for names in (self.header.names, fields))
        if all(theirs[at : at + 1] == ours[at : at + 1] for at in range(self.width)):
            self._order = None
        elif all(ours[at] in theirs for at in self._essential):
            self._order = [theirs.index(name) if name and name in theirs else -1 for name in ours]
        else:
            return False
        self._latest = fields
        self.restarts.append(line)
        return True

    def _take_units(self, line: int, fields: list[str]) -> None:
        for role in filter(self.header.places.__contains__, ("x", "y", "time", "frame")):
            unit = unit_named(fields[self.header.places[role]])
            if role == "frame" and unit not in TIMES:
                continue
            if self.restarts and unit not in (UNKNOWN, self.units[role]):
                raise InputError(f"From line {line} on, {role} is in {unit}, unlike above. Give the tables one by one.")
            self.units[role] = self.units[role] if unit == UNKNOWN else unit

    def _is_comment(self, fields: list[str]) -> bool:
        filled = [field for field in fields if field.strip(BLANK)]
        if not filled or is_comment(filled) or (len(filled) <= 2 and not looks_numeric(filled[0])):
            return True
        if len(fields) < self.width:
            return False
        own = [fields[at] for at in self._essential]
        timed = looks_numeric(fields[self._clock]) or looks_like_a_clock(fields[self._clock])
        placed = looks_numeric(own[-1]) and looks_numeric(own[-2])
        return not any(map(looks_numeric, own)) or (self.gridded and not (timed or placed))
