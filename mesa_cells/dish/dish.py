"""A model's attractant and obstacles, each of which it may lack."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.maps import load_map
from mesa_cells.files.masks import load_mask
from mesa_cells.mechanisms.attractant.equations import Attractant
from mesa_cells.mechanisms.attractant.lattice import Lattice, Mask
from mesa_cells.mechanisms.attractant.sensor import NO_FIELD, FieldFields, feel_arms
from mesa_cells.mechanisms.obstacles.outline import NO_OUTLINE, OutlineFields
from mesa_cells.mechanisms.obstacles.walls import Obstacles
from mesa_cells.parameters import NEEDS_A_BOX, Parameters
from mesa_cells.state import Box, Table, limits
from mesa_cells.support.arrays import Floats


class Dish:
    def __init__(self, box: Box) -> None:
        self.box = box
        self.attractant: Attractant | None = None
        self.obstacles: Obstacles | None = None
        #: The SHA-256 of each file that was read, by the name of its parameter.
        self.digests: dict[str, str] = {}
        self._remarks: list[str] = []

    def __bool__(self) -> bool:
        return bool(self.attractant or self.obstacles)

    @classmethod
    def of(cls, given: Parameters) -> "Dish":
        """With its files read. Everything that a schedule will need is checked."""
        dish = cls(Box.of(given))
        if given.ever_has_attractant:
            limits.check_grid(given)
        if given.obstacle_file:
            dark, dish.digests["obstacle_file"] = load_mask(given.obstacle_file)
            dish.obstacles = Obstacles(np.ascontiguousarray(dark[::-1]), dish.box)
            dish._remarks += _remarks_on_picture(dish.obstacles, given)
        if given.has_attractant:
            dish.fill(given)
        return dish

    @property
    def outline(self) -> OutlineFields:
        return self.obstacles.outline if self.obstacles else NO_OUTLINE

    def as_felt(self, given: Parameters) -> FieldFields:
        return self.attractant.as_felt(given) if self.attractant else NO_FIELD

    def fill(self, given: Parameters) -> None:
        """Make the attractant, as it is at first."""
        if not any(self.box):
            raise InputError(NEEDS_A_BOX.format("The attractant"))
        limits.check_grid(given, among_obstacles=bool(self.obstacles))
        lattice = Lattice(self.box, given.grid_shape, self.obstacles.dark if self.obstacles else None)
        if lattice.closed.all():
            assert self.obstacles
            raise InputError(
                f"{self.obstacles.dark.mean():.1%} of obstacle_file is wall, which closes every cell of the "
                "attractant's grid. Lower grid_spacing, or make the floor at least half as bright as any pixel."
            )
        values = np.full(given.grid_shape, given.attractant_start)
        if given.attractant_file:
            picture = load_map(given.attractant_file)
            values, self.digests["attractant_file"] = lattice.stretch(picture.values[::-1]), picture.digest
            self._remarks += [f"attractant_file: {text}" for text in picture.notices]
        attractant = Attractant(lattice, values)
        attractant.check()
        self.attractant = attractant
        if self.obstacles and (place := self.obstacles.narrow_place(given.grid_spacing, of_walls=False)):
            self._remarks.append(
                f"A gap {place} is narrower than grid_spacing ({given.grid_spacing:g}), so it may be closed "
                "to the attractant. Lower grid_spacing."
            )

    def rebuild(self, given: Parameters, obstacles: Obstacles) -> None:
        """Put other obstacles into a running dish. The attractant under them is lost."""
        if self.attractant:
            limits.check_grid(given, among_obstacles=True)
            lattice = Lattice(self.box, given.grid_shape, obstacles.dark)
            if lattice.closed.all():
                raise InputError("These walls would close every cell of the attractant's grid.")
            self.attractant = Attractant(lattice, self.attractant.values * ~lattice.closed)
        self.obstacles = obstacles

    def follow(self, given: Parameters, table: Table) -> None:
        """The attractant exists from when it is first needed."""
        if not self.attractant and (np.count_nonzero(table["secretion"]) or given.has_attractant):
            self.fill(given)

    def remarks(self, given: Parameters) -> Iterator[str]:
        yield from self._remarks
        if self.attractant:
            yield from self.attractant.remarks
            for side, column in (("left", 0), ("right", -1)):
                if getattr(given, f"attractant_{side}") is not None and self.attractant.lattice.closed[:, column].all():
                    yield f"attractant_{side} reaches nothing, since an obstacle covers the whole {side} wall."

    def gains(self, given: Parameters, anchors: Floats, bases: Floats, tips: Floats, sensitivity: Floats) -> Floats:
        """S − min S for each of the last-but-one axis of `tips`, or less than 0 where a tip has no hold."""
        arms = np.concatenate(np.broadcast_arrays(bases, tips), axis=-1, dtype=float)
        arms = np.ascontiguousarray(arms.reshape(np.size(sensitivity), -1, 4) if arms.size else np.empty((0, 0, 4)))
        anchors, sensitivity = np.array(anchors).reshape(-1, 2), np.array(sensitivity).reshape(-1)
        return feel_arms(self.as_felt(given), self.outline, anchors, arms, sensitivity).reshape(tips.shape[:-1])

    def advance(self, anchors: Floats, table: Table, given: Parameters, threads: int) -> None:
        if self.attractant:
            self.attractant.advance(anchors, table, given, self.outline, threads)

    def one_blas_thread(self) -> AbstractContextManager[object]:
        """On more, the solvers' sums would depend on the machine's cores."""
        return _blas().limit(limits=1, user_api="blas") if self.attractant else nullcontext()

    def state(self) -> dict[str, object]:
        """All that a checkpoint needs, so that it does not depend on files."""
        return {
            "attractant": self.attractant and self.attractant.values.copy(),
            "obstacles": self.obstacles and (np.packbits(self.obstacles.dark, axis=1), self.obstacles.dark.shape[1]),
            "digests": self.digests,
        }

    def restore(self, state: Any) -> None:
        dark: Mask | None = None
        if state["obstacles"]:
            dark = np.unpackbits(state["obstacles"][0], axis=1, count=state["obstacles"][1]).view(bool)
            self.obstacles = Obstacles(dark, self.box)
        values, self.digests = state["attractant"], state["digests"]
        self.attractant = None if values is None else Attractant(Lattice(self.box, values.shape, dark), values)


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _remarks_on_picture(obstacles: Obstacles, given: Parameters) -> Iterator[str]:
    if not obstacles.dark.any():
        yield "obstacle_file has no wall: no pixel is less than half as bright as its brightest."
    if not 0.95 < obstacles.pixel[0] / obstacles.pixel[1] < 1 / 0.95:
        lines, columns = obstacles.dark.shape
        yield (
            f"obstacle_file, of {columns:,} × {lines:,} pixels, is stretched out of shape over the box. "
            f"To keep its shape, set box_height to {given.box_size * lines / columns:.6g}."
        )
    if place := obstacles.narrow_place(given.grid_spacing, of_walls=True):
        yield (
            f"A wall {place} is thinner than grid_spacing ({given.grid_spacing:g}). It stops cells as it is drawn, "
            "but to an attractant it is a whole grid cell thick. Lower grid_spacing to resolve it."
        )
