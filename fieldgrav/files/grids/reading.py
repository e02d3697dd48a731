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
from fieldgrav.files.grids.anomalies import judged_values
from fieldgrav.files.grids.grid_file import GridFile
from fieldgrav.files.grids.opening import could_be_degrees, open_grid
from fieldgrav.files.grids.rasters import HEAD, text_grid_encoding
from fieldgrav.interpretation.raster import MAX_NODES, make_grid
from fieldgrav.projection import from_degrees, metric_system, pipeline, to_degrees
from fieldgrav.units import KILOMETRE

_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"CDF", b"\x89HDF", b"DSBB", b"DSRB")
_PROBES = 9
"""Places each way at which a grid's extent is found in another system."""
_WIDEST = 40
"""Degrees of latitude. Beyond this one projection distorts distances by several per cent."""
_WIDEST_IN_KM = 20
"""No grid of a survey has cells of more km."""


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
    file = open_grid(path, crs, "--crs")
    if file.shape[0] * file.shape[1] > MAX_NODES:
        raise DataError(f"{path} has more than the limit of {MAX_NODES:,} nodes. Cut out the part that is needed")
    doubt_the_axes(file, "--crs")
    grid = in_metres(file, *judged_values(file, cell_of(file)))
    for note in file.notes:
        warn(str(note))
    return grid


def doubt_the_axes(file: GridFile, option: str) -> None:
    """Note cells that are so small that the axes may be in degrees or km, though the file does not say so."""
    cell = cell_of(file)
    if not file.crs and cell < 1 and could_be_degrees(file):
        remedy = f"If they are degrees, give {option}. If km, state the axes' `units`"
        file.note(f"names no coordinate system, and its cells are taken as {cell:g} m", remedy)
    elif file.crs and file.crs.is_projected and cell < _WIDEST_IN_KM and (area := file.crs.area_of_use):
        scale = np.array([1, KILOMETRE])
        latitude, longitude = to_degrees(file.crs, file.transform.c * scale, file.transform.f * scale)
        inside = (area.south < latitude) & (latitude < area.north) & (area.west < longitude) & (longitude < area.east)
        if inside.tolist() == [False, True]:
            cause = f"lies in the area of {file.crs.name} only if its axes are in km, but they are taken as metres"
            file.note(cause, "State the axes' `units`, or save them in metres")


def cell_of(file: GridFile) -> float:
    """Roughly, in metres."""
    cell = float(np.sqrt(abs(file.transform.determinant)))
    if not file.crs:
        return cell
    return cell * file.metres_in_unit


def is_metric(file: GridFile) -> bool:
    return not file.crs or (file.crs.is_projected and file.crs.axis_info[0].unit_conversion_factor == 1)


def in_metres(file: GridFile, values: Array, units: str | None) -> xr.DataArray:
    """A file's values on rising axes of easting and northing."""
    transform, system = file.transform, file.crs
    is_rotated = transform.b or transform.d
    if is_rotated and not system:
        raise DataError(f"{file.path} is rotated, and names no coordinate system. Give --crs")
    if is_rotated or not is_metric(file):
        why = "is in degrees or rotated" if is_rotated or system.is_geographic else "is not in metres"
        values, transform, system = _projected(values, transform, system)
        file.note(f"{why}, and was resampled to {system.name} with cells of {transform.a:g} m")
    east = transform.c + transform.a * (np.arange(values.shape[1]) + 0.5)
    north = transform.f + transform.e * (np.arange(values.shape[0]) + 0.5)
    grid = make_grid(
        values,
        east,
        north,
        crs=system and system.to_wkt(),
        units=units,
        long_name=file.attributes.get("long_name"),
        station_spacing_m=_number(file, "station_spacing_m"),
        cross_validated_rms=_number(file, "cross_validated_rms"),
        relief_m=_number(file, "relief_m"),
        swings_about_zero=_number(file, "swings_about_zero"),
    )
    return grid.sortby(["northing", "easting"])


def _number(file: GridFile, attribute: str) -> float | None:
    with contextlib.suppress(KeyError, ValueError):
        return float(file.attributes[attribute])
    return None


def _projected(values: Array, transform: Affine, system: Any) -> tuple[Array, Affine, Any]:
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
    for turned in _within_a_turn(transform, columns) if system.is_geographic else [transform]:
        rasterio.warp.reproject(
            values,
            result,
            src_transform=turned,
            src_crs=system.to_wkt(),
            src_nodata=np.nan,
            dst_transform=corner,
            dst_crs=target.to_wkt(),
            dst_nodata=np.nan,
            init_dest_nodata=False,
            resampling=rasterio.warp.Resampling.cubic,
            tolerance=0,
            # Left to itself GDAL would choose a datum shift, and might fetch its grid.
            COORDINATE_OPERATION=pipeline(
                system, target, float(latitude.mean()), float(longitude[len(longitude) // 2])
            ),
        )
    return result, corner, target


def _within_a_turn(transform: Affine, columns: int) -> list[Affine]:
    """A grid in degrees, moved by whole turns to where PROJ looks: from −180° to 180°. Twice, if it is across 180°."""
    a, b, c, d, e, f = transform[:6]
    west, east = sorted((c, c + a * columns))
    return [Affine(a, b, c + turn, d, e, f) for turn in (-360, 0, 360) if west + turn < 180 and east + turn > -180]
