"""What a hand can do to a running model: move or remove cells, put down attractant, and draw or erase walls."""

import math

import numpy as np
from scipy import ndimage

from mesa_cells.errors import InputError
from mesa_cells.mechanisms.attractant.mechanism import AttractantMechanism
from mesa_cells.mechanisms.obstacles.mechanism import ObstacleMechanism
from mesa_cells.mechanisms.obstacles.walls import Obstacles
from mesa_cells.model import CellModel
from mesa_cells.state import Box, anchor_to_centre, wall_push
from mesa_cells.state.box import tree_of
from mesa_cells.support.arrays import Floats, Integers, Mask

DROP_RADIUS, LEAST_DROP = 5.0, 50.0  # a standard deviation in R_l, and the level at the middle
WALL_WIDTH, WALL_PIXEL, MOST_WALL_PIXELS = 2.5, 0.25, 500
DROP_REACH = 5  # standard deviations
ERASER_WIDTH, SCRATCH_WIDTH = 6.0, 8.0
MOST_STROKE_POINTS, MOST_DROPS = 200_000, 150


def walls_of(model: CellModel) -> Obstacles | None:
    return mechanism.walls if (mechanism := model._mechanism_set[ObstacleMechanism]).on else None


def move_cell(model: CellModel, row: int, centre: Floats) -> bool:
    """Returns False, and leaves the cell where it is, if there is no room for it there."""
    box, state = model.space.box, model.space.table[[row]]
    anchor = box.wrap(centre - anchor_to_centre(state))
    anchor = np.clip(anchor + wall_push(anchor, state, box), *model.space.dimensions.T)
    if (walls := walls_of(model)) and walls.make_room(anchor, state).any():
        return False
    model.space.table[[row]] = state
    model.place_cell(row, anchor[0])
    return True


def add_drops(model: CellModel, points: Floats) -> bool:
    """Raise the attractant to a bell around each point of a stroke, on that point's side of any wall.

    The level is the dish's own, if that is higher. Returns whether any point was on open floor.
    """
    given, attractant, box = model.parameters, model._mechanism_set[AttractantMechanism], model.space.box
    if not attractant.on:
        attractant.fill(given)
        model._mechanism_set.refresh()
    level = max(LEAST_DROP, given.attractant_start, given.attractant_left or 0, given.attractant_right or 0)
    lattice, radius = attractant.field.lattice, max(DROP_RADIUS, given.grid_spacing)
    centres, drops = _pixel_centres(model, given.grid_shape), np.zeros(given.grid_shape)
    for point in _along(points, radius / 4, MOST_DROPS):
        squares = (box.wrap(centres - point) ** 2).sum(axis=-1) / radius**2
        wet = (squares < DROP_REACH**2) & ~lattice.closed
        if lattice.obstructed:
            wet = _joined_to(np.unravel_index(squares.argmin(), wet.shape), wet, lattice.periodic)
        drops = np.maximum(drops, level * np.exp(-squares / 2) * wet)
    attractant.field.values = np.maximum(attractant.field.values, drops)
    return bool(drops.any())


def scratch(model: CellModel, points: Floats) -> bool:
    """Remove the cells whose centres lie under a stroke. Returns whether there were any."""
    box, line = model.space.box, _along(points, SCRATCH_WIDTH / 8, MOST_STROKE_POINTS)
    near = tree_of(model.centres, box).query_ball_tree(tree_of(line, box), SCRATCH_WIDTH / 2)
    model._remove_cells(rows := np.flatnonzero(list(map(len, near))))
    return bool(len(rows))


def erase_walls(model: CellModel, points: Floats) -> bool:
    """Returns whether the stroke met any."""
    if not walls_of(model):
        return False
    dark, box = _fine_mask(model), model.space.box
    if not (gone := dark & _stroke(points, box, dark.shape, ERASER_WIDTH)).any():
        return False
    _set_walls(model, Obstacles(dark & ~gone, box))
    return True


def add_wall(model: CellModel, points: Floats) -> Integers:
    """A wall along the points. Returns the rows of the cells that had to make way."""
    dark = _fine_mask(model)
    centres, box = _pixel_centres(model, dark.shape), model.space.box
    dark |= _stroke(points, box, dark.shape, WALL_WIDTH)
    obstacles, anchors, table = Obstacles(dark, box), model.positions.copy(), model.space.table.copy()
    if (stuck := obstacles.make_room(anchors, table)).any():
        clearance = ndimage.distance_transform_edt(np.pad(~dark, 1), obstacles.pixel[::-1])[1:-1, 1:-1]
        free = centres[clearance > model.parameters.longest_body / 2 + obstacles.pixel.max()]
        if not len(free):
            raise InputError("That wall would leave no room for the cells.")
        for row in np.flatnonzero(stuck).tolist():
            nearest = free[((free - model.centres[row]) ** 2).sum(axis=1).argmin()]
            table[row] = model.space.table[row]
            anchors[row] = nearest - anchor_to_centre(table[[row]])[0]
    _set_walls(model, obstacles)
    model.space.table[:] = table
    moved = np.flatnonzero((anchors != model.positions).any(axis=1))
    for row in moved.tolist():
        model.place_cell(row, anchors[row])
    return moved


def _set_walls(model: CellModel, obstacles: Obstacles) -> None:
    if (attractant := model._mechanism_set[AttractantMechanism]).on:
        attractant.fit_around(obstacles)
    model._mechanism_set[ObstacleMechanism].set_walls(obstacles)
    model._mechanism_set.refresh()


def _along(points: Floats, gap: float, most: int) -> Floats:
    """Points on the line through these, at most `gap` apart unless that makes too many."""
    lengths = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    places = np.linspace(0, lengths[-1], min(math.ceil(lengths[-1] / gap), most) + 1)
    return np.column_stack([np.interp(places, lengths, axis) for axis in points.T])


def _joined_to(pixel: tuple[np.intp, ...], mask: Mask, periodic: bool) -> Mask:
    """The part of a mask that can be reached from a pixel."""
    shift = (np.array(mask.shape) // 2 - pixel) * periodic  # away from the edges
    labels = np.roll(ndimage.label(np.roll(mask, shift, (0, 1)))[0], -shift, (0, 1))
    return mask & (labels == labels[pixel])


def _stroke(points: Floats, box: Box, shape: tuple[int, ...], width: float) -> Mask:
    """The pixels within half this width of the line through the points."""
    counts = np.array(shape[::-1])
    pixel = 2 * box.halves / counts
    line = box.wrap(_along(points, pixel.min() / 2, MOST_STROKE_POINTS))
    places = ((line[(np.abs(line) < box.halves).all(axis=1)] + box.halves) / pixel).astype(int)
    if not len(places):
        raise InputError("Draw inside the dish.")
    marked, reach = np.zeros(shape, bool), max(width / 2, pixel.max())
    marked[tuple(np.minimum(places, counts - 1).T[::-1])] = True
    rim = math.ceil(reach / pixel.min())
    padded = np.pad(marked, rim, "wrap") if box.period else np.pad(marked, rim)
    return ndimage.distance_transform_edt(~padded, pixel[::-1])[rim:-rim, rim:-rim] <= reach


def _fine_mask(model: CellModel) -> Mask:
    """The present obstacles, in pixels fine enough for a smooth wall."""
    sides, old = np.array(model.parameters.box_sides[::-1]), walls_of(model)
    shape = np.ceil(sides / max(WALL_PIXEL, sides.max() / MOST_WALL_PIXELS)).astype(int)
    if not old:
        return np.zeros(shape, bool)
    down, across = np.maximum(shape // old.dark.shape, 1)
    return old.dark.repeat(down, axis=0).repeat(across, axis=1)


def _pixel_centres(model: CellModel, shape: tuple[int, ...]) -> Floats:
    """Of a grid that is stretched over the box, lowest y first."""
    counts = zip(shape[::-1], model.parameters.box_sides, strict=True)
    return np.stack(np.meshgrid(*(((np.arange(count) + 0.5) / count - 0.5) * side for count, side in counts)), axis=-1)
