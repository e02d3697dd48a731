"""Gravity from a network of horizontal gradients, by least squares along the sides between neighbours."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay, KDTree, QhullError

from fieldgrav.adjustment.inverse import Inverse
from fieldgrav.arrays import Array

_MGAL_PER_METRE = 1e-4
"""Of one eötvös."""


@dataclass(frozen=True)
class Field:
    gravity: Array
    sd: Array
    sides: Array
    """Pairs of stations."""
    misclosure: Array
    """For each side, what its gradients give less the adjusted difference, in mGal."""


def integrate(east: Array, north: Array, wzx: Array, wzy: Array, known: Array, known_sd: Array) -> Field:
    """`known` holds gravity where there is any; with none, the first station is 0."""
    points = np.column_stack([east, north])
    slope = np.column_stack([wzy, wzx]) * _MGAL_PER_METRE
    sides = _sides(points)
    a, b = sides.T
    step = points[b] - points[a]
    rise = np.concatenate([_rises(points, slope, part) for part in np.array_split(sides, len(sides) // 5000 + 1)])
    length = np.maximum(np.hypot(*step.T), 1e-3)
    sd = _MGAL_PER_METRE * length * np.maximum(length / np.median(length), 1)
    rows = np.arange(len(a))
    design = sparse.csr_array(
        (np.repeat([-1.0, 1.0], len(a)), (np.tile(rows, 2), np.append(a, b))), (len(a), len(points))
    )
    stiffness = design.T @ design.multiply(sd[:, None] ** -2)
    pull = design.T @ (rise / sd**2)
    # A first solution, free of the ties, shows how well the gradients close. 1 E along a side is the least.
    free = np.append(0, splu(sparse.csc_array(stiffness)[1:, 1:]).solve(pull[1:]))
    freedom = len(a) - len(points) + 1
    factor = max(np.sum(((rise - design @ free) / sd) ** 2) / freedom, 1.0) if freedom else 1.0
    tied = np.isfinite(known) if np.isfinite(known).any() else np.arange(len(known)) == 0
    origin = np.nan_to_num(known[tied][0])
    weight = tied / np.maximum(np.nan_to_num(known_sd), 1e-5) ** 2
    normal = sparse.csr_array(stiffness / factor + sparse.diags_array(weight))
    inverse, every = Inverse(normal, normal), np.arange(len(points))
    gravity = inverse.solve(pull / factor + weight * np.nan_to_num(known - origin))
    return Field(
        gravity + origin,
        np.sqrt(inverse.at(every, every)),
        sides,
        rise - design @ gravity,
    )


def _sides(points: Array) -> Array:
    """Delaunay's sides, or consecutive stations if they lie along one line."""
    centred = points - points.mean(axis=0)
    _, spread, axes = np.linalg.svd(centred, full_matrices=False)
    try:
        if len(points) > 2 and spread[1] > 0.02 * spread[0]:
            mesh = Delaunay(centred)
            pairs = np.vstack(
                [mesh.simplices[:, pair] for pair in ([0, 1], [1, 2], [0, 2])] + [mesh.coplanar[:, [0, 2]]]
            )
            return np.unique(np.sort(pairs), axis=0)
    except QhullError:
        pass
    order = np.argsort(centred @ axes[0])
    return np.column_stack([order[:-1], order[1:]])


def _rises(points: Array, slope: Array, sides: Array) -> Array:
    """The change of gravity along each side, predicted from the gradients at the stations around it.

    The trapezoid rule would cut the top off an anomaly between stations. This is least-squares collocation
    with the covariance (1 + r²/L²)^-1.5 of a layer of point masses, L being a few station spacings.
    """
    ends = points[sides]
    away, near = KDTree(points).query(ends.mean(axis=1), min(len(points), 14))
    scale = np.maximum(2.2 * np.sqrt(np.mean(away**2, axis=1)), 1e-3)[:, None, None]
    usual = slope[near].mean(axis=1, keepdims=True)
    size = 2 * near.shape[1]
    d = (points[near][:, :, None] - points[near][:, None]) / scale[..., None]
    q = 1 + np.sum(d * d, axis=-1)[..., None, None]
    among = (3 * np.eye(2) * q**-2.5 - 15 * d[..., :, None] * d[..., None, :] * q**-3.5).swapaxes(2, 3)
    d = (ends[:, :, None] - points[near][:, None]) / scale[..., None]
    with_gravity = np.diff(3 * d * (1 + np.sum(d * d, axis=-1, keepdims=True)) ** -2.5, axis=1).reshape(-1, size, 1)
    weights = np.linalg.solve(among.reshape(-1, size, size) + 0.01 * np.eye(size), with_gravity) * scale
    local = np.sum(weights.reshape(-1, size // 2, 2) * (slope[near] - usual), axis=(1, 2))
    return local + np.sum(usual * np.diff(ends, axis=1), axis=(1, 2))
