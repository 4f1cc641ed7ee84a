"""One step with uptake, solved together with the diffusion that feeds it.

Under the cells, the rate Q g(w), with g(w) = w / (w + K), holds for the whole step. The level w lies between the
old u and the new one, so the equations are implicit. Newton's steps for them are taken by SciPy's conjugate gradients.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from mesa_cells.compiled.jit import helper, kernel
from mesa_cells.mechanisms.attractant.diffusion import Spreader
from mesa_cells.support.arrays import Floats

TOLERANCE = 0.01  # of the rate at each square
NEGLIGIBLE = 1e-9  # of the largest u
MOST_STEPS = 40


class Outcome(NamedTuple):
    values: Floats
    settled: bool = True  # within the tolerance
    error: float = 0.0  # of a steady rate, as a share of the amount taken. It falls with the length of the step.


def with_uptake(
    spreader: Spreader, values: Floats, rates: Floats, most: Floats, half: float, ceiling: float
) -> Outcome:
    """`rates` lacks the uptake, and no u can pass `ceiling`."""
    places = np.flatnonzero(most > 0)
    capacity, old = most.take(places), values.take(places)

    def on_grid(taken: Floats) -> Floats:
        grid = np.zeros(values.shape)
        grid.ravel()[places] = taken
        return grid

    dip = np.maximum(spreader.roughly(most).take(places), 0)  # what uptake at its fastest would take off u
    explicit = old + spreader.roughly(rates - on_grid(capacity * old / (old + half))).take(places)
    level, memory = _first_guess(old, explicit, dip, half, ceiling)
    taken = capacity * level / (level + half)
    new = spreader.add(values, rates - on_grid(taken))
    for _ in range(MOST_STEPS):
        gap, wanted, slope, done = _compare(old, new.take(places), level, memory, taken / capacity, half, ceiling)
        if done:
            # Where w is all new u, the rate is that of the step's end. That is too low if the supply is draining.
            lateness = 0.5 - memory @ taken / total if (total := taken.sum()) > 0 else 0.0
            return Outcome(new, True, lateness * _drained(values, new))
        # (1/θ + Φ J) δw = gap/θ − Φ (Q g(w) − taken), made symmetric with √J, where J = Q g′ and θ = 1 − memory.
        root, weight, owed = np.sqrt(capacity * slope), 1 / (1 - memory), capacity * wanted - taken
        misfit = weight * gap + weight * owed / root**2

        def times(vector: Floats, root: Floats = root, weight: Floats = weight) -> Floats:
            return weight * vector + root * spreader.roughly(on_grid(root * vector)).take(places)

        shape, scale = (len(places),) * 2, 1 / (weight + dip * slope)
        matrix, guide = (LinearOperator(shape, each, dtype=float) for each in (times, scale.__mul__))
        change = root * cg(matrix, root * misfit, rtol=0.05, maxiter=200, M=guide)[0]
        level, taken = level + (change - owed) / root**2, taken + change
        new = spreader.add(new, on_grid(-change))
    return Outcome(new, False)


@kernel
def _drained(old: Floats, new: Floats) -> float:
    """The share by which u fell, where it fell."""
    squares = weights = 0.0
    for line in range(len(old)):
        for column in range(old.shape[1]):
            fall = max(old[line, column] - new[line, column], 0.0)
            squares, weights = squares + fall * fall, weights + fall * old[line, column]
    return squares / weights if weights > 0 else 0.0


@helper
def _settled(supply: float, dip: float, half: float) -> float:
    """The w for which w + dip · g(w) = supply."""
    excess = supply - half - dip
    root = np.sqrt(excess * excess + 4 * supply * half)
    return (excess + root) / 2 if excess > 0 else 2 * supply * half / (root - excess)


@kernel
def _first_guess(old: Floats, explicit: Floats, dip: Floats, half: float, ceiling: float) -> tuple[Floats, Floats]:
    """w, if all neighbours were equally saturated, and the share of the old u in w.

    That share makes an exponential fall exact: a half for a slow one, and less and less for a fast one.
    """
    level, memory = np.empty_like(old), np.empty_like(old)
    for index in range(len(old)):
        before, most = old[index], dip[index]
        unfed = min(max(explicit[index] + most * before / (before + half), 0.0), ceiling)
        rate = most / (min(_settled(unfed, most, half), before) + half)
        share = 0.5 - rate / 12 if rate < 0.3 else 1 / rate - 1 / np.expm1(rate)
        memory[index] = share = share * unfed / before if unfed < before else share
        level[index] = _settled(share * before + (1 - share) * unfed, (1 - share) * most, half)
    return level, memory


@helper
def _saturation(level: float, half: float) -> float:
    """g, carried on as a line below 0. It stays concave, so that Newton's steps converge."""
    return level / (max(level, 0.0) + half)


@kernel
def _compare(
    old: Floats, new: Floats, level: Floats, memory: Floats, used: Floats, half: float, ceiling: float
) -> tuple[Floats, Floats, Floats, bool]:
    """How far w is from what the old and new u make it, g and g′ at w, and whether the rates used will do."""
    gap, wanted, slope, done = np.empty_like(old), np.empty_like(old), np.empty_like(old), True
    for index in range(len(old)):
        felt = memory[index] * old[index] + (1 - memory[index]) * new[index]
        gap[index], wanted[index] = felt - level[index], _saturation(level[index], half)
        slope[index] = half / (max(level[index], 0.0) + half) ** 2
        error = abs(_saturation(felt, half) - used[index])
        done &= error <= TOLERANCE * used[index] + NEGLIGIBLE * ceiling / half
    return gap, wanted, slope, done
