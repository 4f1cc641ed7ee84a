"""The values of one axis, from a list or a range."""

from collections.abc import Iterable, Mapping

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.parameters import Parameters
from mesa_cells.support.kinds import plain_name
from mesa_cells.support.schema import Settings, setting

MAX_RUNS = 1_000_000
_FORMS = 'a list, or a range such as { start = 0.1, stop = 10, count = 5, scale = "log" }'


class Range(Settings):
    start: float = setting(..., "The first value.", limits=(-1e300, 1e300))
    stop: float = setting(..., "The last value.", limits=(-1e300, 1e300))
    count: int = setting(..., "The number of values.", limits=(2, MAX_RUNS), whole=True)
    scale: str = setting("linear", "How they are spaced.", choices=("linear", "log"))


def axis_values(name: str, given: object) -> list[object]:
    if isinstance(given, Mapping):
        return _spread(name, given)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"The axis {name} must be {_FORMS}. Put a single value under [fixed].")
    values = [value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in given]
    if not values:
        raise InputError(f"The axis {name} has no values.")
    return values


def _spread(name: str, given: Mapping[str, object]) -> list[object]:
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
    if Parameters.about()[plain_name(name)].whole:
        return list(dict.fromkeys(round(value) for value in values))
    # So that 0.3 from a range is the 0.3 of a list, and has the same seed.
    return [float(f"{value:.12g}") for value in values]
