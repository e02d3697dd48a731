"""netCDF grids, placed by their own axes.

GDAL reads the values. It would misplace them if the axes are in single precision, in km, or with x before y.
"""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio
from pyproj import CRS
from pyproj.exceptions import ProjError
from rasterio.errors import RasterioError

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.grids.axes import EAST, NAMES, NORTH, Axis, direction_of, even_axis
from fieldgrav.files.grids.grid_file import Window
from fieldgrav.files.grids.rasters import classic_dimensions, open_raster, read_values, system_of

_FARTHEST_ORIGIN = 7e7
"""Metres. The largest false eastings start with the number of their zone, up to 64."""


@dataclass(frozen=True)
class Layout:
    path: str
    east: Axis
    north: Axis
    east_first: bool | None
    """Whether the file's rows run north. None if it cannot be told, when they are taken to run east, as is usual."""

    def read(self, window: Window, dtype: Any) -> Array:
        """With the northern row first, and the western column."""
        top, bottom, left, right = window
        rows, columns = self.north.order[::-1][top:bottom], self.east.order[left:right]
        if self.east_first:
            rows, columns = columns, rows
        first, last, start, end = int(rows.min()), int(rows.max()) + 1, int(columns.min()), int(columns.max()) + 1
        with as_stored(self.path) as dataset:
            if dataset.count == 1:
                values = read_values(dataset, ((first, last), (start, end)), dtype)
            else:  # A dimension of length 1 comes after the first axis, and GDAL gives each row as a band.
                bands = list(range(first + 1, last + 1))
                values = read_values(dataset, None, dtype, bands).reshape(len(bands), -1)[:, start:end]
        values = values[rows - first][:, columns - start]
        return np.ascontiguousarray(values.T if self.east_first else values)


@contextlib.contextmanager
def as_stored(path: str) -> Iterator[Any]:
    """Opened so that GDAL turns and shifts nothing, and makes its transform of the last two axes, whatever they are."""
    with (
        rasterio.Env(
            GDAL_NETCDF_BOTTOMUP="NO", GDAL_NETCDF_CENTERLONG_180="NO", GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS="YES"
        ),
        open_raster(path, georeferenced=False) as dataset,
    ):
        yield dataset


def layout_of(path: str) -> Layout | None:
    """None if the grid has no axes that run east and north."""
    with as_stored(path) as dataset:
        dimensions = classic_dimensions(path).get(dataset.tags(1).get("NETCDF_VARNAME", ""))
        found = _axes(dataset, dimensions)
        if len(found) < 2:
            return None
        try:
            east, north = (even_axis(*found[direction]) for direction in (EAST, NORTH))
        except DataError as error:
            raise DataError(f"{path}: {error}") from None
        count = dataset.count * dataset.height * dataset.width // (len(east.order) * len(north.order))
        if count != 1:
            along = dataset.tags().get("NETCDF_DIM_EXTRA", "").strip("{}") or "a third dimension"
            raise DataError(f"{path} holds {count} grids, along {along}. Save the one that is wanted alone")
        east_name, north_name = found[EAST][0], found[NORTH][0]
        if dimensions:
            return Layout(path, east, north, dimensions.index(east_name) < dimensions.index(north_name))
        return Layout(path, east, north, _is_east_first(dataset, east_name, east, north))


def own_system(dataset: Any, layout: Layout | None) -> CRS | None:
    """By the CF grid mapping, or by an attribute `crs` as xarray saves it."""
    tags, own = dataset.tags(), dataset.tags(1)
    mapping = _attributes(tags, own.get("grid_mapping") or "spatial_ref")
    for text in (mapping.get("crs_wkt"), mapping.get("spatial_ref"), own.get("crs"), tags.get("NC_GLOBAL#crs")):
        with contextlib.suppress(ProjError):
            if text:
                return CRS.from_user_input(text)
    metres = (layout and layout.east.metres) or 1.0
    if metres != 1 or not dataset.crs:
        with contextlib.suppress(ProjError, KeyError, TypeError, ValueError):
            parameters = {key: _as_numbers(text) for key, text in mapping.items()}
            # CF has the false origin in the axes' unit, but many files with axes in km leave it in metres.
            origin = {key: parameters.get(key, 0) * metres for key in ("false_easting", "false_northing")}
            if max(map(abs, origin.values())) < _FARTHEST_ORIGIN:
                parameters |= origin
            return CRS(CRS.from_cf(parameters).to_wkt())
    return system_of(dataset)


def _axes(dataset: Any, dimensions: tuple[str, ...] | None) -> dict[str, tuple[str, Array, dict[str, str]]]:
    """The name, the values and the attributes of each direction's axis."""
    tags = dataset.tags()
    described = [key.partition("#")[0] for key in tags if "#" in key]
    usual = [spelled for name in NAMES[EAST] + NAMES[NORTH] for spelled in (name, name.title())]
    # The dataset's own name is the file's, or NETCDF:file:variable.
    is_part = dataset.name.lower().startswith("netcdf:")
    file = dataset.name.partition(":")[2].rpartition(":")[0].strip('"') if is_part else dataset.name
    found: dict[str, tuple[str, Array, dict[str, str]]] = {}
    for name in dimensions or dict.fromkeys(described + usual):
        direction = direction_of(name, _attributes(tags, name))
        if direction and direction not in found:
            with contextlib.suppress(RasterioError), rasterio.open(f'NETCDF:"{file}":{name}') as axis:
                if axis.count == axis.height == 1 and axis.width in (dataset.count, *dataset.shape):
                    found[direction] = name, read_values(axis)[0], axis.tags(1)
    return found


def _is_east_first(dataset: Any, east_name: str, east: Axis, north: Axis) -> bool | None:
    """GDAL does not name the dimensions of a netCDF-4 file, but what it makes of them shows their order."""
    if dataset.count > 1:
        return east_name in dataset.tags().get("NETCDF_DIM_EXTRA", "").strip("{}").split(",")
    if len(east.order) != len(north.order):
        return dataset.height == len(east.order)
    if not dataset.transform.is_identity:
        # GDAL may have taken 360 from either, so only what is left of a turn is compared.
        middle, width = dataset.transform.c + dataset.transform.a * dataset.width / 2, abs(dataset.transform.a)
        off_east, off_north = (
            abs((axis.nodes.mean() - middle + 180) % 360 - 180) + abs(axis.step - width) * dataset.width
            for axis in (east, north)
        )
        return None if off_east == off_north else bool(off_north < off_east)
    located = dataset.tags(ns="GEOLOCATION")
    if "X_DATASET" in located:
        return located.get("SWAP_XY") == "YES" or not located["X_DATASET"].endswith(f":{east_name}")
    return None


def _attributes(tags: Mapping[str, str], variable: str) -> dict[str, str]:
    return {key.partition("#")[2]: text for key, text in tags.items() if key.startswith(f"{variable}#")}


def _as_numbers(text: str) -> Any:
    """GDAL gives each attribute as text, and a list as {1,2}."""
    try:
        numbers = [float(part) for part in text.strip("{}").split(",")]
    except ValueError:
        return text
    return numbers if len(numbers) > 1 else numbers[0]
