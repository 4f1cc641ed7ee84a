"""Checked, self-describing settings: one definition feeds Python, flags, TOML, sliders and docs."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from mesa_cells.errors import InputError, Message, suggest
from mesa_cells.support.quantities import as_typed, convert, has_unit

Values = dict[str, Any]  # settings by name, as a file, flags or a caller gave them

A_FILE, A_TABLE = "a file name", "a table"
NAME_OR_NUMBER = "a name, or a number from 1"
#: The units that need no scale, each by the name under which it converts.
ABSOLUTE = {"µm": "µm", "min": "min", "minutes": "min", "rad": "rad"}
MODEL_UNIT = re.compile(r"\b(R_l|cycles?|c|u)(?![A-Za-z])")


class Entries(tuple[Values, ...]):
    """Entries that have been checked one by one, so that copies of the settings need not check them again."""

    def __hash__(self) -> int:
        return hash(tuple(frozenset(entry.items()) for entry in self))


@dataclass(frozen=True, kw_only=True)
class About:
    """What a person needs to know about one setting."""

    help: str = ""
    group: str = ""
    symbol: str = ""
    unit: str = ""
    limits: tuple[float, float] | None = None
    whole: bool = False
    choices: tuple[str, ...] = ()
    slider: tuple[float, float] | None = None  # the part of the range worth exploring
    needs_restart: bool = False
    form: str = "text"  # describes a value that is neither a number nor a choice

    @property
    def has_dimension(self) -> bool:
        return self.unit in ABSOLUTE or bool(MODEL_UNIT.search(self.unit))

    @property
    def allowed(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.limits is None:
            return self.form
        low, high = self.limits
        return f"a whole number from {low:,} to {high:,}" if self.whole else f"a number from {low:g} to {high:g}"


def setting(default: Any, help: str, **details: Any) -> Any:
    """Define a field of a `Settings` class; `details` are those of `About`."""
    about = About(help=help, **details)
    low, high = about.limits or (None, None)
    field = Field(default, ge=low, le=high, description=help)
    field.metadata.append(about)
    return field


def refuse_unknown(names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"There is no parameter '{name}'. {suggest(name, known)}")


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Check an argument that belongs to no `Settings` class."""
    number = value.item() if isinstance(value, np.number) else value
    if isinstance(number, bool) or not (isinstance(number, int | float) and low <= number <= high and number % 1 == 0):
        raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {value!r:.80}.")
    return int(number)


class Settings(BaseModel):
    """An immutable set of values. Bad ones raise an `InputError` that gives the allowed range."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __init__(self, /, **values: object) -> None:
        refuse_unknown(values, type(self).about())
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(self._explain(error.errors()[0], values)) from None

    @classmethod
    @cache
    def about(cls) -> dict[str, About]:
        return {
            name: next(item for item in field.metadata if isinstance(item, About))
            for name, field in cls.model_fields.items()
        }

    @classmethod
    def of(cls, values: Mapping[str, object]) -> Self:
        # For values whose types are yet to be checked.
        return cls(**values)

    def replace(self, **changes: object) -> Self:
        return type(self)(**{**vars(self), **changes})

    @field_validator("*", mode="before")
    @classmethod
    def _tidy(cls, value: object, info: ValidationInfo) -> object:
        about = cls.about()[str(info.field_name)]
        if isinstance(value, np.generic | np.ndarray):
            value = value.tolist()
        if about.unit in ABSOLUTE and about.limits and has_unit(value):
            value = float(convert(value, ABSOLUTE[about.unit], str(info.field_name)))
        elif has_unit(value) and not isinstance(value, str):  # or 90 deg would pass for 1.57
            value = f"{value:~C}"
        if about.form == NAME_OR_NUMBER and type(value) is int:
            value = str(value)
        if about.limits and isinstance(value, bool):
            raise ValueError("true and false are not numbers")
        if about.choices:
            value = value.strip().lower() if isinstance(value, str) else value
            if value not in about.choices:
                raise ValueError("not a choice")
        return value

    @classmethod
    def _explain(cls, problem: Mapping[str, Any], values: Mapping[str, object]) -> str:
        if not problem["loc"] or isinstance(problem.get("ctx", {}).get("error"), InputError):
            return Message.of(problem["ctx"]["error"])
        name = str(problem["loc"][0])
        about = cls.about()[name]
        if name not in values:
            return f"{name} is missing: give {about.allowed}."
        if has_unit(given := values[name]) and about.unit in ABSOLUTE and about.limits:
            number = convert(given, ABSOLUTE[about.unit], name)
            return f"{name} is {as_typed(given)}, which is {number:.6g} {about.unit}, but must be {about.allowed}."
        message = f"{name} must be {about.allowed}, not {given!r:.80}."
        if has_unit(given) and about.has_dimension and about.limits:
            return f"{message} Here it is in {about.unit}. A model or a run, which has a scale, takes other units."
        hint = suggest(str(given), about.choices)
        return f"{message} {hint}" if hint.startswith("Did") else message
