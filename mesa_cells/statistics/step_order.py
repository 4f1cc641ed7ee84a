"""How well steps keep to an axis, whichever way along it they go."""

import numpy as np

from mesa_cells.compiled.jit import kernel
from mesa_cells.support.arrays import Floats, Integers


@kernel
def step_orders(xy: Floats, starts: Integers, axis: float) -> Floats:
    """For each path, the mean of cos 2(α − axis) over its steps, whose angles are α. NaN if it never moves."""
    orders, cos, sin = np.empty(len(starts) - 1), np.cos(2 * axis), np.sin(2 * axis)
    for path in range(len(orders)):
        total = count = 0.0
        for point in range(starts[path] + 1, starts[path + 1]):
            x, y = xy[point, 0] - xy[point - 1, 0], xy[point, 1] - xy[point - 1, 1]
            if x * x + y * y > 0:
                total += (cos * (x * x - y * y) + sin * 2 * x * y) / (x * x + y * y)
                count += 1
        orders[path] = total / count
    return orders
