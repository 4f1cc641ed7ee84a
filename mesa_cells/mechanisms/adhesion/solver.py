"""The balance of bonded cells by conjugate gradients, with its diagonal d as the preconditioner.

The inverse of the matrix A has no negative entry. So a residual r leaves an error of at most max |r/d| · max A⁻¹d,
and that bound decides when to stop. Since A 1 = k, the second factor is at most max d/k.
"""

from typing import NamedTuple

import numpy as np

from mesa_cells.compiled.jit import announced, helper, kernel, long_helper, summing_helper
from mesa_cells.compiled.lanes import Record
from mesa_cells.compiled.pairs import first_of_groups
from mesa_cells.compiled.parts import Parts, PartsFields, cells_of, entries_of, room_for, split_pairs
from mesa_cells.compiled.rows import difference, exchange
from mesa_cells.compiled.team import LINE, dismiss, in_team, teamwork
from mesa_cells.mechanisms.adhesion.equations import ROUNDING, Bonds
from mesa_cells.state import LEAST_GRIP
from mesa_cells.support.arrays import Floats, Integers

TOLERANCE = 1e-6  # R_l; arms are grown in float32
MOST_ITERATIONS = 1000  # by then a direct solve is quicker
FIRM = 1e3  # up to this, max d/k is a good enough bound
TURN, MULTIPLY, STEP = range(3)
XY = np.dtype([("x", "f8"), ("y", "f8")])


class Work(NamedTuple):
    """x and y are solved as one system. From `grip` to `product`, each array has both for each cell, in turn."""

    parts: Parts
    strengths: Floats  # of each entry of the parts
    grip: Floats
    inverse: Floats  # of the diagonal
    solution: Floats
    residual: Floats
    direction: Floats
    product: Floats
    by_cells: Record  # the same six, as `XY`
    misfit: float
    sums: Floats  # for each part. The last row has the number that the leader hands out, and its verdict.


def solve(bonds: Bonds, threads: int) -> Floats | None:
    """The shifts, or None if they have not converged."""
    count, grip = len(bonds.grip), bonds.grip * (bonds.grip > LEAST_GRIP)
    parts = Parts(*(fields := split_pairs(bonds.pairs, count)))
    diagonal, adrift = _diagonal(grip, bonds.pairs, bonds.strengths), None
    if not grip.all():  # a group with no grip at all is tied down by one cell, and its mean move taken out again
        group = first_of_groups(bonds.pairs, count).view(np.int64)
        adrift = (np.bincount(group, grip) == 0)[group]
        grip = np.where(adrift & (group == np.arange(count)), np.maximum(diagonal, LEAST_GRIP), grip)
        diagonal = _diagonal(grip, bonds.pairs, bonds.strengths)
    strengths, inverse, n_parts = bonds.strengths.take(parts.origin), 1 / diagonal, len(parts.starts) - 1

    def solved(load: Floats, misfit: float) -> Floats | None:
        vectors, sums = np.zeros((6, room_for(parts), 2)), np.zeros((n_parts + 1, LINE))
        for axis in range(2):
            vectors[0, :count, axis], vectors[1, :count, axis], vectors[3, :count, axis] = grip, inverse, load[axis]
        flat = vectors.reshape(6, -1)
        in_team(_iterate, n_parts, threads, fields, strengths, flat, flat.view(XY), sums, misfit)
        return vectors[2, :count] if sums[-1, 1] else None

    if (bound := 1 / max((grip * inverse).min(), 1e-300)) > FIRM:
        rough = solved(np.array([diagonal, diagonal]), 0.5)
        bound = bound if rough is None else min(bound, 2 * rough.max())
    if 10 * ROUNDING * bound > TOLERANCE or (shifts := solved(bonds.force.T, TOLERANCE / bound)) is None:
        return None
    for along in shifts.T if adrift is not None else ():
        along -= adrift * (np.bincount(group, along) / np.maximum(np.bincount(group), 1))[group]
    return shifts


@kernel
def _diagonal(grip: Floats, pairs: Integers, strengths: Floats) -> Floats:
    diagonal = grip.copy()
    for index in range(len(pairs)):
        diagonal[pairs[index, 0]] += strengths[index]
        diagonal[pairs[index, 1]] += strengths[index]
    return diagonal


@summing_helper
def _dot(one: Floats, other: Floats, first: int, last: int) -> float:
    total = 0.0
    for index in range(first, last):
        total += one[index] * other[index]
    return total


@summing_helper
def _step(work: Work, factor: float, first: int, last: int) -> tuple[float, int]:
    """Returns the size of the residual, and how many of its entries are too large."""
    total, unsettled = 0.0, 0
    for index in range(first, last):
        work.solution[index] += factor * work.direction[index]
        residual = work.residual[index] = work.residual[index] - factor * work.product[index]
        scaled = residual * work.inverse[index]
        total, unsettled = total + residual * scaled, unsettled + (abs(scaled) > work.misfit)
    return total, unsettled


@long_helper
def _run(stage: int, part: int, work: Work) -> None:
    (first, last), parts, factor = cells_of(work.parts, part), work.parts, work.sums[-1, 0]
    first, last = first + first, last + last
    if stage == TURN:
        for index in range(first, last):
            work.direction[index] = work.residual[index] * work.inverse[index] + factor * work.direction[index]
            work.product[index] = work.grip[index] * work.direction[index]
    elif stage == MULTIPLY:
        (start, stop), direction, product = entries_of(parts, part), work.by_cells[4], work.by_cells[5]
        for index in range(start, stop):
            stretch = difference(direction, parts.near[index], parts.far[index])
            exchange(product, parts.near[index], parts.sink[index], work.strengths[index], stretch)
        work.sums[part, 0] = _dot(work.direction, work.product, first, last)
    else:
        work.sums[part, 0], work.sums[part, 1] = _step(work, factor, first, last)


_leads, _share = teamwork(_run)


@long_helper
def _stage(team: Integers, stage: int, factor: float, work: Work) -> tuple[float, float]:
    work.sums[-1, 0], total, unsettled = factor, 0.0, 0.0
    _share(team, stage, work)
    for part in range(len(work.sums) - 1):
        total, unsettled = total + work.sums[part, 0], unsettled + work.sums[part, 1]
    return total, unsettled


@helper
def _converges(team: Integers, work: Work) -> bool:
    size, unsettled = _stage(team, STEP, 0.0, work)
    earlier = np.inf
    for _ in range(MOST_ITERATIONS):
        if not unsettled:
            break
        _stage(team, TURN, size / earlier, work)
        curvature, earlier = _stage(team, MULTIPLY, 0.0, work)[0], size
        size, unsettled = _stage(team, STEP, size / curvature, work)
    return not unsettled and np.isfinite(size)


@announced("the balance of bonds")
@kernel
def _iterate(
    team: Integers, parts: PartsFields, strengths: Floats, flat: Floats, by_cells: Record, sums: Floats, misfit: float
) -> None:
    work = Work(Parts(*parts), strengths, flat[0], flat[1], flat[2], flat[3], flat[4], flat[5], by_cells, misfit, sums)
    if _leads(team, work):
        sums[-1, 1] = _converges(team, work)
        dismiss(team)
