"""A test of many numbers, in a fraction of the time that NumPy's `min` and `max` take for a few hundred."""

import numpy as np

from mesa_cells.compiled.jit import exact_kernel
from mesa_cells.support.arrays import Floats


@exact_kernel
def all_between(values: Floats, low: float, high: float) -> bool:
    """False also for NaN."""
    inside = np.int64(0)
    for index in range(len(values)):
        inside += (values[index] >= low) & (values[index] <= high)
    return bool(inside == len(values))
