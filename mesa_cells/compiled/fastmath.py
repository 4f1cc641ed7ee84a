"""Single-precision log, exp, sine and cosine as polynomials: a call into libm stops a loop from vectorising.

The coefficients interpolate at Chebyshev points. Errors are of the size of float32 rounding.
"""

from typing import Any

import numpy as np
from numpy import float32, int32

from mesa_cells.compiled.jit import helper

Single = Any  # a float32; every constant below is one too, or Numba would widen the arithmetic

ZERO, ONE = float32(0), float32(1)
LN_2 = float32(np.log(2))
SQRT_HALF_BITS = float32(np.sqrt(0.5)).view(int32)
LOG = tuple(map(float32, (2.0, 0.66666818, 0.39974844, 0.29924521)))
EXP = tuple(map(float32, (1.0, 0.5, 0.16666505, 0.041666465, 0.0083691485, 0.0013933641)))
SIN = tuple(map(float32, (3.1415927, -5.1677103, 2.5500774, -0.59829038, 0.077655911)))
COS = tuple(map(float32, (-4.9348021, 4.0587115, -1.3352400, 0.23507437, -0.024627112)))
# Adding this rounds to a whole number and leaves that number in the lowest bits.
ROUNDER = float32(1.5 * 2**23)


@helper
def log(value: Single) -> Single:
    """ln(m · 2ᵉ) = e ln 2 + 2 artanh((m − 1) / (m + 1)), for a positive, normal float32."""
    bits = float32(value).view(int32)
    exponent = int32(int32(bits - SQRT_HALF_BITS) >> 23)
    mantissa = int32(bits - (exponent << 23)).view(float32)
    ratio = (mantissa - ONE) / (mantissa + ONE)
    z = ratio * ratio
    return float32(exponent) * LN_2 + ratio * (LOG[0] + z * (LOG[1] + z * (LOG[2] + z * LOG[3])))


@helper
def exp(value: Single) -> Single:
    """2ⁿ exp(value − n ln 2), for a value within ±80. It is exactly 1 at 0."""
    rounded = value * (ONE / LN_2) + ROUNDER
    z = value - (rounded - ROUNDER) * LN_2
    rest = ONE + z * (EXP[0] + z * (EXP[1] + z * (EXP[2] + z * (EXP[3] + z * (EXP[4] + z * EXP[5])))))
    return int32(float32(rest).view(int32) + int32(float32(rounded).view(int32) << 23)).view(float32)


@helper
def cos_sin_pi(half_turns: Single) -> tuple[Single, Single]:
    """Cosine and sine of π · half_turns."""
    rounded = half_turns + ROUNDER
    rest = half_turns - (rounded - ROUNDER)
    sign_bit = int32(float32(rounded).view(int32) << 31)
    z = rest * rest
    cos = ONE + z * (COS[0] + z * (COS[1] + z * (COS[2] + z * (COS[3] + z * COS[4]))))
    sin = rest * (SIN[0] + z * (SIN[1] + z * (SIN[2] + z * (SIN[3] + z * SIN[4]))))
    return (
        int32(float32(cos).view(int32) ^ sign_bit).view(float32),
        int32(float32(sin).view(int32) ^ sign_bit).view(float32),
    )
