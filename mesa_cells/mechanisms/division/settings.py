"""The settings of division."""

from typing import TYPE_CHECKING

from mesa_cells.mechanisms.declaration import Declaration, TimeOrNever
from mesa_cells.support.schema import Settings, Values, setting

if TYPE_CHECKING:
    from mesa_cells.parameters import Parameters

FIRST_CLOCK_STREAM, BIRTH_STREAM = 4, 5


class DivisionTraits(Settings):
    # fmt: off
    time: TimeOrNever = setting(
        None, "Mean time between the divisions of a lone cell. Unset is the same as the word never.",
        symbol="T", unit="cycles", limits=(0.5, 1e9), slider=(20, 500))


class DivisionSettings(Settings):
    spread: float = setting(
        0.3, "Standard deviation of that time, over its mean.", symbol="σ", limits=(0, 2), slider=(0, 1)
    )
    limit: float | None = setting(
        None,
        "Crowding slows division, which stops at this area fraction around a cell. Unset is no limit.",
        symbol="φ_max",
        limits=(1e-6, 1000),
        slider=(0.1, 1),
    )
    # fmt: on


class _Division(Declaration):
    traits, shared = DivisionTraits, DivisionSettings
    columns, streams = ("division.clock",), (FIRST_CLOCK_STREAM, BIRTH_STREAM)
    coupling, pairwise = ("division.limit",), True

    def adds_cells(self, given: "Parameters") -> bool:
        return any(given.of_each_kind("division.time")) or given._scheduled("division.time")

    def idle(self, kind: "Parameters", given: "Parameters") -> Values:
        unused = not kind.value_of("division.time") and "while division.time is unset"
        return dict.fromkeys(("division.spread", "division.limit"), unused)


DECLARATION = _Division()
