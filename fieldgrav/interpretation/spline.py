"""A damped biharmonic spline through scattered values (Sandwell 1987), on top of their best plane."""

import warnings

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from fieldgrav.arrays import Array

_PAIRS_AT_A_TIME = 500_000
"""Of a place and a station, which then stay in the processor's cache."""


class Spline:
    """An elastic sheet, bent by a force at each point. Coordinates should be of about size 1.

    >>> points = np.array([[0.0, 0], [1, 0], [0, 1], [1, 1], [0.5, 0.5]])
    >>> Spline(points, np.array([0.0, 0, 0, 0, 1]), damping=1e-10)(points[3:]).round(4) + 0
    array([0., 1.])
    """

    def __init__(self, points: Array, values: Array, damping: float) -> None:
        """`points` has a row of x and y for each value. A larger `damping` gives a smoother sheet."""
        self._points = points
        self._plane = np.linalg.lstsq(_plane_terms(points), values, rcond=None)[0]
        design = _deflection(points, points)
        # Each column is scaled to an SD of 1, so that a damping means the same for any survey.
        scale = design.std(axis=0)
        design /= scale
        self._forces = _damped_solution(design, values - _plane_terms(points) @ self._plane, damping) / scale

    def __call__(self, places: Array) -> Array:
        parts = np.array_split(places, len(places) * len(self._points) // _PAIRS_AT_A_TIME + 1)
        bent = np.concatenate([_deflection(part, self._points) @ self._forces for part in parts])
        return _plane_terms(places) @ self._plane + bent


def _plane_terms(points: Array) -> Array:
    return np.column_stack([np.ones(len(points)), points])


def _deflection(places: Array, points: Array) -> Array:
    """r² (ln r − 1) at each place (row), from a unit force at each point (column)."""
    r2 = cdist(places, points, "sqeuclidean")
    deflection = np.log(np.maximum(r2, np.finfo(float).tiny))
    deflection -= 2
    deflection *= r2
    deflection /= 2
    return deflection


def _damped_solution(design: Array, values: Array, damping: float) -> Array:
    """Minimises |design · x − values|² + damping |x|²."""
    normal = design.T @ design
    normal[np.diag_indices_from(normal)] += damping
    try:
        with warnings.catch_warnings(action="ignore", category=linalg.LinAlgWarning):
            return linalg.solve(normal, design.T @ values, assume_a="pos", overwrite_a=True)
    except linalg.LinAlgError:  # The damping is lost in the rounding of the normal matrix.
        left, singular, right = linalg.svd(design, full_matrices=False)
        return right.T @ (singular / (singular**2 + damping) * (left.T @ values))
