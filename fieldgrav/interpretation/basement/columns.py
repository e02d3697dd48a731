"""The field of a basin under a profile: columns of endless strike, each from the ground to the floor.

A thin strip attracts with 2 G × its mass per area × the angle under which it is seen. A column is the integral of
that over depth, which has a closed form.
"""

import math
from itertools import pairwise

import numpy as np
from scipy import linalg

from fieldgrav.arrays import Array
from fieldgrav.geodesy import SLAB
from fieldgrav.interpretation.basement.fill import Fill
from fieldgrav.interpretation.basement.model import Linearised, Map
from fieldgrav.interpretation.basement.roughness import Roughness
from fieldgrav.interpretation.profiles.profile import Profile

_MOST_COLUMNS = 300
"""The work grows with their square. Only a basin 100 times as wide as it is deep has finer detail to show."""
_LAYERS = 10
"""Of a column whose contrast fades, each with its mean contrast. They give the field to about 1e-3."""
_ENDLESS = 1e9
"""Metres."""
_TINY = 1e-6
"""Metres. It keeps a station off a column's corner, and its floor below the station."""
_LEAST_GAIN = 1e-9
"""Of the largest. It keeps the matrix invertible."""


class Columns:
    """A `Model` whose nodes are even from the first station to the last. The outer columns reach on without end."""

    def __init__(self, profile: Profile, fill: Fill) -> None:
        self.profile, self.fill = profile, fill
        self._distinct = profile.without_repeats()
        count = min(round(profile.length / profile.spacing) + 1, _MOST_COLUMNS)
        self.nodes = np.linspace(profile.distance[0], profile.distance[-1], count)
        """Distances along the line, in metres."""
        width = float(self.nodes[1] - self.nodes[0])
        self.shape, self.cell = (1, count), (width, width)

        between = (self.nodes[1:] + self.nodes[:-1]) / 2
        sides = np.concatenate([[self.nodes[0] - _ENDLESS], between, [self.nodes[-1] + _ENDLESS]])
        offset = sides - profile.distance[:, None]
        offset[np.abs(offset) < _TINY] = _TINY
        self._left, self._right = offset[:, :-1], offset[:, 1:]
        # Each station stands on its own column, and not inside it or over it.
        ground = np.interp(self.nodes, self._distinct.distance, self._distinct.above_mean)
        self._top = ground[np.searchsorted(between, profile.distance), None] - ground
        self._to_top = self._angle_integral(self._top)

    def with_fill(self, fill: Fill) -> "Columns":
        return Columns(self.profile, fill)

    def at_nodes(self, values: Array) -> Array:
        return np.interp(self.nodes, self.profile.distance, values)[None]

    def at_stations(self, depth: Array) -> Array:
        return np.interp(self.profile.distance, self.nodes, depth[0])

    def field(self, depth: Array) -> Array:
        layers = 1 if math.isinf(self.fill.fading_depth) else _LAYERS
        # Thinner near the ground, where both the contrast and the angle change most.
        bounds = np.linspace(0, 1, layers + 1)[:, None] ** 1.5 * np.maximum(depth[0], _TINY)
        total, above = np.zeros(len(self.profile)), self._to_top
        for upper, lower in pairwise(bounds):
            contrast = (self.fill.mass_to(lower) - self.fill.mass_to(upper)) / (lower - upper)
            below = self._angle_integral(self._top + lower)
            total += (below - above) @ contrast
            above = below
        return SLAB / np.pi * total

    def linearised(self, depth: Array, roughness: Roughness, is_used: Array) -> Linearised:
        z = self._top + np.maximum(depth[0], _TINY)
        angle = np.arctan2(z * (self._right - self._left), z**2 + self._left * self._right)
        jacobian = SLAB / np.pi * angle * self.fill.contrast_at(depth[0])
        of_data = jacobian[is_used].T @ jacobian[is_used]
        normal = of_data + roughness.matrix()
        normal += _LEAST_GAIN * normal.max() * np.eye(len(normal))

        def nearly_inverse(is_free: Array) -> Map:
            # A node that may not move is cut off from the others.
            factor = linalg.cho_factor(np.where(is_free & is_free.T, normal, np.diag(np.diag(normal))))
            return lambda values: linalg.cho_solve(factor, values[0]) * is_free

        return Linearised(
            forward=lambda change: jacobian @ change[0],
            transposed=lambda field: (field @ jacobian)[None],
            nearly_inverse=nearly_inverse,
            resolved=float(np.trace(np.linalg.solve(normal, of_data))),
        )

    def _angle_integral(self, z: Array) -> Array:
        """Over depth, of the angle of each column from each station. `z` is counted down from the station."""
        left, right = self._left, self._right
        angle = np.arctan2(z * (right - left), z**2 + left * right)
        return z * angle + right / 2 * np.log1p((z / right) ** 2) - left / 2 * np.log1p((z / left) ** 2)
