"""Grids as the methods need them: rows running north, columns running east, and blanks filled."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError

MAX_NODES = 50_000_000
_AXES = (("northing", "easting"), ("y", "x"))


def make_grid(values: Array, easting: Array, northing: Array, **attributes: object) -> xr.DataArray:
    attributes = {name: value for name, value in attributes.items() if value is not None}
    return xr.DataArray(values, {"northing": northing, "easting": easting}, ("northing", "easting"), attrs=attributes)


@dataclass(frozen=True)
class Raster:
    values: Array
    east: Array
    north: Array
    original: xr.DataArray
    axes: tuple[str, str]

    @classmethod
    def of(cls, grid: xr.DataArray) -> "Raster":
        axes = next((pair for pair in _AXES if set(pair) == set(grid.dims) <= set(grid.coords)), None)
        if axes is None:
            raise DataError(f"the grid's dimensions are {grid.dims}. It needs northing and easting, in metres")
        ordered = grid.transpose(*axes).sortby(list(axes))
        north, east = (np.asarray(ordered[name], float) for name in axes)
        for steps in (np.diff(north), np.diff(east)):
            if len(steps) < 3 or not np.allclose(steps, steps.mean(), rtol=0.02, atol=0) or not steps.all():
                raise DataError("the grid needs four or more evenly spaced rows and columns. Grid the data again")
        values = np.asarray(ordered, float)
        if np.isfinite(values).sum() < 4:
            raise DataError("the grid is blank. Grid the data again with a larger --max-distance")
        return cls(np.where(np.isfinite(values), values, np.nan), east, north, grid, axes)

    @property
    def dx(self) -> float:
        return float(np.diff(self.east).mean())

    @property
    def dy(self) -> float:
        return float(np.diff(self.north).mean())

    def like(self, values: Array, title: str, units: str | None = None) -> xr.DataArray:
        """A result on the original's axes, in their order, and blank where it was."""
        coordinates = {name: np.sort(self.original[name].values) for name in self.axes}
        result = xr.DataArray(np.where(np.isnan(self.values), np.nan, values), coordinates, self.axes)
        kept = {
            name: value for name, value in self.original.attrs.items() if name in ("crs", "units", "station_spacing_m")
        }
        result = result.sel({name: self.original[name].values for name in self.axes}).transpose(*self.original.dims)
        return result.assign_attrs(
            {"units": "mGal"} | kept | {"long_name": title} | ({"units": units} if units else {})
        )

    def trend(self, degree: int, where: Array | None = None) -> tuple[Array, Array]:
        """The best polynomial surface, and its coefficients for x and y scaled to -1 to 1."""
        x, y = (np.linspace(-1, 1, len(axis)) for axis in (self.east, self.north))
        i, j = np.nonzero(np.isfinite(self.values) & (True if where is None else where))
        every = len(i) // 200_000 + 1
        powers = [(a, total - a) for total in range(degree + 1) for a in range(total, -1, -1)]
        i, j = i[::every], j[::every]
        design = np.column_stack([x[j] ** a * y[i] ** b for a, b in powers])
        fitted = np.linalg.lstsq(design, self.values[i, j], rcond=None)[0]
        return np.column_stack([y**b for _, b in powers]) @ np.array(
            [c * x**a for c, (a, _) in zip(fitted, powers, strict=True)]
        ), fitted

    def rim(self) -> Array:
        """The outermost nodes that have a value."""
        known = np.isfinite(self.values)
        return known & ~ndimage.binary_erosion(known if known.all() else ndimage.binary_fill_holes(known))


def filled(values: Array) -> Array:
    """Blanks bridged smoothly: by least curvature beside the data, and as a membrane farther in."""
    blank = np.isnan(values)
    if not blank.any():
        return values
    result = _membrane(values)
    near = blank & ndimage.binary_dilation(~blank, iterations=6)
    if near.sum() > 150_000:
        return result
    rows, columns = values.shape
    i, j = np.nonzero(ndimage.binary_dilation(near))
    here, number = i * columns + j, np.arange(len(i))
    bend = sparse.csr_array((len(i), values.size))
    for inside, step in (((i > 0) & (i < rows - 1), columns), ((j > 0) & (j < columns - 1), 1)):
        for shift, weight in ((-step, 1.0), (0, -2.0), (step, 1.0)):
            bend += sparse.csr_array(
                (np.full(inside.sum(), weight), (number[inside], here[inside] + shift)), bend.shape
            )
    free = sparse.csc_array(bend)[:, np.flatnonzero(near)]
    normal = free.T @ free + 1e-4 * sparse.eye_array(free.shape[1])
    result[near] -= spsolve(sparse.csc_array(normal), free.T @ (bend @ result.ravel()), "MMD_AT_PLUS_A")
    return result


def _membrane(values: Array) -> Array:
    blank = np.isnan(values)
    if not blank.any() or min(values.shape) < 2:
        return np.where(blank, np.nanmean(values), values)
    even = np.pad(values, [(0, n % 2) for n in values.shape], "edge")
    quads = np.array([even[a::2, b::2] for a in (0, 1) for b in (0, 1)])
    count = np.isfinite(quads).sum(axis=0)
    coarse = _membrane(np.nansum(quads, axis=0) / np.where(count, count, np.nan))
    result = np.where(blank, coarse.repeat(2, 0).repeat(2, 1)[: values.shape[0], : values.shape[1]], values)
    for _ in range(8):
        np.copyto(result, ndimage.uniform_filter(result, 3, mode="nearest"), where=blank)
    return result
