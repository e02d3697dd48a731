"""Grids that are given as xarray's DataArrays. They are judged as files are."""

from typing import Any

import numpy as np
import xarray as xr

from fieldgrav.errors import DataError, warn
from fieldgrav.files.grids import axes
from fieldgrav.files.grids.anomalies import judged_values
from fieldgrav.files.grids.grid_file import GridFile, reader_of
from fieldgrav.files.grids.opening import place_on_axes
from fieldgrav.files.grids.reading import cell_of, doubt_the_axes, in_metres, is_metric
from fieldgrav.files.grids.unit_names import is_stated, unit_in_title
from fieldgrav.projection import coordinate_system

_PLAIN_NAMES = (("northing", "easting"), ("y", "x"))


def judged_array(grid: xr.DataArray, keep_values: bool = False) -> xr.DataArray:
    """On even axes in metres, with a unit of gravity as mGal and with blanks as NaN, unless it is to `keep_values`.

    Axes that the methods can use as they are keep their names and their order. The argument is not changed.
    """
    grid = grid.squeeze([name for name in grid.dims if grid.sizes[name] == 1 and not _direction(grid, name)], drop=True)
    names = {_direction(grid, name): str(name) for name in grid.dims}
    if grid.ndim != 2 or set(names) != {axes.EAST, axes.NORTH}:
        raise DataError(
            f"the grid's dimensions are {grid.dims}. It needs northing and easting in metres, or latitude and longitude"
        )
    dimensions = names[axes.NORTH], names[axes.EAST]
    north, east = (axes.even_axis(name, grid[name].to_numpy(), grid[name].attrs) for name in dimensions)
    from_the_north = np.ix_(north.order[::-1], east.order)
    values = np.asarray(grid.transpose(*dimensions), float)[from_the_north]
    for key in ("_FillValue", "missing_value", "nodata"):
        if isinstance(mark := grid.attrs.get(key), int | float | np.number):
            values[values == mark] = np.nan

    file = GridFile("the grid", values.shape, None, reader_of(values), _system(grid), attributes=_attributes(grid))
    place_on_axes(file, east, north, "it the attribute `crs`")
    units = file.attributes.get("units")
    if not keep_values:
        if not (east.metres or north.metres):
            doubt_the_axes(file, "it the attribute `crs`")
        values, units = judged_values(file, cell_of(file))

    is_as_given = dimensions in _PLAIN_NAMES and is_metric(file)
    is_as_given &= axes.scales_of(east, north, file.crs) == (1, 1)
    if is_as_given:
        in_their_order = np.empty_like(values)
        in_their_order[from_the_north] = values
        result = grid.transpose(*dimensions).copy(data=in_their_order).transpose(*grid.dims)
        for name, axis in zip(dimensions, (north, east), strict=True):
            steps = np.diff(grid[name].to_numpy().astype(float)[axis.order])
            if not np.allclose(steps, steps.mean(), rtol=axes.UNEVENNESS, atol=0):
                result = result.assign_coords({name: axis.nodes[np.argsort(axis.order)]})
        if units:
            result.attrs["units"] = units
        if file.crs and not result.attrs.get("crs"):
            result.attrs["crs"] = file.crs.to_wkt()
    else:
        result = in_metres(file, values, units)
    for note in file.notes:
        warn(str(note))
    return result


def _direction(grid: xr.DataArray, name: Any) -> str | None:
    return axes.direction_of(str(name), grid[name].attrs) if name in grid.coords else None


def _attributes(grid: xr.DataArray) -> dict[str, str]:
    attributes = {str(key).lower(): str(value) for key, value in grid.attrs.items()}
    unit = attributes.pop("units", "") or attributes.get("unit") or unit_in_title(attributes.get("long_name", ""))
    return attributes | {"units": unit} if is_stated(unit) else attributes


def _system(grid: xr.DataArray) -> Any:
    """By the attribute `crs`, or by the coordinate in which CF and rioxarray keep it."""
    stated = [grid.attrs.get("crs")]
    stated += [own.attrs.get(key) for own in grid.coords.values() for key in ("crs_wkt", "spatial_ref")]
    return next((coordinate_system(system) for system in stated if system), None)
