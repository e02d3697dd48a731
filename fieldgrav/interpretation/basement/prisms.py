"""The field of a basin under a level grid: a prism under each node, from the ground to the floor.

A thin cell's field is a smooth function of log(1 + depth / cell), so a polynomial through a few depths gives it at
any other. Each prism's mass is therefore shared among sheets at those depths, by the integrals of Lagrange's
polynomials. That is the prisms' field to about 1e-4, for walls of any steepness and any law of the contrast.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev
from scipy import fft
from scipy.integrate import cumulative_trapezoid

from fieldgrav.arrays import Array
from fieldgrav.geodesy import SLAB
from fieldgrav.interpretation.basement.fill import Fill
from fieldgrav.interpretation.basement.model import Linearised, Map
from fieldgrav.interpretation.basement.roughness import Roughness
from fieldgrav.interpretation.basement.sheets import Sheets
from fieldgrav.interpretation.blanks import filled

_FEWEST_SHEETS, _SHEETS_PER_E_FOLD = 5, 2
"""So many, and so many more for each factor of e in 1 + depth / cell, give that accuracy."""
_HEADROOM = 1.5
"""The sheets serve to this multiple of the deepest floor so far, so that they are seldom made again."""
_TABLE_ROWS = 2001
"""Of the shares against depth. Straight lines between them err by 1e-6."""
_BANDS = 4
"""Of depth, in each of which the floor is taken as level to guess the inverse."""
_LEAST_GAIN = 1e-9
"""Of that at the ground. It keeps the guess finite."""


class Prisms:
    """A `Model` whose stations are its nodes. Beyond the grid the floor keeps the depth that it has at the edge."""

    def __init__(self, shape: tuple[int, int], cell: tuple[float, float], fill: Fill) -> None:
        self.shape, self.cell, self.fill = shape, cell, fill
        self._reach = -math.inf

    def with_fill(self, fill: Fill) -> "Prisms":
        return Prisms(self.shape, self.cell, fill)

    def at_nodes(self, values: Array) -> Array:
        return filled(values)

    def at_stations(self, depth: Array) -> Array:
        return depth

    def field(self, depth: Array) -> Array:
        self._reach_to(float(depth.max()))
        return self._sheets.field(self._looked_up(self._masses, depth)).astype(float)

    def linearised(self, depth: Array, roughness: Roughness, is_used: Array) -> Linearised:
        self._reach_to(float(depth.max()))
        sheets, per_metre = self._sheets, self._looked_up(self._densities, depth)
        shares, of_data, of_roughness = self._bands(depth, roughness)
        gain = of_data + of_roughness + _LEAST_GAIN * (SLAB * self.fill.contrast) ** 2
        inverse = (1 / gain).astype(np.float32)

        def nearly_inverse(is_free: Array) -> Map:
            windows = np.sqrt(shares * is_free, dtype=np.float32)

            def apply(values: Array) -> Array:
                waves = fft.dctn(windows * values.astype(np.float32), axes=(1, 2))
                return (windows * fft.idctn(waves * inverse, axes=(1, 2))).sum(axis=0, dtype=float)

            return apply

        return Linearised(
            forward=lambda change: sheets.field(per_metre * change.astype(np.float32)).astype(float),
            transposed=lambda field: (per_metre * sheets.transposed(field)).sum(axis=0, dtype=float),
            nearly_inverse=nearly_inverse,
            resolved=float((shares * is_used).sum(axis=(1, 2)) @ (of_data / gain).mean(axis=(1, 2))),
        )

    def _bands(self, depth: Array, roughness: Roughness) -> tuple[Array, Array, Array]:
        """For each band of depth: each node's share in it, and the gains of JᵀJ and of the roughness for each wave."""
        scale = min(self.cell)
        deepest = math.log1p(max(depth.max(), scale) / scale)
        place = np.log1p(depth / scale) / deepest * (_BANDS - 1)
        shares = np.maximum(1 - np.abs(place - np.arange(_BANDS)[:, None, None]), 0)
        z = scale * np.expm1(np.linspace(0, deepest, _BANDS))[:, None, None]

        ky, kx = (np.pi * np.arange(count) / (count * step) for count, step in zip(self.shape, self.cell, strict=True))
        of_data = (SLAB * self.fill.contrast_at(z) * np.exp(-np.hypot(kx, ky[:, None]) * z)) ** 2
        nodes = np.maximum(shares.sum(axis=(1, 2), keepdims=True), np.finfo(float).tiny)
        slope, curvature = (
            (shares * weight).sum(axis=(1, 2), keepdims=True) / nodes
            for weight in (roughness.slope_weight, roughness.curvature_weight)
        )
        slope_gain = roughness.slope_gain()
        return shares, of_data, slope * slope_gain + curvature * slope_gain**2

    def _reach_to(self, deepest: float) -> None:
        """Make the sheets, and the tables of each one's share of a prism, unless those at hand serve."""
        if deepest <= self._reach:
            return
        scale = min(self.cell)
        self._reach = _HEADROOM * max(deepest, scale)
        self._span = math.log1p(self._reach / scale)
        count = _FEWEST_SHEETS + math.ceil(_SHEETS_PER_E_FOLD * self._span)
        of_sheets, of_table = chebyshev.chebpts1(count), np.linspace(-1, 1, _TABLE_ROWS)
        sheet_depths, z = (scale * np.expm1((places + 1) / 2 * self._span) for places in (of_sheets, of_table))
        lagrange = np.linalg.solve(
            chebyshev.chebvander(of_sheets, count - 1).T, chebyshev.chebvander(of_table, count - 1).T
        )
        self._sheets = Sheets(self.shape, *self.cell, sheet_depths)
        densities = lagrange * self.fill.contrast_at(z)
        self._densities = densities.astype(np.float32)
        self._masses = cumulative_trapezoid(densities, z, initial=0).astype(np.float32)

    def _looked_up(self, table: Array, depth: Array) -> Array:
        """Each sheet's value, for a floor at these depths."""
        place = np.log1p(depth / min(self.cell)) / self._span * (_TABLE_ROWS - 1)
        row = np.minimum(place.astype(int), _TABLE_ROWS - 2)
        return table.take(row, axis=1) + np.diff(table).take(row, axis=1) * (place - row).astype(np.float32)
