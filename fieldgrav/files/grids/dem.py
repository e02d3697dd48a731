"""Elevation models and geoid grids: tiles joined on a common grid, and read window by window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from rasterio.transform import Affine

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.grids.grid_file import GridFile, Note, Window
from fieldgrav.files.grids.heights import GEOID, Heights, limits_of_ground
from fieldgrav.files.grids.opening import open_grid
from fieldgrav.files.grids.resampling import over_window
from fieldgrav.files.grids.unit_names import metres_in
from fieldgrav.files.grids.vertical import Vertical, vertical_of
from fieldgrav.files.grids.xyz import is_xyz, open_xyz
from fieldgrav.geodesy import east_north, wrap
from fieldgrav.projection import WGS84, Transformation

_U, _V = 4.0 * np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])
_QUADRATIC = np.linalg.pinv(np.array([_U, _V, _U * _U, _U * _V, _V * _V]))
"""Fits values at those offsets, in columns and rows."""
_ROWS_AT_ONCE = 1024
_ALIGNED = 0.02
"""Cells by which two tiles' grids may differ, through rounded coordinates, and still be one."""
_SMALLEST_CELL, _LARGEST_CELL = 0.001, 1e6
"""Metres. Beyond these, degrees were taken for metres or the reverse."""
_GEOID_SPACING, _GEOID_MOST_CELLS = 500.0, 256
"""The geoid is found every so many metres, or cells if that is less, and is smooth between."""

GeoidAt = Callable[[Array, Array], Array]
"""From latitudes and longitudes to the geoid's metres above the ellipsoid."""


@dataclass(frozen=True)
class Tile:
    heights: Heights
    top: int
    left: int
    is_copy: bool = False
    """It is a file in degrees, a whole turn from where it says."""

    @property
    def extent(self) -> Window:
        rows, columns = self.heights.file.shape
        return self.top, self.top + rows, self.left, self.left + columns


@dataclass(eq=False)
class Mosaic:
    """Positions are fractional columns and rows, counted from the first tile's corner."""

    crs: Any
    transform: Any
    middle: tuple[float, float]
    path: str
    """Of the first tile."""
    tiles: list[Tile] = field(default_factory=list)

    @cached_property
    def _projection(self) -> Transformation:
        try:
            return Transformation(WGS84, self.crs)
        except DataError as error:
            raise DataError(f"{self.path}: {error}") from None

    @cached_property
    def cell(self) -> float:
        """The longer side of a cell in metres."""
        east, north = self.local_maps(np.array(self.middle[:1]), np.array(self.middle[1:]))
        return float(np.hypot(east[0, :2], north[0, :2]).max())

    @property
    def name(self) -> str:
        return self.tiles[0].heights.file.name

    @property
    def extents(self) -> list[Window]:
        return [tile.extent for tile in self.tiles]

    def notes(self) -> list[Note]:
        return [note for tile in self.tiles if not tile.is_copy for note in tile.heights.file.notes]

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

    def covered(self, top: float, bottom: float, left: float, right: float) -> Window | None:
        """The part of a window that tiles reach into."""
        return overlap(self.extents, (top, bottom, left, right))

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
            if not (shared := overlap([tile.extent], (top, bottom, left, right))):
                continue
            first, last, west, east = shared
            for start in range(first, last, _ROWS_AT_ONCE):
                end = min(start + _ROWS_AT_ONCE, last)
                values = tile.heights.read((start - tile.top, end - tile.top, west - tile.left, east - tile.left))
                np.copyto(heights[start - top : end - top, west - left : east - left], values, where=~np.isnan(values))
        return heights

    def add(self, heights: Heights, top: int, left: int) -> None:
        self.tiles.append(Tile(heights, top, left))
        if self.crs.is_geographic and self.transform.a:  # It also lies a whole turn to either side.
            turn = round(360 / self.transform.a)
            self.tiles += [Tile(heights, top, left + shift, is_copy=True) for shift in (turn, -turn)]


def overlap(extents: Sequence[Window], window: tuple[float, float, float, float]) -> Window | None:
    """The least part of a window that holds all it shares with these extents."""
    top, bottom, left, right = window
    parts = [(max(top, a), min(bottom, b), max(left, c), min(right, d)) for a, b, c, d in extents]
    parts = [(first, last, west, east) for first, last, west, east in parts if first < last and west < east]
    if not parts:
        return None
    tops, bottoms, lefts, rights = zip(*parts, strict=True)
    return int(np.floor(min(tops))), int(np.ceil(max(bottoms))), int(np.floor(min(lefts))), int(np.ceil(max(rights)))


def open_mosaics(
    paths: Sequence[str], crs: str | None = None, geoid: GeoidAt | None = None, sea: bool = False
) -> list[Mosaic]:
    """Files that share a grid become one mosaic. The finest comes first.

    `crs` and `sea` are the settings `dem_crs` and `sea`. With `geoid`, ellipsoidal heights are brought to sea level.
    """
    mosaics: list[Mosaic] = []
    for path in paths:
        file = _opened(path, crs, "--dem-crs")
        for mosaic in mosaics:
            if place := mosaic.place_of(file.crs, file.transform, max(file.shape)):
                break
        else:
            mosaic, place = _mosaic_of(file), (0, 0)
            mosaics.append(mosaic)
        heights = Heights(file, vertical_of(file, crs), limits_of_ground(mosaic.cell), sea)
        if geoid and heights.vertical.ellipsoidal:
            heights.geoid = partial(_geoid_over, _mosaic_of(file), geoid)
            file.note("has ellipsoidal heights, which were brought to sea level with the geoid")
        mosaic.add(heights, *place)
    return sorted(mosaics, key=lambda mosaic: mosaic.cell)


def open_geoid(path: str) -> Mosaic:
    file = _opened(path, None, "it a system in a GIS")
    mosaic = _mosaic_of(file)
    # A geoid's heights are above the ellipsoid, and their vertical system is that of the heights they convert.
    metres = metres_in(file.attributes.get("units", "")) or 1.0
    if metres != 1:
        file.note(f"has values in {file.attributes['units']}, which were converted to metres")
    mosaic.add(Heights(file, Vertical(metres), GEOID), 0, 0)
    return mosaic


def _opened(path: str, crs: str | None, option: str) -> GridFile:
    file = open_xyz(path, crs, option) if is_xyz(path) else open_grid(path, crs, option)
    if file.crs is None:
        raise DataError(f"{path} names no coordinate system. Put its .prj file beside it, or give {option}")
    return file


def _mosaic_of(file: GridFile) -> Mosaic:
    """On a file's grid, with no tiles yet."""
    rows, columns = file.shape
    mosaic = Mosaic(file.crs, file.transform, (columns / 2, rows / 2), file.path)
    with np.errstate(all="ignore"):
        if not _SMALLEST_CELL < mosaic.cell < _LARGEST_CELL:
            raise DataError(f"{file.path}: its coordinates do not fit its coordinate system. Export it again")
    return mosaic


def _geoid_over(grid: Mosaic, geoid: GeoidAt, window: Window) -> Array:
    every = int(np.clip(_GEOID_SPACING / grid.cell, 1, _GEOID_MOST_CELLS))
    return over_window(lambda column, row: geoid(*grid.degrees(column, row)), window, every)
