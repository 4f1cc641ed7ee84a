"""The attractant's loops over the grid: what cells put down on it, and its five-point Laplacian."""

from typing import NamedTuple

import numpy as np

from mesa_cells.compiled.hints import lanes_at_once
from mesa_cells.compiled.jit import announced, helper, kernel, long_helper
from mesa_cells.mechanisms.attractant.sensor import SHORT_OF, Levels, LevelsFields, fold, spacings
from mesa_cells.mechanisms.obstacles.outline import Outline, OutlineFields, crosses, edges_near
from mesa_cells.state import Table
from mesa_cells.state import table as plain
from mesa_cells.support.arrays import Floats

CHORDS, CHORDS_IF_COARSE = 4, 12  # for each line of the grid that a body meets

shape_matrix = helper(plain.shape_matrix)


class Window(NamedTuple):
    """The squares round a body. Its centre is at (x, y), in spacings from their corner."""

    first_column: int
    first_line: int
    columns: int
    lines: int
    x: float
    y: float


@helper
def _window(x: float, y: float, reach_x: float, reach_y: float) -> Window:
    column, line = int(np.floor(x - reach_x)), int(np.floor(y - reach_y))
    x, y = x - column, y - line
    return Window(column, line, int(x + reach_x) + 1, int(y + reach_y) + 1, x, y)


@helper
def _cover(areas: Floats, window: Window, xx: float, xy: float, yy: float, chords: int) -> None:
    """Fill in an ellipse's area in each square: exactly along x, and by level chords along y."""
    reach, per_yy, per_chord = np.sqrt(yy), 1 / yy, 1 / chords
    slope, breadth = xy * per_yy, max(xx - xy * xy * per_yy, 0.0)
    for line in range(window.lines):
        low = max(line - window.y, -reach)
        step = max(min(line + 1 - window.y, reach) - low, 0.0) * per_chord
        for column in range(window.columns):
            areas[line, column] = 0.0
        for chord in range(chords if step else 0):
            up = low + (chord + 0.5) * step
            half = np.sqrt(breadth * max(1 - up * up * per_yy, 0.0))
            left, right = window.x + slope * up - half, window.x + slope * up + half
            for column in range(window.columns):
                areas[line, column] += step * max(min(right - column, 1.0) - max(left - column, 0.0), 0.0)
                lanes_at_once(1)


@helper
def _is_closed(field: Levels, window: Window, line: int, column: int) -> bool:
    n_lines, n_columns = field.closed.shape
    j, i = window.first_line + line, window.first_column + column
    return field.closed[fold(j, n_lines, field.periodic), fold(i, n_columns, field.periodic)]


@helper
def _any_closed(field: Levels, window: Window) -> bool:
    found = False
    for line in range(window.lines):
        for column in range(window.columns):
            found |= _is_closed(field, window, line, column)
    return found


@long_helper
def _keep_in_sight(areas: Floats, window: Window, field: Levels, near: Floats, count: int, least: float) -> float:
    """Empty the squares that are closed or behind a wall, raise the rest to `least`, and return the total."""
    (width, height), total = spacings(field), 0.0
    for line in range(window.lines):
        for column in range(window.columns):
            area = max(areas[line, column], least)
            x, y = SHORT_OF * (column + 0.5 - window.x) * width, SHORT_OF * (line + 0.5 - window.y) * height
            hidden = area > 0 and (_is_closed(field, window, line, column) or crosses(near, count, 0.0, 0.0, x, y))
            areas[line, column] = 0.0 if hidden else area
            total += areas[line, column]
    return total


@helper
def _add_to(grid: Floats, areas: Floats, window: Window, amount: float, periodic: bool) -> None:
    total = 0.0
    for line in range(window.lines):
        for column in range(window.columns):
            total += areas[line, column]
    for line in range(window.lines):
        j, share = fold(window.first_line + line, grid.shape[0], periodic), amount / total
        for column in range(window.columns):
            grid[j, fold(window.first_column + column, grid.shape[1], periodic)] += share * areas[line, column]


@announced("the attractant")
@kernel
def put_down(
    field_fields: LevelsFields, outline_fields: OutlineFields, anchors: Floats, table: Table, made: Floats, most: Floats
) -> int:
    """Add Σ s f to `made`, and Σ q f to `most`. Returns the number of cells with no open grid point in sight."""
    field, outline = Levels(*field_fields), Outline(*outline_fields)
    width, height = spacings(field)
    per_width, per_height, near, areas, lost = 1 / width, 1 / height, np.empty((0, 4)), np.empty((0, 0)), 0
    for row in range(len(table)):
        cell = table[row]
        if not (cell.secretion > 0 or cell.uptake > 0):
            continue
        lever = -cell.anchor_offset * cell.major_radius
        centre_x, centre_y = anchors[row, 0] + lever * cell.cos, anchors[row, 1] + lever * cell.sin
        xx, xy, yy = shape_matrix(cell.major_radius * per_width, cell.minor_radius * per_width, cell.cos, cell.sin)
        xy, yy = xy * (width * per_height), yy * (width * per_height) ** 2
        x, y = (centre_x + field.half_x) * per_width, (centre_y + field.half_y) * per_height
        # A wall that hides a grid point closes one next to it.
        window = _window(x, y, np.sqrt(xx) + 1, np.sqrt(yy) + 1)
        by_a_wall = len(outline.edges) > 0 and _any_closed(field, window)
        if not by_a_wall:
            window = _window(x, y, np.sqrt(xx), np.sqrt(yy))
        if areas.shape[0] < window.lines or areas.shape[1] < window.columns:
            areas = np.empty((max(areas.shape[0], window.lines), max(areas.shape[1], window.columns)))
        coarse = height > 2 * min(cell.major_radius, cell.minor_radius)
        _cover(areas, window, xx, xy, yy, CHORDS_IF_COARSE if coarse else CHORDS)
        if by_a_wall:
            reach = np.sqrt(max(xx, yy)) + 1.5
            near, count = edges_near(outline, centre_x, centre_y, reach * max(width, height), near)
            # A small body may cover only closed squares. Then it takes the open ones round it.
            if not (
                _keep_in_sight(areas, window, field, near, count, 0.0)
                or _keep_in_sight(areas, window, field, near, count, 1.0)
            ):
                lost += 1
                continue
        if cell.secretion > 0:
            _add_to(made, areas, window, cell.secretion * per_width * per_height, field.periodic)
        if cell.uptake > 0:
            _add_to(most, areas, window, cell.uptake * per_width * per_height, field.periodic)
    return lost


@kernel
def add_rates(field_fields: LevelsFields, diffusion: float, decay: float, obstructed: bool, rates: Floats) -> None:
    """Add D ∇²u − λ u. Nothing flows into a closed square, or through a wall that is not held."""
    field = Levels(*field_fields)
    values, closed, (width, height) = field.values, field.closed, spacings(field)
    n_lines, n_columns = values.shape
    along, across = diffusion / (width * width), diffusion / (height * height)
    for j in range(n_lines):
        below, above = fold(j - 1, n_lines, field.periodic), fold(j + 1, n_lines, field.periodic)
        own, lower, upper, rate = values[j], values[below], values[above], rates[j]
        if obstructed:
            for i in range(n_columns):
                left, right = fold(i - 1, n_columns, field.periodic), fold(i + 1, n_columns, field.periodic)
                flow = along * (own[left] - own[i]) * (not closed[j, left])
                flow += along * (own[right] - own[i]) * (not closed[j, right])
                flow += across * (lower[i] - own[i]) * (not closed[below, i])
                flow += across * (upper[i] - own[i]) * (not closed[above, i])
                rate[i] += (flow - decay * own[i]) * (not closed[j, i])
        else:
            for i in range(n_columns):
                rate[i] += across * ((lower[i] - own[i]) + (upper[i] - own[i])) - decay * own[i]
            for i in range(n_columns - 2):
                rate[i + 1] += along * ((own[i] - own[i + 1]) + (own[i + 2] - own[i + 1]))
            for i in (0, n_columns - 1):
                left, right = fold(i - 1, n_columns, field.periodic), fold(i + 1, n_columns, field.periodic)
                rate[i] += along * ((own[left] - own[i]) + (own[right] - own[i]))
        for i, held in ((0, field.left), (n_columns - 1, field.right)):
            if held >= 0 and not closed[j, i]:
                rate[i] += 2 * along * (held - own[i])  # the wall is half a spacing away
