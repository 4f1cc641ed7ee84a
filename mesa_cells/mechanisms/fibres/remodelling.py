"""Under a body with the heading θ, Q relaxes towards exp(2iθ) at the rate ρ.

In one cycle, a square gains  Σ a (exp(2iθ) − Q) / max(Σ a, 1),  with a = w (1 − exp(−ρ)) for each body that covers the
share w of it. The shares are exact, so the change over the floor is the same on any grid. The sums are of whole
numbers, so they are the same in any order. Only the squares under bodies are visited.
"""

import numpy as np

from mesa_cells.compiled.jit import helper, kernel
from mesa_cells.mechanisms.fibres.equations import Complexes
from mesa_cells.state import Box, Table
from mesa_cells.state.table import shape_matrix
from mesa_cells.support.arrays import Floats, Integers

WEIGHT_UNIT, ORDER_UNIT = 2.0**-39, 2.0**-32  # the finest at which the most cells, or squares, fit into 63 bits
Line = tuple[float, float, float]  # across the unit disc: its distance from the middle, and half its arc and chord

_shape_matrix = helper(shape_matrix)


class FibreGrid:
    """Q in squares that fill the box, lowest y first."""

    def __init__(self, q: Complexes, box: Box, order_sum: int | None = None) -> None:
        self.q, self._box = q, box
        #: Σ S in `ORDER_UNIT`, which is kept up to date so that measuring visits no square either.
        self.order_sum = int(np.rint(np.abs(q) / ORDER_UNIT).astype(np.int64).sum()) if order_sum is None else order_sum
        self._sums, self._touched = np.zeros((q.size, 3), np.int64), np.empty(q.size, np.int64)

    @property
    def mean_order(self) -> float:
        return self.order_sum * ORDER_UNIT / self.q.size

    def remodel(self, centres: Floats, table: Table) -> None:
        sides, periodic = tuple((2 * self._box.halves).tolist()), bool(self._box.period)
        count = _sum_over_bodies(centres, table, self.q.shape, sides, periodic, self._sums, self._touched)
        self.order_sum += _relax(self.q.reshape(-1), self._sums, self._touched[:count])


@helper
def _line(distance: float) -> Line:
    if abs(distance) >= 1:
        return (1.0, 0.0, 0.0) if distance > 0 else (-1.0, np.pi, 0.0)
    return distance, np.arccos(distance), np.sqrt(1 - distance * distance)


@helper
def _area_behind(one: Line, other: Line, angle: float, cos: float, sin: float) -> float:
    """Of the unit disc, behind two lines whose normals differ by `angle`."""
    (p, arc_p, chord_p), (q, arc_q, chord_q) = one, other
    behind_p, behind_q = np.pi - arc_p + p * chord_p, np.pi - arc_q + q * chord_q
    if arc_p + arc_q <= angle or arc_p + arc_q >= 2 * np.pi - angle:  # the lines do not cross within the disc
        return max(behind_p + behind_q - np.pi, 0.0)
    if abs(arc_p - arc_q) >= angle:
        return min(behind_p, behind_q)
    triangles = p * (chord_p + (q - cos * p) / sin) + q * (chord_q + (p - cos * q) / sin)
    return np.pi + (triangles - arc_p - arc_q - angle) / 2


@kernel
def _sum_over_bodies(
    centres: Floats,
    table: Table,
    shape: tuple[int, ...],
    sides: tuple[float, ...],
    periodic: bool,
    sums: Integers,
    touched: Integers,
) -> int:
    """Add a, a cos 2θ and a sin 2θ to `sums`. Returns the number of squares that it has listed in `touched`.

    The map that makes a body the unit disc keeps the grid's lines straight. A square's area is then a difference of
    the areas behind its four corners.
    """
    (n_rows, n_columns), count = shape, 0
    width, height = sides[0] / n_columns, sides[1] / n_rows
    lines, behind = np.empty((0, 3)), np.empty(0)
    for cell_row in range(len(table)):
        cell = table[cell_row]
        if not cell["fibres.remodelling"] > 0:
            continue
        xx, xy, yy = _shape_matrix(cell.major_radius, cell.minor_radius, cell.cos, cell.sin)
        reach_x, reach_y, area = np.sqrt(xx), np.sqrt(yy), cell.major_radius * cell.minor_radius
        cos, sin = xy / (reach_x * reach_y), area / (reach_x * reach_y)
        weight = -np.expm1(-cell["fibres.remodelling"]) * area / (width * height * WEIGHT_UNIT)
        angle, cos_twice, sin_twice = np.arctan2(sin, cos), cell.cos**2 - cell.sin**2, 2 * cell.cos * cell.sin
        x, y = centres[cell_row, 0] + sides[0] / 2, centres[cell_row, 1] + sides[1] / 2
        left, right = _squares(x, reach_x, width, n_columns, periodic)
        low, high = _squares(y, reach_y, height, n_rows, periodic)
        if right - left >= len(lines):
            lines, behind = np.empty((2 * (right - left + 1), 3)), np.empty(2 * (right - left + 1))
        for at in range(right - left + 1):
            lines[at, 0], lines[at, 1], lines[at, 2] = _line(((left + at) * width - x) / reach_x)
        for row in range(low, high + 1):
            level, before = _line((row * height - y) / reach_y), 0.0
            for at in range(right - left + 1):
                corner = _area_behind((lines[at, 0], lines[at, 1], lines[at, 2]), level, angle, cos, sin)
                strip, behind[at] = corner - behind[at], corner
                a, before = np.rint(weight * (strip - before)), strip
                if row > low and at and a > 0:
                    square = (row - 1) % n_rows * n_columns + (left + at - 1) % n_columns
                    if not sums[square, 0]:
                        touched[count], count = square, count + 1
                    sums[square, 0] += int(a)
                    sums[square, 1] += int(np.rint(a * cos_twice))
                    sums[square, 2] += int(np.rint(a * sin_twice))
    return count


@helper
def _squares(middle: float, reach: float, side: float, count: int, periodic: bool) -> tuple[int, int]:
    """The lines of the grid that enclose a body, along one axis."""
    first, last = int(np.floor((middle - reach) / side)), int(np.ceil((middle + reach) / side))
    return (first, last) if periodic else (max(first, 0), min(last, count))


@kernel
def _relax(q: Complexes, sums: Integers, touched: Integers) -> int:
    """Returns the change in Σ S, and leaves `sums` at 0."""
    change = 0
    for square in touched:
        old, total = q[square], sums[square, 0]
        new = old + (complex(sums[square, 1], sums[square, 2]) - total * old) * min(WEIGHT_UNIT, 1 / total)
        change += _counted_order(new) - _counted_order(old)
        q[square], sums[square, 0], sums[square, 1], sums[square, 2] = new, 0, 0, 0
    return change


@helper
def _counted_order(q: complex) -> int:
    return int(np.rint(np.sqrt(q.real * q.real + q.imag * q.imag) / ORDER_UNIT))
