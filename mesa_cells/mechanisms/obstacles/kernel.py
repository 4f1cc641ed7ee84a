"""Keep bodies out of obstacles. Distances are scaled so that a body is the unit circle."""

import numpy as np

from mesa_cells.compiled.jit import announced, helper, kernel, long_helper
from mesa_cells.compiled.lanes import Record
from mesa_cells.mechanisms.obstacles.outline import Outline, OutlineFields, crosses, edges_near
from mesa_cells.state import Table
from mesa_cells.support.arrays import Floats, Integers

CLEAR, PUSHED_TO = 1.001, 1.002  # a body ends a little short of a wall, so that rounding never puts it inside
MOST_PUSHES = 12
MOST_SUBSTEPS = 10_000
FENCES = 3
TRIED_HEADINGS = 24

Shape = tuple[float, float, float, float]  # both radii, and the cosine and sine of the heading


@helper
def _length(x: float, y: float) -> float:
    return np.sqrt(x * x + y * y)  # several times faster than hypot


@helper
def _nearest_on(near: Floats, index: int, x: float, y: float, shape: Shape) -> tuple[float, float]:
    """The point of an edge that is nearest a body at (x, y), along and across that body."""
    major, minor, cos, sin = shape
    x0, y0 = near[index, 0] - x, near[index, 1] - y
    dx, dy = near[index, 2] - near[index, 0], near[index, 3] - near[index, 1]
    u, v = (cos * x0 + sin * y0) * (1 / major), (cos * y0 - sin * x0) * (1 / minor)
    du, dv = (cos * dx + sin * dy) * (1 / major), (cos * dy - sin * dx) * (1 / minor)
    share = min(max(-(u * du + v * dv) / (du * du + dv * dv), 0.0), 1.0)
    return u + share * du, v + share * dv


@helper
def _towards(u: float, v: float, shape: Shape) -> tuple[float, float]:
    """By how much the distance to a point falls for each unit that the body moves along x and along y."""
    major, minor, cos, sin = shape
    along, across = u / (major * np.sqrt(u * u + v * v)), v / (minor * np.sqrt(u * u + v * v))
    return cos * along - sin * across, sin * along + cos * across


@helper
def _deepest(near: Floats, count: int, x: float, y: float, shape: Shape) -> tuple[float, float, float]:
    least, least_u, least_v = np.inf, 0.0, 0.0
    for index in range(count):
        u, v = _nearest_on(near, index, x, y, shape)
        if u * u + v * v < least:
            least, least_u, least_v = u * u + v * v, u, v
    return np.sqrt(least), least_u, least_v


@long_helper
def _step_to(near: Floats, count: int, x: float, y: float, shape: Shape, most: float) -> tuple[bool, float, float]:
    """Move a body's centre from the origin to (x, y). Returns whether that can be done, and the walls' push."""
    push_x = push_y = 0.0
    for _ in range(MOST_PUSHES):
        end_x, end_y = x + push_x, y + push_y
        distance, u, v = _deepest(near, count, end_x, end_y, shape)
        if distance >= CLEAR:
            return _length(end_x, end_y) <= most and not crosses(near, count, 0.0, 0.0, end_x, end_y), push_x, push_y
        normal_x, normal_y = _towards(u, v, shape)
        depth = (PUSHED_TO - distance) / (normal_x * normal_x + normal_y * normal_y)
        push_x, push_y = push_x - depth * normal_x, push_y - depth * normal_y
        if not np.isfinite(depth):
            break
    return False, 0.0, 0.0


@helper
def _radii(cell: Record) -> tuple[float, float, float]:
    """The larger, the smaller, and the way from the anchor to the centre."""
    major, minor = cell.major_radius, cell.minor_radius
    return max(major, minor), min(major, minor), -cell.anchor_offset * major


@announced("the obstacles")
@kernel
def keep_out(fields: OutlineFields, anchors: Floats, facing: Floats, moves: Floats, table: Table) -> None:
    """Correct `moves` and the headings in `table`, which cells planned from `anchors` and the directions `facing`.

    Each move is replayed in substeps, and walls push the body back after each. Where that frees no room,
    the cell gives up that substep's turn, or else its move, or else both.
    """
    outline, near = Outline(*fields), np.empty((0, 4))
    for row in range(len(table)):
        cell, cos, sin = table[row], facing[row, 0], facing[row, 1]
        outer, inner, lever = _radii(cell)
        x, y = anchors[row, 0] + lever * cos, anchors[row, 1] + lever * sin
        move_x, move_y = moves[row, 0], moves[row, 1]
        length, swing = _length(move_x, move_y), _length(cell.cos - cos, cell.sin - sin)
        if not length + swing > 0:
            continue
        # The centre swings round the anchor, within this reach of the middle of the straight way.
        reach = PUSHED_TO * outer + length / 2 + abs(lever) * swing
        near, count = edges_near(outline, x + move_x / 2, y + move_y / 2, reach, near)
        if not count:
            continue
        turn = np.arctan2(cos * cell.sin - sin * cell.cos, cos * cell.cos + sin * cell.sin)
        substeps = max(np.ceil((length + abs(turn) * (abs(lever) + outer - inner)) / (inner / 2)), 1.0)
        step_x, step_y = move_x / substeps, move_y / substeps
        turn_cos, turn_sin = np.cos(turn / substeps), np.sin(turn / substeps)
        made_x, made_y, hindered = 0.0, 0.0, substeps > MOST_SUBSTEPS
        for _ in range(int(min(substeps, MOST_SUBSTEPS))):
            near, count = edges_near(outline, x, y, PUSHED_TO * outer + inner, near)
            for attempt in range(3):
                shift_x, shift_y = (step_x, step_y) if attempt != 2 else (0.0, 0.0)
                new_cos, new_sin = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin
                new_cos, new_sin = (new_cos, new_sin) if attempt != 1 else (cos, sin)
                to_x, to_y = shift_x + lever * (new_cos - cos), shift_y + lever * (new_sin - sin)
                shape = cell.major_radius, cell.minor_radius, new_cos, new_sin
                free, push_x, push_y = _step_to(near, count, to_x, to_y, shape, inner)
                hindered |= not free or push_x != 0 or push_y != 0
                if free:
                    x, y, cos, sin = x + to_x + push_x, y + to_y + push_y, new_cos, new_sin
                    made_x, made_y = made_x + shift_x + push_x, made_y + shift_y + push_y
                    break
            if not free:
                break
        if hindered:
            moves[row, 0], moves[row, 1] = made_x, made_y
            cell.cos, cell.sin = cos / _length(cos, sin), sin / _length(cos, sin)


@kernel
def list_fences(fields: OutlineFields, anchors: Floats, table: Table, rows: Integers) -> Floats:
    """The walls round some of the bodies as straight lines (x, y, room): a push p must keep p · (x, y) ≤ room."""
    outline, near, fences = Outline(*fields), np.empty((0, 4)), np.zeros((len(table), FENCES, 3))
    seen = np.empty((FENCES, 2))
    for row in rows:
        cell = table[row]
        outer, _, lever = _radii(cell)
        x, y = anchors[row, 0] + lever * cell.cos, anchors[row, 1] + lever * cell.sin
        near, count = edges_near(outline, x, y, 2 * outer, near)
        shape = cell.major_radius, cell.minor_radius, cell.cos, cell.sin
        for fence in range(FENCES if count else 0):
            least = np.inf
            for index in range(count):
                u, v = _nearest_on(near, index, 0.0, 0.0, shape)
                wanted = 0 < u * u + v * v < least
                for earlier in range(fence):  # what lies behind a fence needs none
                    wanted &= (u * CLEAR - seen[earlier, 0]) * seen[earlier, 0] < (seen[earlier, 1] - v * CLEAR) * seen[
                        earlier, 1
                    ]
                if wanted:
                    least, seen[fence, 0], seen[fence, 1] = u * u + v * v, u, v
            if least == np.inf:
                break
            x, y = _towards(seen[fence, 0], seen[fence, 1], shape)
            size, room = _length(x, y), max(np.sqrt(least) - PUSHED_TO, 0.0)
            fences[row, fence, 0], fences[row, fence, 1], fences[row, fence, 2] = x / size, y / size, room / size
    return fences


@kernel
def make_room(fields: OutlineFields, anchors: Floats, inside: Floats, table: Table) -> np.ndarray:
    """Shift, and if need be turn, each body that overlaps a wall. Returns the cells for which there is no room.

    Such a body is grown from nothing at a point `inside` the free space, and gives way to the walls as it grows.
    """
    outline, near, stuck = Outline(*fields), np.empty((0, 4)), np.zeros(len(table), np.bool_)
    for row in range(len(table)):
        cell = table[row]
        outer, inner, lever = _radii(cell)
        near, count = edges_near(outline, inside[row, 0], inside[row, 1], 3 * outer, near)
        x, y = anchors[row, 0] - inside[row, 0] + lever * cell.cos, anchors[row, 1] - inside[row, 1] + lever * cell.sin
        distance = _deepest(near, count, x, y, (cell.major_radius, cell.minor_radius, cell.cos, cell.sin))[0]
        if distance >= 1 and not crosses(near, count, 0.0, 0.0, x, y):
            continue
        for attempt in range(TRIED_HEADINGS):
            angle = np.arctan2(cell.sin, cell.cos) + (-1) ** attempt * ((attempt + 1) // 2) * 2 * np.pi / TRIED_HEADINGS
            x, y, cos, sin, size, free = inside[row, 0], inside[row, 1], np.cos(angle), np.sin(angle), 1e-7, True
            while free and size < 1:
                larger = min(size * (1 + inner / outer / 4), 1.0)
                near, count = edges_near(outline, x, y, (PUSHED_TO + 1) * larger * outer, near)
                to_x, to_y = (larger - size) * lever * cos, (larger - size) * lever * sin
                shape = larger * cell.major_radius, larger * cell.minor_radius, cos, sin
                free, push_x, push_y = _step_to(near, count, to_x, to_y, shape, larger * outer)
                x, y, size = x + to_x + push_x, y + to_y + push_y, larger
            if free:
                anchors[row, 0], anchors[row, 1], cell.cos, cell.sin = x - lever * cos, y - lever * sin, cos, sin
                break
        stuck[row] = not free
    return stuck
