"""One window of a DEM, made ready for sums: its edge, its voids, its water and its pyramids."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from fieldgrav.arrays import Array
from fieldgrav.corrections.terrain.effects import Sites
from fieldgrav.corrections.terrain.pyramid import BLOCK, Pyramid, block_means, build_pyramid, fill_gaps
from fieldgrav.files.grids.grid_file import Note
from fieldgrav.files.grids.joining import Joined
from fieldgrav.files.grids.resampling import SEAM
from fieldgrav.geodesy import FRESH_WATER, SEA_WATER, cartesian
from fieldgrav.reduction.terrain.seams import bridge_seams

_STRIP_ROWS = 256
"""A DEM that is averaged is read this many rows at a time, to spare memory."""
_HIDDEN_SLOPE, _HIGHEST_HIDDEN = 1 / 5, 500.0
"""A void is taken to hide a rise of this share of its width, and of at most this many metres."""


class Waters(NamedTuple):
    """The water whose floor the DEM holds: the settings `sea` and `lake`."""

    sea: bool = False
    lakes: tuple[tuple[float, ...], ...] = ()


class Ground:
    """`box` is in the mosaic's cells, and the window's own cells are `factor` of those across."""

    def __init__(self, dem: Joined, factor: int, box: tuple[int, int, int, int], waters: Waters) -> None:
        self.mosaic, self.factor, self._waters = dem.mosaic, factor, waters
        self.cell = self.mosaic.cell * factor
        # Blocks keep their places whichever window is read, and so do the results.
        step = BLOCK * factor
        top, bottom, left, right = box
        self.top, self.left = top // step * step, left // step * step
        bottom, right = math.ceil(bottom / step) * step, math.ceil(right / step) * step
        if factor == 1:
            self.heights = dem.read(self.top, bottom, self.left, right)
        else:
            rows = max(factor, _STRIP_ROWS)
            strips = (
                dem.read(top, top + rows, self.left, right, averaged=True) for top in range(self.top, bottom, rows)
            )
            self.heights = np.vstack([block_means(strip, factor) for strip in strips])
        labels, self._outside = _gaps(self.heights)
        row, column, width = bridge_seams(self.heights, self._outside[1:-1, 1:-1])
        if len(row):
            del labels
            labels, self._outside = _gaps(self.heights)
            dem.notes.add(Note("the DEM has thin seams of no data, which were interpolated"))
        void_row, void_column = np.nonzero(np.isnan(self.heights) & ~self._outside[1:-1, 1:-1])
        void = labels[1:-1, 1:-1][void_row, void_column]
        wide = width * factor > SEAM  # Such a seam may hide something, as a void may.
        self._voids = np.concatenate([void_row, row[wide]]), np.concatenate([void_column, column[wide]])
        self._void_width = np.concatenate([np.sqrt(np.bincount(void)[void]), width[wide]]) * self.cell
        del labels
        fill_gaps(self.heights)

    def pixels(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        column, row = self.mosaic.pixels(latitude, longitude)
        return (column - self.left) / self.factor, (row - self.top) / self.factor

    def sites(self, latitude: Array, longitude: Array, height: Array, inner: Array, outer: Array) -> Sites:
        column, row = self.pixels(latitude, longitude)
        east, north = self.mosaic.local_maps(column * self.factor + self.left, row * self.factor + self.top)
        scale = self.factor ** np.array([1, 1, 2, 2, 2])
        return Sites(column, row, height, inner, outer, east * scale, north * scale)

    def reach(self, latitude: Array, longitude: Array, enough: float) -> Array:
        """Metres from each place to the edge of the data, up to `enough`; 0 outside."""
        column, row = self.pixels(latitude, longitude)
        # `_outside` has a border of one cell.
        i = np.clip(np.floor(row) + 1, 0, self._outside.shape[0] - 1).astype(int)
        j = np.clip(np.floor(column) + 1, 0, self._outside.shape[1] - 1).astype(int)
        found = self._edge.query(cartesian(latitude, longitude), distance_upper_bound=enough)[0]
        return np.where(self._outside[i, j], 0, np.minimum(found, enough))

    def void_distance(self, latitude: Array, longitude: Array, enough: float) -> Array:
        """Metres to the nearest void; infinite if there is none within `enough`."""
        if not len(self._void_width):
            return np.full(len(latitude), np.inf)
        return self._void_tree.query(cartesian(latitude, longitude), distance_upper_bound=enough)[0]

    @cached_property
    def rock(self) -> Pyramid:
        return build_pyramid(self.heights)

    @cached_property
    def raised_voids(self) -> Pyramid:
        """The ground if each void hid a hill: a measure of what is not known."""
        heights = self.heights.copy()
        heights[self._voids] += np.minimum(self._void_width * _HIDDEN_SLOPE, _HIGHEST_HIDDEN)
        return build_pyramid(heights)

    @cached_property
    def waters(self) -> list[tuple[float, Pyramid]]:
        """For the sea and for the lakes, the water's density and the surface with that water on it."""
        found = []
        if self._waters.sea and (self.heights < 0).any():
            found.append((SEA_WATER, build_pyramid(np.maximum(self.heights, 0))))
        surface = self.heights
        for latitude, longitude, level in self._waters.lakes:
            column, row = self.pixels(np.array([latitude]), np.array([longitude]))
            if 0 <= row[0] < surface.shape[0] and 0 <= column[0] < surface.shape[1]:
                basins = ndimage.label(self.heights < level)[0]
                basin = basins[int(row[0]), int(column[0])]
                if basin:
                    surface = np.where(basins == basin, np.float32(level), surface)
        return found if surface is self.heights else [*found, (FRESH_WATER, build_pyramid(surface))]

    @cached_property
    def _edge(self) -> KDTree:
        """The middle of each cell side that parts data from no data."""
        i, j = np.nonzero(self._outside[1:] != self._outside[:-1])
        k, m = np.nonzero(self._outside[:, 1:] != self._outside[:, :-1])
        return self._tree(np.concatenate([j - 0.5, m]), np.concatenate([i, k - 0.5]))

    @cached_property
    def _void_tree(self) -> KDTree:
        return self._tree(self._voids[1] + 0.5, self._voids[0] + 0.5)

    def _tree(self, column: Array, row: Array) -> KDTree:
        with np.errstate(invalid="ignore"):
            points = cartesian(*self.mosaic.degrees(column * self.factor + self.left, row * self.factor + self.top))
        return KDTree(points[np.isfinite(points).all(axis=1)])


def _gaps(heights: Array) -> tuple[Array, Array]:
    """A number for each gap, and the gaps that are outside the data. Both have a border of one cell.

    Gaps that touch the window's border are outside, and the others are voids.
    """
    labels = ndimage.label(np.pad(np.isnan(heights), 1, constant_values=True))[0]
    return labels, labels == labels[0, 0]
