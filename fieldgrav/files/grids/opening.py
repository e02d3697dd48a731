"""Opening a grid of any format, and settling its coordinate system."""

import contextlib
import re
from functools import partial
from pathlib import Path
from typing import Any

from pyproj import CRS
from pyproj.exceptions import ProjError

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.grids import axes, netcdf
from fieldgrav.files.grids.grid_file import GridFile, Window
from fieldgrav.files.grids.rasters import open_raster, read_values, system_of
from fieldgrav.files.grids.unit_names import is_stated, unit_in_title
from fieldgrav.files.tables.forms.text import wide_encoding
from fieldgrav.projection import WGS84, coordinate_system

_FINER_THAN_ANY_IN_METRES = 0.05
"""Cells that are smaller, in the range of degrees, are in degrees."""
_WITH_PROJECTION = (".asc", ".grd", ".bil", ".flt", ".xyz", ".txt", ".shp")
"""Formats that keep their coordinate system in NAME.prj."""


def open_grid(path: str | Path, stated: str | None, option: str) -> GridFile:
    """`stated` is the system that the user gave with the flag `option`, for a file that names none."""
    path = str(path)
    with open_raster(path, georeferenced=False) as dataset:
        is_netcdf, bands = dataset.driver == "netCDF", dataset.count
        file = GridFile(path, dataset.shape, dataset.transform, partial(_read, path))
        file.attributes, file.packing = _attributes(dataset), (dataset.scales[0], dataset.offsets[0])
        layout = netcdf.layout_of(path) if is_netcdf else None
        file.own_crs = netcdf.own_system(dataset, layout) if is_netcdf else system_of(dataset)
    name_system(file, stated, option)

    if layout:
        file.shape, file.read = (len(layout.north.order), len(layout.east.order)), layout.read
        place_on_axes(file, layout.east, layout.north, option)
        if layout.east_first is None:
            remedy = "If x comes first, save it as netCDF-3 or GeoTIFF"
            file.note("does not show the order of its axes, and is taken to have y before x", remedy)
        return file
    if file.transform.is_identity or not abs(file.transform.determinant) > 0:
        remedy = (
            "Name its axes easting and northing, or lon and lat" if is_netcdf else "Export it with its georeference"
        )
        raise DataError(f"{path} has no coordinates. {remedy}")
    if bands > 1:
        file.note(f"has {bands} bands, and the first is used", "If another is wanted, save it alone")
    guess_degrees(file, option)
    return file


def name_system(file: GridFile, stated: str | None, option: str) -> None:
    """Set `crs` to the file's own system, the stated one, or that of a .prj file."""
    if file.own_crs:
        try:
            file.crs = coordinate_system(file.own_crs)
        except DataError:
            if not stated:
                raise DataError(
                    f"{file.path} is in {file.own_crs.name}, which is no map system. Give {option}"
                ) from None
            file.own_crs = None
    if file.crs is None and stated:
        file.crs = coordinate_system(stated)
    elif stated and not is_same_system(file.crs, coordinate_system(stated)):
        file.note(f"names its own system, {file.crs.name}, which is used for it in place of {option}")

    # GDAL looks for that file beside some formats, and not beside Surfer's or a GeoTIFF.
    beside = next(filter(Path.is_file, (Path(file.path).with_suffix(end) for end in (".prj", ".PRJ"))), None)
    if beside is None or (file.own_crs and _is_anothers(beside, Path(file.path))):
        return
    data = beside.read_bytes()
    text = data.decode(wide_encoding(data) or "utf-8", "replace").strip("\ufeff\0 \t\r\n")
    if file.crs is None:
        try:
            file.crs = coordinate_system(text)
        except DataError:
            raise DataError(f"{beside} holds no coordinate system that is known. Give {option}") from None
    with contextlib.suppress(ProjError):
        whole = CRS.from_user_input(text)
        has_vertical = file.own_crs and len(file.own_crs.axis_info) > 2
        if not has_vertical and is_same_system(file.crs, whole.to_2d()):
            file.own_crs = whole
    if arc_info := re.search(r"(?im)^\s*zunits\s+(feet|meters)", text):
        file.attributes.setdefault("units", arc_info[1].lower())


def _is_anothers(projection: Path, grid: Path) -> bool:
    """A GeoTIFF that was made from a text grid may lie beside that grid's .prj file, and be in another unit."""
    namesakes = (projection.with_suffix(suffix) for suffix in _WITH_PROJECTION)
    return grid.suffix.lower() not in _WITH_PROJECTION and any(other.is_file() for other in namesakes)


def is_same_system(one: CRS, other: CRS) -> bool:
    """ESRI spells a system differently from EPSG, and may put its axes in another order."""
    if one.equals(other, ignore_axis_order=True):
        return True
    with contextlib.suppress(ProjError):
        return CRS(one.to_wkt("WKT1_ESRI")).equals(CRS(other.to_wkt("WKT1_ESRI")), ignore_axis_order=True)
    return False


def place_on_axes(file: GridFile, east: axes.Axis, north: axes.Axis, option: str) -> None:
    """Set `transform`, and `crs` if the axes show it."""
    try:
        system = axes.system_of_axes(east, north, file.crs)
    except DataError as error:
        raise DataError(f"{file.path}: {error}") from None
    if file.crs and system is not file.crs:
        file.note(f"has axes in degrees, so it is taken to be on WGS84 and not in {file.crs.name}")
    file.crs, file.transform = system, axes.corner_of(east, north, system)
    if axes.scales_of(east, north, system) != (1, 1):
        unit = "its system's unit" if system and system.axis_info[0].unit_conversion_factor != 1 else "metres"
        file.note(f"has axes in {east.unit or north.unit}, which were converted to {unit}")
    if not (east.metres or north.metres):
        guess_degrees(file, option)


def guess_degrees(file: GridFile, option: str) -> None:
    """Without a system, tiny cells in the range of degrees are degrees."""
    step = file.transform
    if file.crs is None and could_be_degrees(file) and max(abs(step.a), abs(step.e)) < _FINER_THAN_ANY_IN_METRES:
        file.crs = coordinate_system(WGS84)
        file.note("names no coordinate system, and is taken as degrees on WGS84", f"If not, give {option}")


def could_be_degrees(file: GridFile) -> bool:
    rows, columns = file.shape
    a, b, west, d, e, top = file.transform[:6]
    east, bottom = west + a * columns + b * rows, top + d * columns + e * rows
    longitude, latitude = max(abs(west), abs(east)), max(abs(top), abs(bottom))
    return bool(longitude <= axes.LARGEST_DEGREES[axes.EAST] and latitude <= axes.LARGEST_DEGREES[axes.NORTH])


def _read(path: str, window: Window, dtype: Any) -> Array:
    with open_raster(path) as dataset:
        return read_values(dataset, (window[:2], window[2:]), dtype)


def _attributes(dataset: Any) -> dict[str, str]:
    attributes = {key.lower(): text for key, text in (dataset.tags() | dataset.tags(1)).items()}
    stated = [dataset.units[0], *(attributes.pop(key, "") for key in ("units", "unit", "unittype"))]
    stated.append(unit_in_title(attributes.get("long_name", "")))  # As GMT writes it.
    if unit := next((unit for unit in stated if unit and is_stated(unit)), None):
        attributes["units"] = unit
    return attributes
