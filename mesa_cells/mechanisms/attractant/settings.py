"""The settings of the attractant."""

import math
import operator
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from mesa_cells.mechanisms.declaration import NEEDS_A_BOX, Declaration
from mesa_cells.support.memory import for_the_last
from mesa_cells.support.schema import A_FILE, Settings, Values, setting

if TYPE_CHECKING:
    from mesa_cells.parameters import Parameters

_attractant = partial(setting, group="Attractant")
_HELD = ("attractant_left", "attractant_right")
_NO_ATTRACTANT = "until secretion, attractant_start, attractant_file or a held wall makes an attractant"


class AttractantTraits(Settings):
    # fmt: off
    secretion: float = _attractant(
        0.0, "Amount of attractant that a cell makes in a cycle.",
        symbol="s", unit="u R_l²/cycle", limits=(0, 1e9), slider=(0, 100))
    uptake: float = _attractant(
        0.0, "Most that a cell consumes in a cycle.", symbol="q", unit="u R_l²/cycle", limits=(0, 1e9), slider=(0, 100))
    sensitivity: float = _attractant(
        1.0, "What a tip's c gains for each unit of signal; negative makes a repellent.",
        symbol="χ", unit="c", limits=(-1e9, 1e9), slider=(-50, 50))
    # fmt: on


class AttractantSettings(Settings):
    """A base of `Parameters`, whose other values its properties read."""

    # fmt: off
    attractant_start: float = _attractant(
        0.0, "The attractant's level u at first.", unit="u", limits=(0, 1e12), slider=(0, 100), needs_restart=True)
    attractant_file: str | None = _attractant(
        None, "A map of u at first, which is stretched over the box.", form=A_FILE, needs_restart=True)
    attractant_diffusion: float = _attractant(
        10.0, "Its diffusion coefficient; at 0 it stays where it is made.",
        symbol="D", unit="R_l²/cycle", limits=(0, 1e6), slider=(0, 1000))
    attractant_decay: float = _attractant(
        0.0, "Its rate of decay.", symbol="λ", unit="1/cycle", limits=(0, 1e6), slider=(0, 1))
    attractant_left: float | None = _attractant(
        None, "u held at the left wall. Unset lets nothing through.", unit="u", limits=(0, 1e12))
    attractant_right: float | None = _attractant(
        None, "u held at the right wall. Unset lets nothing through.", unit="u", limits=(0, 1e12))
    uptake_half: float = _attractant(
        1.0, "The level at which uptake is half its most.",
        symbol="K", unit="u", limits=(1e-12, 1e12), slider=(0.1, 10))
    receptor_half: float | None = _attractant(
        None, "The signal is u / (u + this). Unset, it is u.", symbol="K_d", unit="u", limits=(1e-12, 1e12))
    grid_spacing: float = _attractant(
        1.0, "Largest side of a square of its grid.",
        unit="R_l", limits=(0.01, 1e6), slider=(0.25, 4), needs_restart=True)
    # fmt: on

    @property
    def grid_shape(self: Any) -> tuple[int, int]:
        """Lines and columns of the attractant's grid."""
        columns, lines = (max(math.ceil(side / self.grid_spacing - 1e-6), 3) for side in self.box_sides)
        return lines, columns

    @property
    @for_the_last
    def has_attractant(self: Any) -> bool:
        held = self.attractant_left is not None or self.attractant_right is not None
        return bool(held or self.attractant_start or self.attractant_file or any(self.of_each_kind("secretion")))

    @property
    @for_the_last
    def ever_has_attractant(self: Any) -> bool:
        held = bool(self._entries.first_ticks.keys() & _HELD)
        return self.has_attractant or held or self._scheduled("secretion")


class _Attractant(Declaration):
    coupling = ("secretion",)
    statistics: ClassVar = {"attractant_total": ("attractant in all", "u R_l²")}

    def check(self, given: "Parameters") -> None:
        for name in _HELD:
            if getattr(given, name) is not None and given.boundary != "walls":
                raise ValueError(f"{name} is held at a wall, so set boundary to 'walls'.")
        if given.boundary == "open" and given.has_attractant:
            raise ValueError(NEEDS_A_BOX.format("The attractant"))
        if given.attractant_start and given.attractant_file:
            raise ValueError("Give attractant_start or attractant_file, not both.")

    def couples(self, given: "Parameters") -> bool:
        return super().couples(given) or (any(given.of_each_kind("uptake")) and given.has_attractant)

    def ever_couples(self, given: "Parameters") -> bool:
        consuming = any(given.of_each_kind("uptake")) or given._scheduled("uptake")
        return super().ever_couples(given) or (consuming and given.ever_has_attractant)

    def slope(self, given: "Parameters") -> float:
        """A wall that is not held counts as lower than the start, since only decay and uptake act there."""
        if given.attractant_file:
            return math.nan
        if given.attractant_left is None and given.attractant_right is None:
            return 0.0
        left, right = (0.999 * given.attractant_start if it is None else it for it in map(given.value_of, _HELD))
        rise = (right - left) / given.box_size
        if given.receptor_half:
            rise *= given.receptor_half / (given.receptor_half + (left + right) / 2) ** 2
        counts, senses = given.of_each_kind("n_cells"), given.of_each_kind("sensitivity")
        return rise * sum(map(operator.mul, counts, senses)) / max(sum(counts), 1)

    def gathers(self, given: "Parameters") -> bool:
        return any(given.of_each_kind("secretion"))

    def has_field(self, given: "Parameters") -> bool:
        return given.ever_has_attractant

    adds_to_c = has_field

    def idle(self, kind: "Parameters", given: "Parameters") -> Values:
        absent = not given.ever_has_attractant and _NO_ATTRACTANT
        return {
            **dict.fromkeys(
                ("uptake", "sensitivity", "attractant_diffusion", "attractant_decay", "receptor_half"), absent
            ),
            **dict.fromkeys(_HELD, not given.attractant_diffusion and "while attractant_diffusion is 0"),
            "uptake_half": absent or (not kind.uptake and "while uptake is 0"),
            "grid_spacing": not given.obstacle_file and absent,
        }


DECLARATION = _Attractant()
