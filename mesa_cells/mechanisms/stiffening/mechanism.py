"""Stiffening's part in a model."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from mesa_cells.compiled.steps import Arguments
from mesa_cells.mechanisms.built_in import BuiltIn, Sensor
from mesa_cells.mechanisms.stiffening import equations, kernel
from mesa_cells.support.arrays import Floats

if TYPE_CHECKING:
    from mesa_cells.engines.tick import Tick

UNDER_WALLS = "The substrate runs on under obstacles, so cells feel each other's stiffening across a thin wall."


class Stiffening(BuiltIn):
    steps, watched = kernel.STEPS, (equations, equations.StiffeningField)
    overridable: ClassVar = dict.fromkeys(("stiffening_field", "stiffening", "stiffening_range"), "adhere")

    @property
    def on(self) -> bool:
        return self.model.parameters.stiffening > 0

    def sensing_range(self) -> float:
        return equations.CUTOFF * self.model.parameters.stiffening_range

    def arguments(self) -> Arguments:
        return self.model.parameters.stiffening, self.model.parameters.stiffening_range

    def sensor(self, cycle: "Tick | None") -> Sensor | None:
        field = self.model.stiffening_field()
        if cycle:  # a subclass's `stiffness_at` may read it there
            vars(cycle)["stiffening"] = field
        return (lambda tips, c: c + field.at(tips.anchors + tips.offsets, tips.rows)) if field else None

    def notices_before_cycles(self) -> Iterator[str]:
        if self.model._mechanism_set.barriers:
            yield UNDER_WALLS

    def added_c(self, x: Floats, y: Floats) -> Floats | None:
        field = self.model.stiffening_field()
        return field.on_grid(x, y) if field else None


MECHANISM = Stiffening
