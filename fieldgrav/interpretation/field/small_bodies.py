"""Telling a small body from wrong stations.

In a quiet survey the stations over a cavity are all odd. But they are odd together, and smoothly so. Each explanation
is a covariance, and the likelier one stands.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fieldgrav.arrays import Array
from fieldgrav.interpretation.field.algebra import misfit, root_of
from fieldgrav.interpretation.field.covariance import Sheet
from fieldgrav.interpretation.field.sifting import Sifted, sift
from fieldgrav.interpretation.field.sites import Observed

_COST_OF_A_MISTAKE, _COST_OF_A_BODY = 5.0, 12.0
"""Minus the log of the chance of each, at a station. So one odd station alone is a mistake."""
_DEPTHS = (1.0, 1.7, 3.0)
"""Of a body, in distances to the station's third nearest neighbour."""
_IRREGULAR = 0.1
"""The share of a body's variance that is not that of a sphere right below the station."""
_MOST_TRIED = 6


class _Explanation(NamedTuple):
    cost: float
    matrix: Array
    found: Sifted


def allowing_for_bodies(matrix: Array, stations: Observed, found: Sifted) -> Sifted:
    """`found` is what `sift` gives for this matrix."""
    if not found.is_blunder.any():
        return found
    best, tried = _explanation(matrix, stations, found), np.zeros(len(stations), bool)
    for _ in range(_MOST_TRIED):
        untried = best.found.is_blunder & ~tried
        if not untried.any():
            break
        row = int(np.argmax(np.abs(best.found.off) * untried))
        tried[row] = True
        matrices = (best.matrix + best.found.off[row] ** 2 * own for own in _bodies(stations, row))
        rivals = (_explanation(own, stations, sift(own, stations.values)) for own in matrices)
        rival = min(rivals, key=lambda one: one.cost, default=best)
        if rival.cost + _COST_OF_A_BODY < best.cost:
            best = rival
    return best.found


def _explanation(matrix: Array, stations: Observed, found: Sifted) -> _Explanation:
    with_mistakes = matrix + np.diag(found.is_aside * found.off**2)
    cost = misfit(root_of(with_mistakes), stations.values) + _COST_OF_A_MISTAKE * found.is_aside.sum()
    return _Explanation(cost, matrix, found)


def _bodies(stations: Observed, row: int) -> list[Array]:
    """For each depth, the covariance of an anomaly of size 1 about this station."""
    sites = stations.sites
    squared_distance = cdist(sites.xy, sites.xy, "sqeuclidean")
    spacing = np.sqrt(np.sort(squared_distance[row])[3])
    bodies = []
    for depth in spacing * np.array(_DEPTHS) if spacing else ():
        sphere = Sheet(depth).between(sites, squared_distance[row])
        shape = 1 - _IRREGULAR + _IRREGULAR * Sheet(2 * depth).between(sites, squared_distance)
        bodies.append(np.outer(sphere, sphere) * shape)
    return bodies
