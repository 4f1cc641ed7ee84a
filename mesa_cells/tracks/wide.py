"""Tables with a pair of columns for each cell, and whole tables side by side."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from mesa_cells.errors import InputError, Message
from mesa_cells.files.delimited import BLANK, Row, looks_numeric
from mesa_cells.files.headings import PATTERNS, called, matching, split_name
from mesa_cells.support.unit_names import UNKNOWN, unit_named
from mesa_cells.tracks.columns import Header
from mesa_cells.tracks.options import ReadOptions
from mesa_cells.tracks.timestamps import looks_like_a_clock

MOST_NOTICES = 10
_WORDS = {"x": "x", "y": "y", "t": "time", "time": "time", "frame": "frame", "slice": "frame"}
_FILLERS = {"pos", "position", "coord", "coordinate", "center", "centre", "centroid", "in"}


@dataclass
class Wide:
    """`header` is that of the same table with a row for each point, and `sources` has each cell's columns in it."""

    header: Header
    names: list[str]
    cells: list[str]
    sources: list[list[int]]
    side_by_side: bool
    has_clock: bool

    @classmethod
    def of(cls, names: list[str], above: list[str], options: ReadOptions) -> "Wide | None":
        if options.x_column or options.y_column or options.track_column or len(names) < 4:
            return None
        parts = [_parts(name) for name in names]
        places = {
            role: [at for at, part in enumerate(parts) if part[0] == role] for role in ("frame", "time", "x", "y")
        }
        tracks, xs = matching(names, PATTERNS["track"]), places["x"]
        keys = [parts[at][1] for at in xs]
        ys = _partners(keys, places["y"], parts)
        if len(xs) < 2 or not ys or len(tracks) not in (0, len(xs)):
            return None
        clocks = _clocks(names, places, keys, parts, options)
        if clocks is None:
            return None
        columns = {**({"track": tracks} if tracks else {}), **clocks, "x": xs, "y": ys}
        _one_unit([parts[at][2] for at in xs + ys])
        _one_unit([parts[at][2] for at in clocks.get("time", ())])
        used = {at for each in columns.values() for at in each}
        first = min(each[0] for each in columns.values() if each[0] != each[-1])
        carried = [at for at in range(first) if at not in used and names[at]]
        if carried and not clocks:
            return None
        headings = [
            role if role == "track" else f"{role} ({_unit_of(names[each[0]], parts[each[0]])})"
            for role, each in columns.items()
        ]
        long_names = ["table" if tracks else "cell", *(name.removesuffix(" ()") for name in headings)]
        long_names += ["frame"] * (not clocks) + [names[at] for at in carried]
        header = Header.of(long_names, ReadOptions())
        header.format = "tables side by side" if tracks else "wide table"
        sources = [[*own, *carried] for own in zip(*columns.values(), strict=True)]
        cells = _cell_names(keys, [[at for at in own if at >= first] for own in sources], above)
        return None if header.problem else cls(header, names, cells, sources, bool(tracks), bool(clocks))

    def long_rows(self, rows: Iterator[Row], notices: list[str]) -> Iterator[Row]:
        kind = "tables" if self.side_by_side else "cells"
        notices.append(f"Its columns hold {len(self.cells):,} {kind}: {', '.join(self.cells):.100}.")
        notices += ["It has no column of times, so each row is taken as a frame."] * (not self.has_clock)
        x, y, clock = (
            self.header.places.get(role, 0) - 1
            for role in ("x", "y", "frame" if "frame" in self.header.places else "time")
        )
        frame, width = 0, len(self.names)
        for line, fields in rows:
            if "".join(fields[width:]).strip(BLANK) and looks_numeric(fields[width]):
                raise InputError(
                    f"Line {line} has {len(fields)} fields and the header {width}. Are commas also decimals?"
                )
            fields = [field.strip(BLANK) for field in fields] + [""] * (width - len(fields))
            if fields[:width] == self.names:
                frame = 0
                yield line, list(self.header.names)
                continue
            if in_words := not any(map(looks_numeric, fields)):
                for places in ((x, y), (clock,) * self.has_clock):
                    _one_unit([unit_named(fields[source[at]]) for source in self.sources for at in places])
            for cell, source in zip(self.cells, self.sources, strict=True):
                own = [fields[at] for at in source] + [str(frame)] * (not self.has_clock)
                if in_words and unit_named(own[x]) != UNKNOWN:
                    yield line, ["", *(own if self.has_clock else [*own[:-1], ""])]
                elif (own[x] or own[y]) and (looks_numeric(own[clock]) or looks_like_a_clock(own[clock])):
                    yield line, [cell, *own]
                elif frame and (own[x] or own[y]) and cell == self.cells[0] and len(notices) < MOST_NOTICES:
                    notices.append(f"Line {line} has no time, and is left out.")
            frame += any(looks_numeric(fields[source[x]]) for source in self.sources)


def _one_unit(units: list[str]) -> None:
    if len(stated := set(units) - {UNKNOWN}) > 1:
        raise InputError(
            Message(
                "several_units",
                "Its columns are in {units}. If they are different cells, bring them to one unit. If not, choose with "
                "--time-column, --x-column and --y-column.",
                units=" and ".join(sorted(stated)),
            )
        )


def _parts(name: str) -> tuple[str, str, str]:
    """A column's role, cell and unit: 'Cell 3 X (µm)' gives ('x', 'cell 3', 'µm')."""
    plain, unit = split_name(name)
    for role in ("frame", "time", "x", "y"):
        if any(re.fullmatch(pattern, plain) for pattern in PATTERNS[role]):
            return role, "", unit
    unit = next((unit for it in re.findall(r"[(\[](.*?)[)\]]", name) if (unit := unit_named(it)) != UNKNOWN), UNKNOWN)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[(\[][^\d]*?[)\]]", " ", name).lower()
    words = [word for word in re.findall(r"[^\W\d_]+|\d+", spaced) if word not in _FILLERS]
    roles = [word for word in words if word in _WORDS]
    if len(roles) != 1:
        return "", "", unit
    letters = ("s", "h") if _WORDS[roles[0]] == "time" else ()  # other single letters name cells
    units = [it for it in words if (len(it) > 1 or it in letters) and it not in roles and unit_named(it) != UNKNOWN]
    return (
        _WORDS[roles[0]],
        " ".join(word for word in words if word not in roles + units),
        unit_named(units[0]) if units else unit,
    )


def _unit_of(name: str, part: tuple[str, str, str]) -> str:
    """What a heading has in brackets may also be the form of a clock."""
    return part[2] if part[2] != UNKNOWN else "".join(re.findall(r"\w+:[\w:]+", name)[:1])


def _partners(keys: list[str], places: list[int], parts: list[tuple[str, str, str]]) -> list[int]:
    """For each x, one of `places`: that of the same cell, or the next in order where headings just repeat."""
    theirs = [parts[at][1] for at in places]
    if sorted(theirs) != sorted(keys):
        return []
    if len(set(keys)) == 1:
        return places
    named_apart = len(set(keys)) == len(keys) and (all(keys) or all(key.isdecimal() for key in keys if key))
    by_key = dict(zip(theirs, places, strict=True))
    return [by_key[key] for key in keys] if named_apart else []


def _clocks(
    names: list[str],
    places: dict[str, list[int]],
    keys: list[str],
    parts: list[tuple[str, str, str]],
    options: ReadOptions,
) -> dict[str, list[int]] | None:
    """The column of frames or times for each cell. None if they cannot be matched with the cells."""
    found = {role: places[role] for role in ("frame", "time") if places[role]}
    if options.time_column:
        try:
            chosen = called(names, options.time_column)
        except InputError:
            return None
        found = {parts[chosen[0]][0] or "time": chosen}
    elif not found and (stamps := matching(names, PATTERNS["stamp"] + PATTERNS["date"])):
        found = {"time": stamps}
    elif not found and not names[0]:
        found = {"frame": [0]}  # an index, as pandas and R write it
    clocks = {
        role: each * len(keys) if len(each) == 1 else _partners(keys, each, parts) for role, each in found.items()
    }
    return clocks if all(clocks.values()) else None


def _cell_names(keys: list[str], columns: list[list[int]], above: list[str]) -> list[str]:
    titles = [
        " ".join(dict.fromkeys(above[at].strip(BLANK) for at in sorted(own) if at < len(above))).strip()
        for own in columns
    ]
    distinct = (names for names in (keys, titles) if all(names) and len(set(names)) == len(keys))
    return next(distinct, [str(number + 1) for number in range(len(keys))])
