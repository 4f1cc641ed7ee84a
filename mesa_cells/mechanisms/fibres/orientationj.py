"""The table of OrientationJ's Vector Field.

Its X and Y are pixels, with Y downwards. Its Orientation is in degrees, and anticlockwise as the picture is seen.
"""

import math
import re
from pathlib import Path

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files import delimited
from mesa_cells.files.headings import matching
from mesa_cells.files.map_points import MOST_POINTS
from mesa_cells.files.maps import one_table
from mesa_cells.files.raster import check_size
from mesa_cells.mechanisms.fibres.equations import Complexes
from mesa_cells.support.arrays import Floats, Integers

MAX_BYTES = 200e6
COLUMNS = {"X": "x", "Y": "y", "Orientation": "(orientation|angle)(deg.*|rad.*)?", "Coherency": "coherenc[ey]"}
NO_HEADER = (
    "It has no header with X, Y, Orientation and Coherency. Give a picture, or the table of OrientationJ's Vector "
    "Field. For one direction, set fibres.angle and fibres.order."
)


def read_vector_field(path: Path) -> tuple[Complexes, tuple[str, ...]]:
    """Q in the table's squares, top row first, and notices."""
    text, notices = one_table(path, MAX_BYTES, "the fibres")
    columns, headings = _columns(text)
    if len(slices := np.unique(columns.get("Slice", []))) > 1:
        raise InputError(f"It holds {len(slices):,} slices of a stack. Keep the rows of one.")
    angles, orders = columns["Orientation"], columns["Coherency"]
    if orders.min() < 0 or orders.max() > 1.001:
        raise InputError(f"Its Coherency runs from {orders.min():g} to {orders.max():g}, and must lie from 0 to 1.")
    if not re.search("rad", headings["Orientation"], re.I):
        notices += ["Its angles are small, and are taken as degrees."] * bool(0 < np.abs(angles).max() < 3.15)
        angles = np.radians(angles)
    places = _squares(columns["Y"], "Y"), _squares(columns["X"], "X")
    check_size(shape := (places[0].max() + 1, places[1].max() + 1))
    q, counts = np.zeros(shape, complex), np.zeros(shape, int)
    q[places] = np.minimum(orders, 1) * np.exp(2j * angles)
    np.add.at(counts, places, 1)
    if counts.max() > 1:
        raise InputError("It has several rows for one X and Y. Keep the table of one picture.")
    if missing := np.sum(counts == 0):
        notices.append(
            f"{missing:,} of its {shape[1]:,} × {shape[0]:,} squares have no row, and so no order. The box ends at "
            f"X = {columns['X'].max():g} and Y = {columns['Y'].max():g}. If the picture goes on, add a row for its "
            "bottom right square, with Coherency 0."
        )
    return q, tuple(notices)


def _header(text: str) -> tuple[str, int, list[str]]:
    for separator in delimited.SEPARATORS:
        for line, names in delimited.title_rows(delimited.split_rows(text, separator)):
            if all(matching(names, (pattern,)) for pattern in COLUMNS.values()):
                return separator, line, names
    raise InputError(NO_HEADER)


def _columns(text: str) -> tuple[dict[str, Floats], dict[str, str]]:
    """The numbers and the heading of each column that is read."""
    if text.count("\n") > MOST_POINTS:
        raise InputError(f"It has more than {MOST_POINTS:,} rows. Raise OrientationJ's grid size.")
    separator, header_line, names = _header(text)
    found = {role: matching(names, (pattern,)) for role, pattern in (COLUMNS | {"Slice": "slice"}).items()}
    if twice := [role for role, places in found.items() if len(places) > 1]:
        raise InputError(f"Several of its columns could be {twice[0]}. Keep one.")
    places = {role: at[0] for role, at in found.items() if at}
    width = max(at for at, name in enumerate(names) if name.strip()) + 1
    lines, rows = [], []
    for line, fields in delimited.split_rows(text, separator):
        if line > header_line and not delimited.is_comment(fields):
            if len(fields) <= max(places.values()) or "".join(fields[width:]).strip():
                raise InputError(f"Line {line} has {len(fields)} fields, and the header has {width}.")
            lines.append(line)
            rows.append([fields[at] for at in places.values()])
    if not rows:
        raise InputError("It has no rows below its header.")

    def place(role: str, index: int) -> str:
        return f"{role} on line {lines[index]}"

    texts = dict(zip(places, delimited.as_texts(rows).T, strict=True))
    columns = delimited.parse_numbers(texts, place, None, "Save it with decimal points.")
    for role, numbers in columns.items():
        if np.isnan(numbers).any():
            raise InputError(f"{place(role, int(np.isnan(numbers).argmax()))} is missing. Delete that row.")
    return columns, {role: names[at] for role, at in places.items()}


def _squares(pixels: Floats, name: str) -> Integers:
    """Counted from the picture's edge, since OrientationJ leaves out the squares that are blank."""
    lines = np.unique(pixels)
    if len(lines) > 1 and (span := np.ptp(lines)) < MOST_POINTS * np.diff(lines).min():
        step = span / round(span / np.diff(lines).min())
        places = (pixels - lines[0]) / step
        if np.abs(places - np.rint(places)).max() < 0.1:
            return np.rint(places).astype(np.int64) + min(max(math.ceil(lines[0] / step - 1.001), 0), MOST_POINTS)
    raise InputError(f"Its {name} lie on no even grid of at least 2 × 2, as those of OrientationJ's table do.")
