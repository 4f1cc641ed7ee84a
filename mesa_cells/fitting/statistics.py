"""The statistics of a set of tracks. Each is a mean over tracks, or a function of one, so it is nearly Gaussian."""

from typing import NamedTuple

import numpy as np

from mesa_cells.fitting.frames import Frames
from mesa_cells.fitting.track_numbers import NAMES, PACE_LAGS, VELOCITY_LAGS, track_numbers
from mesa_cells.statistics.step_order import step_orders
from mesa_cells.support.arrays import Floats, Integers

SPEED, CF, DIRECTNESS, ACROSS, SPREAD = range(5)
EARLY_RESPONSE, STEP_ORDER = NAMES.index("early_response"), NAMES.index("step_order")
HEADLINE = ("chemotactic_factor", "speed", "directness")
#: These are fitted as logarithms, and shown as they are.
LOGARITHMIC = np.isin(np.arange(len(NAMES)), (SPEED, SPREAD))
LABELS = {
    "speed": "speed",
    "chemotactic_factor": "CF",
    "directness": "directness",
    "chemotactic_factor_across": "CF across the cue",
    "speed_spread": "spread of speed between cells",
    "pace_variation": "variation of pace within a track",
    **{f"pace_correlation_{lag}": f"correlation of pace over {lag} frame{'s' * (lag > 1)}" for lag in PACE_LAGS},
    **{f"velocity_correlation_{lag}": f"persistence over {lag} frame{'s' * (lag > 1)}" for lag in VELOCITY_LAGS},
    "cue_following": "CF in step with the cue",
    "early_response": "CF just after the cue changes",
    "step_order": "order of steps along the fibres",
}
_LEAST_SPREAD = 1e-6  # keeps the logarithm finite for tracks of one speed


class Measured(NamedTuple):
    """`values` follow `NAMES`. Each track moves them by its row of `influences`, over the number of tracks."""

    values: Floats
    influences: Floats
    counts: Integers

    @property
    def scatter(self) -> Floats:
        """The covariance of `values` if there were one track."""
        return self.influences.T @ self.influences / max(len(self.influences) - 1, 1)


def measure(frames: Frames, xy: Floats) -> Measured:
    numbers = track_numbers(frames.times, xy, frames.starts, frames.probes, frames.goals)
    if frames.fibres:
        numbers[:, STEP_ORDER] = step_orders(xy, frames.starts, float(np.angle(frames.fibres)) / 2)
    known = ~np.isnan(numbers)
    counts = known.sum(axis=0)
    numbers[~known], divisors = 0, np.maximum(counts, 1)
    deviations = numbers[:, SPREAD] - numbers[:, SPREAD].sum() / divisors[SPREAD]
    numbers[:, SPREAD] = known[:, SPREAD] * deviations**2 * divisors[SPREAD] / max(counts[SPREAD] - 1, 1)
    values = numbers.sum(axis=0) / divisors
    influences = (numbers - values) * known * (len(numbers) / divisors)
    for column, power, floor in ((SPEED, 1, 1e-300), (SPREAD, 0.5, _LEAST_SPREAD)):
        influences[:, column] *= power / (values[column] + floor)
        values[column] = power * np.log(values[column] + floor)
    return Measured(values, influences, counts)


def as_shown(values: Floats) -> Floats:
    """From the scale of the fit to the usual one, along the last axis."""
    return np.where(LOGARITHMIC, np.exp(values * LOGARITHMIC), values)
