"""A map in a text table: a grid of numbers, or a list of points. A table of tracks is neither."""

import re
from collections.abc import Iterator
from itertools import dropwhile, islice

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
    title_rows,
)
from mesa_cells.files.headings import PATTERNS, called, matching, split_name
from mesa_cells.files.map_points import (
    VALUE_NAMES,
    grid_of,
    lattice_columns,
    looks_scattered,
    named_values,
    value_column,
)
from mesa_cells.files.raster import Raster
from mesa_cells.support.arrays import Floats
from mesa_cells.support.unit_names import LENGTHS, UNKNOWN, unit_named

_CURE = "Save it with decimal points."
_TRACKS = "It is a table of tracks, not a map. Measure tracks with `mesa-cells tracks`."
_LABELS = (
    "It seems to have row or column labels. Save the numbers alone, with no header or index, "
    "or write y in the corner if they are coordinates."
)


def read_map_table(text: str, column: str | None) -> Raster:
    if re.match(r"\s*(<[?!\w]|MTrackJ .*Data File)", text):
        raise InputError("It is XML or a file of tracks, not a map.")
    return _under_headings(text, column) or _by_its_numbers(text, column)


def _under_headings(text: str, column: str | None) -> Raster | None:
    """For a table that names its columns x and y, or as those of tracks."""
    for separator in SEPARATORS:
        rows = split_rows(text, separator)
        for line, names, below in _headers(rows):
            x, y = _coordinates(names)
            if _are_of_tracks(names, bool(x and y)) and not column:
                raise InputError(_TRACKS)
            if x and y and len(names) <= len(below[1]) + 1:
                rest = [row for row in split_rows(text, separator) if row[0] > line]
                return _points(names, rest, x[0], y[0], column)
    return None


def _coordinates(names: list[str]) -> list[list[int]]:
    """Also one column each with the word x or y in its name, as 'Stage X', or those of a picture's column and row."""
    words = [re.findall(r"[a-z]+\d*", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()) for name in names]
    found = []
    for axis, counted in (("x", "col(umn)?"), ("y", "row")):
        worded = [place for place, own in enumerate(words) if {"x", "y"} & set(own) == {axis}]
        found.append(matching(names, PATTERNS[axis]) or worded[:1] * (len(worded) <= 2) or matching(names, (counted,)))
    return found


def _headers(rows: Iterator[Row]) -> Iterator[tuple[int, list[str], Row]]:
    """Rows of words above the first numbers, the nearest first, each with that row of numbers."""
    above: list[Row] = []
    for row in title_rows(rows):
        if sum(map(looks_numeric, row[1])) >= 2 and above and not is_comment(row[1]):
            break
        above.append(row)
    else:
        return
    for line, fields in reversed(above):
        names = [field.strip(BLANK + "#") for field in _filled(fields)]
        names = names[1:] if fields[0] == "#" and len(names) > len(row[1]) else names
        if len(names) >= len(_filled(row[1])) - 1:
            yield line, names, row


def _are_of_tracks(names: list[str], has_positions: bool) -> bool:
    track, frame, time = (bool(matching(names, PATTERNS[role])) for role in ("track", "frame", "time"))
    if matching(names, VALUE_NAMES[:1]):
        return False
    pairs = all(len(matching(names, (rf".*\d{axis}|{axis}\d+",))) > 1 for axis in "xy")
    return (frame or time) + track + has_positions + pairs >= 2 and (
        frame or time or len(names) > 4 or not has_positions
    )


def _points(names: list[str], rows: list[Row], x: int, y: int, column: str | None) -> Raster:
    names = list(names)
    while not any(map(looks_numeric, rows[0][1])):
        for place, unit in enumerate(rows.pop(0)[1][: len(names)]):
            names[place] += f" ({unit.strip('()[] ')})" if unit_named(unit) != UNKNOWN or unit == "m" else ""
    rows = [row for row in rows if not is_comment(row[1])]
    while not any(map(looks_numeric, rows[-1][1][min(x, y) : max(x, y) + 1])) and len(rows) > 1:
        rows.pop()
    for line, fields in rows:
        if len(_filled(fields)) > len(names) or len(fields) <= max(x, y):
            raise InputError(f"Line {line} has {len(fields)} fields and the header {len(names)}. {_CURE}")
    texts = as_texts([(fields + [""] * len(names))[: len(names)] for _, fields in rows]).T

    def numbers(*places: int) -> list[Floats]:
        wanted = {str(place): texts[place] for place in places}
        found = parse_numbers(wanted, lambda key, row: f"'{names[int(key)]}' on line {rows[row][0]}", None, _CURE)
        return [found[str(place)] for place in places]

    if column:
        value = called(names, column)[0]
    else:
        others = [place for place in range(len(names)) if place not in (x, y) and _holds_numbers(texts[place])]
        named = named_values(names, others) or others
        value = value_column(names, dict(zip(named, numbers(x, y, *named)[2:], strict=True)))
    if value in (x, y):
        raise InputError(f"map_column is '{names[value]}', which is a coordinate.")
    across, up, values = numbers(x, y, value)
    downwards = split_name(names[y])[0] == "row"
    return grid_of(across, -up if downwards else up, values, (names[x], names[y], names[value]))


def _holds_numbers(texts: Texts) -> bool:
    return any(map(looks_numeric, texts[~is_missing(texts)][:20].tolist()))


def _by_its_numbers(text: str, column: str | None) -> Raster:
    names, grid, values = _numbers(text)
    if names and _heads_an_axis(names, values):
        return _without_axis(names, values)
    if not names and not column and _counts_frames(values):
        raise InputError(_TRACKS)
    names = names or [f"column {place + 1}" for place in range(values.shape[1])]
    if pair := lattice_columns(values):
        others = {place: numbers for place, numbers in enumerate(values.T) if place not in pair}
        value = called(names, column)[0] if column else value_column(names, others)
        if value in pair:
            raise InputError(f"map_column is '{names[value]}', which is a coordinate.")
        (x, y), chosen = pair, values[:, value]
        return grid_of(values[:, x], values[:, y], chosen, (names[x], names[y], names[value]))
    if _has_labels(grid, values, headed=names[0] != "column 1"):
        raise InputError(_LABELS)
    tall = 3 <= len(names) <= min(8, len(values) / 2)
    worded = len({re.sub(r"[\d.,]+|^\w$", "", name) for name in names}) > 2
    if looks_scattered(values) or (tall and worded):
        raise InputError(
            f"It has {len(values):,} rows of {len(names)} unrelated columns, like a list of points or tracks. If it "
            "lists points, head its columns x, y and value. If it is a picture, save it as TIFF or NPY."
        )
    doubts = {
        f"It is read as a picture of {len(names)} × {len(values):,} pixels. If it lists points, head its columns x, y "
        "and value.": tall and len(values) > 3 * len(names),
        "Its first row looks like an axis, but is taken as values.": _stands_out(values),
        "Its first column looks like an axis, but is taken as values.": _stands_out(values.T),
    }
    return Raster(values, tuple(text for text, holds in doubts.items() if holds))


def _stands_out(values: Floats) -> bool:
    """An evenly spaced first row that is unlike the next."""
    changes = np.abs(np.diff(values[:50], axis=0)).mean(axis=1)
    counts = _even(values[0]) or _even(values[0, 1:])
    return counts and (bool(changes[0] > 3 * np.median(changes[1:])) if len(changes) > 1 else not _even(values[-1]))


def _numbers(text: str) -> tuple[list[str], Texts, Floats]:
    """The headings, if there are any, and the grid as text and as numbers."""

    def numbers_on(separator: str) -> Iterator[Row]:
        return dropwhile(lambda row: not _is_numbers(row), split_rows(text, separator))

    for separator in SEPARATORS:
        sample = list(islice(numbers_on(separator), 2)) if separator in text else []
        if len(sample) == 2:
            break
    else:
        raise InputError("It holds no grid of numbers with two rows and two columns or more.")
    above = "\n".join(text.split("\n", sample[0][0] - 1)[:-1])
    # Only a last row that is all words is a footer. Anything else must be numbers.
    rows = list(numbers_on(separator))
    while not any(map(looks_numeric, rows[-1][1])) and len(_filled(rows[-1][1])) < 2:
        rows.pop()
    left = min(next(index for index, field in enumerate(fields) if field.strip()) for _, fields in rows)
    width = max(len(_filled(fields)) for _, fields in rows)
    for line, fields in rows:
        if len(fields) < width:
            raise InputError(f"Line {line} has {len(fields)} values, and others have {width}.")
    headers = [(line, fields) for line, fields in split_rows(above, separator) if len(_filled(fields)) == width]
    for line, fields in headers:
        if width > 2 and any(map(looks_numeric, fields)) and not is_comment(fields):
            raise InputError(f"Line {line} mixes numbers and text. Mend it, or remove it if it is a title.")
    if _names_an_axis(rows[0][1][left]):
        headers.append(rows.pop(0))
    grid = as_texts([fields[left:width] for _, fields in rows])

    def place(_: str, index: int) -> str:
        return f"Line {rows[index // grid.shape[1]][0]}, column {index % grid.shape[1] + left + 1}"

    values = parse_numbers({"": grid.ravel()}, place, None, _CURE)[""].reshape(grid.shape)
    return [name.strip(BLANK) for name in headers[-1][1][left:width]] if headers else [], grid, values


def _names_an_axis(name: str) -> bool:
    plain = split_name(re.split(r"\\|/(?=\s*[xy]\b)", name, flags=re.I)[0])[0]
    axis = re.fullmatch("(pos(ition)?)?[xy]{1,2}(pos(ition)?)?|row|pos(ition)?|dist(ance)?", plain)
    return bool(axis) or unit_named(name) in LENGTHS


def _heads_an_axis(names: list[str], values: Floats) -> bool:
    """Its name says so, or it is evenly spaced and named unlike the rest."""
    first, *rest = (re.sub(r"[-+\d.,]+", "0", name) for name in names)
    odd_one = len(rest) > 1 and len(set(rest)) == 1 and first != rest[0] and first != "" and _even(values[:, 0])
    return _names_an_axis(names[0]) or odd_one


def _without_axis(names: list[str], values: Floats) -> Raster:
    if re.match(r"(?i)(pos\w*\W*)?x(?!.*y)|x\s*\\", names[0]):
        raise InputError("Its rows run along x. Transpose it, so that each row has one y.")
    labels = [re.fullmatch(r"(?i)x?[ =_]*(-?\d+(?:[.,]\d+)?) ?\w*", name) for name in names[1:]]
    x, y = np.array([float(it[1].replace(",", ".")) for it in labels if it] if all(labels) else []), values[:, 0]
    if any(len(axis) > 2 and not _even(axis) for axis in (x, y)):
        raise InputError("Its rows or columns are not evenly spaced. List its points as x, y and value.")
    notices = {
        f"The column '{names[0]:.40}' is taken as labels, and left out.": True,
        "The first row is the top, though it has the lowest y.": y[-1] > y[0],
        "The first column is the left, though it has the highest x.": len(x) > 1 and x[-1] < x[0],
        "Its labels are spaced differently in x and y, but pixels are taken as square. If they are not, list its "
        "points as x, y and value.": min(len(x), len(y)) > 1
        and not np.isclose(abs(x[1] - x[0]), abs(y[1] - y[0]), 0.02, 0),
    }
    return Raster(values[:, 1:], (" ".join(text for text, holds in notices.items() if holds),))


def _has_labels(grid: Texts, values: Floats, headed: bool) -> bool:
    """An empty corner, numbered rows under a header, or a first row like an axis above one that is not."""
    uneven_below = len(grid[0]) > 2 and len(values) > 1 and bool(np.ptp(np.diff(values[1])) > 1e-9)
    axes = not np.nan_to_num(values[0, 0]) and _even(values[0, 1:]) and _even(values[1:, 0])
    return grid[0, 0] == "" or (headed and _counts(grid[:, 0])) or (uneven_below and (axes or _counts(grid[0])))


def _even(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return len(steps) > 1 and bool(np.ptp(steps) < 0.05 * np.abs(steps).min())


def _counts(texts: Texts) -> bool:
    return texts.tolist() in ([str(start + place) for place in range(len(texts))] for start in (0, 1))


def _counts_frames(values: Floats) -> bool:
    """Whole numbers in the first two columns: one stays while the other counts, and the rest do not follow suit."""
    if not 4 <= values.shape[1] <= 16 or len(values) < 3 or (np.nan_to_num(values[:, :2], nan=0.5) % 1).any():
        return False
    steps = np.diff(values[:, :2], axis=0)
    for track, frame in (steps.T, steps.T[::-1]):
        if (
            np.mean((track == 0) & (frame == 1)) > 0.6
            and (frame[track == 0] > 0).all()
            and (frame[track != 0] < 0).all()
        ):
            return bool(np.nanmax(np.abs(np.diff(values, 2, axis=1))) > 0.99)
    return False


def _filled(fields: list[str]) -> list[str]:
    return list(dropwhile(lambda field: not field.strip(), reversed(fields)))[::-1]


def _is_numbers(row: Row) -> bool:
    fields = [field.strip().lower() for field in row[1] if field.strip()]
    numeric = sum(looks_numeric(field) or field in ("nan", "na", "inf", "-inf") for field in fields)
    return len(row[1]) > 1 and not is_comment(fields) and numeric >= max(len(fields) / 2, 1) and fields[0] != "sep="
