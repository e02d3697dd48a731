"""Grids as the methods need them: evenly spaced in metres, with rows that rise to the north and columns to the east."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr
from scipy import ndimage

from fieldgrav.arrays import Array, thinned
from fieldgrav.errors import DataError
from fieldgrav.ground import Ground
from fieldgrav.interpretation import polynomials

MAX_NODES = 50_000_000
"""A filter needs several padded copies, each of 1.6 GB at this size."""
LEAST_NODES = 4
"""Along each side."""
_AXES = (("northing", "easting"), ("y", "x"))
_UNEVENNESS = 0.02
"""The share by which steps may differ. Coordinates kept in single precision do."""
_TREND_NODES = 200_000
"""More do not change a trend."""
_KEPT_ATTRIBUTES = ("crs", "units", "station_spacing_m", "relief_m")


def make_grid(values: Array, easting: Array, northing: Array, **attributes: object) -> xr.DataArray:
    """A DataArray with the attributes that are not None."""
    attributes = {name: value for name, value in attributes.items() if value is not None}
    return xr.DataArray(values, {"northing": northing, "easting": easting}, ("northing", "easting"), attrs=attributes)


@dataclass(frozen=True)
class Trend:
    """A polynomial surface."""

    values: Array
    coefficients: Array
    """In the order of `polynomials.powers`, for x and y that run from −1 to 1 across the grid."""


@dataclass(frozen=True)
class Raster:
    values: Array
    """NaN where blank."""
    east: Array
    north: Array
    original: xr.DataArray
    axes: tuple[str, str]
    """The original's names for north and east."""
    ground: Ground = field(default_factory=Ground)
    """The scale that was applied to `east` and `north`."""

    @classmethod
    def on_ground(cls, grid: xr.DataArray) -> "Raster":
        """With `east`, `north`, `dx` and `dy` in true metres, by the scale at the grid's middle.

        Where the map's axes are not square on the ground, a node's y is `north` + `ground.skew` × `east`.
        """
        on_map = cls.of(grid)
        ground = Ground.about(grid.attrs.get("crs"), on_map.east, on_map.north)
        return replace(
            on_map, east=on_map.east * ground.scale_east, north=on_map.north * ground.scale_north, ground=ground
        )

    @classmethod
    def of(cls, grid: xr.DataArray) -> "Raster":
        """On the map's own axes, as files and figures need it."""
        axes = _axes_of(grid)
        ordered = grid.transpose(*axes).sortby(list(axes))
        north, east = (np.asarray(ordered[name], float) for name in axes)
        if not (_is_even(north) and _is_even(east)):
            raise DataError("the grid needs four or more evenly spaced rows and columns. Grid the data again")
        values = np.asarray(ordered, float)
        if np.isfinite(values).sum() < LEAST_NODES:
            raise DataError("the grid is blank. Grid the data again with a larger --max-distance")
        return cls(np.where(np.isfinite(values), values, np.nan), east, north, grid, axes)

    @property
    def dx(self) -> float:
        return float(np.diff(self.east).mean())

    @property
    def dy(self) -> float:
        return float(np.diff(self.north).mean())

    @property
    def units(self) -> str:
        return str(self.original.attrs.get("units", "mGal"))

    @property
    def station_spacing(self) -> float:
        """In true metres, and at least a cell."""
        return max(float(self.original.attrs.get("station_spacing_m", 0)), self.dx, self.dy)

    def to_map(self, east: Array, north: Array) -> tuple[Array, Array]:
        """The easting and northing of places that are given as `east` and `north` are."""
        return east / self.ground.scale_east, north / self.ground.scale_north

    def index_of(self, east: Array, north: Array) -> Array:
        """The row and the column of each place, with their fractions."""
        return np.array([(north - self.north[0]) / self.dy, (east - self.east[0]) / self.dx])

    def like(self, values: Array, title: str, units: str | None = None) -> xr.DataArray:
        """A result on the original's axes, in their order, and blank where it was."""
        as_given = {name: self.original[name].values for name in self.axes}
        rising = {name: np.sort(coordinate) for name, coordinate in as_given.items()}
        result = xr.DataArray(np.where(np.isnan(self.values), np.nan, values), rising, self.axes)
        result = result.sel(as_given).transpose(*self.original.dims)

        attributes = {"units": "mGal"}
        attributes |= {name: value for name, value in self.original.attrs.items() if name in _KEPT_ATTRIBUTES}
        attributes["long_name"] = title
        if units:
            attributes["units"] = units
        return result.assign_attrs(attributes)

    def trend(self, degree: int, where: Array | None = None) -> Trend:
        """The polynomial that fits best: all the nodes, or those that `where` marks."""
        x = np.linspace(-1, 1, len(self.east))
        y = np.linspace(-1, 1, len(self.north))
        is_fitted = np.isfinite(self.values)
        if where is not None:
            is_fitted &= where
        i, j = (thinned(index, _TREND_NODES) for index in np.nonzero(is_fitted))
        coefficients = np.linalg.lstsq(polynomials.design(x[j], y[i], degree), self.values[i, j], rcond=None)[0]

        # Each term is a column in y times a row in x, so one product of matrices sums them all.
        powers = polynomials.powers(degree)
        in_y = np.column_stack([y**b for _, b in powers])
        in_x = np.array([x**a for a, _ in powers])
        return Trend(in_y @ (coefficients[:, None] * in_x), coefficients)

    def rim(self) -> Array:
        """Marks the outermost nodes that have a value."""
        is_known = np.isfinite(self.values)
        area = is_known if is_known.all() else ndimage.binary_fill_holes(is_known)
        return is_known & ~ndimage.binary_erosion(area)


def _axes_of(grid: xr.DataArray) -> tuple[str, str]:
    for axes in _AXES:
        if set(axes) == set(grid.dims) and all(name in grid.coords for name in axes):
            return axes
    raise DataError(f"the grid's dimensions are {grid.dims}. It needs northing and easting, in metres")


def _is_even(coordinate: Array) -> bool:
    if len(coordinate) < LEAST_NODES:
        return False
    steps = np.diff(coordinate)
    return bool(steps.all()) and np.allclose(steps, steps.mean(), rtol=_UNEVENNESS, atol=0)
