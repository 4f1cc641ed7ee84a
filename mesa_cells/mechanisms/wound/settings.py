"""The settings of a wound."""

from typing import TYPE_CHECKING

from mesa_cells.mechanisms.declaration import NEEDS_A_BOX, Declaration
from mesa_cells.support.schema import A_FILE, Settings, Values, setting

if TYPE_CHECKING:
    from mesa_cells.parameters import Parameters

LATEST = 4_000_000_000


class WoundSettings(Settings):
    # fmt: off
    width: float | None = setting(
        None, "Cells are removed whose centres lie in a stripe this wide, along y and centred on x = 0.",
        unit="R_l", limits=(0, 1e9), slider=(0, 60))
    file: str | None = setting(
        None, "A picture that is stretched over the box. Cells are removed whose centres lie in its dark parts.",
        form=A_FILE, needs_restart=True)
    tick: int = setting(
        0, "The wound is made after this cycle.", unit="cycles", limits=(0, LATEST), whole=True, slider=(0, 200))
    delay: int = setting(
        0, "Cycles after that in which no cell moves, divides or dies.",
        unit="cycles", limits=(0, LATEST), whole=True, slider=(0, 50))
    # fmt: on


class _Wound(Declaration):
    shared = WoundSettings

    def check(self, given: "Parameters") -> None:
        if given.value_of("wound.file") and given.boundary == "open":
            raise ValueError(NEEDS_A_BOX.format("wound.file"))

    def clears_floor(self, given: "Parameters") -> bool:
        return any(map(given.value_of, ("wound.width", "wound.file"))) or given._scheduled("wound.width")

    def unreached(self, given: "Parameters", ticks: int) -> str:
        tick = given.value_of("wound.tick")
        return f"A run ends at tick {ticks:,}, before the wound at {tick:,} is made." if tick > ticks else ""

    def idle(self, kind: "Parameters", given: "Parameters") -> Values:
        used = any(given.value_of(f"wound.{name}") for name in ("width", "file", "delay"))
        return {"wound.tick": not used and "without wound.width, wound.file or wound.delay"}


DECLARATION = _Wound()
