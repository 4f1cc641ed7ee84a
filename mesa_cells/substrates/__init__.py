"""Substrates, and the choice of one by name."""

import math

import numpy as np

from mesa_cells.errors import InputError
from mesa_cells.files.maps import MapFile
from mesa_cells.parameters import DECLARED, Parameters
from mesa_cells.substrates.base import FunctionSubstrate, Substrate
from mesa_cells.substrates.measured import HEADER, MeasuredMap
from mesa_cells.substrates.paper import Gradient, Ramp, Step, Uniform
from mesa_cells.substrates.patterns import Ring, Spot, Stripes
from mesa_cells.support.arrays import Floats
from mesa_cells.support.schema import Values

__all__ = [
    "FunctionSubstrate",
    "Substrate",
    "baseline_of",
    "build_substrate",
    "distance_to_cue",
    "gives_a_cue",
    "has_no_cue",
    "own_substrate",
    "uphill",
]

_ARGUMENTS: dict[str, tuple[type[Substrate], tuple[str, ...]]] = {
    "uniform": (Uniform, ("baseline",)),
    "gradient": (Gradient, ("baseline", "gradient")),
    "ramp": (Ramp, ("baseline", "gradient")),
    "step": (Step, ("baseline", "step_ratio")),
    "spot": (Spot, ("baseline", "pattern_contrast", "pattern_x", "pattern_y", "pattern_radius")),
    "ring": (Ring, ("baseline", "pattern_contrast", "pattern_x", "pattern_y", "pattern_radius", "pattern_width")),
    "stripes": (Stripes, ("baseline", "pattern_contrast", "pattern_x", "pattern_width")),
}

_FAINT = 0.01  # a spot ends where it has fallen to this share of its height
_BY_FORMULA = {kind.formula: name for name, (kind, _) in _ARGUMENTS.items()}


def build_substrate(parameters: Parameters, loaded: MapFile | None = None) -> Substrate:
    """A map is read from its file unless it is `loaded` already."""
    if parameters.substrate == "map":
        return MeasuredMap.from_parameters(parameters, loaded)
    kind, names = _ARGUMENTS[parameters.substrate]
    return kind(*(getattr(parameters, name) for name in names))


def baseline_of(substrate: Substrate | None) -> float | None:
    """The baseline with which one of our classes was made."""
    return float(substrate.numbers[0]) if substrate is not None and _our_name(substrate) else None


def has_no_cue(substrate: Substrate) -> bool:
    """True if nothing in one of our fields tells a direction from its opposite."""
    name, numbers = _our_name(substrate), substrate.numbers
    if name in ("gradient", "ramp", "spot"):
        return bool(numbers[1] == 0)
    if name in ("step", "ring"):
        return bool(numbers[0] == numbers[1])
    if type(substrate) is MeasuredMap:
        return not np.ptp(numbers[HEADER:]) and (not numbers[5] or numbers[6] == numbers[HEADER])
    return name in ("uniform", "stripes")


def gives_a_cue(given: Parameters) -> bool:
    """A map is taken to, unread."""
    return given.substrate == "map" or not has_no_cue(build_substrate(given))


def uphill(given: Parameters) -> float | None:
    """The angle in which c rises at the start, or where it does not, the axis. None if a file shows it."""
    if given.substrate == "map":
        return None
    if given.substrate in ("spot", "ring"):
        return math.atan2(given.pattern_y - given.start_y, given.pattern_x - given.start_x)
    if given.substrate == "step" and gives_a_cue(given):
        return 0.0 if given.step_ratio > 1 else math.pi
    own = given.gradient if given.substrate in ("gradient", "ramp") else 0
    slope = own + sum(mechanism.slope(given) for mechanism in DECLARED)
    return None if math.isnan(slope) else given.axis_angle if not slope else 0.0 if slope > 0 else math.pi


def distance_to_cue(substrate: Substrate, points: Floats) -> Floats:
    """How far points are from a step, or outside a spot, ring or map. On other fields it is 0."""
    name, numbers = _our_name(substrate), substrate.numbers
    if name == "step":
        return np.abs(points[:, 0])
    if name in ("spot", "ring"):
        rim = numbers[4] + numbers[5] if name == "ring" else math.sqrt(math.log(_FAINT) / numbers[4])
        return np.hypot(*(points - numbers[2:4]).T) - rim
    if type(substrate) is MeasuredMap:
        return np.hypot(*(points - np.clip(points, numbers[:2], numbers[:2] + numbers[3:5] / numbers[2])).T)
    return np.zeros(len(points))


def _our_name(substrate: Substrate) -> str | None:
    name = _BY_FORMULA.get(type(substrate).formula) if type(substrate).__call__ is Substrate.__call__ else None
    return name if name and len(substrate.numbers) >= len(_ARGUMENTS[name][1]) else None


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
    try:
        with np.errstate(all="ignore"):
            substrate(np.zeros(2), np.zeros(2))
    except Exception as error:
        raise InputError(
            f"{type(substrate).__name__} fails on arrays of x and y ({error.__cause__ or error}). It needs a "
            "static method formula(x, y, numbers) made of NumPy's element-wise functions, and all the numbers it reads."
        ) from error
