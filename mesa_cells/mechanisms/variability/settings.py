"""The settings of variability."""

from functools import partial
from typing import TYPE_CHECKING

from mesa_cells.mechanisms.declaration import Declaration
from mesa_cells.mechanisms.variability.equations import FLUCTUATION_STREAM, VARIATION_STREAM
from mesa_cells.support.schema import Settings, Values, setting

if TYPE_CHECKING:
    from mesa_cells.parameters import Parameters

_real = partial(setting, group="Real cells")


class VariabilityTraits(Settings):
    # fmt: off
    arm_variation: float = _real(
        0.0, "Spread of log arm length from cell to cell.", symbol="σ_c", limits=(0, 3), slider=(0, 1))
    arm_fluctuation: float = _real(
        0.0, "Spread of log arm length in one cell over time: stop and go.",
        symbol="σ_f", limits=(0, 3), slider=(0, 1.5))
    fluctuation_time: float = _real(
        3.0, "Time over which a fluctuation is forgotten.",
        symbol="τ", unit="cycles", limits=(0.01, 1e9), slider=(0.5, 50))
    # fmt: on


class _Variability(Declaration):
    columns = ("lasting_draw", "passing_draw")  # the standard normals z and a
    streams = (VARIATION_STREAM, FLUCTUATION_STREAM)

    def idle(self, kind: "Parameters", given: "Parameters") -> Values:
        return {"fluctuation_time": not kind.arm_fluctuation and "while arm_fluctuation is 0"}


DECLARATION = _Variability()
