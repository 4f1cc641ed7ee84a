"""From quantities, such as "48 h", to the bare numbers of the model."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.support.kinds import plain_name
from mesa_cells.support.quantities import Meanings, as_typed, convert, has_unit, holds_units, like
from mesa_cells.support.schema import ABSOLUTE, MODEL_UNIT, About, Entries, Values

CYCLES, LENGTH, ANGLE = (About(unit=unit, whole=unit == "cycles") for unit in ("cycles", "R_l", "rad"))
_NOT_FIXED = "it must be turned into {0}, whose size is being fitted. Give {1} a value, or give a bare number of {0}"


class Scale(NamedTuple):
    """What R_l, a cycle, c and u are worth. The first two are None while a fit is looking for them."""

    length_um: float | None
    tick_minutes: float | None
    stiffness_unit: str | None = None
    attractant_unit: str | None = None

    def in_model_units(
        self, values: Mapping[str, Any], about: Mapping[str, About], flat: Callable[[Any], Values] = dict
    ) -> Values:
        """Also within kinds and a schedule, whose tables `flat` takes apart. What is no quantity stays as it is."""
        converted = dict(values)
        for name, value in values.items():
            if own := about.get(plain_name(str(name))):
                converted[name] = self.number(name, value, own)
            if name in ("kinds", "schedule") and isinstance(value, list | tuple) and not isinstance(value, Entries):
                within = {**about, "tick": CYCLES}
                converted[name] = [
                    self.in_model_units(flat(entry), within, flat)
                    if isinstance(entry, Mapping) and holds_units(entry)
                    else entry
                    for entry in value
                ]
        return converted

    def number(self, name: str, value: Any, about: About) -> Any:
        """In the unit of `about`. Lists and tables keep their form."""
        if not (about.has_dimension and holds_units(value)):
            return value
        if isinstance(value, Mapping):
            return {key: self.number(name, item, about) for key, item in value.items()}
        if not has_unit(value):
            return [self.number(name, item, about) for item in value]
        unit = ABSOLUTE.get(about.unit, about.unit)
        number = convert(value, unit, name, self._meanings, wanted=self._wanted(unit))
        if np.ndim(number):
            return number
        number = float(f"{number:.12g}" if about.whole else number)  # a cycle may be a third of a minute
        said = f"{name} is {as_typed(value)}, which is {number:,.8g} {about.unit}{self._worth(unit)}"
        if about.limits and not about.limits[0] <= number <= about.limits[1]:
            raise InputError(f"{said}, but must be {about.allowed}.")
        if about.whole and number % 1:
            ends = " or ".join(f"{end:,.0f}" for end in (number // 1, number // 1 + 1))
            raise InputError(f"{said}, but must be a whole number of them. Give {ends}, or another tick_minutes.")
        return int(number) if about.whole else number

    def per_model_unit(self, about: About, unit: str) -> float:
        """How many of `unit` make one of the unit of `about`."""
        return 1 / convert(f"1 {unit}", ABSOLUTE.get(about.unit, about.unit), unit, self._meanings)

    def named(self, unit: str) -> str:
        """With the names that c and u were given."""
        names = {"c": self.stiffness_unit, "u": self.attractant_unit}
        return MODEL_UNIT.sub(lambda word: names.get(word[0]) or word[0], unit)

    def labelled(self, text: str) -> str:
        """Of a field whose name ends in c or u."""
        symbol = text.split()[-1]
        return text if self.named(symbol) == symbol else f"{text} ({self.named(symbol)})"

    def in_the_lab(self, unit: str) -> str:
        return re.sub("cycles?", "min", self.named(unit).replace("R_l", "µm"))

    @property
    def _meanings(self) -> Meanings:
        return {
            "R_l": (self.length_um, "µm") if self.length_um else _NOT_FIXED.format("R_l", "length_um"),
            "cycle": (self.tick_minutes, "min") if self.tick_minutes else _NOT_FIXED.format("cycles", "tick_minutes"),
            "c": (1, self.stiffness_unit or ""),
            "u": (1, self.attractant_unit or ""),
            "cue": (1, ""),
        }

    def _worth(self, unit: str) -> str:
        sizes = [f"{self.length_um or 0:g} µm in an R_l"] * ("R_l" in unit)
        sizes += [f"{self.tick_minutes or 0:g} min in a cycle"] * ("cycle" in unit)
        return f" (with {' and '.join(sizes)})" if sizes else ""

    def _wanted(self, unit: str) -> str:
        words, lab = MODEL_UNIT.findall(unit), self.in_the_lab(unit.removesuffix(" per cue"))
        cures = [
            f". To give {word} a unit, set {setting}"
            for word, setting, named in (
                ("c", 'stiffness_unit = "kPa" or the like', self.stiffness_unit),
                ("u", 'attractant_unit = "nM" or the like', self.attractant_unit),
            )
            if word in words and not named
        ]
        turned = f", to be turned into {unit}{self._worth(unit)}" * bool(self._worth(unit))
        return like(lab) + turned + "".join(cures)
