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
from fieldgrav.interpretation.field.sites import Observed, Sites

_COST_OF_A_MISTAKE = 5.0
"""Minus the log of its chance, at a station."""
_DEPTHS = (1.0, 1.7, 3.0)
"""Of a body, in distances to the station's third nearest neighbour."""
_IRREGULAR = 0.1
"""The share of a body's variance that is not that of a sphere right below the station."""
_MOST_TRIED = 6


class Body(NamedTuple):
    xy: Array
    depth: float
    peak: float
    """The SD of its anomaly above it."""

    def _sphere(self, sites: Sites) -> Array:
        return self.peak / (1 + ((sites.xy - self.xy) ** 2).sum(axis=1) / self.depth**2) ** 1.5

    def between(self, sites: Sites, stations: Sites) -> Array:
        """The covariance that it adds."""
        irregular = Sheet(2 * self.depth).between(sites, cdist(sites.xy, stations.xy, "sqeuclidean"))
        return np.outer(self._sphere(sites), self._sphere(stations)) * (1 - _IRREGULAR + _IRREGULAR * irregular)

    def at(self, sites: Sites) -> Array:
        """The variance that it adds."""
        return self._sphere(sites) ** 2


class Explanation(NamedTuple):
    cost: float
    """But for that of the bodies."""
    bodies: tuple[Body, ...]
    matrix: Array
    """With the bodies."""
    found: Sifted


def explained(
    matrix: Array, stations: Observed, found: Sifted, is_suspect: Array, cost_of_a_body: float
) -> Explanation:
    """A body is tried under each suspect that is still set aside. `found` is what `sift` gives for the matrix."""
    best, untried = _explanation((), matrix, stations, found), is_suspect.copy()
    for _ in range(_MOST_TRIED):
        untried &= best.found.is_aside
        if not untried.any():
            break
        row = int(np.argmax(np.abs(best.found.off) * untried))
        untried[row] = False
        rivals = [best]
        for body in _bodies_under(stations.sites, row, abs(best.found.off[row])):
            own = best.matrix + body.between(stations.sites, stations.sites)
            rivals.append(_explanation((*best.bodies, body), own, stations, sift(own, stations.values)))
        best = min(rivals, key=lambda rival: rival.cost + cost_of_a_body * len(rival.bodies))
    return best


def _explanation(bodies: tuple[Body, ...], matrix: Array, stations: Observed, found: Sifted) -> Explanation:
    with_mistakes = matrix + np.diag(found.is_aside * found.off**2)
    prior = _COST_OF_A_MISTAKE * found.is_aside.sum()
    return Explanation(misfit(root_of(with_mistakes), stations.values) + prior, bodies, matrix, found)


def _bodies_under(sites: Sites, row: int, peak: float) -> list[Body]:
    spacing = np.sort(np.hypot(*(sites.xy - sites.xy[row]).T))[:4].max()
    return [Body(sites.xy[row], share * spacing, peak) for share in _DEPTHS if spacing]
