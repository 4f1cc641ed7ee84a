"""Follow each cell of a track that has several spots at one time, as a family has in a table of spots."""

from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import KDTree

from mesa_cells.errors import InputError, Message
from mesa_cells.support.arrays import Floats, Integers
from mesa_cells.tracks.evidence import Points
from mesa_cells.tracks.steps import LEAP, NEAR, Stride

LONGEST_GAP = 4  # frames over which a cell may go unseen while its kin are seen
MOST_SPOTS_AT_ONCE = 10_000  # of one track
SISTERS = 4  # usual steps from a daughter to her mother, roughly
MANY, NEIGHBOURS = 100, 8  # among more cells than the first, a spot looks at only so many


def split_lineages(track: Integers, time: Floats, z: np.ndarray, *, related: bool) -> Integers:
    """A path for each spot, given in order of track and time. Only a dividing cell's path ends at a division.

    If a track's spots are known to be `related`, each has a forebear however far away. Otherwise one that appears
    beyond a leap is another cell with the same number.
    """
    follows = np.where(np.diff(track, prepend=-1) == 0, np.arange(len(track)) - 1, -1)
    again = np.flatnonzero((follows >= 0) & (time == time[follows]))
    if not len(again):
        return track
    stride = Points(track, time, z.real, z.imag, np.arange(len(track))).stride
    stride = stride if np.isfinite(stride.length) else stride._replace(length=1e-30)
    for family in np.unique(track[again]):
        start, stop = np.searchsorted(track, (family, family + 1))
        own = _follow(time[start:stop] / stride.interval, z[start:stop], stride, related)
        follows[start:stop] = np.where(own < 0, -1, own + start)
    mothers = np.bincount(follows[follows >= 0], minlength=len(track)) > 1
    first = np.where((follows < 0) | mothers[follows], np.arange(len(track)), follows)
    while not np.array_equal(further := first[first], first):
        first = further
    return np.unique(first, return_inverse=True)[1]


def _follow(frames: Floats, z: np.ndarray, stride: Stride, related: bool) -> Integers:
    """For each spot of one track, the spot before it, or −1."""
    starts = np.flatnonzero(np.diff(frames, prepend=-np.inf, append=np.inf)).tolist()
    if (most := np.diff(starts).max()) > MOST_SPOTS_AT_ONCE:
        raise InputError(
            Message(
                "too_many_spots",
                "A track has {most:,} spots at one time, and the limit is {limit:,}. Check --track-column and "
                "--time-column.",
                most=most,
                limit=MOST_SPOTS_AT_ONCE,
            )
        )
    follows, ends, z = np.full(len(z), -1), np.arange(starts[1]), z / stride.length
    for start, stop in pairwise(starts[1:]):
        if stop - start == len(ends) == 1:
            follows[start] = ends[0]
            ends[0] = start
            continue
        gap = frames[start] - frames[start - 1]
        unrelated = 1e12 if related else LEAP**2 * min(max(gap, 1), 16)
        missed = frames[start - 1] - frames[ends]
        chosen = _match(z[start:stop], z[ends], missed, unrelated)
        _find_mothers(chosen, z[start:stop], z[ends], missed)
        follows[start:stop] = np.where(chosen < 0, -1, ends[chosen])
        waiting = frames[start] - frames[ends] < LONGEST_GAP
        waiting[chosen[chosen >= 0]] = False
        ends = np.concatenate([ends[waiting], np.arange(start, stop)])
    return follows


def _match(spots: np.ndarray, ends: np.ndarray, missed: Floats, unrelated: float) -> Integers:
    """The end that each spot follows, or −1, so that the squares of the steps, in usual steps, have the least sum.

    An end may take two spots, at a price. So does each frame that it has `missed`.
    """
    count, width = len(spots), len(ends)
    if max(count, width) <= MANY or width <= NEIGHBOURS:
        first = np.abs(spots[:, None] - ends) ** 2 + missed
        costs = np.hstack([first, first + NEAR**2, np.full((count, min(count, MANY)), unrelated)])
        rows, columns = linear_sum_assignment(costs)
    else:
        steps, near = KDTree(ends[:, None].view(float)).query(spots[:, None].view(float), NEIGHBOURS)
        first = steps**2 + missed[near]
        costs = np.column_stack([first, first + NEAR**2, np.full(count, unrelated)]) + 1  # 0 would mean no link
        places = np.column_stack([near, near + width, 2 * width + np.arange(count)])
        links = costs.ravel(), (np.arange(count).repeat(costs.shape[1]), places.ravel())
        rows, columns = min_weight_full_bipartite_matching(csr_array(links))
    chosen = np.full(count, -1)
    chosen[rows] = np.where(columns < 2 * width, columns % width, -1)
    return chosen


def _find_mothers(chosen: Integers, spots: np.ndarray, ends: np.ndarray, missed: Floats) -> None:
    """A daughter may land nearest to another cell, or to where one vanished. Her mother lay between the sisters."""
    linked = np.flatnonzero(chosen >= 0)
    steps = np.abs(spots - ends[chosen])
    linked = linked[np.argsort(steps[linked])]
    heirs = np.full(len(ends), -1)
    heirs[chosen[linked[::-1]]] = linked[::-1]  # the nearer of two
    doubtful = linked[(heirs[chosen[linked]] != linked) | (missed[chosen[linked]] > 0)]
    own_costs, free = steps**2 / (1 + missed[chosen]), (heirs >= 0) & (missed == 0)
    for mother in np.flatnonzero((heirs < 0) & (missed == 0)):  # both of her daughters may have gone to others
        near = doubtful[np.argsort(np.abs(spots[doubtful] - ends[mother]))[:NEIGHBOURS]]
        gains = own_costs[near, None] + own_costs[near] - _division_cost(spots[near, None], spots[near], ends[mother])
        if len(near) > 1 and (gains := np.triu(gains, 1)).max() > 0:
            sisters = near[list(np.unravel_index(gains.argmax(), gains.shape))]
            chosen[sisters], doubtful = mother, doubtful[~np.isin(doubtful, sisters)]
    for spot in doubtful:
        own, sister = chosen[spot], spots[heirs]
        costs = _division_cost(spots[spot], sister, ends) - np.abs(sister - ends) ** 2
        own_cost = own_costs[spot] if heirs[own] == spot else costs[own]
        if (costs := np.where(free, costs, np.inf)).min() < own_cost:
            chosen[spot] = np.argmin(costs)
        free[chosen[spot]] = False


def _division_cost(one: np.ndarray, other: np.ndarray, mother: np.ndarray) -> Floats:
    return np.abs((one + other) / 2 - mother) ** 2 + np.abs((one - other) / (2 * SISTERS)) ** 2
