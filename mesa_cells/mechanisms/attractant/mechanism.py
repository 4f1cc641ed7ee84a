"""The attractant's part in a model."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import ndimage

from mesa_cells.compiled.bounds import all_between
from mesa_cells.compiled.steps import Arguments
from mesa_cells.compiled.threads import default_threads
from mesa_cells.errors import InputError, Message
from mesa_cells.files.maps import load_map
from mesa_cells.files.raster import stretched
from mesa_cells.mechanisms.attractant import sensor
from mesa_cells.mechanisms.attractant.equations import Attractant
from mesa_cells.mechanisms.attractant.lattice import Lattice, check_grid
from mesa_cells.mechanisms.built_in import BuiltIn, Overlay, Sensor, Tips
from mesa_cells.mechanisms.declaration import NEEDS_A_BOX
from mesa_cells.mechanisms.obstacles.mechanism import ObstacleMechanism
from mesa_cells.mechanisms.obstacles.outline import NO_OUTLINE, OutlineFields
from mesa_cells.mechanisms.obstacles.sensor import ends_of
from mesa_cells.mechanisms.obstacles.walls import Obstacles
from mesa_cells.parameters import Parameters
from mesa_cells.support.arrays import Floats, Mask

if TYPE_CHECKING:
    from mesa_cells.engines.tick import Tick
    from mesa_cells.mechanisms.mechanism_set import MechanismSet
    from mesa_cells.model import CellModel


class AttractantMechanism(BuiltIn):
    steps, uses_blas = sensor.STEPS, True
    readers: ClassVar = {"attractant_file": load_map}
    on = False  # until the field is first needed
    field: Attractant

    def __init__(self, model: "CellModel", others: "MechanismSet") -> None:
        super().__init__(model, others)
        self._others, self._obstacles, self._threads = others, others[ObstacleMechanism], 1
        self._notices: list[str] = []
        self.follow(model.parameters)

    @property
    def _outline(self) -> OutlineFields:
        return self._obstacles.walls.outline if self._obstacles.on else NO_OUTLINE

    @classmethod
    def check_size(cls, given: Parameters) -> None:
        if given.ever_has_attractant:
            check_grid(given)

    def follow(self, given: Parameters) -> None:
        if not self.on and (given.has_attractant or not all_between(self.model.space.table["secretion"], 0.0, 0.0)):
            self.fill(given)

    def fill(self, given: Parameters) -> None:
        """Make the attractant, as it is at first."""
        walls = self._obstacles.walls if self._obstacles.on else None
        if not any(self.model.space.box):
            raise InputError(NEEDS_A_BOX.format("The attractant"))
        check_grid(given, among_obstacles=bool(walls))
        lattice = Lattice(self.model.space.box, given.grid_shape, walls.dark if walls else None)
        if walls and lattice.closed.all():
            raise InputError(
                f"{walls.dark.mean():.1%} of obstacle_file is wall, which closes every square of the "
                "attractant's grid. Lower grid_spacing, or make the floor at least half as bright as any pixel."
            )
        values = np.full(given.grid_shape, given.attractant_start)
        if given.attractant_file:
            picture = load_map(given.attractant_file)
            values = stretched(picture.values[::-1], given.grid_shape)
            self._others.digests["attractant_file"] = picture.digest
            self._notices += [f"attractant_file: {text}" for text in picture.notices]
        field = Attractant(lattice, values)
        field.check()
        self.field, self.on = field, True
        if walls and (place := walls.narrow_place(given.grid_spacing, of_walls=False)):
            self._notices.append(
                Message(
                    "narrow_gap",
                    "A gap {place} is narrower than grid_spacing ({grid_spacing:g (R_l)}), so it may be closed to the "
                    "attractant. Lower grid_spacing.",
                    place=place,
                    grid_spacing=given.grid_spacing,
                )
            )

    def fit_around(self, walls: Obstacles) -> None:
        """Other obstacles are about to be set. The attractant under them is lost."""
        check_grid(self.model.parameters, among_obstacles=True)
        lattice = Lattice(walls.box, self.field.values.shape, walls.dark)
        if lattice.closed.all():
            raise InputError("These walls would close every square of the attractant's grid.")
        self.field = Attractant(lattice, self.field.values * ~lattice.closed)

    def prepare(self) -> None:
        self.field.check()
        self._obstacles.sensed_by_others = True
        self._threads = self.model.parameters.threads or default_threads()

    def arguments(self) -> Arguments:
        return sensor.compiled_sensor().address, self.field.for_kernels(self.model.parameters), self._outline

    def sensor(self, cycle: "Tick | None") -> Sensor | None:
        return self._sense if self.on else None

    def _sense(self, tips: Tips, c: Floats) -> Floats:
        table, field = self.model.space.table, self.field.for_kernels(self.model.parameters)
        sensitivity = np.array(table["sensitivity"][tips.rows]).reshape(-1)
        gains = sensor.find_gains(field, self._outline, *ends_of(tips, table), sensitivity)
        gains = gains.reshape(tips.offsets.shape[:-1])
        return (c + gains) * (gains >= 0)

    def advance(self, tick: "Tick") -> None:
        self.field.advance(tick.positions, tick.table, self.model.parameters, self._outline, self._threads)

    def work(self) -> int:
        return self.field.values.size * (10 if self._obstacles.on else 1)

    def keep(self) -> Floats:
        return self.field.values

    def undo(self, kept: Floats) -> None:
        self.field.values, kept.flags.writeable = kept, True

    def state(self) -> Floats:
        return self.field.values.copy()

    def restore(self, state: Floats) -> None:
        dark = self._obstacles.walls.dark if self._obstacles.on else None
        self.field, self.on = Attractant(Lattice(self.model.space.box, state.shape, dark), state), True

    def statistics(self) -> dict[str, float]:
        if self.on:
            return {"attractant_total": self.field.total}
        return {"attractant_total": 0.0} if self.model.parameters.ever_has_attractant else {}

    def couples(self) -> bool:
        table = self.model.space.table
        return bool(np.count_nonzero(table["secretion"]) or np.count_nonzero(table["uptake"]))

    def steers(self, kind: int, rows: Mask, later: list[Parameters]) -> bool:
        """Whether they sense the field once it is uneven."""
        values = self.field.values[~self.field.lattice.closed] if self.on else np.zeros(1)
        uneven = bool(np.ptp(values)) or (self.on and self.couples())
        for stage in (self.model.parameters, *later):
            held = {stage.attractant_left, stage.attractant_right} - {None}
            fed = bool(held) and bool(held != {values[0]} or stage.attractant_decay * values[0])
            used = any(stage.of_each_kind("uptake")) and values[0] > 0
            uneven = uneven or fed or used or any(stage.of_each_kind("secretion"))
            now = stage is self.model.parameters
            senses = self.model.space.table["sensitivity"][rows] if now else stage.of_each_kind("sensitivity")[kind]
            if uneven and np.any(senses):
                return True
        return False

    def notices(self) -> Iterator[str]:
        yield from self._notices + self.field.notices
        for name, side, column in (("attractant_left", "left", 0), ("attractant_right", "right", -1)):
            if getattr(self.model.parameters, name) is not None and self.field.lattice.closed[:, column].all():
                yield f"{name} reaches nothing, since an obstacle covers the whole {side} wall."

    def overlay(self, points: Floats) -> Overlay:
        """Under an obstacle, u is that of the floor beside it."""
        box, values, lattice = self.model.space.box, self.field.values, self.field.lattice
        places = (box.wrap(points) + box.halves) / lattice.spacings - 0.5
        filled = np.where(lattice.closed, ndimage.maximum_filter(values, 3), values) if lattice.obstructed else values
        mode = "grid-wrap" if box.period else "nearest"
        sampled = ndimage.map_coordinates(filled, [places[..., 1], places[..., 0]], order=1, mode=mode)
        return Overlay("attractant u", sampled, float(values.max()))


MECHANISM = AttractantMechanism
