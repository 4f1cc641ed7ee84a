"""The long-time diffusion on a uniform substrate, from the statistics of one cycle.

Write a cycle's step in the cell's frame as d = u + iv, and its turn as α. Cycles are independent, so
steps m cycles apart have the mean product ⟨d̄ e^{iα}⟩ ⟨e^{iα}⟩^(m−1) ⟨d⟩. Mirror symmetry makes each
factor real, and the geometric series gives the slope of ⟨x²⟩, half that of ⟨x² + y²⟩:

    slope = ⟨u² + v²⟩ / 2 + ⟨u⟩ ⟨u cos α + v sin α⟩ / (1 − ⟨cos α⟩)  ≈  2 ⟨u⟩ (⟨u⟩ + cov(v, α)) / var α
"""

from typing import NamedTuple, Unpack

import numpy as np

from mesa_cells.arms import Arms, repolarize
from mesa_cells.errors import InputError
from mesa_cells.parameters import Traits
from mesa_cells.state.draws import draw_arms
from mesa_cells.statistics.motion import Estimate, mean_with_error
from mesa_cells.support.keywords import TraitKeywords
from mesa_cells.support.schema import whole_number

BATCHES = 50


class DiffusionPrediction(NamedTuple):
    slope: Estimate  # of ⟨x²⟩ against time: the paper's D, and twice the textbook coefficient
    forward_step: Estimate
    turn_variance: Estimate
    step_turn_covariance: Estimate
    persistence_time: Estimate  # cycles over which the heading is forgotten


def predict_diffusion(*, samples: int = 500_000, seed: int = 0, **traits: Unpack[TraitKeywords]) -> DiffusionPrediction:
    """Sample single cycles of a cell with these `Traits`. Errors come from the scatter among batches."""
    cell = Traits(**traits)
    if cell.arm_variation or cell.arm_fluctuation:
        raise InputError("The formula needs independent cycles, so arm_variation and arm_fluctuation must be 0.")
    ids = np.arange(whole_number("samples", samples, 10_000, 10_000_000) // BATCHES)
    batches = []
    for batch in range(BATCHES):
        arms = Arms.grow(cell, draw_arms(seed, ids, batch, cell.n_arms))
        arms.stiffness[:] = 1
        (u, v), turn = arms.shift().T, repolarize(arms.turn(), arms.shift(), cell.repolarization)
        forgetting = np.mean(2 * np.sin(turn / 2) ** 2)  # 1 − ⟨cos α⟩, without cancellation
        if forgetting < 1e-20:
            raise InputError("This cell never turns, so it does not diffuse.")
        slope = np.mean(u * u + v * v) / 2 + u.mean() * np.mean(u * np.cos(turn) + v * np.sin(turn)) / forgetting
        batches.append((slope, u.mean(), np.mean(turn**2), np.mean(v * turn), 1 / forgetting))
    return DiffusionPrediction(*map(mean_with_error, np.transpose(batches)))
