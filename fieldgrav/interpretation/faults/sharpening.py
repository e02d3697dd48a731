"""The grid seen at one width, so that each boundary is a ridge and a second-degree regional is nothing.

The sharpened slope is V = −∇(∇² g), of the grid smoothed by a Gaussian. Over a straight boundary it points to the
dense side, and has no part along the strike. Places and vectors are complex: east + i north.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from fieldgrav.arrays import Array, thinned
from fieldgrav.interpretation.raster import Raster

_NODES_PER_WIDTH = 2
"""A smoothed grid needs no more."""
_REACH = 5
"""In widths. The Gaussian is cut off here, where the cut no longer shows in a third derivative."""
_LEAST_SHARE_KNOWN = 0.95
"""Of the Gaussian's weight. That keeps 1.6 widths from a straight rim."""
_SAMPLE_NODES = 3000
"""More do not change a percentile."""


@dataclass(frozen=True)
class Sharpened:
    width: float
    """The Gaussian's SD, in metres."""
    slope: Array
    """V at each node, in mGal/m³."""
    smooth: Array
    """The smoothed grid itself, in mGal."""
    is_usable: Array
    """Marks the nodes that are clear of the rim and of blanks."""
    origin: complex
    dx: float
    dy: float

    @cached_property
    def sample(self) -> Array:
        """V at usable nodes all over the map."""
        return thinned(self.slope[self.is_usable], _SAMPLE_NODES)

    @cached_property
    def sample_divergence(self) -> Array:
        """At those nodes, in mGal/m⁴."""
        divergence = np.gradient(self.slope.imag, self.dy, axis=0) + np.gradient(self.slope.real, self.dx, axis=1)
        return thinned(divergence[self.is_usable], _SAMPLE_NODES)

    @cached_property
    def area(self) -> float:
        """Of the usable nodes, in m²."""
        return float(self.is_usable.sum() * self.dx * self.dy)

    def places(self) -> Array:
        rows, columns = self.slope.shape
        return self.origin + np.arange(columns) * self.dx + 1j * np.arange(rows)[:, None] * self.dy

    def index_of(self, places: Array) -> Array:
        """The row and the column of each place, with their fractions."""
        offset = places - self.origin
        return np.array([offset.imag / self.dy, offset.real / self.dx])

    def at(self, places: Array) -> Array:
        """V between the nodes."""
        return ndimage.map_coordinates(self.slope, self.index_of(places), order=1, mode="nearest")

    def rise(self, start: Array, end: Array) -> Array:
        """How much the smoothed grid gains from some places to others, in mGal."""
        values = ndimage.map_coordinates(self.smooth, self.index_of(np.array([start, end])), order=1, mode="nearest")
        return np.diff(values, axis=0)[0]

    def at_one(self, place: complex) -> complex:
        """The same for one place, several times quicker. It is 0 outside the map."""
        row, up = divmod((place.imag - self.origin.imag) / self.dy, 1)
        column, right = divmod((place.real - self.origin.real) / self.dx, 1)
        if not (0 <= row < self.slope.shape[0] - 1 and 0 <= column < self.slope.shape[1] - 1):
            return 0j
        node, i, j = self.slope.item, int(row), int(column)
        south = (1 - right) * node(i, j) + right * node(i, j + 1)
        north = (1 - right) * node(i + 1, j) + right * node(i + 1, j + 1)
        return (1 - up) * south + up * north

    def covers(self, place: complex) -> bool:
        """Whether the nearest node is usable."""
        row = round((place.imag - self.origin.imag) / self.dy)
        column = round((place.real - self.origin.real) / self.dx)
        rows, columns = self.is_usable.shape
        return 0 <= row < rows and 0 <= column < columns and self.is_usable.item(row, column)


def sharpened(raster: Raster, values: Array, width: float) -> Sharpened:
    """`values` are the raster's, without their regional and with their blanks filled. `width` is in metres."""
    widths = np.array([width / raster.dy, width / raster.dx])
    row_step, column_step = np.maximum(widths // _NODES_PER_WIDTH, 1).astype(int)
    dy, dx = row_step * raster.dy, column_step * raster.dx

    # Mirroring about the rim's own value carries the slope on, and so adds no edge there.
    rows, columns = np.ceil(_REACH * widths / (row_step, column_step)).astype(int)
    margins = [(rows * row_step,) * 2, (columns * column_step,) * 2]
    padded = np.pad(values, margins, "reflect", reflect_type="odd")
    smooth = _smoothed(padded, widths, row_step, column_step, "nearest")
    curvature = _second_difference(smooth, 0) / dy**2 + _second_difference(smooth, 1) / dx**2
    north, east = np.gradient(-curvature, dy, dx)
    inside = slice(rows, -rows), slice(columns, -columns)
    slope = (east + 1j * north)[inside]

    # A blank of a node or two is bridged well enough.
    is_known = np.isfinite(raster.values)
    is_known |= ndimage.binary_closing(is_known, np.ones((3, 3)))
    share_known = _smoothed(is_known.astype(float), widths, row_step, column_step, "constant")
    is_usable = share_known > _LEAST_SHARE_KNOWN
    return Sharpened(
        width=float(width),
        slope=slope,
        smooth=smooth[inside],
        is_usable=is_usable,
        origin=complex(raster.east[0], raster.north[0]),
        dx=float(dx),
        dy=float(dy),
    )


def _smoothed(values: Array, widths: Array, row_step: int, column_step: int, mode: str) -> Array:
    """At every so many rows and columns. `widths` are in nodes."""
    fewer_rows = ndimage.gaussian_filter1d(values, widths[0], 0, mode=mode, truncate=_REACH)[::row_step]
    return ndimage.gaussian_filter1d(fewer_rows, widths[1], 1, mode=mode, truncate=_REACH)[:, ::column_step]


def _second_difference(values: Array, axis: int) -> Array:
    return ndimage.correlate1d(values, [1, -2, 1], axis, mode="nearest")
