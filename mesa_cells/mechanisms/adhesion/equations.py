"""An arm binds to the first other body that it meets, its host. This is our own step beyond the paper.

The bond is a spring of stiffness J across the gap g, the part of the arm before the host. The arm keeps (1 − ι) of
its hold k on the substrate. The net force then vanishes on all cells at once:

    Σ over arms k (l − Δᵢ)  +  Σ over bonds i→j J (g − Δᵢ + Δⱼ)  −  Σ over bonds j→i J (g − Δⱼ + Δᵢ)  =  0
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from mesa_cells.arms import Arms
from mesa_cells.mechanisms.balance import Balance
from mesa_cells.state import LEAST_GRIP, Box, Table, anchor_to_centre
from mesa_cells.state.box import tree_of
from mesa_cells.support.arrays import Floats, Integers, Mask, Number

ON_THE_RIM = 1e-5  # a base this near a body counts as inside it, so that rounding does not decide it
MISSED = 1e30
ROUNDING = 1e-15
PAIRS_AT_ONCE = 20_000


class Bonds(NamedTuple):
    """The springs between cells. Each cell has its Σ k and Σ k l, and the whole force on it before any move."""

    pairs: np.ndarray
    strengths: Floats
    grip: Floats
    traction: Floats
    force: Floats


def entry(x: Number, y: Number, dx: Number, dy: Number, length: Number) -> Number:
    """How far an arm runs from its base (x, y) until it meets the unit circle, or else `MISSED` or more.

    From inside it is negative, and the more so the deeper. So of several bodies, the host has the least.
    """
    # Each constant is float32, or it would widen the numbers of the kernel, which compiles these lines too.
    zero, beyond = np.float32(0), x * x + y * y - np.float32(1)
    towards = -(x * dx + y * dy)
    spare = towards * towards - (dx * dx + dy * dy) * beyond
    run = beyond / np.maximum(towards + np.sqrt(np.maximum(spare, zero)), np.float32(1e-20))
    inside, missed = beyond <= np.float32(ON_THE_RIM), (towards <= zero) | (spare < zero) | (run > length)
    outside = run + np.float32(missed) * np.float32(MISSED)
    return np.float32(inside) * (beyond - np.float32(1)) + np.float32(~inside) * outside


def find_hosts(anchors: Floats, table: Table, arms: Arms, box: Box) -> tuple[Integers, Floats]:
    """The row of each arm's host, or −1, and the length of its gap."""
    centres = anchors + (to_centre := anchor_to_centre(table))
    bases, radii = arms.base - to_centre[:, None], np.stack([table["major_radius"], table["minor_radius"]])
    reach = np.linalg.norm([bases, bases + arms.vector], axis=-1).max() + radii.max()
    pairs = tree_of(centres, box).query_pairs(1.001 * reach, output_type="ndarray")
    pairs = np.concatenate([pairs, pairs[:, ::-1]])
    hosts, least = np.full(arms.length.shape, len(table)), np.full(arms.length.shape, MISSED / 2)
    for i, j in np.array_split(pairs[np.argsort(pairs[:, 1])].T, len(pairs) // PAIRS_AT_ONCE + 1, axis=1):
        axes = np.array([[table["cos"][j], table["sin"][j]], [-table["sin"][j], table["cos"][j]]]) / radii[:, None, j]
        vectors = bases[i] - box.wrap(centres[j] - centres[i])[:, None], arms.direction[i]
        (x, y), (dx, dy) = np.einsum("abp,vpnb->vapn", axes, vectors)
        runs, before = entry(x, y, dx, dy, arms.length[i]), least[i]
        np.minimum.at(least, i, runs)
        pair, arm = np.nonzero((runs == least[i]) & (runs < before))
        hosts[i[pair], arm] = len(table)
        np.minimum.at(hosts, (i[pair], arm), j[pair])
    found = hosts < len(table)
    return np.where(found, hosts, -1), found * np.maximum(least, 0)


def bind(anchors: Floats, table: Table, arms: Arms, free: Mask, between: Floats, box: Box, balance: Balance) -> Bonds:
    """Inhibit the `free` arms that have a host, and put their bonds into the turns of `balance`.

    `between` has J by the numbers of two kinds, or −1.
    """
    hosts, gaps = find_hosts(anchors, table, arms, box)
    bound = free & (hosts >= 0)
    if box.wall:
        bound &= (np.abs(anchors[:, None] + arms.tip) <= box.walls).all(axis=-1)
    arms.stiffness *= 1 - bound * table["adhesion.inhibition"][:, None]
    listed, own = between[table["kind"][:, None], table["kind"][hosts]], table["adhesion.strength"]
    strengths = bound * np.where(listed < 0, np.sqrt(own[:, None] * own[hosts]), listed)
    bonds, made = Arms(arms.base, arms.direction, gaps, strengths), strengths > 0
    of_arms, of_bonds = Balance.of(arms), Balance.of(bonds)
    balance.torque[:], balance.restoring[:] = of_arms.torque + of_bonds.torque, of_arms.restoring + of_bonds.restoring
    force = of_arms.force + of_bonds.force
    np.subtract.at(force, hosts[made], bonds.force[made])
    return Bonds(np.column_stack([made.nonzero()[0], hosts[made]]), strengths[made], of_arms.grip, of_arms.force, force)


def solve(bonds: Bonds) -> tuple[Floats, float]:
    """The shifts, and a bound on their error. A bonded group with no grip keeps its mean position.

    Where bonds are far stiffer than a group's hold, its matrix is all but singular. So one cell of it is tied to the
    substrate as well. That is then taken back exactly, since the sum over the group is Σ k Δ = Σ k l.
    """
    count, grip = len(bonds.grip), np.where(bonds.grip > LEAST_GRIP, bonds.grip, 0)
    springs = coo_array((bonds.strengths, bonds.pairs.T), shape=(count, count))
    springs = (springs + springs.T).tocsr()
    diagonal = np.maximum(grip + springs.sum(axis=1), LEAST_GRIP)
    group = connected_components(springs, directed=False)[1]
    order = np.lexsort((diagonal, group))
    stiffest, ties = order[np.cumsum(np.bincount(group)) - 1], np.zeros(count)
    ties[stiffest] = diagonal[stiffest] * (weak := np.bincount(group, grip) < diagonal[stiffest])
    matrix, loads = diags_array(diagonal + ties) - springs, np.column_stack([bonds.force, grip, diagonal])
    try:
        solved = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve(loads)
    except RuntimeError:  # bonds so unlike that the weaker are lost in rounding
        return bonds.force / diagonal[:, None], np.inf
    misfit = np.abs((matrix @ solved - loads)[:, :3] / diagonal[:, None]).max() + ROUNDING
    shifts, slack = solved[:, :2], weak[group] * (1 - solved[:, 2])
    held = (np.bincount(group, grip) > 0)[group]
    weights = np.where(held, grip, 1.0)
    for axis in range(2):
        missing = np.bincount(group, held * bonds.traction[:, axis] - weights * shifts[:, axis])
        shifts[:, axis] += slack * (missing / np.where(weak, np.bincount(group, weights * slack), 1))[group]
    return shifts, float(misfit * np.abs(solved[:, 3]).max())
