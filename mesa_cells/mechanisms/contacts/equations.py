"""Bodies repel as ellipses.

A cycle's moves are replayed in substeps too short for one body to cross another. After each, every
overlapping pair is pushed apart along its contact normal, each cell by a share of the overlap, all
pairs from the same state. A group of neighbours repeats that while any overlap in it exceeds `SLACK`.
All contacts of a group have the same share, so it comes to rest where their pushes balance.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mesa_cells.state import Box, Table, anchor_to_centre, directions, half_extents
from mesa_cells.state.box import tree_of
from mesa_cells.state.table import shape_matrix
from mesa_cells.support.arrays import Floats, Number

SLACK = 0.1  # of the narrower body's width
GRAZING = 0.001  # of the slack. Bodies this near count as in contact, so that rounding does not decide it.
MAX_ROUNDS = 60
ROUNDS_PER_NORMAL = 6  # normals are dear, but thin bodies that slide along stale ones rock to and fro
MAX_SUBSTEPS = 64
SKIN = 1.25  # bodies count as this much larger when pairs that may touch are listed
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def count_substeps(table: Table) -> int:
    stride = table["arm_length"] + table["elongation_max"] + 2 * table["arm_length_sd"]
    narrowest = np.minimum(table["major_radius"], table["minor_radius"]).min()
    return int(np.clip(np.ceil(stride.max() / narrowest), 1, MAX_SUBSTEPS))


def may_leap(cell: Number) -> Number:
    """Sharp turns and varying arms carry a centre farther than `count_substeps` allows for."""
    return (cell["repolarization"] > 0) | (cell["arm_variation"] > 0) | (cell["arm_fluctuation"] > 0)


def substeps_for_leap(distance: Number, narrowest: Number) -> Number:
    """Only the group of the cell that leaps takes this many."""
    return np.minimum(np.ceil(distance / narrowest), MAX_SUBSTEPS)


def substeps_for_move(x: Number, y: Number, narrowest: Number) -> Number:
    """For an anchor's move that mechanisms may have made longer than its traits allow for."""
    return np.minimum(np.ceil(np.sqrt(x * x + y * y) / narrowest - 1e-6), MAX_SUBSTEPS)  # a push may be a round number


def relaxation(repulsion: float, most_contacts: Number) -> tuple[Number, Number]:
    """The share of its overlaps that a cell yields in a round, and the share of its last push that it repeats.

    A half parts a lone pair exactly. The pushes of n contacts add up, and beyond 1/n they can overshoot for
    ever. Repeating (Polyak's heavy ball) makes up the rest, so that a lasting overlap yields the full share.
    """
    wanted = min(repulsion, 0.5)
    share = np.minimum(wanted, 0.75 / np.maximum(most_contacts, 1))
    return share, 1 - share / wanted


def contact_normal(dx: Number, dy: Number, first: Number, second: Number) -> tuple[Number, Number, Number]:
    """The normal (x, y) between two bodies whose centres differ by d, and their joint reach along it.

    Ellipses scaled until they touch have the normal n ∝ (S₁/h₁ + S₂/h₂)⁻¹ d, where h is the reach
    along n. This iterates that. Along any n, reach − n·d is at least the true overlap.
    """
    reach_first = reach_second = x = y = dx * 0 + 1.0
    for _ in range(3):
        xx = first[0] * reach_second + second[0] * reach_first
        xy = first[1] * reach_second + second[1] * reach_first
        yy = first[2] * reach_second + second[2] * reach_first
        x, y = yy * dx - xy * dy, xx * dy - xy * dx
        reach_first = np.sqrt(first[0] * x * x + 2 * first[1] * x * y + first[2] * y * y)
        reach_second = np.sqrt(second[0] * x * x + 2 * second[1] * x * y + second[2] * y * y)
    length = np.sqrt(x * x + y * y)
    return x / length, y / length, (reach_first + reach_second) / length


def contact_pushes(
    anchors: Floats,
    before: Table,
    moves: Floats,
    after: Table,
    repulsion: float,
    box: Box,
    fences: Floats | None = None,
    any_move: bool = False,
) -> Floats:
    """What contacts add to each cell's move. `anchors` and `before` describe the start of the cycle.

    `fences` stand for obstacles. Each cell has a few (x, y, room), and its push p keeps p · (x, y) ≤ room.
    With `any_move`, a cell's traits do not tell how far it may have moved.
    """
    start = anchors + anchor_to_centre(before)
    travel = moves + anchor_to_centre(after) - anchor_to_centre(before)
    radii = np.stack([after["major_radius"], after["minor_radius"]])
    outer, inner, distance = radii.max(axis=0), radii.min(axis=0), np.hypot(*travel.T)
    i, j = _pairs_that_may_touch(start + travel / 2, SKIN * outer + distance / 2, box)
    n_groups, group = connected_components(coo_array((np.ones(len(i)), (i, j)), shape=(len(moves),) * 2))
    slack = 2 * SLACK * np.minimum(inner[i], inner[j])
    tie_break = GOLDEN_ANGLE * (after["id"][i] + 2 * after["id"][j])
    pushes, pose = np.zeros_like(moves), after.copy()
    narrowest, substeps = np.full(n_groups, np.inf), np.full(n_groups, float(count_substeps(after)))
    np.minimum.at(narrowest, group, inner)
    np.fmax.at(substeps, group, may_leap(after) * substeps_for_leap(distance, narrowest[group]))
    if any_move:
        np.fmax.at(substeps, group, substeps_for_move(moves[:, 0], moves[:, 1], narrowest[group]))

    for substep in range(1, int(substeps[group[i]].max(initial=0)) + 1):
        share = np.minimum(substep / substeps, 1)[group, None]
        planned = start + share * travel
        pose["cos"], pose["sin"] = _between(directions(before), directions(after), share).T
        shapes = np.array(shape_matrix(radii[0], radii[1], pose["cos"], pose["sin"]))
        planned_gap = box.wrap(planned[j] - planned[i])
        last_push, active = np.zeros_like(moves), substep <= substeps
        for round_ in range(MAX_ROUNDS):
            gap = planned_gap + pushes[j] - pushes[i]
            if round_ % ROUNDS_PER_NORMAL == 0:
                dx, dy = np.where(np.hypot(*gap.T) > 1e-9, gap.T, [np.cos(tie_break), np.sin(tie_break)])
                normal_x, normal_y, reach = contact_normal(dx, dy, shapes[:, i], shapes[:, j])
                normal = np.stack([normal_x, normal_y], axis=-1)
            overlap = reach - (gap * normal).sum(axis=-1)
            touching = (overlap > -GRAZING * slack) & (np.hypot(*gap.T) < outer[i] + outer[j])
            driving = touching & (overlap > slack) if round_ else touching
            active &= np.bincount(group[i[driving]], minlength=n_groups) > 0
            if not active.any():
                break
            most_contacts = np.zeros(n_groups)
            np.maximum.at(most_contacts, group, np.bincount(np.r_[i[touching], j[touching]], minlength=len(moves)))
            overlaps, parting = np.zeros_like(moves), (touching * np.maximum(overlap, 0))[:, None] * normal
            np.add.at(overlaps, j, parting)
            np.subtract.at(overlaps, i, parting)
            yielded, repeated = relaxation(repulsion, most_contacts[group, None])
            last_push = active[group, None] * (yielded * overlaps + repeated * last_push)
            pushes += last_push
            # A pile of cells spreads at a walking pace instead of exploding.
            pushes /= np.maximum(np.hypot(*pushes.T) / (outer + distance), 1)[:, None]
            pushed = last_push.any(axis=1)
            for fence in () if fences is None else fences[pushed].transpose(1, 0, 2):
                excess = np.maximum((pushes[pushed] * fence[:, :2]).sum(axis=1) - fence[:, 2], 0)
                pushes[pushed] -= excess[:, None] * fence[:, :2]
            if box.wall:
                room = np.maximum(box.halves - half_extents(pose[pushed]), 0)
                pushes[pushed] = np.clip(planned[pushed] + pushes[pushed], -room, room) - planned[pushed]
    return pushes


def _pairs_that_may_touch(points: Floats, bounds: Floats, box: Box) -> NDArray[np.intp]:
    pairs = tree_of(points, box).query_pairs(2 * bounds.max(), output_type="ndarray")
    i, j = pairs.T
    return pairs[np.hypot(*box.wrap(points[j] - points[i]).T) <= bounds[i] + bounds[j]].T


def _between(old: Floats, new: Floats, share: Floats) -> Floats:
    mixed = (1 - share) * old + share * new
    length = np.hypot(*mixed.T)[:, None]
    return np.where(length > 1e-6, mixed / np.maximum(length, 1e-6), new)  # an about-turn has no middle
