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
    points, slope = np.column_stack([east, north]), np.column_stack([wzy, wzx]) * _MGAL_PER_METRE
    sides = _sides(points)
    a, b = sides.T
    step = points[b] - points[a]
    bend = _second_derivatives(points, slope)
    # The trapezoid rule, with the end correction that makes it exact for a cubic gradient.
    rise = (
        np.sum((slope[a] + slope[b]) * step, axis=1) / 2 - np.einsum("ni,nij,nj->n", step, bend[b] - bend[a], step) / 12
    )
    length = np.maximum(np.hypot(*step.T), 1e-3)
    sd = _MGAL_PER_METRE * length * np.maximum(length / np.median(length), 1)
    rows = np.arange(len(a))
    design = sparse.csr_array(
        (np.repeat([-1.0, 1.0], len(a)), (np.tile(rows, 2), np.append(a, b))), (len(a), len(points))
    )
    stiffness, pull = design.T @ design.multiply(sd[:, None] ** -2), design.T @ (rise / sd**2)
    # A first solution, free of the ties, shows how well the gradients close.
    free = np.append(0, splu(sparse.csc_array(stiffness)[1:, 1:]).solve(pull[1:]))
    freedom = len(a) - len(points) + 1
    factor = max(np.sum(((rise - design @ free) / sd) ** 2) / freedom, 0.01) if freedom else 1.0
    tied = np.isfinite(known) if np.isfinite(known).any() else np.arange(len(known)) == 0
    origin = np.nan_to_num(known[tied][0])
    weight = tied / np.maximum(np.nan_to_num(known_sd), 1e-5) ** 2
    normal = sparse.csr_array(stiffness / factor + sparse.diags_array(weight))
    inverse, every = Inverse(normal, normal), np.arange(len(points))
    gravity = inverse.solve(pull / factor + weight * np.nan_to_num(known - origin))
    # A station's error enters all its sides and closes around every triangle, so misclosures understate it.
    return Field(
        gravity + origin,
        np.sqrt(inverse.at(every, every)) if freedom else gravity * np.nan,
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


def _second_derivatives(points: Array, slope: Array) -> Array:
    """At each station, the change of the gradient fitted to its nearest neighbours."""
    near = KDTree(points).query(points, min(len(points), 7))[1][:, 1:]
    step, change = points[near] - points[:, None], slope[near] - slope[:, None]
    weight = 1 / np.maximum(np.sum(step**2, axis=2, keepdims=True), 1e-6)
    return np.linalg.pinv(step * weight, rcond=0.05) @ (change * weight)
