"""Sums of squared displacements by lag."""

import numpy as np

from mesa_cells.compiled.jit import kernel
from mesa_cells.support.arrays import Floats, Integers


@kernel
def sum_by_lag(
    frames: Integers, x: Floats, y: Floats, starts: Integers, stride: int, n_lags: int, n_groups: int
) -> tuple[Floats, Floats]:
    """Over all pairs of points within a path whose lag is a multiple of `stride` frames.

    Returns, for each group of paths and each lag, the sum S and the count C of squared displacements;
    and for each lag, the sums over paths of S², S C, C² and 1.
    """
    groups, spread = np.zeros((2, n_groups, n_lags + 1)), np.zeros((4, n_lags + 1))
    sums, counts, seen = np.zeros(n_lags + 1), np.zeros(n_lags + 1), np.empty(n_lags + 1, np.int64)
    for path in range(len(starts) - 1):
        n_seen = 0
        for i in range(starts[path], starts[path + 1]):
            for j in range(i + 1, starts[path + 1]):
                gap = frames[j] - frames[i]
                lag = gap if stride == 1 else gap // stride
                if lag > n_lags:
                    break
                if lag == 0 or lag * stride != gap:
                    continue
                if counts[lag] == 0:
                    seen[n_seen] = lag
                    n_seen += 1
                sums[lag] += (x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2
                counts[lag] += 1
        for lag in seen[:n_seen]:
            total, count = sums[lag], counts[lag]
            groups[0, path % n_groups, lag] += total
            groups[1, path % n_groups, lag] += count
            spread[0, lag] += total * total
            spread[1, lag] += total * count
            spread[2, lag] += count * count
            spread[3, lag] += 1
            sums[lag] = counts[lag] = 0
    return groups, spread
