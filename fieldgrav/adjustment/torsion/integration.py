"""Gravity from a network of horizontal gradients, by least squares along the sides between neighbours."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay, KDTree, QhullError

from fieldgrav.adjustment.inverse import Inverse
from fieldgrav.arrays import Array
from fieldgrav.geodesy import EOTVOS, MGAL

_MGAL_PER_METRE = MGAL / EOTVOS
"""Of one eötvös."""
_FIXED_SD = 1e-5
"""mGal, for a value that is held fixed."""
_SHORTEST = 1e-3
"""Metres. Two stations at one place are taken to be this far apart."""
_ON_A_LINE = 0.02
"""Stations whose spread across is less than this share of that along are a profile."""

# Predicting the rise along a side.
_NEIGHBOURS = 14
_REACH = 2.2
"""The covariance's length, in rms distances of those neighbours."""
_NOISE = 0.01
"""A gradient's own variance, where the field's is 3."""
_SIDES_AT_A_TIME = 5000


@dataclass(frozen=True)
class Field:
    gravity: Array
    """In mGal, as is `sd`."""
    sd: Array
    sides: Array
    """Pairs of stations."""
    misclosure: Array
    """For each side, what its gradients give less the adjusted difference, in mGal."""


def integrate(east: Array, north: Array, wzx: Array, wzy: Array, known: Array, known_sd: Array) -> Field:
    """Adjust the rises Δg = ∫ (Wzx dx + Wzy dy) along all sides together.

    Parameters
    ----------
    east, north
        Each station's place, in metres.
    wzx, wzy
        Its gradients to the north and to the east, in eötvös.
    known, known_sd
        Its gravity and the SD of that in mGal, or NaN. With none known, the first station is 0.

    Examples
    --------
    >>> east, north, nothing = np.array([0.0, 100, 0]), np.array([0.0, 0, 100]), np.full(3, np.nan)
    >>> integrate(east, north, np.full(3, 20), np.full(3, 10), nothing, nothing).gravity.round(6) + 0
    array([0. , 0.1, 0.2])
    """
    points = np.column_stack([east, north])
    slope = np.column_stack([wzy, wzx]) * _MGAL_PER_METRE
    sides = _sides(points)
    parts = np.array_split(sides, len(sides) // _SIDES_AT_A_TIME + 1)
    rise = np.concatenate([_rises(points, slope, part) for part in parts])

    # A side errs by at least 1 E along its length, and one that is longer than usual by more.
    start, end = sides.T
    length = np.maximum(np.hypot(*(points[end] - points[start]).T), _SHORTEST)
    sd = _MGAL_PER_METRE * length * np.maximum(length / np.median(length), 1)
    signs, rows = np.repeat([-1.0, 1.0], len(sides)), np.tile(np.arange(len(sides)), 2)
    design = sparse.csr_array((signs, (rows, np.append(start, end))), (len(sides), len(points)))
    stiffness = design.T @ design.multiply(sd[:, None] ** -2)
    pull = design.T @ (rise / sd**2)

    # A first solution, free of the ties, shows how well the gradients close.
    free = np.append(0, splu(sparse.csc_array(stiffness)[1:, 1:]).solve(pull[1:]))
    freedom = len(sides) - len(points) + 1
    variance_factor = max(np.sum(((rise - design @ free) / sd) ** 2) / freedom, 1.0) if freedom else 1.0

    tied = np.isfinite(known) if np.isfinite(known).any() else np.arange(len(known)) == 0
    origin = np.nan_to_num(known[tied][0])
    weight = tied / np.maximum(np.nan_to_num(known_sd), _FIXED_SD) ** 2
    normal = sparse.csr_array(stiffness / variance_factor + sparse.diags_array(weight))
    inverse, every = Inverse(normal, normal), np.arange(len(points))
    gravity = inverse.solve(pull / variance_factor + weight * np.nan_to_num(known - origin))
    return Field(gravity + origin, np.sqrt(inverse.at(every, every)), sides, rise - design @ gravity)


def _sides(points: Array) -> Array:
    """Delaunay's sides, or consecutive stations if they lie along one line."""
    centred = points - points.mean(axis=0)
    _, spread, axes = np.linalg.svd(centred, full_matrices=False)
    try:
        if len(points) > 2 and spread[1] > _ON_A_LINE * spread[0]:
            mesh = Delaunay(centred)
            of_triangles = [mesh.simplices[:, pair] for pair in ([0, 1], [1, 2], [0, 2])]
            to_nearest_corner = mesh.coplanar[:, [0, 2]]  # For stations at one place, which the mesh leaves out.
            return np.unique(np.sort(np.vstack([*of_triangles, to_nearest_corner])), axis=0)
    except QhullError:
        pass
    order = np.argsort(centred @ axes[0])
    return np.column_stack([order[:-1], order[1:]])


def _rises(points: Array, slope: Array, sides: Array) -> Array:
    """The change of gravity along each side, predicted from the gradients at the stations around it.

    The trapezoid rule would cut the top off an anomaly between stations. This is least-squares collocation
    with the covariance (1 + r²/L²)^-1.5 of a layer of point masses, L being a few station spacings.
    Each array's first axis is the side.
    """
    ends = points[sides]
    away, near = KDTree(points).query(ends.mean(axis=1), min(len(points), _NEIGHBOURS))
    reach = np.maximum(_REACH * np.sqrt(np.mean(away**2, axis=1)), _SHORTEST)[:, None, None]
    around, size = points[near], 2 * near.shape[1]

    among_gradients = _gradient_covariance((around[:, :, None] - around[:, None]) / reach[..., None])
    among_gradients = among_gradients.swapaxes(2, 3).reshape(-1, size, size) + _NOISE * np.eye(size)
    with_the_ends = _mixed_covariance((ends[:, :, None] - around[:, None]) / reach[..., None])
    with_the_rise = np.diff(with_the_ends, axis=1).reshape(-1, size, 1)
    weights = np.linalg.solve(among_gradients, with_the_rise) * reach

    # The neighbours' mean gradient is taken as a plane, and only the rest is predicted.
    mean_slope = slope[near].mean(axis=1, keepdims=True)
    local = np.sum(weights.reshape(around.shape) * (slope[near] - mean_slope), axis=(1, 2))
    return local + np.sum(mean_slope * np.diff(ends, axis=1), axis=(1, 2))


def _gradient_covariance(offset: Array) -> Array:
    """Of the gradients at two places, a 2 × 2 matrix. The last axis of `offset` is east and north, in units of L."""
    q = 1 + np.sum(offset * offset, axis=-1)[..., None, None]
    return 3 * np.eye(2) * q**-2.5 - 15 * offset[..., :, None] * offset[..., None, :] * q**-3.5


def _mixed_covariance(offset: Array) -> Array:
    """Of gravity at one place with the gradient at another."""
    return 3 * offset * (1 + np.sum(offset * offset, axis=-1, keepdims=True)) ** -2.5
