"""Points that are linked through time."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mesa_cells.support.arrays import Integers


def lineages_and_tracklets(count: int, earlier: Integers, later: Integers) -> tuple[Integers, Integers]:
    """For each of `count` points, a number for all that it is linked to, and one for its unbranched stretch."""

    def joined(links: np.ndarray | slice) -> Integers:
        graph = coo_array((np.ones(len(later[links])), (earlier[links], later[links])), shape=(count, count))
        return connected_components(graph, directed=False)[1].astype(np.int64)

    return joined(slice(None)), joined((np.bincount(earlier)[earlier] == 1) & (np.bincount(later)[later] == 1))
