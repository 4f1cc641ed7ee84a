"""Double-precision functions for substrates, as series that vectorise. They err by a few units in the last place.

Outside its range each gives NaN, so that the caller can ask libm instead.
"""

from math import factorial

import numpy as np
from numpy import float64, int64

from mesa_cells.compiled.jit import helper

# Adding this rounds to a whole number and leaves that number in the lowest bits.
ROUNDER = 1.5 * 2.0**52
ROUNDER_BITS, SQRT_HALF_BITS = float64(ROUNDER).view(int64), np.sqrt(0.5).view(int64)
# Constants in parts with few bits, whose multiples are exact.
LN_2 = (0.6931471803691238, 1.9082149292705877e-10)
PI = (3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21)
LARGEST_ANGLE = 1e6
EXPM1 = tuple(1 / factorial(power) for power in range(13, 0, -1))
SIN = tuple((-1) ** (power // 2) / factorial(power) for power in range(21, 0, -2))
ARTANH = tuple(1 / power for power in range(21, 0, -2))


@helper
def _series(coefficients: tuple[float, ...], z: float) -> float:
    total = 0.0
    for index in range(len(coefficients)):
        total = total * z + coefficients[index] if index else coefficients[0]
    return total


@helper
def _power_of_two(exponent: int64) -> float:
    return int64((exponent + 1023) << 52).view(float64)


@helper
def _split(value: float) -> tuple[int64, float]:
    """n and r, such that exp(value) = 2ⁿ (1 + r)."""
    rounded = value * (1 / np.log(2)) + ROUNDER
    z = value - (rounded - ROUNDER) * LN_2[0] - (rounded - ROUNDER) * LN_2[1]
    return float64(rounded).view(int64) - ROUNDER_BITS, z * _series(EXPM1, z)


@helper
def exp(value: float) -> float:
    """For any value. Below 10⁻³⁰⁷ it gives 0, since processors are slow with the numbers there."""
    whole, rest = _split(-708.0 if value < -708 else 710.0 if value > 710 else value)
    return 0.0 if value < -708 else (1 + rest) * _power_of_two(whole >> 1) * _power_of_two(whole - (whole >> 1))


@helper
def tanh(value: float) -> float:
    whole, rest = _split(40.0 if abs(value) > 20 else 2 * abs(value))
    excess = _power_of_two(whole) * rest + (_power_of_two(whole) - 1)
    return np.copysign(excess / (excess + 2), value)


@helper
def _shifted_sine(angle: float, shift: float) -> float:
    """sin(angle + π shift), where the shift is 0 or ½."""
    rounded = (angle * (1 / np.pi) + shift) + ROUNDER
    half_turns = rounded - ROUNDER - shift
    rest = angle - half_turns * PI[0] - half_turns * PI[1] - half_turns * PI[2]
    value = rest * _series(SIN, rest * rest)
    value = 1.0 if value > 1 else -1.0 if value < -1 else value
    signed = int64(float64(value).view(int64) ^ (float64(rounded).view(int64) << 63)).view(float64)
    return signed if abs(angle) < LARGEST_ANGLE else np.nan


@helper
def sin(angle: float) -> float:
    return _shifted_sine(angle, 0.0)


@helper
def cos(angle: float) -> float:
    return _shifted_sine(angle, 0.5)


@helper
def log(value: float) -> float:
    """ln(m · 2ᵉ) = e ln 2 + 2 artanh((m − 1) / (m + 1))."""
    bits = float64(value).view(int64)
    exponent = (bits - SQRT_HALF_BITS) >> 52
    mantissa = int64(bits - (exponent << 52)).view(float64)
    ratio, whole = (mantissa - 1) / (mantissa + 1), int64(exponent + ROUNDER_BITS).view(float64) - ROUNDER
    result = whole * LN_2[0] + (2 * ratio * _series(ARTANH, ratio * ratio) + whole * LN_2[1])
    return result if (value > 1e-300) & (value < 1e300) else np.nan


@helper
def hypot(x: float, y: float) -> float:
    squared = x * x + y * y
    return np.sqrt(squared) if (squared > 1e-280) & (squared < 1e280) else np.nan
