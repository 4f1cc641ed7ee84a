"""Model units (R_l and cycles), and their worth in µm and minutes."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from pydantic import ValidationInfo, field_validator

from mesa_cells.errors import InputError
from mesa_cells.parameters import DECLARED, MAX_TICKS, Parameters, flat
from mesa_cells.support.kinds import plain_name
from mesa_cells.support.quantities import holds_units, size_of
from mesa_cells.support.scale import CYCLES, Scale
from mesa_cells.support.schema import Settings, Values, setting, whole_number

if TYPE_CHECKING:
    import pandas as pd

    from mesa_cells.model import CellModel

NAMED = ("stiffness_unit", "attractant_unit")
SCALE = ("length_um", "tick_minutes", *NAMED)

# Powers of length and of time.
_DIMENSIONS = {
    "speed": (1, -1),
    "drift": (1, -1),
    **dict.fromkeys(("mean_x", "mean_y", "x", "y", "displacement_x", "displacement_y", "path_length"), (1, 0)),
    **dict.fromkeys(("mean_x2", "mean_y2"), (2, 0)),
}
# The statistics of mechanisms write their own units.
_WRITTEN = {name: unit for each in DECLARED for name, (_, unit) in each.statistics.items()}
_DIMENSIONS |= {name: (1 + unit.endswith("²"), 0) for name, unit in _WRITTEN.items() if unit.endswith(("R_l", "R_l²"))}


class NamedUnits(Settings):
    stiffness_unit: str | None = setting(None, "The unit of c, such as kPa. Unset is arbitrary.", group="Scale")
    attractant_unit: str | None = setting(None, "The unit of u, such as nM. Unset is arbitrary.", group="Scale")

    @property
    def named(self) -> dict[str, str]:
        return {name: unit for name in NAMED if (unit := getattr(self, name))}

    @field_validator(*NAMED)
    @classmethod
    def _known_unit(cls, unit: str | None, info: ValidationInfo) -> str | None:
        if not (unit := (unit or "").strip()):
            return None
        try:
            size_of(unit)
        except InputError as error:
            raise InputError(f"{info.field_name} is '{unit:.40}', but {error}.") from None
        return unit


class Units(NamedUnits):
    """The scale of a model, and the units in which results are given. A bare parameter is always in model units."""

    units: str = setting(
        "model",
        "model gives results in R_l and cycles, lab in µm and minutes.",
        choices=("model", "lab"),
        group="Output",
    )
    length_um: float = setting(14.0, "One R_l in µm.", unit="µm", limits=(1e-6, 1e6), group="Scale")
    tick_minutes: float = setting(10.0, "One cycle in minutes.", unit="min", limits=(1e-6, 1e6), group="Scale")

    def __init__(self, /, **values: object) -> None:
        if type(self) is not Units:  # its other settings may be quantities, on this very scale
            values = units_in(values).scale.in_model_units(values, type(self).about())
        Settings.__init__(self, **values)

    @staticmethod
    def from_model(model: "CellModel", units: str = "lab") -> "Units":
        """Those of the scale that a model was given."""
        return model._lab_units.replace(units=units)

    def in_model_units(self, parameters: Mapping[str, Any], now: Parameters | None = None) -> Values:
        """Parameters with each quantity, such as "22 h", as a bare number. They may be changes to those of `now`."""
        values = self.scale.in_model_units(flat(parameters), Parameters.about(), flat)
        unset = now is None or now.map_length_um == Units.model_fields["length_um"].default
        if unset and _has_a_map(values) and "length_um" in self.own_scale:
            return {"map_length_um": self.length_um} | values  # for a spacing that its file states
        return values

    @property
    def own_scale(self) -> Values:
        # The part of the scale that is not the default, as keywords.
        return {name: getattr(self, name) for name in SCALE if getattr(self, name) != Units.model_fields[name].default}

    def cycles(self, name: str, value: object, least: int, most: int = MAX_TICKS) -> int:
        return whole_number(name, value if type(value) is int else self.scale.number(name, value, CYCLES), least, most)

    def shown_as(self, units: "Units | str | None") -> "Units":
        # What they leave unset is taken from these.
        own = {name: getattr(units, name) for name in units.model_fields_set} if isinstance(units, Units) else {}
        return units_in(vars(self) | ({"units": units} if isinstance(units, str) else own))

    @property
    def scale(self) -> Scale:
        return Scale(self.length_um, self.tick_minutes, self.stiffness_unit, self.attractant_unit)

    @property
    def lab(self) -> bool:
        return self.units == "lab"

    @property
    def length_scale(self) -> float:
        return self.length_um if self.lab else 1.0

    @property
    def time_scale(self) -> float:
        return self.tick_minutes if self.lab else 1.0

    @property
    def length_name(self) -> str:
        return "µm" if self.lab else "R_l"

    @property
    def time_name(self) -> str:
        return "min" if self.lab else "cycle"

    @property
    def names(self) -> dict[str, str]:
        named = {name.removesuffix("_unit"): unit for name, unit in self.named.items()}
        return {"length": self.length_name, "time": self.time_name, **named}

    def duration(self, ticks: float) -> str:
        # As people say it: 48 h, or 2 h 30 min.
        if not self.lab:
            return "1 cycle" if ticks == 1 else f"{ticks:,.0f} cycles"
        if (minutes := ticks * self.tick_minutes) < 120:
            return f"{60 * minutes:.3g} s" if 0 < minutes < 1 else f"{minutes:.3g} min"
        hours, rest = divmod(round(minutes), 60)
        return f"{hours:,} h" + f" {rest} min" * bool(rest)

    def name_of(self, statistic: str) -> str:
        if statistic in _WRITTEN:
            return self.scale.named(_WRITTEN[statistic]).replace("R_l", self.length_name)
        names = {
            (1, 0): self.length_name,
            (2, 0): f"{self.length_name}²",
            (1, -1): f"{self.length_name}/{self.time_name}",
        }
        return names.get(_DIMENSIONS.get(plain_name(statistic), (0, 0)), "")

    @overload
    def convert(self, statistics: Mapping[str, Any], *, as_table: Literal[False] = False) -> dict[str, Any]: ...
    @overload
    def convert(self, statistics: Mapping[str, Any], *, as_table: Literal[True]) -> "pd.DataFrame": ...
    def convert(self, statistics: Mapping[str, Any], *, as_table: bool = False) -> Any:
        """A summary, or the columns of a DataCollector, in these units. Lab units add `time_min`.

        The result is a dict. With `as_table`, it is a DataFrame, with the index of the one that was given.
        """
        if as_table:
            import pandas as pd

            columns = self.convert(statistics)
            return pd.DataFrame(columns if any(map(np.ndim, columns.values())) else [columns])
        converted = dict(statistics.items())
        for name, value in statistics.items():
            if powers := _DIMENSIONS.get(plain_name(name).removesuffix("_sem")):
                converted[name] = _scaled(value, self.length_scale ** powers[0]) * self.time_scale ** powers[1]
        if self.lab and "tick" in converted:
            return {"tick": converted["tick"], "time_min": _scaled(converted["tick"], self.tick_minutes)} | converted
        return converted


def check_scale(model: "CellModel", given: object) -> None:
    """An attribute that is named like the scale stays the user's, but one who gives quantities may mean it as that."""
    for name in SCALE if type(given) is not int else ():
        own = vars(model).get(name, getattr(type(model), name, None))
        if isinstance(own, Real | str) and own != getattr(model._lab_units, name) and holds_units(given):
            model._notice(
                f"{type(model).__name__}.{name} is an attribute of your own. Quantities are converted with "
                f"{name} = {getattr(model._lab_units, name)}. To set that, pass it to the constructor."
            )


def units_in(values: Mapping[str, object]) -> Units:
    return Units.of({name: value for name, value in values.items() if name in Units.model_fields})


def _has_a_map(values: Values) -> bool:
    later = schedule if isinstance(schedule := values.get("schedule"), list | tuple) else ()
    return any(isinstance(entry, Mapping) and entry.get("map_file") for entry in (values, *later))


def _scaled(value: Any, factor: float) -> Any:
    """A list is a column, as in `DataCollector.model_vars`."""
    return (np.asarray(value) if isinstance(value, list) else value) * factor
