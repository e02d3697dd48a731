"""A grid averaged in blocks, with the fields of point masses averaged alike."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation import polynomials
from fieldgrav.interpretation.bodies import SPHERE
from fieldgrav.interpretation.raster import Raster

_MOST_BLOCKS = 20_000
"""A larger grid is averaged in blocks, which keeps its sum."""
_NUDGE = 1e-4
"""Of the depth: the step of the differences that give the slopes."""


class Blocks:
    """The means of the known nodes in square blocks. Places are true metres from the grid's middle."""

    def __init__(self, raster: Raster) -> None:
        self._is_known = np.isfinite(raster.values)
        side = int(np.sqrt(self._is_known.sum() / _MOST_BLOCKS)) + 1
        self._starts = [np.arange(0, length, side) for length in raster.values.shape]
        self._x = raster.east - raster.east.mean()
        self._y = (raster.north - raster.north.mean())[:, None] + raster.ground.skew * self._x
        count = self._sums(np.ones(1))
        self._is_used = count > 0
        self.nodes = count[self._is_used]
        self.values = self._means(raster.values)
        self.places = np.column_stack([self._means(self._x), self._means(self._y)])

    def polynomial(self, degree: int) -> Array:
        """A column for each term."""
        x, y = (self.places - self.places.mean(axis=0)).T / np.ptp(self.places, axis=0).max()
        return polynomials.design(x, y, degree)

    def point_mass(self, east: float, north: float, depth: float) -> Array:
        """The field of 1 kg, in mGal."""
        return self._means(SPHERE.gravity(self._x - east, self._y - north, depth, 1.0))

    def slopes(self, east: float, north: float, depth: float) -> Array:
        """Columns of its change with the mass's east, north and depth, and then of the field itself."""
        source = np.array([east, north, depth])
        field = self.point_mass(*source)
        step = _NUDGE * depth
        changes = [(self.point_mass(*(source + nudge)) - field) / step for nudge in step * np.eye(3)]
        return np.column_stack([*changes, field])

    def _means(self, values: Array) -> Array:
        return self._sums(values)[self._is_used] / self.nodes

    def _sums(self, values: Array) -> Array:
        in_rows = np.add.reduceat(np.where(self._is_known, values, 0.0), self._starts[0], axis=0)
        return np.add.reduceat(in_rows, self._starts[1], axis=1)
