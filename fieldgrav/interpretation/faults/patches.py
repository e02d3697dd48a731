"""Profiles across a path, seven at each of its points, each without its own second-degree regional."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fieldgrav.arrays import Array
from fieldgrav.interpretation.raster import Raster

ACROSS = np.linspace(-4, 4, 33)
"""The points of a profile, in the patch's unit, which is about the depth. They span the paper's template."""
ALONG = np.linspace(-1.5, 1.5, 7)[:, None]
"""The profiles, in that unit along the boundary."""
_REGIONAL = np.vander(ACROSS / ACROSS[-1], 3)
"""A parabola, as in the paper."""
_BLUR = 0.1
"""In the patch's unit. So much smoothing lets the nodes between the points count."""
_LEAST_BLUR = 0.8
"""In cells. A narrower Gaussian falls between the nodes."""
_CORE = np.abs(ACROSS) <= 2
_LEAST_CORE_KNOWN = 0.85
"""A point needs data at this share of the places within two units of the boundary."""


@dataclass(frozen=True)
class Patches:
    """The arrays' axes are the path's point, the profile, and the point on that."""

    centre: Array
    normal: Array
    unit: float
    """Metres."""
    blur: float
    """The SD of the Gaussian that has smoothed the values, in metres."""
    values: Array
    is_known: Array
    regional: Array
    """For each profile, three orthonormal curves that span its regional. They are 0 where it has no data."""

    @property
    def places(self) -> Array:
        return _places(self.centre, self.normal, self.unit)

    @property
    def has_data(self) -> Array:
        return self.is_known[:, :, _CORE].mean(axis=(1, 2)) >= _LEAST_CORE_KNOWN

    def points_per_node(self, cell_area: float) -> float:
        """How many points share the noise of one node, whose cell has this area in m². It is at least 1."""
        area_per_point = (ACROSS[1] - ACROSS[0]) * (ALONG[1, 0] - ALONG[0, 0]) * self.unit**2
        return max(cell_area / area_per_point, 1)

    def take(self, rows: Array) -> "Patches":
        arrays = self.values[rows], self.is_known[rows], self.regional[rows]
        return Patches(self.centre[rows], self.normal[rows], self.unit, self.blur, *arrays)

    def without_regional(self, fields: Array) -> Array:
        """Several fields at once, along a last axis. The result is 0 where there are no data."""
        known = fields * self.is_known[..., None]
        return known - self.regional @ (self.regional.swapaxes(-1, -2) @ known)

    def residual(self, field: Array) -> Array:
        return self.without_regional(field[..., None])[..., 0]


class Surface:
    """A grid's values between its nodes, by cubic splines."""

    def __init__(self, raster: Raster, values: Array) -> None:
        self._raster = raster
        self._values = values
        self._is_known = np.isfinite(raster.values)
        self._is_known |= ndimage.binary_closing(self._is_known, np.ones((3, 3)))
        self._splines: dict[float, Array] = {}
        self.cell = max(raster.dx, raster.dy)
        self.cell_area = raster.dx * raster.dy

    def patches(self, centre: Array, normal: Array, unit: float) -> Patches:
        """A patch at each centre, whose profiles run along its normal. `unit` is in metres."""
        # Powers of two let many paths share a smoothed grid.
        octaves = np.floor(np.log2(_BLUR * unit / (_LEAST_BLUR * self.cell)))
        blur = _LEAST_BLUR * self.cell * 2**octaves if octaves >= 0 else 0.0
        places = _places(centre, normal, unit)
        index = self._raster.index_of(places.real, places.imag)
        values = ndimage.map_coordinates(self._spline(blur), index, prefilter=False, mode="nearest")
        is_known = ndimage.map_coordinates(self._is_known, index, order=0)
        regional = np.linalg.qr(is_known[..., None] * _REGIONAL).Q * is_known[..., None]
        return Patches(centre, normal, unit, blur, values, is_known, regional)

    def _spline(self, blur: float) -> Array:
        if blur not in self._splines:
            widths = blur / self._raster.dy, blur / self._raster.dx
            smooth = ndimage.gaussian_filter(self._values, widths, mode="nearest")
            self._splines[blur] = ndimage.spline_filter(smooth, mode="nearest")
        return self._splines[blur]


def _places(centre: Array, normal: Array, unit: float) -> Array:
    return centre[:, None, None] + unit * normal[:, None, None] * (ACROSS + 1j * ALONG)
