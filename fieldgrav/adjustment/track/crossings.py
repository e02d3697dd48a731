"""Where a track crosses itself."""

import numpy as np

from fieldgrav.arrays import Array

_LONG_STEP = 99.5
"""A percentile. The few steps that are longer are jumps, and must not widen the search."""
_SEARCH = 1.5
"""Two steps that cross have their middles within one length of each other. This leaves a margin."""
_LEAST_SINE = 0.25
"""Lines that meet at less than about 15° run along each other."""
_EDGE = 1e-6
"""A crossing exactly at a sample belongs to the step that starts there, whatever the rounding."""


def crossings(points: Array, usable: Array, time: Array, apart: float) -> tuple[Array, Array]:
    """The two passages of each crossing, as fractional sample numbers.

    Parameters
    ----------
    points
        Earth-centred coordinates in metres, a row for each sample.
    usable
        For each step from one sample to the next, whether it counts.
    time, apart
        Each sample's time, and the least time between two passages, in seconds.
    """
    from scipy.spatial import KDTree

    starts = np.flatnonzero(usable)
    if len(starts) < 2:
        return np.zeros(0), np.zeros(0)
    start, step = points[starts], points[starts + 1] - points[starts]
    length = np.linalg.norm(step, axis=1)
    reach = np.percentile(length, _LONG_STEP) * _SEARCH
    a, b = KDTree(start + step / 2).query_pairs(reach, output_type="ndarray").T
    separate = np.abs(time[starts[b]] - time[starts[a]]) > apart
    a, b = a[separate], b[separate]
    up = start[a] / np.linalg.norm(start[a], axis=1, keepdims=True)

    def cross(one: Array, other: Array) -> Array:
        """The cross product in the horizontal plane."""
        return np.sum(np.cross(one, other) * up, axis=1)

    area = cross(step[a], step[b])
    area = np.where(np.abs(area) > _LEAST_SINE * length[a] * length[b], area, np.nan)
    offset = start[b] - start[a]
    along_a, along_b = cross(offset, step[b]) / area, cross(offset, step[a]) / area
    hit = (along_a > -_EDGE) & (along_a < 1 - _EDGE) & (along_b > -_EDGE) & (along_b < 1 - _EDGE)
    order = np.argsort(a[hit])
    return (starts[a] + along_a)[hit][order], (starts[b] + along_b)[hit][order]
