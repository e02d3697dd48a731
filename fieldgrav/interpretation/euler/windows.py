"""The field and its derivatives in moving windows of a grid or a line. Lengths are in true metres.

Noise in the derivatives makes depths too shallow, so the field is first continued upward by a share of the window.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fieldgrav.arrays import Array
from fieldgrav.interpretation.profiles.curve import Curve
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.interpretation.raster import Raster
from fieldgrav.interpretation.spectral import Spectrum

FEWEST_CELLS = 6
"""Across a window. A line's window then has 7 stations, for 5 unknowns."""
MOST_WINDOWS = 5000
"""Of one width. Each takes about a third of a millisecond."""
_HEIGHT_PER_WIDTH = 1 / 8
"""Higher, there is less noise, but neighbouring sources merge."""
_STEPS_PER_WIDTH = 4
_STEPS_ON_A_LINE = 6
_MOST_POINTS_A_SIDE = 17
"""The continued field is smooth, so more nodes would add nothing."""
_POINTS_ON_A_LINE = 33
_LEAST_KNOWN = 0.75
"""The share of a window that must not be blank, or in a line's widest gap."""
_ROUNDING = 1e-9
"""Of the field's size. A window with less change than this in it is flat."""


@dataclass(frozen=True)
class Windows:
    """Windows of one width, from the strongest signal to the weakest. Arrays of points have a row for each."""

    width: float
    height: float
    """Of the points, above the level of the data."""
    middle: Array
    """x + iy."""
    offset: Array
    """Of each point from the middle, as x + iy."""
    is_known: Array
    field: Array
    sideways: Array
    """The derivative along x, + i times that along y."""
    downward: Array
    skipped: int = 0
    """Windows with a weaker signal than these, for which there is no time."""


class GridField:
    """x and y are square on the ground, so a node's y is its `north` + `ground.skew` × `east`."""

    dimensions = 2

    def __init__(self, raster: Raster) -> None:
        self._raster = raster
        self._spectrum = Spectrum(raster)
        self.cell = max(raster.dx, raster.dy)
        self.spacing = raster.station_spacing
        self.extent = float(min(np.ptp(raster.east), np.ptp(raster.north)))

    def windows(self, width: float) -> Windows:
        raster, spectrum = self._raster, self._spectrum
        height = _HEIGHT_PER_WIDTH * width
        gain = np.exp(-spectrum.k * height)
        field = spectrum.plane + spectrum.filtered(gain)
        along_x = spectrum.slope_east + spectrum.filtered(1j * spectrum.kx * gain)
        along_y = spectrum.slope_north + spectrum.filtered(1j * spectrum.ky * gain)
        downward = spectrum.filtered(spectrum.k * gain)

        middle_rows, row_offsets = _along_axis(len(raster.north), width / raster.dy)
        middle_columns, column_offsets = _along_axis(len(raster.east), width / raster.dx)
        row, column = (index.ravel() for index in np.meshgrid(middle_rows, middle_columns, indexing="ij"))
        size = (np.ptp(row_offsets) + 1, np.ptp(column_offsets) + 1)
        is_known = np.isfinite(raster.values)
        known_share = ndimage.uniform_filter(is_known.astype(float), size)[row, column]
        # A source under the window's middle bends the field there.
        curvature = np.abs(spectrum.filtered(spectrum.k**2 * gain))
        strength = ndimage.uniform_filter(curvature, [length // 2 + 1 for length in size])[row, column]
        has_signal = strength * width**2 > _ROUNDING * np.abs(field).max()
        usable = np.flatnonzero((known_share >= _LEAST_KNOWN) & has_signal)
        chosen = _strongest(usable, strength)

        row, column = row[chosen, None], column[chosen, None]
        up, across = (index.ravel() for index in np.meshgrid(row_offsets, column_offsets, indexing="ij"))
        nodes = (row + up, column + across)
        middle = self._place(row, column)
        return Windows(
            width=width,
            height=height,
            middle=middle[:, 0],
            offset=self._place(*nodes) - middle,
            is_known=is_known[nodes],
            field=field[nodes],
            sideways=along_x[nodes] + 1j * along_y[nodes],
            downward=downward[nodes],
            skipped=len(usable) - len(chosen),
        )

    def _place(self, row: Array, column: Array) -> Array:
        raster = self._raster
        return raster.east[column] + 1j * (raster.north[row] + raster.ground.skew * raster.east[column])


class LineField:
    """x is the distance along the line, and nothing changes along y."""

    dimensions = 1

    def __init__(self, profile: Profile) -> None:
        self._profile = profile.without_repeats()
        self._curve = Curve(self._profile)
        self.cell = self.spacing = profile.spacing
        self.extent = self._profile.length

    def windows(self, width: float) -> Windows:
        distance, curve = self._profile.distance, self._curve
        height = _HEIGHT_PER_WIDTH * width
        gain = np.exp(-curve.k * height)
        field = curve.trend + curve.filtered(gain)
        along = curve.slope + curve.filtered(1j * curve.k * gain)
        downward = curve.filtered(curve.k * gain)

        count = math.ceil(_STEPS_ON_A_LINE * (self.extent - width) / width) + 1
        middle = np.linspace(distance[0] + width / 2, distance[-1] - width / 2, count)
        reach = (width + self.cell / 2) / 2  # So that rounding loses no station at the window's very end.
        first = np.searchsorted(distance, middle - reach)
        last = np.searchsorted(distance, middle + reach) - 1
        # Stations are repeated or left out, so that each window has as many points.
        stations = np.linspace(first, last, _POINTS_ON_A_LINE, axis=1).round().astype(int)
        offset = distance[stations] - middle[:, None]
        widest_gap = np.diff(offset, prepend=-width / 2, append=width / 2).max(axis=1)
        strength = np.ptp(downward[stations], axis=1)
        has_signal = strength * width > _ROUNDING * np.abs(field).max()
        usable = np.flatnonzero(
            (last - first >= FEWEST_CELLS) & (widest_gap <= (1 - _LEAST_KNOWN) * width) & has_signal
        )
        chosen = _strongest(usable, strength)

        stations = stations[chosen]
        return Windows(
            width=width,
            height=height,
            middle=middle[chosen] + 0j,
            offset=offset[chosen] + 0j,
            is_known=np.ones(stations.shape, bool),
            field=field[stations],
            sideways=along[stations] + 0j,
            downward=downward[stations],
            skipped=len(usable) - len(chosen),
        )


def _along_axis(count: int, cells: float) -> tuple[Array, Array]:
    """The nodes in the middle of windows that are so many cells wide, and the offsets of a window's points."""
    half = min(round(cells / 2), (count - 1) // 2)
    steps = math.ceil((count - 1 - 2 * half) * _STEPS_PER_WIDTH / cells)
    middles = np.unique(np.linspace(half, count - 1 - half, steps + 1).round().astype(int))
    offsets = np.linspace(-half, half, min(2 * half + 1, _MOST_POINTS_A_SIDE)).round().astype(int)
    return middles, offsets


def _strongest(usable: Array, strength: Array) -> Array:
    return usable[np.argsort(-strength[usable])[:MOST_WINDOWS]]
