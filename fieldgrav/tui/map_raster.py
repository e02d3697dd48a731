"""Stations on a raster of characters: which fit, where each is, and the anomaly between them."""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, group_mean

TALL = 2
"""A character's height over its width."""
_MARGIN = 3
"""Characters at either side, for names."""
_RIM = 2.5
"""Characters' widths by which the colour reaches beyond the outermost stations."""
_SMALLEST_CELL = 0.01
"""Metres, for stations that all lie in one place."""
_MOST, _FAR = 75, 4
"""A station is left off if it lies this many times as far out as that percentage of the read ones."""
_GAP = 2.5
"""In usual spacings. Ground that is farther from any station stays blank."""
_STRAIGHT = 1.5
"""Characters. Stations within this of a straight line are a profile."""
_LEAST_RANGE = 0.1
"""mGal, several times a station's error. In a flat field, noise must not fill all the colours."""


@dataclass(frozen=True)
class Raster:
    row: Array
    column: Array
    """Of each station, in characters and their fractions."""
    shape: tuple[int, int]
    cell: float
    """A character's width in metres."""

    @classmethod
    def around(cls, east: Array, north: Array, width: int, height: int) -> "Raster":
        """True to scale, and centred."""
        cell = max(np.ptp(east) / (width - 1 - 2 * _MARGIN), np.ptp(north) / (TALL * (height - 2)), _SMALLEST_CELL)
        column, row = (east - east.min()) / cell, (north.max() - north) / (TALL * cell)
        # By whole characters, or the stations of a straight line could fall on either side of a boundary.
        column += math.ceil((width - 1 - round(column.max())) / 2)
        row += math.ceil((height - 1 - round(row.max())) / 2)
        return cls(row, column, (height, width), cell)

    @property
    def cells(self) -> list[tuple[int, int]]:
        return list(zip(np.rint(self.row).astype(int).tolist(), np.rint(self.column).astype(int).tolist(), strict=True))


def within_reach(east: Array, north: Array, has_value: Array) -> Array:
    """False for a distant base or tomorrow's area, which would shrink the survey to a dot."""
    away = np.hypot(east - np.median(east[has_value]), north - np.median(north[has_value]))
    usual = np.percentile(away[has_value], _MOST, method="lower")
    return away <= _FAR * usual if usual > 0 else np.ones(len(away), bool)


def interpolated(raster: Raster, values: Array) -> Array:
    """A value for each character, or NaN away from the stations that have one."""
    from scipy.interpolate import griddata
    from scipy.ndimage import distance_transform_edt
    from scipy.spatial import KDTree

    known = np.isfinite(values)
    cells, group = np.unique(np.array(raster.cells)[known], axis=0, return_inverse=True)
    means = group_mean(group.ravel(), values[known], len(cells))
    points = cells * [TALL, 1.0]
    everywhere = np.indices(raster.shape).reshape(2, -1).T * [TALL, 1.0]
    grid = np.full(raster.shape, np.nan)
    if len(points) > 1:
        middle = points.mean(axis=0)
        axes = np.linalg.svd(points - middle, full_matrices=False)[2]
        if np.abs((points - middle) @ axes[1]).max() <= _STRAIGHT:
            between = _along_a_line((points - middle) @ axes[0], means, (everywhere - middle) @ axes.T)
        else:
            between = griddata(points, means, everywhere)
        tree = KDTree(points)
        spacing = np.median(tree.query(points, 2)[0][:, 1])
        grid = np.where(tree.query(everywhere)[0] <= _GAP * spacing, between, np.nan).reshape(raster.shape)
    grid[*cells.T] = means
    away, nearest = distance_transform_edt(np.isnan(grid), (TALL, 1), return_indices=True)
    return np.where(away <= _RIM, grid[*nearest], np.nan)


def _along_a_line(stations: Array, values: Array, places: Array) -> Array:
    """`places` has two columns: along the line, as `stations` are, and across it."""
    order = np.argsort(stations)
    along = np.interp(places[:, 0], stations[order], values[order], left=np.nan, right=np.nan)
    return np.where(np.abs(places[:, 1]) <= TALL / 2, along, np.nan)


def band_edges(values: Array, most: int) -> Array:
    """Round values in mGal, which enclose the values in at most so many bands."""
    lacking = max(_LEAST_RANGE - np.ptp(values), 0)
    low, high = values.min() - lacking / 2, values.max() + lacking / 2
    steps = round_numbers((high - low) / most)
    step = next(step for step in steps if math.ceil(high / step) - math.floor(low / step) <= most)
    return step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)


def round_numbers(near: float) -> list[float]:
    """1, 2, 5, 10 and so on, times a power of ten. The first is at most `near`."""
    power = math.floor(math.log10(near))
    return [digit * 10.0**exponent for exponent in range(power, power + 3) for digit in (1, 2, 5)]
