"""Substrates, and the choice of one by name."""

from collections.abc import Callable

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.parameters import Parameters
from mesa_cells.substrates.base import FunctionSubstrate, Substrate
from mesa_cells.substrates.measured import MeasuredMap
from mesa_cells.substrates.paper import Gradient, Ramp, Step, Uniform
from mesa_cells.substrates.patterns import Ring, Spot, Stripes
from mesa_cells.support.schema import Values

__all__ = ["FunctionSubstrate", "Substrate", "build_substrate", "own_substrate"]

_ARGUMENTS: dict[str, tuple[Callable[..., Substrate], tuple[str, ...]]] = {
    "uniform": (Uniform, ("baseline",)),
    "gradient": (Gradient, ("baseline", "gradient")),
    "ramp": (Ramp, ("baseline", "gradient")),
    "step": (Step, ("baseline", "step_ratio")),
    "spot": (Spot, ("baseline", "pattern_contrast", "pattern_x", "pattern_y", "pattern_radius")),
    "ring": (Ring, ("baseline", "pattern_contrast", "pattern_x", "pattern_y", "pattern_radius", "pattern_width")),
    "stripes": (Stripes, ("baseline", "pattern_contrast", "pattern_x", "pattern_width")),
}


def build_substrate(parameters: Parameters) -> Substrate:
    if parameters.substrate == "map":
        return MeasuredMap.from_parameters(parameters)
    kind, names = _ARGUMENTS[parameters.substrate]
    return kind(*(getattr(parameters, name) for name in names))


def own_substrate(arguments: Values) -> Substrate | None:
    """Take a user's function or object out of `arguments`, where `Parameters` would want a name."""
    if not callable(arguments.get("substrate")):
        return None
    given = arguments.pop("substrate")
    if isinstance(given, type):
        raise InputError(f"substrate must be an object, not a class. Write {given.__name__}(…).")
    if not isinstance(given, Substrate):
        return FunctionSubstrate(given)
    if not isinstance(given, FunctionSubstrate):
        _try_out(given)
    return given


def _try_out(substrate: Substrate) -> None:
    """Compiled code would read past the end of `numbers` where NumPy raises."""
    try:
        with np.errstate(all="ignore"):
            substrate(np.zeros(2), np.zeros(2))
    except Exception as error:
        raise InputError(
            f"{type(substrate).__name__} fails on arrays of x and y ({error}). It needs a static method "
            "formula(x, y, numbers) made of NumPy's element-wise functions, and all the numbers that this reads."
        ) from error
