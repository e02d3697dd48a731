"""Holding the model's SDs to the truth, at stations that are predicted as a grid's nodes are.

A station that is left out alone is predicted from its neighbours on the line, and a node between two lines has none so
near. So a hole is cleared around each station that is tested, as wide as some node is far from the stations (Milà and
others 2022).
"""

import numpy as np
from scipy.spatial import KDTree

from fieldgrav.arrays import Array, Progress, no_progress
from fieldgrav.interpretation.field.covariance import Covariance
from fieldgrav.interpretation.field.model import estimate
from fieldgrav.interpretation.field.sites import Observed

_ENOUGH, _MOST_ROUNDS = 500, 15
"""Stations are tested in rounds, until there are so many of either."""
_MOST_CLEARED = 0.25
"""The share of the stations that one round may leave out."""
_BLUNDER = 4.0
"""No miss counts for more SDs than this."""


def variance_factor(observed: Observed, covariance: Covariance, node_distances: Array, progress: Progress) -> float:
    """The mean square of the misses, each in its own SDs. It is 1 if those are right."""
    random, points = np.random.default_rng(0), observed.sites.xy
    tree = KDTree(points)
    untested = random.permutation(len(points))[:_ENOUGH].tolist()
    squares = []
    for done in range(_MOST_ROUNDS):
        progress("Cross-validating", done, _MOST_ROUNDS)
        is_kept, tested, cleared = np.ones(len(points), bool), [], 0
        while untested and cleared < _MOST_CLEARED * len(points):
            tested.append(untested.pop())
            hole = tree.query_ball_point(points[tested[-1]], random.choice(node_distances))
            is_kept[hole] = False
            cleared += len(hole)
        if tested and is_kept.any():
            held = observed.take(np.array(tested))
            found = estimate(observed.take(is_kept), covariance, held.sites, no_progress)
            misses = found.values - held.offset - held.values
            squares += (misses**2 / (found.variances + found.noise + held.variances)).tolist()
    return float(np.minimum(squares, _BLUNDER**2).mean()) if squares else 1.0
