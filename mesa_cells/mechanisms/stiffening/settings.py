"""The settings of stiffening."""

from functools import partial
from typing import TYPE_CHECKING

from mesa_cells.mechanisms.declaration import Declaration
from mesa_cells.support.schema import Settings, Values, setting

if TYPE_CHECKING:
    from mesa_cells.parameters import Parameters

_crowd = partial(setting, group="Many cells")


class StiffeningSettings(Settings):
    # fmt: off
    stiffening: float = _crowd(
        0.0, "What a cell adds to c at its centre, for other cells; 0 is off.",
        symbol="A", unit="c", limits=(0, 1e12), slider=(0, 100))
    stiffening_range: float = _crowd(
        2.0, "Reach of the stiffening, which ends at five times this.",
        symbol="a", unit="R_l", limits=(0.01, 1000), slider=(0.5, 5))
    # fmt: on


class _Stiffening(Declaration):
    coupling, pairwise = ("stiffening",), True

    def gathers(self, given: "Parameters") -> bool:
        return given.stiffening > 0

    adds_to_c = gathers

    def idle(self, kind: "Parameters", given: "Parameters") -> Values:
        return {"stiffening_range": not given.stiffening and "while stiffening is 0"}


DECLARATION = _Stiffening()
