"""Reading grids, and bringing them to metres."""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.warp
import xarray as xr
from rasterio.transform import Affine

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, warn
from fieldgrav.files.grids.rasters import HEAD, crs_of, open_raster, read_values, text_grid_encoding
from fieldgrav.interpretation.raster import MAX_NODES, Raster, make_grid
from fieldgrav.projection import coordinate_system, metric_system

_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"CDF", b"\x89HDF", b"DSBB", b"DSRB")
_BLANK_FROM = 1e30
"""Surfer and others mark a blank with a huge value."""
_PROBES = 9
"""Places each way at which a grid's extent is found in another system."""
_WIDEST = 40
"""Degrees of latitude. Beyond this one projection distorts distances by several per cent."""


def is_grid(path: str | Path) -> bool:
    with contextlib.suppress(OSError), open(path, "rb") as file:
        head = file.read(HEAD)
        return head.startswith(_STARTS) or bool(text_grid_encoding(head))
    return False


def read_grid(path: str | Path, crs: str | None = None) -> xr.DataArray:
    """Read a grid. One that is not in metres is resampled to them, with a warning.

    Parameters
    ----------
    path
        A GeoTIFF, netCDF, Surfer or ESRI ASCII file.
    crs
        Its coordinate system, if it names none.

    Returns
    -------
    xarray.DataArray
        With the dimensions `northing` and `easting`. Blanks are NaN.

    Examples
    --------
    >>> interpret.read_grid("anomaly.tif").attrs["units"]
    'mGal'
    """
    with open_raster(path, georeferenced=False) as dataset:
        if dataset.width * dataset.height > MAX_NODES:
            raise DataError(f"{path} has more than the limit of {MAX_NODES:,} nodes. Cut out the part that is needed")
        values = read_values(dataset)
        transform = dataset.transform
        tags = dataset.tags() | dataset.tags(1)
        if transform.is_identity:
            values, transform = _plain_netcdf(path, dataset.driver)
            system = coordinate_system(crs) if crs else None
        else:
            system = crs_of(dataset, path, crs, "--crs")
        units = dataset.units[0] or tags.get("units") or "mGal"
    values[~(np.abs(values) < _BLANK_FROM)] = np.nan
    if system and (system.is_geographic or transform.b or transform.d):
        values, transform, system = _projected(values, transform, system)
        warn(f"{path} is in degrees or rotated, and was resampled to {system.name} with cells of {transform.a:g} m")
    metres = system.axis_info[0].unit_conversion_factor if system else 1.0
    if metres != 1:
        values, transform, system = _projected(values, transform, system)
        warn(f"{path} is not in metres, and was resampled to {system.name} with cells of {transform.a:g} m")
    east = transform.c + transform.a * (np.arange(values.shape[1]) + 0.5)
    north = transform.f + transform.e * (np.arange(values.shape[0]) + 0.5)
    spacing = None
    with contextlib.suppress(KeyError, ValueError):
        spacing = float(tags["station_spacing_m"])
    grid = make_grid(
        values,
        east,
        north,
        crs=system and system.to_wkt(),
        units=units,
        long_name=tags.get("long_name"),
        station_spacing_m=spacing,
    )
    return grid.sortby(["northing", "easting"])


def _plain_netcdf(path: str | Path, driver: str) -> tuple[Array, Affine]:
    """A file as xarray or Verde writes it, whose axes GDAL does not recognise."""
    if driver != "netCDF":
        raise DataError(f"{path} has no coordinates. Export it with its georeference")
    with open_raster(path, georeferenced=False) as dataset:
        name = dataset.tags(1).get("NETCDF_VARNAME")
    try:
        with xr.open_dataset(path, engine="scipy") as data:
            raster = Raster.of(data[name].load())
    except (TypeError, ValueError, KeyError, OSError) as error:
        cause = error if isinstance(error, DataError) else "its axes carry no CF attributes"
        raise DataError(f"{path}: {cause}. Save it as netCDF-3 with axes easting and northing, or as GeoTIFF") from None
    return raster.values, Affine(
        raster.dx, 0, raster.east[0] - raster.dx / 2, 0, raster.dy, raster.north[0] - raster.dy / 2
    )


def _projected(values: Array, transform: Affine, system: Any) -> tuple[Array, Affine, Any]:
    from fieldgrav.projection import from_degrees, pipeline, to_degrees

    rows, columns = values.shape
    u, v = (part.ravel() for part in np.meshgrid(np.linspace(0, columns, _PROBES), np.linspace(0, rows, _PROBES)))
    latitude, longitude = to_degrees(
        system, transform.a * u + transform.b * v + transform.c, transform.d * u + transform.e * v + transform.f
    )
    if not np.isfinite(latitude + longitude).all() or np.ptp(latitude) > _WIDEST or np.abs(latitude).max() > 90:
        raise DataError(
            "the grid is too large for one map projection, or not where it claims. Cut out a part, or give --crs"
        )
    target = metric_system(latitude, longitude)
    east, north = from_degrees(target, latitude, longitude)
    cell = float(f"{np.sqrt(np.ptp(east) * np.ptp(north) / values.size):.2g}")
    corner = Affine(cell, 0, east.min() // cell * cell, 0, -cell, (north.max() // cell + 1) * cell)
    result = np.full((int(np.ptp(north) / cell) + 2, int(np.ptp(east) / cell) + 2), np.nan)
    rasterio.warp.reproject(
        values,
        result,
        src_transform=transform,
        src_crs=system.to_wkt(),
        src_nodata=np.nan,
        dst_transform=corner,
        dst_crs=target.to_wkt(),
        dst_nodata=np.nan,
        resampling=rasterio.warp.Resampling.cubic,
        tolerance=0,
        # Left to itself GDAL would choose a datum shift, and might fetch its grid.
        COORDINATE_OPERATION=pipeline(system, target, float(latitude.mean()), float(longitude[len(longitude) // 2])),
    )
    return result, corner, target
