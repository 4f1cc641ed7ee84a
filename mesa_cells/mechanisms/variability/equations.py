"""Each drawn arm length is multiplied by a log-normal factor with a mean of 1.

Of its two standard normals, z lasts for the cell's life, and a is forgotten over the time τ.
"""

import numpy as np

from mesa_cells.support.arrays import Floats

VARIATION_STREAM, FLUCTUATION_STREAM = 2, 3


def arm_factors(table: np.ndarray) -> Floats:
    """What multiplies each drawn length in the coming cycle: exp(σ_c z + σ_f a − (σ_c² + σ_f²) / 2)."""
    spread, swing = table["arm_variation"], table["arm_fluctuation"]
    return np.exp(spread * (table["lasting_draw"] - spread / 2) + swing * (table["passing_draw"] - swing / 2))


def renewed(passing: Floats, time: Floats, fresh: Floats) -> Floats:
    """a ← k a + √(1 − k²) ξ, with k = exp(−1/τ)."""
    rate = 1 / time
    return np.exp(-rate) * passing + np.sqrt(-np.expm1(-2 * rate)) * fresh
