"""Parameters as a person reads and types them, in µm and minutes or in model units."""

import json
import math
import re
from contextlib import suppress
from typing import Any

from mesa_cells.errors import InputError
from mesa_cells.mechanisms.adhesion.settings import Between
from mesa_cells.parameters import Parameters
from mesa_cells.units import Units

MOST_CELLS = 5000
SCALE = ("length_um", "tick_minutes")
ABOUT = Parameters.about() | {name: Units.about()[name] for name in SCALE}
MODEL_UNITS = Units()
BETWEEN = "adhesion.between"  # a table, or for two kinds one number

# For each unit of the model: its name in the lab, and its powers of length and of time.
_IN_THE_LAB = {
    "R_l": ("µm", 1, 0),
    "cycles": ("min", 0, 1),
    "c": ("a.u.", 0, 0),
    "u": ("a.u.", 0, 0),
    "c/R_l": ("a.u. per µm", -1, 0),
    "1/cycle": ("per min", 0, -1),
    "R_l²/cycle": ("µm² per min", 2, -1),
    "u R_l²/cycle": ("a.u. µm² per min", 2, -1),
}
_OPTIONAL = {name for name, field in Parameters.model_fields.items() if field.default is None}


def as_typed(value: object) -> str:
    if isinstance(value, tuple | dict):
        return json.dumps(value) if value else ""
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def number_in(text: str, *, whole: bool = False) -> float:
    """A comma may mark decimals, or in a whole number thousands. What is no number gives NaN."""
    text = text.strip().replace("−", "-")
    if whole and re.fullmatch(r"[-+]?[1-9]\d{0,2}(\.\d{3})+", text):
        raise InputError(f"Is {text} a decimal, or {text.replace('.', '')}? Leave out the point.")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+", text):
        if not whole:
            raise InputError(f"In {text}, the comma may mark decimals or thousands. Use a point, or leave it out.")
        text = text.replace(",", "")
    for read in (int, float):
        with suppress(ValueError):
            return read(text.replace(",", ".")) if len(text) < 100 else math.nan
    return math.nan


class Entry:
    """One parameter in the units on show. `factor` takes the model's number to the shown one."""

    def __init__(self, name: str, units: Units = MODEL_UNITS) -> None:
        self.name, self.about = name, ABOUT["adhesion.strength" if name == BETWEEN else name]
        self.limits = (1, MOST_CELLS) if name == "n_cells" else self.about.limits
        self.unit, self.factor = self.about.unit.replace("R_l", "Rₗ"), 1.0
        if units.lab and self.limits and self.unit == "rad":
            self.unit, self.factor = "°", math.degrees(1)
        elif units.lab and self.limits and self.about.unit in _IN_THE_LAB:
            self.unit, length, time = _IN_THE_LAB[self.about.unit]
            self.factor = units.length_um**length * units.tick_minutes**time
        self.whole = self.about.whole and self.factor == 1  # as shown; minutes are rounded to whole cycles

    def number(self, value: Any) -> Any:
        """What the slider and the box show of a value."""
        pairs = list(value.pairs()) if isinstance(value, Between) else []
        return pairs[0][2] if len(pairs) == 1 and pairs[0][0] != pairs[0][1] else value

    def text(self, value: Any) -> str:
        value = self.number(value)
        return as_typed(value if value is None or self.factor == 1 else float(f"{value * self.factor:.4g}"))

    def in_full(self, value: Any) -> str:
        return f"{self.text(value)} {self.unit}".strip().replace(" °", "°")

    def slider(self, ends: tuple[float, float] | None = None) -> dict[str, float] | None:
        """Its ends are multiples of its step, so that it stops at round numbers and at 0."""
        ends = ends or ((1, 500) if self.name == "n_cells" else self.about.slider)
        if not (ends and self.limits):
            return None
        low, high = (end * self.factor for end in ends)
        power = 10 ** math.floor(math.log10((high - low) / 40))
        step = max(each * power for each in (1, 5) if each * power <= (high - low) / 39.9)
        step = self.factor if self.about.whole else step
        first = max(round(low / step), math.ceil(self.limits[0] * self.factor / step))
        numbers = {"low": first * step, "high": round(high / step) * step, "step": step}
        return {key: float(f"{number:.9g}") for key, number in numbers.items()}

    def read(self, typed: Any) -> Any:
        """The value in model units. What is neither a number nor a list is left for `Parameters` to check."""
        if isinstance(typed, str) and (self.about.form.startswith("a list") or (self.name == BETWEEN and "{" in typed)):
            with suppress(ValueError, RecursionError):
                return json.loads(typed)
        typed = typed.strip() or None if isinstance(typed, str) else typed
        if not self.limits or (typed is None and self.name in _OPTIONAL):
            return typed
        number = number_in(str(typed), whole=self.whole)
        low, high = self.limits
        if self.whole and low <= number <= high and number % 1 == 0:
            return int(number)
        # A limit may be typed as the message rounds it.
        if not self.whole and float(self.text(low)) <= number <= float(self.text(high)):
            value = float(min(max(number / self.factor, low), high))
            return round(value) if self.about.whole else value
        raise InputError(self._refusal(typed, low, high))

    def _refusal(self, typed: object, low: float, high: float) -> str:
        if self.whole:
            allowed = f"a whole number from {low:,} to {high:,}"
        else:
            allowed = f"a number from {float(self.text(low)):g} to {float(self.text(high)):g} {self.unit}".strip()
            allowed = allowed.removesuffix(" a.u.")
        if typed is None:
            return f"This cannot stay empty. Enter {allowed}."
        more = " For more, use mesa-cells run." * (self.name == "n_cells")
        return f"This must be {allowed}, not {typed!s:.40}.{more}"
