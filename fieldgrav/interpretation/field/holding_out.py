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
from fieldgrav.interpretation.spacing import to_nearest

_ENOUGH, _MOST_ROUNDS = 400, 15
"""Stations are tested in rounds, until there are so many of either."""
_MOST_CLEARED = 0.25
"""The share of the stations that one round may leave out."""
_FITTED = 10
"""The covariance has about so many unknowns. It was fitted to the tested stations too, so they flatter it."""
_ACROSS_FILTERED_LINES = 1.2
"""Smooth lines tell less of what lies between them than a filter's covariance claims, and no hole in a line shows it.
This brings the share within two SDs to 95 % in `benchmarks/field_model.py`."""
_BLUNDER = 4.0
"""No miss counts for more SDs than this."""


def variance_factor(observed: Observed, covariance: Covariance, node_distances: Array, progress: Progress) -> float:
    """By which the model's variances must be multiplied; at least 1."""
    by_misses = max(_mean_square_miss(observed, covariance, node_distances, progress), 1)
    factor = by_misses * (1 + _FITTED / len(observed))
    along = to_nearest(KDTree(observed.sites.xy), _ENOUGH)
    is_on_lines = np.median(node_distances) > np.median(along)
    if is_on_lines and any(sheet.is_filtered for sheet in covariance.sheets):
        factor *= _ACROSS_FILTERED_LINES
    return factor


def _mean_square_miss(observed: Observed, covariance: Covariance, node_distances: Array, progress: Progress) -> float:
    """Each in its own SDs."""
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
