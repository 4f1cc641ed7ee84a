"""The part of obstacles in a model."""

from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from mesa_cells.compiled.steps import Arguments
from mesa_cells.errors import InputError, Message
from mesa_cells.files.masks import load_mask, stretch_notices
from mesa_cells.mechanisms.built_in import Barrier, Sensor, Tips
from mesa_cells.mechanisms.obstacles import kernel, sensor
from mesa_cells.mechanisms.obstacles.walls import Obstacles
from mesa_cells.parameters import Parameters
from mesa_cells.state import Table
from mesa_cells.support.arrays import Floats, Integers, Mask

if TYPE_CHECKING:
    from mesa_cells.engines.tick import Tick
    from mesa_cells.mechanisms.mechanism_set import MechanismSet
    from mesa_cells.model import CellModel

MOST_ATTEMPTS = 5000
HOPELESS = 20_000  # draws in a row that all fail


class ObstacleMechanism(Barrier):
    steps = sensor.STEPS
    readers: ClassVar = {"obstacle_file": load_mask}
    on = False
    walls: Obstacles  # while it is on
    #: The attractant's sensor needs the walls near each cell anyway, and then takes the holds too.
    sensed_by_others = False

    def __init__(self, model: "CellModel", others: "MechanismSet") -> None:
        super().__init__(model, others)
        self._notices: list[str] = []
        if path := model.parameters.obstacle_file:
            dark, others.digests["obstacle_file"], said = load_mask(path)
            self._notices += [f"{Path(path).name}: {text}" for text in said]
            self.set_walls(Obstacles(np.ascontiguousarray(dark[::-1]), model.space.box))
            self._notices += _notices_on_picture(self.walls, model.parameters)

    def set_walls(self, walls: Obstacles) -> None:
        self.walls, self.on, self.floor = walls, True, 1 - float(walls.dark.mean())
        self._rings: list[Floats] | None = None

    def covers(self, points: Floats) -> Mask:
        return self.walls.covers(points)

    def place(
        self, given: Parameters, anchors: Floats, table: Table, redraw: Callable[..., Floats], first: bool
    ) -> None:
        """A cell that is added later may be about to get a position, so only the first are refused for lack of room."""
        listed = first and given.start_positions is not None
        if given.placement != "point" and not listed:
            self._scatter(given, anchors, table, redraw)
        elif (stuck := self.walls.make_room(anchors, table)).any() and first:
            x, y = (point := anchors[stuck.argmax()]).tolist()
            where = "inside an obstacle" if self.covers(point) else "in a gap between obstacles that cannot hold it"
            cure = "Mend start_positions." if listed else "Move start_x and start_y, or set placement to 'random'."
            raise InputError(
                Message(
                    "start_in_wall",
                    "A cell would start at [{x: (R_l)}, {y: (R_l)}], {where}. {cure} The picture's top is +y.",
                    x=x,
                    y=y,
                    where=where,
                    cure=cure,
                )
            )

    def _scatter(self, given: Parameters, anchors: Floats, table: Table, redraw: Callable[..., Floats]) -> None:
        """Draw a cell's place again until there is room for it."""
        rows, failed = np.arange(len(table)), 0
        for attempt in range(1, MOST_ATTEMPTS):
            points, cells = anchors[rows], table[rows]
            stuck = self.walls.make_room(points, cells)
            anchors[rows], table[rows] = points, cells
            rows, failed = rows[stuck], failed + len(rows) if stuck.all() else 0
            if not len(rows):
                return
            if failed > HOPELESS:
                break
            anchors[rows] = redraw(table["id"][rows], attempt)
        where = "starting disc" if given.placement == "disc" else "box"
        raise InputError(f"The obstacles leave too little room for cells in the {where}. What is dark is wall.")

    def prepare(self) -> None:
        """Make room for bodies that a user has placed, turned or enlarged. Like any placing, this is no crawling."""
        model = self.model
        anchors, table = model.positions.copy(), model.space.table
        if (stuck := self.walls.make_room(anchors, table)).any():
            cell, (x, y) = table["id"][stuck.argmax()], anchors[stuck.argmax()].tolist()
            raise InputError(
                Message(
                    "no_room",
                    "The obstacles leave no room for cell {cell}, at [{x: (R_l)}, {y: (R_l)}].",
                    cell=cell,
                    x=x,
                    y=y,
                )
            )
        for row in np.flatnonzero((anchors != model.space.agent_positions).any(axis=1)):
            model.place_cell(int(row), anchors[row])

    def arguments(self) -> Arguments:
        return 0 if self.sensed_by_others else sensor.compiled_sensor().address, self.walls.outline

    def sensor(self, cycle: "Tick | None") -> Sensor | None:
        return self._sense if self.on else None

    def _sense(self, tips: Tips, c: Floats) -> Floats:
        return c * ~self.stops(tips)

    def stops(self, tips: Tips) -> Mask:
        holds = sensor.find_holds(self.walls.outline, *sensor.ends_of(tips, self.model.space.table))
        return ~holds.reshape(tips.offsets.shape[:-1])

    def confine(self, anchors: Floats, facing: Floats, moves: Floats, table: Table) -> Floats:
        allowed = moves.copy()
        kernel.keep_out(self.walls.outline, anchors, facing, allowed, table)
        return allowed

    def fences(self, anchors: Floats, table: Table, rows: Integers) -> Floats:
        return kernel.list_fences(self.walls.outline, anchors, table, rows)

    def state(self) -> Any:
        return np.packbits(self.walls.dark, axis=1), self.walls.dark.shape[1]

    def restore(self, state: Any) -> None:
        self.set_walls(Obstacles(np.unpackbits(state[0], axis=1, count=state[1]).view(bool), self.model.space.box))

    def notices(self) -> list[str]:
        return self._notices

    def outlines(self, extent: tuple[float, float, float, float] | None) -> list[Floats]:
        from mesa_cells.mechanisms.obstacles.rings import rings_of

        if self._rings is None:
            self._rings = rings_of(self.walls)
        if extent is None or not self.walls.box.period:
            return self._rings
        periods = np.array(self.walls.box.periods)
        first, last = np.round(np.reshape(extent, (2, 2)).T / periods).astype(int)
        shifts = product(*(range(low, high + 1) for low, high in zip(first, last, strict=True)))
        return [ring + shift * periods for shift in shifts for ring in self._rings]


def _notices_on_picture(obstacles: Obstacles, given: Parameters) -> Iterator[str]:
    if not obstacles.dark.any():
        yield "obstacle_file has no wall: no pixel is less than half as bright as its brightest."
    yield from stretch_notices("obstacle_file", obstacles.dark.shape, given.box_sides)
    if place := obstacles.narrow_place(given.grid_spacing, of_walls=True):
        yield (
            Message(
                "thin_wall",
                "A wall {place} is thinner than grid_spacing ({grid_spacing:g (R_l)}). It stops cells as it is drawn, "
                "but to an attractant it is a whole square thick. Lower grid_spacing to resolve it.",
                place=place,
                grid_spacing=given.grid_spacing,
            )
        )


MECHANISM = ObstacleMechanism
