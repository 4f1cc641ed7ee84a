"""The vectorised functions, against NumPy's over the whole range of math64."""

import numba
import numpy as np
import pytest

from mesa_cells.compiled.jit import OPTIONS
from mesa_cells.samplers import math64

RNG = np.random.default_rng(1)
SIZES = np.r_[10 ** RNG.uniform(-320, 308, 5000), 10 ** RNG.uniform(-3, 6, 20_000), np.arange(2000) * np.pi / 2]
VALUES = np.r_[SIZES, -SIZES, 1 + np.arange(-9, 9) * 1e-15, np.linspace(700, 712, 99), np.inf, -np.inf, np.nan]
IN_RANGE = {
    "exp": ~np.isnan(VALUES),
    "tanh": ~np.isnan(VALUES),
    "sin": np.abs(VALUES) < math64.LARGEST_ANGLE,
    "cos": np.abs(VALUES) < math64.LARGEST_ANGLE,
    "log": (VALUES > 1e-300) & (VALUES < 1e300),
}


@pytest.mark.parametrize("name", IN_RANGE)
def test_a_series_is_right_in_its_range_and_nan_outside(name):
    function, inside = getattr(math64, name), IN_RANGE[name]
    values = numba.njit(**OPTIONS)(lambda all_: np.array([function(each) for each in all_]))(VALUES)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(values[inside], getattr(np, name)(VALUES[inside]), rtol=2e-15, atol=4e-308)
    assert np.isnan(values[~inside]).all()
