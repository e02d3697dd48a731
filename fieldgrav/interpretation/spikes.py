"""Values so far from all those around them that no model is needed to doubt them, and none could be fitted to them."""

import numpy as np
from scipy.spatial import KDTree

from fieldgrav.arrays import Array

_NEIGHBOURS, _FEWEST = 20, 10
_PERCENTILE = 85
"""Of the neighbours' differences from their median. It sees the four stations around a peak, but not three spikes."""
_TIMES = 8.0
"""A spike is so many times that off. In noise that is 11 SDs."""
_FAR_OUTSIDE = 3.0
"""A station says nothing against neighbours whose middle is this many times farther from it than from them."""
_ROUNDS = 3


def spikes(xy: Array, values: Array) -> Array:
    """Marks them. Each also stands out from the whole survey's interquartile range."""
    is_spike = np.zeros(len(values), bool)
    if len(values) < _FEWEST:
        return is_spike
    least = np.ptp(np.percentile(values, [25, 75]))
    for _ in range(_ROUNDS):
        rest = np.flatnonzero(~is_spike)
        nearest = KDTree(xy[rest]).query(xy[rest], range(2, min(_NEIGHBOURS + 1, len(rest)) + 1))[1]
        around = values[rest][nearest]
        middle = np.median(around, axis=1)
        spread = np.percentile(np.abs(around - middle[:, None]), _PERCENTILE, axis=1, method="lower")
        found = np.abs(values[rest] - middle) > np.maximum(_TIMES * spread, least)
        found[found] = _is_among(xy[rest[found]], xy[rest[nearest[found]]])
        if not found.any() or len(rest) - found.sum() < _FEWEST:
            break
        is_spike[rest[found]] = True
    return is_spike


def _is_among(places: Array, around: Array) -> Array:
    """False for a far base, or for a regional station whose nearest all belong to one detailed patch."""
    middle = np.median(around, axis=1)
    radius = np.median(np.linalg.norm(around - middle[:, None], axis=2), axis=1)
    return np.linalg.norm(places - middle, axis=1) < _FAR_OUTSIDE * radius
