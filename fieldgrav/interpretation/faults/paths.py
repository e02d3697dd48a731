"""The geometry of a row of points, each east + i north in metres. The dense side is on a path's right."""

import functools

import numpy as np

from fieldgrav.arrays import Array

_POINTS_FOR_A_BEND = 5


def distances(path: Array) -> Array:
    """From the first point to each, along the path."""
    return np.concatenate([[0], np.cumsum(np.abs(np.diff(path)))])


def length(path: Array) -> float:
    return float(distances(path)[-1])


def normals(path: Array) -> Array:
    """At each point, the unit vector to the dense side."""
    return -1j * np.exp(1j * np.angle(np.gradient(path)))


def evenly_spaced(path: Array, step: float) -> Array:
    """The same path, with three or more points about `step` metres apart."""
    along = distances(path)
    count = max(round(along[-1] / step), 2) + 1
    return np.interp(np.linspace(0, along[-1], count), along, path)


def smoothed(path: Array, points: int) -> Array:
    """Each point moved onto the parabola through so many around it. That keeps a bend, and drops the jitter."""
    points = min(points, len(path))
    each = np.arange(len(path))
    first = np.clip(each - points // 2, 0, len(path) - points)
    return (_smoothing_weights(points)[each - first] * path[first[:, None] + np.arange(points)]).sum(axis=1)


@functools.cache
def _smoothing_weights(points: int) -> Array:
    """The matrix that takes so many values to their parabola, or to their straight line if they are few."""
    terms = 3 if points >= _POINTS_FOR_A_BEND else 2
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, points), terms)).Q
    return basis @ basis.T


def seen_from(path: Array, other: Array) -> tuple[Array, Array, Array]:
    """For each point of `path`: the nearest point of `other`, its offset, and the cosine between their normals.

    The offset is in the frame of that nearest point: towards the dense side + i along the strike.
    """
    nearest = np.abs(path[:, None] - other).argmin(axis=1)
    normal = normals(other)[nearest]
    return nearest, (path - other[nearest]) / normal, (normals(path) / normal).real


def longest_run(is_wanted: Array) -> slice:
    """The most neighbours that are all wanted."""
    changes = np.flatnonzero(np.diff(is_wanted, prepend=False, append=False))
    if not len(changes):
        return slice(0, 0)
    starts, ends = changes[::2], changes[1::2]
    best = np.argmax(ends - starts)
    return slice(starts[best], ends[best])
