"""The part of a wound in a model."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from mesa_cells.errors import Message
from mesa_cells.files.masks import load_mask, stretch_notices
from mesa_cells.mechanisms.built_in import BuiltIn
from mesa_cells.support.arrays import Mask

if TYPE_CHECKING:
    from mesa_cells.mechanisms.mechanism_set import MechanismSet
    from mesa_cells.model import CellModel


class Wound(BuiltIn):
    readers: ClassVar = {"wound.file": load_mask}

    def __init__(self, model: "CellModel", others: "MechanismSet") -> None:
        super().__init__(model, others)
        self._dark: Mask | None = None  # with the lowest y first
        self._made: tuple[int, float | None] | None = None  # the last wound's tick and width
        self._notices: list[str] = []
        if path := self._given("file"):
            dark, others.digests["wound.file"], said = load_mask(path)
            self._dark, self._notices = dark[::-1], [f"{Path(path).name}: {text}" for text in said]
            self._notices += stretch_notices("wound.file", dark.shape, model.parameters.box_sides)
            if not dark.any():
                self._notices.append("wound.file has no wound: no pixel is less than half as bright as its brightest.")

    def _given(self, name: str) -> Any:
        return self.model.parameters.value_of(f"wound.{name}")

    @property
    def on(self) -> bool:
        return bool(self._given("width") or self._given("delay")) or self._dark is not None

    def after_tick(self) -> None:
        model, wanted = self.model, (self._given("tick"), self._given("width"))
        if model.tick != wanted[0] or wanted == self._made or not self.on:
            return
        self._made, centres = wanted, model.centres
        inside = np.abs(centres[:, 0]) < (wanted[1] or 0) / 2
        if self._dark is not None:
            sides = np.array(self._dark.shape[::-1])
            x, y = np.clip((centres / model.parameters.box_sides + 0.5) * sides, 0, sides - 1).astype(int).T
            inside |= self._dark[y, x]
        if len(inside) and inside.all():
            self._notices.append("The wound has removed every cell. For a sheet, use a box and placement = 'packed'.")
        model._remove_cells(np.flatnonzero(inside))

    begin = prepare = after_tick  # its tick may be 0, or may have been set to the present one

    def ticks_to_wait(self) -> float:
        return wait if (wait := self._given("tick") - self.model.tick) > 0 else math.inf

    def pauses(self, tick: int) -> bool:
        return 0 <= tick - self._given("tick") < self._given("delay")

    def state(self) -> Any:
        return self._made, None if self._dark is None else (np.packbits(self._dark, axis=1), self._dark.shape[1])

    def restore(self, state: Any) -> None:
        self._made, picture = state
        self._dark = picture and np.unpackbits(picture[0], axis=1, count=picture[1]).view(bool)

    def notices(self) -> Iterator[str]:
        yield from self._notices
        tick, width = self._given("tick"), self._given("width")
        if tick < self.model.tick and (tick, width) != self._made and self.on:
            yield (
                Message(
                    "wound_passed",
                    "wound.tick is {tick:, (tick)}, which has passed. So no such wound is made, and a delay counts "
                    "from then. Set it together with the width or the delay.",
                    tick=tick,
                )
            )


MECHANISM = Wound
