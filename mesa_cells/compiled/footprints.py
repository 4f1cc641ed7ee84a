"""The attractant's loops over the grid: what cells put down on it, and its five-point Laplacian."""

import numpy as np

from mesa_cells.compiled.contacts import shape_matrix
from mesa_cells.compiled.jit import helper, kernel
from mesa_cells.compiled.outline import Outline, OutlineFields, crosses, edges_near
from mesa_cells.compiled.sensing import SHORT_OF, Field, FieldFields, fold, spacings
from mesa_cells.state import Table
from mesa_cells.support.arrays import Floats

CHORDS, CHORDS_IF_COARSE = 4, 12  # for each line of the grid that a body meets


@helper
def _cover(areas: Floats, x: float, y: float, xx: float, xy: float, yy: float, chords: int) -> None:
    """Add the area of an ellipse at (x, y) to each of some unit squares, of which the first begins at the origin."""
    reach, slope, breadth, per_yy = np.sqrt(yy), xy / yy, max(xx - xy * xy / yy, 0.0), 1 / yy
    for line in range(int(y - reach), int(y + reach) + 1):
        low = max(line - y, -reach)
        step = (min(line + 1 - y, reach) - low) * (1 / chords)
        for chord in range(chords):
            up = low + (chord + 0.5) * step
            half = np.sqrt(breadth * max(1 - up * up * per_yy, 0.0))
            left, right = x + slope * up - half, x + slope * up + half
            for column in range(areas.shape[1]):
                areas[line, column] += step * max(min(right, column + 1.0) - max(left, float(column)), 0.0)


@kernel
def put_down(
    field_fields: FieldFields, outline_fields: OutlineFields, anchors: Floats, table: Table, made: Floats, most: Floats
) -> int:
    """Add Σ s f to `made`, and Σ q f to `most`. Returns the number of cells with no open grid point in sight."""
    field, outline = Field(*field_fields), Outline(*outline_fields)
    (n_lines, n_columns), (width, height) = field.values.shape, spacings(field)
    near, memory, lost = np.empty((0, 4)), np.empty(0), 0
    for row in range(len(table)):
        cell = table[row]
        if not (cell.secretion > 0 or cell.uptake > 0):
            continue
        lever = -cell.anchor_offset * cell.major_radius
        centre_x, centre_y = anchors[row, 0] + lever * cell.cos, anchors[row, 1] + lever * cell.sin
        xx, xy, yy = shape_matrix(cell.major_radius, cell.minor_radius, cell.cos, cell.sin)
        reach = np.sqrt(max(xx, yy)) + 1.5 * max(width, height)
        near, count = edges_near(outline, centre_x, centre_y, reach, near)
        xx, xy, yy = xx / (width * width), xy / (width * height), yy / (height * height)
        x, y = (centre_x + field.half_x) / width, (centre_y + field.half_y) / height
        rim = 1.0 if count else 1e-6  # by a wall, a small body may cover only closed grid cells
        first_column, first_line = int(np.floor(x - np.sqrt(xx) - rim)), int(np.floor(y - np.sqrt(yy) - rim))
        x, y = x - first_column, y - first_line
        columns, lines = int(x + np.sqrt(xx) + rim) + 1, int(y + np.sqrt(yy) + rim) + 1
        if len(memory) < columns * lines:
            memory = np.empty(columns * lines)
        areas = memory[: columns * lines].reshape((lines, columns))
        areas[:] = 1e-30
        coarse = height > 2 * min(cell.major_radius, cell.minor_radius)
        _cover(areas, x, y, xx, xy, yy, CHORDS_IF_COARSE if coarse else CHORDS)
        total = 0.0
        for line in range(lines):
            j = fold(first_line + line, n_lines, field.periodic)
            for column in range(columns):
                if count:
                    to_x, to_y = SHORT_OF * (column + 0.5 - x) * width, SHORT_OF * (line + 0.5 - y) * height
                    closed = field.closed[j, fold(first_column + column, n_columns, field.periodic)]
                    if closed or crosses(near, count, 0.0, 0.0, to_x, to_y):
                        areas[line, column] = 0.0
                total += areas[line, column]
        if total == 0:
            lost += 1
            continue
        secretion, uptake = cell.secretion / (total * width * height), cell.uptake / (total * width * height)
        for line in range(lines):
            j = fold(first_line + line, n_lines, field.periodic)
            for column in range(columns):
                area, i = areas[line, column], fold(first_column + column, n_columns, field.periodic)
                if area > 1e-12 * total:
                    made[j, i] += secretion * area
                    if uptake:
                        most[j, i] += uptake * area
    return lost


@kernel
def add_rates(field_fields: FieldFields, diffusion: float, decay: float, obstructed: bool, rates: Floats) -> None:
    """Add D ∇²u − λ u. Nothing flows into a closed grid cell, or through a wall that is not held."""
    field = Field(*field_fields)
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
