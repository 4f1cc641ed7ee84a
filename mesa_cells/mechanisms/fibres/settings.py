"""The settings of fibres."""

import cmath
from typing import TYPE_CHECKING, ClassVar

from mesa_cells.mechanisms.declaration import NEEDS_A_BOX, Declaration
from mesa_cells.support.schema import A_FILE, Settings, Values, setting

if TYPE_CHECKING:
    from mesa_cells.parameters import Parameters

MAX_GUIDANCE = 20


class Guidance(Settings):
    # fmt: off
    guidance: float = setting(
        1.0, "How much better an arm grips along fibres than across them.",
        symbol="G", limits=(0, MAX_GUIDANCE), slider=(0, 3))
    # fmt: on


class FibreTraits(Guidance):
    # fmt: off
    remodelling: float = setting(
        0.0, "Rate at which the fibres under a body turn to its axis.",
        symbol="ρ", unit="1/cycle", limits=(0, 1000), slider=(0, 0.1))
    # fmt: on


class UniformFibres(Settings):
    # fmt: off
    angle: float = setting(
        0.0, "Direction of the fibres, from +x.", symbol="φ", unit="rad", limits=(-7, 7), slider=(-1.57, 1.57))
    order: float = setting(
        0.0, "How well they are aligned: 0 is not at all, and 1 is parallel.", symbol="S", limits=(0, 1), slider=(0, 1))
    # fmt: on


class FibreSettings(UniformFibres):
    # fmt: off
    file: str | None = setting(
        None, "A picture of fibres, or OrientationJ's table of them, which is stretched over the box.",
        form=A_FILE, needs_restart=True)
    window: float = setting(
        1.0, "Standard deviation of the window over which a picture's direction is found.",
        unit="R_l", limits=(0.01, 1e6), needs_restart=True)
    blur: float = setting(
        1.5, "Standard deviation, in pixels, of the smoothing that first takes the noise out of a picture.",
        limits=(0, 100), needs_restart=True)
    spacing: float = setting(
        1.0, "Largest side of a square of the grid that a file or remodelling needs.",
        unit="R_l", limits=(0.01, 1e6), slider=(0.25, 4), needs_restart=True)
    # fmt: on


def q_of(angle: float, order: float) -> complex:
    return cmath.rect(order, 2 * angle)


def has_grid(given: "Parameters") -> bool:
    return bool(given.value_of("fibres.file")) or any(given.of_each_kind("fibres.remodelling"))


def ever_has_grid(given: "Parameters") -> bool:
    return has_grid(given) or given._scheduled("fibres.remodelling")


class _Fibres(Declaration):
    traits, shared = FibreTraits, FibreSettings
    coupling = ("fibres.remodelling",)
    statistics: ClassVar = {
        "fibre_alignment": ("alignment with fibres", ""),
        "mean_fibre_order": ("mean order of fibres", ""),
    }
    curves = tuple(statistics)

    def check(self, given: "Parameters") -> None:
        if given.boundary == "open" and has_grid(given):
            raise ValueError(NEEDS_A_BOX.format("fibres.file" if given.value_of("fibres.file") else "Remodelling"))

    def has_field(self, given: "Parameters") -> bool:
        return bool(given.value_of("fibres.order")) or given._scheduled("fibres.order") or ever_has_grid(given)

    def idle(self, kind: "Parameters", given: "Parameters") -> Values:
        from_file = given.value_of("fibres.file") and "beside fibres.file"
        return {
            "fibres.guidance": not self.has_field(given) and "without fibres.order, fibres.file or fibres.remodelling",
            "fibres.angle": from_file or (not given.value_of("fibres.order") and "while fibres.order is 0"),
            "fibres.order": from_file,
            **dict.fromkeys(("fibres.window", "fibres.blur"), not from_file and "without fibres.file"),
            "fibres.spacing": not ever_has_grid(given) and "without fibres.file or fibres.remodelling",
        }


DECLARATION = _Fibres()
