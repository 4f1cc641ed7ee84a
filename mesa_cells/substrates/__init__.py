"""Substrates, and the choice of one by name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.parameters import Parameters
from mesa_cells.substrates.base import FunctionSubstrate, Substrate
from mesa_cells.substrates.measured import MeasuredMap
from mesa_cells.substrates.paper import Gradient, Ramp, Step, Uniform
from mesa_cells.substrates.patterns import Ring, Spot, Stripes

__all__ = ["FunctionSubstrate", "Substrate", "build_substrate", "own_substrate"]

_BUILDERS: dict[str, Callable[[Parameters], Substrate]] = {
    "uniform": lambda p: Uniform(p.baseline),
    "gradient": lambda p: Gradient(p.baseline, p.gradient),
    "ramp": lambda p: Ramp(p.baseline, p.gradient),
    "step": lambda p: Step(p.baseline, p.step_ratio),
    "spot": lambda p: Spot(p.baseline, p.pattern_contrast, p.pattern_x, p.pattern_y, p.pattern_radius),
    "ring": lambda p: Ring(p.baseline, p.pattern_contrast, p.pattern_x, p.pattern_y, p.pattern_radius, p.pattern_width),
    "map": MeasuredMap.from_parameters,
    "stripes": lambda p: Stripes(p.baseline, p.pattern_contrast, p.pattern_x, p.pattern_width),
}


def build_substrate(parameters: Parameters) -> Substrate:
    return _BUILDERS[parameters.substrate](parameters)


def own_substrate(arguments: dict[str, Any]) -> Substrate | None:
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
