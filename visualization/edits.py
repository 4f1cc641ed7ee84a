"""What a hand can do to a running model: move a cell, put down attractant, and draw a wall."""

import math

import numpy as np
from scipy import ndimage

from mesa_cells.errors import InputError
from mesa_cells.mechanisms.attractant.mechanism import AttractantMechanism
from mesa_cells.mechanisms.obstacles.mechanism import ObstacleMechanism
from mesa_cells.mechanisms.obstacles.walls import Obstacles
from mesa_cells.model import CellModel
from mesa_cells.state import Box, anchor_to_centre, wall_push
from mesa_cells.support.arrays import Floats, Integers, Mask

DROP_RADIUS, LEAST_DROP = 5.0, 50.0  # a standard deviation in R_l, and the level at the middle
WALL_WIDTH, WALL_PIXEL, MOST_WALL_PIXELS = 2.5, 0.25, 500
MOST_STROKE_POINTS = 200_000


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


def add_drop(model: CellModel, point: Floats) -> None:
    """Raise the attractant to a bell around the point. The level is the dish's own, if that is higher."""
    given, attractant = model.parameters, model._mechanism_set[AttractantMechanism]
    if not attractant.on:
        attractant.fill(given)
        model._mechanism_set.refresh()
    level = max(LEAST_DROP, given.attractant_start, given.attractant_left or 0, given.attractant_right or 0)
    offsets = model.space.box.wrap(_pixel_centres(model, given.grid_shape) - point)
    bell = level * np.exp(-(offsets**2).sum(axis=-1) / (2 * max(DROP_RADIUS, given.grid_spacing) ** 2))
    attractant.field.values = np.maximum(attractant.field.values, bell * ~attractant.field.lattice.closed)


def add_wall(model: CellModel, points: Floats) -> Integers:
    """A wall along the points. Returns the rows of the cells that had to make way."""
    dark = _fine_mask(model)
    centres, box = _pixel_centres(model, dark.shape), model.space.box
    dark |= _stroke(points, box, dark.shape)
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
    if (attractant := model._mechanism_set[AttractantMechanism]).on:
        attractant.fit_around(obstacles)
    model._mechanism_set[ObstacleMechanism].set_walls(obstacles)
    model._mechanism_set.refresh()
    model.space.table[:] = table
    moved = np.flatnonzero((anchors != model.positions).any(axis=1))
    for row in moved.tolist():
        model.place_cell(row, anchors[row])
    return moved


def _stroke(points: Floats, box: Box, shape: tuple[int, ...]) -> Mask:
    """The pixels within half a wall's width of the line through the points."""
    counts, lengths = np.array(shape[::-1]), np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    pixel = 2 * box.halves / counts
    along = np.linspace(0, lengths[-1], min(int(2 * lengths[-1] / pixel.min()), MOST_STROKE_POINTS) + 2)
    line = box.wrap(np.column_stack([np.interp(along, lengths, axis) for axis in points.T]))
    places = ((line[(np.abs(line) < box.halves).all(axis=1)] + box.halves) / pixel).astype(int)
    if not len(places):
        raise InputError("Draw walls inside the dish.")
    marked, reach = np.zeros(shape, bool), max(WALL_WIDTH / 2, pixel.max())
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
