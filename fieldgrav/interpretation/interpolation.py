"""Gridding without a model of the field: a spline, or triangles."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator
from scipy.spatial import QhullError

from fieldgrav.arrays import Array, Progress, batches
from fieldgrav.errors import DataError
from fieldgrav.interpretation.spline import Spline

_SPLINE_AT_MOST = 12_000
"""A spline's memory grows as the square of the stations."""
_NODES_AT_A_TIME = 50_000
_DAMPINGS = (1e-10, 1e-7, 1e-4)
"""From a spline through the stations to one that smooths their noise."""
_FOLDS = 5
_ONE_FOLD_CHOOSES = 1000
"""From so many stations on, one left-out fifth is enough to choose the damping."""


class Interpolation:
    def __init__(self, method: str, points: Array, values: Array, progress: Progress) -> None:
        """`points` has a row of x and y for each value, about their middle."""
        if method == "spline" and len(values) > _SPLINE_AT_MOST:
            raise DataError(f"{len(values):,} stations are too many for a spline. Leave out --method")
        self._size = np.ptp(points, axis=0).max()  # The methods take coordinates of size 1.
        self._method, self._points, self._values = method, points / self._size, values
        self._damping = self._best_damping(progress) if method == "spline" else 0.0

    def at(self, places: Array, progress: Progress) -> Array:
        surface, values = self._fitted(np.ones(len(self._values), bool), self._damping), np.empty(len(places))
        for part in batches(len(places), _NODES_AT_A_TIME):
            progress("Gridding", part.start, len(places))
            values[part] = surface(places[part] / self._size)
        return values

    def _misses(self, is_out: Array, damping: float) -> Array:
        try:
            return self._fitted(~is_out, damping)(self._points[is_out]) - self._values[is_out]
        except (QhullError, ValueError):  # The stations that are left lie on a line.
            return np.full(is_out.sum(), np.nan)

    def _fitted(self, is_kept: Array, damping: float) -> Callable[[Array], Array]:
        points, values = self._points[is_kept], self._values[is_kept]
        # SciPy's warnings, on thin triangles, say nothing that a user can act on.
        with warnings.catch_warnings(action="ignore"):
            if self._method == "spline":
                return Spline(points, values, damping)
            if self._method == "cubic":
                return CloughTocher2DInterpolator(points, values)
            return LinearNDInterpolator(points, values)

    def _best_damping(self, progress: Progress) -> float:
        """That which predicts left-out fifths of the stations best."""
        fold_of = np.random.default_rng(0).permutation(len(self._values)) % _FOLDS
        folds = range(1 if len(self._values) > _ONE_FOLD_CHOOSES else _FOLDS)

        def misfit(damping: float) -> float:
            progress("Choosing the damping", _DAMPINGS.index(damping), len(_DAMPINGS))
            missed = [self._misses(fold_of == fold, damping) for fold in folds]
            return float(np.nansum(np.concatenate(missed) ** 2))

        return min(_DAMPINGS, key=misfit)
