"""The values of one axis, from a list or a range."""

from collections.abc import Mapping

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.parameters import Parameters
from mesa_cells.support.kinds import plain_name
from mesa_cells.support.quantities import has_unit, holds_units, unit_in
from mesa_cells.support.schema import About, Settings, setting
from mesa_cells.units import Units

MAX_RUNS = 1_000_000
_FORMS = 'a list, or a range such as { start = 0.1, stop = 10, count = 5, scale = "log" }'


class Range(Settings):
    start: float = setting(..., "The first value.", limits=(-1e300, 1e300))
    stop: float = setting(..., "The last value.", limits=(-1e300, 1e300))
    count: int = setting(..., "The number of values.", limits=(2, MAX_RUNS), whole=True)
    scale: str = setting("linear", "How they are spaced.", choices=("linear", "log"))


def axis_values(name: str, given: object, units: Units | None = None) -> list[object]:
    """In model units."""
    units = units or Units()
    if isinstance(given, Mapping):
        return _spread(name, given, units)
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(f"The axis {name} must be {_FORMS}. Put a single value under [fixed].")
    values = [value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in given]
    if not values:
        raise InputError(f"The axis {name} has no values.")
    return [units.in_model_units({name: value})[name] if holds_units(value) else value for value in values]


def _spread(name: str, given: Mapping[str, object], units: Units) -> list[object]:
    about, ends = Parameters.about()[plain_name(name)], {end: given.get(end) for end in ("start", "stop")}
    unit = unit_in(ends) if about.has_dimension else ""
    if unit:  # it is spread in that unit, so that its values are those of a list
        if not all(has_unit(end) or end == 0 for end in ends.values()):
            raise InputError(f"One end of the axis {name} has a unit, so give the other one too.")
        unrounded = About(unit=about.unit, limits=about.limits)
        ends = units.scale.number(name, ends, unrounded)
        size = units.scale.per_model_unit(about, unit)
        given = {**given, **{end: value * size for end, value in ends.items()}}
    try:
        span = Range.of(given)
    except InputError as error:
        raise InputError(f"The axis {name} must be {_FORMS}. {error}") from None
    if span.scale == "log" and np.sign(span.start) * np.sign(span.stop) <= 0:
        raise InputError(f"The logarithmic axis {name} cannot reach or cross 0.")
    if span.scale == "log":
        values = np.geomspace(span.start, span.stop, span.count)
    else:
        values = np.linspace(span.start, span.stop, span.count)
        values[np.abs(values) < 1e-14 * np.abs(values).max()] = 0
    # Rounded, so that 0.3 from a range is the 0.3 of a list, and has the same seed.
    numbers = [
        units.scale.number(name, f"{it:.12g} {unit}", unrounded) if unit else float(f"{it:.12g}") for it in values
    ]
    return list(dict.fromkeys(map(round, numbers))) if about.whole else numbers
