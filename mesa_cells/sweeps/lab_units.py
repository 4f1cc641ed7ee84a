"""A sweep runs and stores in model units. Its file may be in the lab's, and so may its tables."""

from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

from mesa_cells.errors import InputError
from mesa_cells.files.config import FORMAT, check_format
from mesa_cells.model.collection import CELL_REPORTERS
from mesa_cells.parameters import Parameters
from mesa_cells.runs.settings import Observation, observation_in
from mesa_cells.support.kinds import plain_name
from mesa_cells.support.quantities import holds_units, unit_in
from mesa_cells.support.schema import Values
from mesa_cells.units import Units, units_in


class LabColumn(NamedTuple):
    name: str
    unit: str
    factor: float

    @property
    def header(self) -> str:
        """In ASCII, which any spreadsheet reads."""
        return f"{self.name} ({self.unit})".translate({**str.maketrans("µμ", "uu"), ord("²"): "^2", ord("°"): "deg"})

    def of(self, value: object) -> float | None:
        return float(f"{float(value) * self.factor:.12g}") if isinstance(value, Real) else None


def take_scale(fixed: Values, vary: Values, settings: Mapping[str, object]) -> tuple[Values, list[str]]:
    """Take out of `fixed` what a fit's model.toml has beside parameters. Returns the units, and what is of no use."""
    for name in vary.keys() & Units.model_fields.keys():
        raise InputError(f"A sweep has one scale, so {name} cannot be an axis. To vary it, use batch_run.")
    check_format(fixed.pop("format", FORMAT), FORMAT, "[fixed]")
    taken = {name: fixed.pop(name) for name in list(fixed) if name in {*Units.model_fields, *Observation.model_fields}}
    scale, units = {name: taken[name] for name in taken if name in Units.model_fields}, units_in({**taken, **settings})
    observation_in({**taken, **settings})
    for name in scale.keys() & settings.keys():
        if getattr(units_in(scale), name) != getattr(units, name):
            raise InputError(f"{name} has one value at the top, and another under [fixed]. Keep one.")
    given = {*fixed, *vary}
    if for_a_map := "map_file" in given and not given & {"map_pixel_size", "map_length_um"}:
        fixed |= {"map_length_um": units.length_um} if "length_um" in units.own_scale else {}
    times = [settings.get("ticks"), settings.get("record_every")]
    if not (units.lab or units.named or holds_units([fixed, vary, times])):
        scale = {name: value for name, value in scale.items() if name == "units" or (name == "length_um" and for_a_map)}
    return scale, [name for name in taken if name not in scale]


def lab_columns(given: Values, units: Units) -> dict[str, LabColumn]:
    """A parameter keeps the unit that it was given in."""
    columns = {}
    for name, value in given.items():
        if (about := Parameters.about()[plain_name(name)]).has_dimension and about.limits:
            unit = unit_in(value) or (units.scale.in_the_lab(about.unit) if units.lab else about.unit)
            if unit != about.unit:
                columns[name] = LabColumn(name, unit, units.scale.per_model_unit(about, unit))
    return columns


def in_units(statistics: Mapping[str, object], units: Units) -> Values:
    """Here a name such as x can only be a reporter's, whose unit is not known."""
    own = {name: value for name, value in statistics.items() if name.removesuffix("_sem") in CELL_REPORTERS}
    return units.convert(statistics) | own if units.lab else dict(statistics)
