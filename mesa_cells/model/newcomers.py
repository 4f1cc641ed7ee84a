"""The first poses and traits of new cells."""

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.mechanisms.obstacles.walls import Obstacles
from mesa_cells.model.placement import draw_poses
from mesa_cells.parameters import TRAITS, Parameters
from mesa_cells.state import CELL_STATE, Table, as_bytes, wall_push
from mesa_cells.state.draws import draw_variation
from mesa_cells.state.space import CellSpace
from mesa_cells.support.arrays import Floats, Integers

MOST_ATTEMPTS = 5000
HOPELESS = 20_000  # draws in a row that all fail


def new_rows(
    given: Parameters, ids: Integers, tick: int, space: CellSpace, obstacles: Obstacles | None, *, drawn: bool
) -> tuple[Floats, Table]:
    """Anchors, and rows of the table. With `drawn`, the lists of positions and headings are passed over.

    A cell that is added later may be about to get a position, so only the first cells are refused for lack of room.
    """
    seed, box = given.seed or 0, space.box
    anchors, headings = draw_poses(given, seed, ids)
    listed = given.start_positions is not None and not drawn
    if listed:
        anchors = np.array(given.start_positions, dtype=float).reshape(-1, 2)
    if given.start_headings is not None and not drawn:
        headings = np.array(given.start_headings)
    alike = np.zeros(1, CELL_STATE)
    for name in TRAITS:
        alike[name] = getattr(given, name)
    table = as_bytes(alike).repeat(len(ids)).view(CELL_STATE)
    table["id"], table["born"], table["cos"], table["sin"] = ids, tick, np.cos(headings), np.sin(headings)
    table["lasting_draw"], table["passing_draw"] = draw_variation(seed, ids)
    if not obstacles:
        anchors = anchors + wall_push(anchors, table, box)
    elif given.placement != "point" and not listed:
        _scatter(given, anchors, table, obstacles)
    elif (stuck := obstacles.make_room(anchors, table)).any() and not drawn:
        point = anchors[stuck.argmax()]
        where = "inside an obstacle" if obstacles.covers(point) else "in a gap between obstacles that cannot hold it"
        cure = "Mend start_positions." if listed else "Move start_x and start_y, or set placement to 'random'."
        raise InputError(f"A cell would start at {point.tolist()}, {where}. {cure} The picture's top is +y.")
    return np.clip(box.wrap(anchors), *space.dimensions.T), table


def _scatter(given: Parameters, anchors: Floats, table: Table, obstacles: Obstacles) -> None:
    """Draw a cell's place again until there is room for it."""
    rows, failed = np.arange(len(table)), 0
    for attempt in range(1, MOST_ATTEMPTS):
        points, cells = anchors[rows], table[rows]
        stuck = obstacles.make_room(points, cells)
        anchors[rows], table[rows] = points, cells
        rows, failed = rows[stuck], failed + len(rows) if stuck.all() else 0
        if not len(rows):
            return
        if failed > HOPELESS:
            break
        anchors[rows] = draw_poses(given, given.seed or 0, table["id"][rows], attempt)[0]
    where = "starting disc" if given.placement == "disc" else "box"
    raise InputError(f"The obstacles leave too little room for cells in the {where}. What is dark is wall.")
