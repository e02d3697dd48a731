"""The penalty on a floor's slope and curvature, which decides what the anomaly does not.

It is a sum of squares, with weights that fall where the floor so far is steep or bent. Repeated, that minimises the
logarithm of each (Cauchy's norm), so that a fault stays sharp and a flat floor stays flat.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import ndimage, sparse

from fieldgrav.arrays import Array

_KNEE = 0.15
"""A slope or curvature of this share of its rms has half the weight. More blurs faults; less makes terraces."""
_WINDOW = 3
"""Nodes over which the curvature is averaged, so that one noisy node cannot free itself."""
_LEAST_SQUARE = 1e-6
"""m². A level floor has no slope or curvature to compare with."""


@dataclass(frozen=True)
class Roughness:
    """The weights are for each node, in mGal²/m²."""

    cell: tuple[float, float]
    slope_weight: Array
    curvature_weight: Array

    @classmethod
    def around(cls, depth: Array, cell: tuple[float, float], strength: float) -> "Roughness":
        """`strength` is the weight of the curvature where there is none. That of the slope makes the two alike."""
        slope, curvature = (
            ((differences @ depth.ravel()).reshape(-1, *depth.shape) ** 2).sum(axis=0)
            for differences in _differences(depth.shape, cell)
        )
        curvature = ndimage.uniform_filter(curvature, _WINDOW)
        usual_slope, usual_curvature = slope.mean() + _LEAST_SQUARE, curvature.mean() + _LEAST_SQUARE
        return cls(
            cell,
            slope_weight=strength * usual_curvature / (usual_slope + slope / _KNEE**2),
            curvature_weight=strength * usual_curvature / (usual_curvature + curvature / _KNEE**2),
        )

    def times(self, depth: Array) -> Array:
        """The product of the penalty's matrix and these depths."""
        total = np.zeros(depth.size)
        for differences, weight in self._terms():
            weighted = (differences @ depth.ravel()).reshape(-1, depth.size) * weight
            total += differences.T @ weighted.ravel()
        return total.reshape(depth.shape)

    def of(self, depth: Array) -> float:
        """In mGal²."""
        return float(np.vdot(depth, self.times(depth)))

    def matrix(self) -> Array:
        """Dense, for a few nodes."""
        slope, curvature = (
            differences.T @ sparse.diags_array(np.resize(weight, differences.shape[0])) @ differences
            for differences, weight in self._terms()
        )
        return (slope + curvature).toarray()

    def slope_gain(self) -> Array:
        """The squared slope of each wave of the cosine transform. Its square is that of the curvature."""
        north, east = (
            (2 * np.sin(np.pi * np.arange(count) / (2 * count)) * scale) ** 2
            for count, scale in zip(self.slope_weight.shape, _scales(self.cell), strict=True)
        )
        return north[:, None] + east

    def _terms(self) -> list[tuple[sparse.csr_array, Array]]:
        slope, curvature = _differences(self.slope_weight.shape, self.cell)
        return [(slope, self.slope_weight.ravel()), (curvature, self.curvature_weight.ravel())]


def _scales(cell: tuple[float, float]) -> tuple[float, float]:
    """They turn a difference along each axis into one over the side of a square cell of the same area."""
    ratio = math.sqrt(cell[1] / cell[0])
    return ratio, 1 / ratio


@lru_cache(maxsize=1)
def _differences(shape: tuple[int, int], cell: tuple[float, float]) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The matrices that give each node's two slopes, and its three curvatures. Beyond an edge the floor is level."""
    steps = []
    for count, scale in zip(shape, _scales(cell), strict=True):
        has_next = np.arange(count) < count - 1
        steps.append(scale * (sparse.eye_array(count, k=1) - sparse.diags_array(has_next * 1.0)))
    north = sparse.kron(steps[0], sparse.eye_array(shape[1]), "csr")
    east = sparse.kron(sparse.eye_array(shape[0]), steps[1], "csr")
    curvatures = [north.T @ north, east.T @ east, math.sqrt(2) * north @ east]
    return sparse.vstack([north, east], "csr"), sparse.vstack(curvatures, "csr")
