"""A list of points (x, y, value), as an atomic force microscope exports it."""

import re
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.headings import matching, split_name
from mesa_cells.files.raster import Raster, check_size, filled, interpolated
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.support.unit_names import LENGTHS

MOST_POINTS = 2_000_000
MOST_COLUMNS = 16  # of a list that no heading gives away
VALUE_NAMES = (".*(young|modul|stiff|elastic).*|(e|ym|eapp|eeff|emod)(in)?[kmg]?(pa)?|[kmg]?pa", "value|c|u|level")
_OF_ERRORS = re.compile(r"(?i)(?<![a-z])(sd|se|sem|std|stdev|err|error|rms|residual)(?![a-z])")


class Axis(NamedTuple):
    """Coordinates that lie on evenly spaced lines."""

    lines: Integers
    step: float

    @property
    def size(self) -> int:
        return int(self.lines.max()) + 1


def axis_of(coordinates: Floats) -> Axis | None:
    """A stage's jitter and whole missing lines are allowed for."""
    distinct = np.unique(coordinates)
    if len(distinct) < 2 or not np.isfinite(distinct).all():
        return None
    gaps = np.sort(np.diff(distinct))
    rises = np.flatnonzero(gaps[1:] > 2.5 * gaps[:-1])
    for least in (0, *gaps[rises[::-1][:3]]):  # gaps up to this are jitter
        group = np.searchsorted(distinct[1:][np.diff(distinct) > least], coordinates, "right")
        centres = np.bincount(group, coordinates) / np.bincount(group)
        apart = np.diff(centres)
        if np.ptp(centres) > 4 * len(centres) * apart.min():
            continue
        lines = np.r_[0, np.cumsum(np.rint(apart / np.median(apart[apart < 1.5 * apart.min()])))].astype(np.int64)
        step = float(np.ptp(centres) / lines[-1])
        on_lines = np.abs(coordinates - centres[0] - step * lines[group]).max() < 0.2 * step
        if on_lines and len(coordinates) > len(centres):
            return Axis(lines[group], step)
    return None


def lattice_columns(table: Floats) -> tuple[int, int] | None:
    """Two columns that name most places of a lattice, each once. In a picture, that is next to impossible."""
    rows, columns = table.shape
    if not 3 <= columns <= min(MOST_COLUMNS, rows):
        return None
    axes = {place: axis for place in range(columns) if (axis := axis_of(table[:, place]))}
    pairs = []
    for (one, x), (other, y) in combinations(axes.items(), 2):
        named_once = len(np.unique(x.lines * y.size + y.lines)) == rows
        if named_once and rows >= x.size * y.size * (0.5 if rows > 8 else 0.8):
            pairs.append((not np.isclose(x.step, y.step, rtol=0.01, atol=0), other - one, one, other))
    return min(pairs)[2:] if pairs else None


def looks_scattered(table: Floats) -> bool:
    """Long, with columns that are unrelated and unlike. Those of a picture go together, or are alike if it is noise."""
    known = table[~np.isnan(table).any(axis=1)]
    if not 3 <= table.shape[1] <= min(MOST_COLUMNS, len(known) / 4):
        return False
    means, spreads = known.mean(axis=0), known.std(axis=0)
    wide = known[:, spreads > 0.15 * np.abs(means)]
    unlike = np.ptp(means) > 8 * spreads.max() / np.sqrt(len(known)) or spreads.max() > 4 * spreads.min()
    return bool(unlike and wide.shape[1] > 1 and np.abs(np.corrcoef(wide.T)).min() < 0.6)


def named_values(names: list[str], places: list[int]) -> list[int]:
    """Those whose name or unit is that of a modulus, but not of its error."""
    plain = [name if at in places and not _OF_ERRORS.search(name) else "" for at, name in enumerate(names)]
    in_pascals = [at for at, name in enumerate(plain) if re.search(r"(?i)(?<![a-z])[kmg]?pa\W*$", name)]
    return matching(plain, VALUE_NAMES[:1]) or in_pascals or matching(plain, VALUE_NAMES[1:])


def value_column(names: list[str], others: dict[int, Floats]) -> int:
    """Of the columns of numbers beside x and y."""
    named = named_values(names, list(others))
    counting = [
        place for place, numbers in others.items() if (np.diff(numbers) == 1).all() or "index" in names[place].lower()
    ]
    measured = [place for place in others if place not in counting] or list(others)
    if len(found := named or measured) == 1:
        return found[0]
    if not found:
        raise InputError("It lists x and y, but no value beside them.")
    listed = ", ".join(names[place] for place in found)
    raise InputError(
        f"It lists points, or tracks, and the value could be any of: {listed:.300}. "
        "If it is a map, choose with map_column."
    )


def grid_of(x: Floats, y: Floats, values: Floats, names: tuple[str, str, str]) -> Raster:
    """With the highest y on top, and square pixels."""
    if len(x) > MOST_POINTS:
        raise InputError(f"It lists {len(x):,} points, and the limit is {MOST_POINTS:,}. Save it as a picture.")
    placed = ~np.isnan(x + y)
    x, y, values = x[placed], y[placed], values[placed]
    if np.isnan(values).all() or not (np.ptp(x) and np.ptp(y)):
        raise InputError("Its points have no values, or lie on one line. Give a grid of points, at least 2 × 2.")
    if max(np.abs(x).max(), np.abs(y).max()) > 1e12:
        raise InputError("It has a coordinate beyond 1e12. Leave missing values empty.")
    (x_size, y_size), notices = _sizes(names[:2], np.ptp(x))
    x, y = x * x_size, y * y_size
    across, up = axis_of(x), axis_of(y)
    if across and up and across.size * up.size <= 10 * len(x):
        grid, step = _on_lattice(across, up, values, notices)
    else:
        grid, step = _resampled(np.c_[x, y][~np.isnan(values)], values[~np.isnan(values)], notices)
    taken = f"It is read as a list of points, with x = {names[0]}, y = {names[1]} and the value = {names[2]}."
    return Raster(grid[::-1], (taken, *notices), step)


def _sizes(names: tuple[str, ...], width: float) -> tuple[list[float], list[str]]:
    """The unit of x and of y, in µm."""
    units = ["m" if re.search(r"[\[(_ ]m[\])]?$", name) else split_name(name)[1] for name in names]
    if stated := [LENGTHS[unit] for unit in units if unit in LENGTHS]:
        return [stated[0], stated[-1]], []
    unit = "m" if width < 0.01 else "µm"
    return [LENGTHS[unit]] * 2, [
        f"x and y state no length, so they are taken as {unit} unless map_pixel_size is given."
    ]


def _on_lattice(across: Axis, up: Axis, values: Floats, notices: list[str]) -> tuple[Floats, float]:
    shape, known = (up.size, across.size), ~np.isnan(values)
    places = np.ravel_multi_index((up.lines[known], across.lines[known]), shape)
    counts, sums = (np.bincount(places, weights, shape[0] * shape[1]) for weights in (None, values[known]))
    grid = (sums / np.where(counts, counts, np.nan)).reshape(shape)
    if repeated := np.sum(counts > 1):
        notices.append(f"{repeated:,} place(s) were measured more than once, and get their mean.")
    if missing := np.sum(counts == 0):
        notices.append(
            f"{missing:,} of {shape[1]:,} × {shape[0]:,} points are missing, and filled from their neighbours."
        )
        grid = filled(grid)
    step = min(across.step, up.step)
    if np.isclose(across.step, up.step, rtol=0.01, atol=0):
        return grid, across.step
    from scipy.ndimage import map_coordinates

    lines = [_centred(axis.size - 1, step / axis.step) for axis in (up, across)]
    check_size((len(lines[0]), len(lines[1])))
    notices.append("Its spacing differs in x and y, so it is resampled at the finer one.")
    return map_coordinates(grid, np.meshgrid(*lines, indexing="ij"), order=1, mode="nearest"), step


def _resampled(points: Floats, values: Floats, notices: list[str]) -> tuple[Floats, float]:
    low, sides = points.min(axis=0), np.ptp(points, axis=0)
    step = float(min(np.sqrt(sides / np.sqrt(len(points))).prod(), sides.min()))
    if not step > 1e-6 * sides.max():
        raise InputError("Its points lie on one line. Give a grid of points, at least 2 × 2.")
    x, y = np.meshgrid(*(start + _centred(side, step) for start, side in zip(low, sides, strict=True)))
    notices.append("Its points lie on no even grid, so they are interpolated onto one.")
    return interpolated(points, values, np.c_[x.ravel(), y.ravel()]).reshape(x.shape), step


def _centred(length: float, step: float) -> Floats:
    count = round(length / step)
    return length / 2 + step * (np.arange(count + 1) - count / 2)
