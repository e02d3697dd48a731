"""Elevation models and geoid grids: tiles joined on a common grid, and read window by window."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.transform import Affine

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.grids.rasters import crs_of, open_raster, read_values
from fieldgrav.geodesy import east_north, wrap
from fieldgrav.projection import WGS84, Transformation

_U, _V = 4.0 * np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])
_QUADRATIC = np.linalg.pinv(np.array([_U, _V, _U * _U, _U * _V, _V * _V]))
"""Fits values at those offsets, in columns and rows."""
_FEET = ("ft", "feet", "foot", "us survey foot", "us-ft")
_FOOT = 0.3048
_VOID = -9999
"""Many DEMs mark voids so without declaring it."""
_LOWEST, _HIGHEST = -12_000, 9000
"""Metres. Anything beyond the deepest trench or the highest summit is another such mark."""
_ROWS_AT_ONCE = 1024
_ALIGNED = 0.02
"""Cells by which two tiles' grids may differ, through rounded coordinates, and still be one."""
_SMALLEST_CELL, _LARGEST_CELL = 0.001, 1e6
"""Metres. Beyond these, degrees were taken for metres or the reverse."""
_BORDER = 2
"""Cells read around the places at which a grid is sampled."""


@dataclass(frozen=True)
class Tile:
    path: str
    top: int
    left: int
    rows: int
    columns: int


@dataclass
class Mosaic:
    """Positions are fractional columns and rows, counted from the first tile's corner."""

    crs: Any
    transform: Any
    middle: tuple[float, float]
    tiles: list[Tile] = field(default_factory=list)

    @cached_property
    def _projection(self) -> Transformation:
        try:
            return Transformation(WGS84, self.crs)
        except DataError as error:
            raise DataError(f"{self.tiles[0].path}: {error}") from None

    @cached_property
    def cell(self) -> float:
        """The longer side of a cell in metres."""
        east, north = self.local_maps(np.array(self.middle[:1]), np.array(self.middle[1:]))
        return float(np.hypot(east[0, :2], north[0, :2]).max())

    def pixels(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        x, y = map(np.array, self._projection.forward(longitude.tolist(), latitude.tolist()))
        if self.crs.is_geographic:
            centre = self.transform.c + self.transform.a * self.middle[0]
            x = centre + wrap(x - centre)
        with np.errstate(invalid="ignore"):
            a, b, c, d, e, f = (~self.transform)[:6]
            return a * x + b * y + c, d * x + e * y + f

    def degrees(self, column: Array, row: Array) -> tuple[Array, Array]:
        a, b, c, d, e, f = self.transform[:6]
        x, y = a * column + b * row + c, d * column + e * row + f
        longitude, latitude = self._projection.inverse(x, y)
        return latitude, longitude

    def local_maps(self, column: Array, row: Array) -> tuple[Array, Array]:
        """Metres east and north of each place, as quadratics in the column and row offsets."""
        latitude, longitude = self.degrees(column[:, None] + _U, row[:, None] + _V)
        east, north = east_north(latitude, longitude, latitude[:, :1], longitude[:, :1])
        return east @ _QUADRATIC, north @ _QUADRATIC

    def covered(self, top: float, bottom: float, left: float, right: float) -> tuple[int, int, int, int] | None:
        """The part of a window that tiles reach into."""
        parts = [
            (max(top, t.top), min(bottom, t.top + t.rows), max(left, t.left), min(right, t.left + t.columns))
            for t in self.tiles
        ]
        parts = [(first, last, west, east) for first, last, west, east in parts if first < last and west < east]
        if not parts:
            return None
        tops, bottoms, lefts, rights = zip(*parts, strict=True)
        return (
            int(np.floor(min(tops))),
            int(np.ceil(max(bottoms))),
            int(np.floor(min(lefts))),
            int(np.ceil(max(rights))),
        )

    def place_of(self, crs: Any, transform: Affine, size: int) -> tuple[int, int] | None:
        """The row and column of a file's corner, if its cells, `size` across, are cells of this mosaic."""
        # From the file's columns and rows to the mosaic's.
        relative = np.reshape(tuple(~self.transform), (3, 3)) @ np.reshape(tuple(transform), (3, 3))
        same_cells = np.allclose(relative[:2, :2], np.eye(2), atol=_ALIGNED / size)
        left, top = relative[:2, 2].tolist()
        aligned = abs(left - round(left)) < _ALIGNED and abs(top - round(top)) < _ALIGNED
        if same_cells and aligned and self.crs.equals(crs, ignore_axis_order=True):
            return round(top), round(left)
        return None

    def read(self, top: int, bottom: int, left: int, right: int) -> Array:
        """Heights in metres; NaN in voids and where there is no tile."""
        heights = np.full((bottom - top, right - left), np.nan, np.float32)
        for tile in self.tiles:
            i0, i1 = max(top, tile.top), min(bottom, tile.top + tile.rows)
            j0, j1 = max(left, tile.left), min(right, tile.left + tile.columns)
            if i0 >= i1 or j0 >= j1:
                continue
            with open_raster(tile.path) as dataset:
                for start in range(i0, i1, _ROWS_AT_ONCE):
                    end = min(start + _ROWS_AT_ONCE, i1)
                    window = ((start - tile.top, end - tile.top), (j0 - tile.left, j1 - tile.left))
                    values = read_values(dataset, window, np.float32)
                    known = values != _VOID
                    if (dataset.units[0] or "").lower() in _FEET:
                        values *= _FOOT
                    known &= (values > _LOWEST) & (values < _HIGHEST)
                    np.copyto(heights[start - top : end - top, j0 - left : j1 - left], values, where=known)
        return heights


def open_mosaics(paths: Sequence[str], crs: str | None = None) -> list[Mosaic]:
    """Files that share a grid become one mosaic. The finest comes first."""
    mosaics: list[Mosaic] = []
    for path in paths:
        with open_raster(path) as dataset:
            own = crs_of(dataset, path, crs, "--dem-crs")
            transform = dataset.transform
            rows, columns = dataset.shape
        if own is None:
            raise DataError(f"{path} names no coordinate system. Put its .prj file beside it, or give --dem-crs")
        for mosaic in mosaics:
            if place := mosaic.place_of(own, transform, max(rows, columns)):
                top, left = place
                break
        else:
            mosaic, top, left = Mosaic(own, transform, (columns / 2, rows / 2)), 0, 0
            mosaics.append(mosaic)
        # A grid in degrees also lies a whole turn to either side.
        turn = round(360 / transform.a) if own.is_geographic and transform.a else 0
        for shift in {0, turn, -turn}:
            mosaic.tiles.append(Tile(path, top, left + shift, rows, columns))
        with np.errstate(all="ignore"):
            if not _SMALLEST_CELL < mosaic.cell < _LARGEST_CELL:
                raise DataError(f"{path}: its coordinates do not fit its coordinate system. Export it again")
    return sorted(mosaics, key=lambda mosaic: mosaic.cell)


def sample_grid(path: str | Path, latitude: Array, longitude: Array) -> Array:
    """Bilinear values of a grid such as a geoid; NaN outside it."""
    from scipy.ndimage import map_coordinates

    (mosaic,) = open_mosaics([str(path)])
    column, row = mosaic.pixels(latitude, longitude)
    values, known = np.full(len(row), np.nan), np.isfinite(row + column)
    if not known.any():
        return values
    rows, columns = row[known], column[known]
    box = mosaic.covered(rows.min() - _BORDER, rows.max() + _BORDER, columns.min() - _BORDER, columns.max() + _BORDER)
    if box:
        top, bottom, left, right = box
        known &= (row >= top) & (row <= bottom) & (column >= left) & (column <= right)
        # A cell's value belongs to its centre.
        at = [row[known] - top - 0.5, column[known] - left - 0.5]
        values[known] = map_coordinates(mosaic.read(*box), at, float, order=1, mode="nearest")
    return values
