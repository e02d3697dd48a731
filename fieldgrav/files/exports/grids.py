"""Writing grids: GeoTIFF, netCDF, Surfer and ESRI ASCII, each with its coordinate system."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.warp
import xarray as xr
from rasterio.transform import Affine

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.exports.replacing import replacing
from fieldgrav.files.grids.data_arrays import judged_array
from fieldgrav.interpretation.raster import Raster
from fieldgrav.projection import coordinate_system

SUFFIXES = (".tif", ".tiff", ".nc", ".grd", ".asc")
_TEXT_GRIDS = (".grd", ".asc")
_WITH_PROJECTION = (*_TEXT_GRIDS, ".shp", ".bil", ".flt")
"""Formats that keep their coordinate system in NAME.prj."""
_SIDECARS = (".ovr", ".msk", ".aux.xml", ".msk.ovr", ".ovr.aux.xml", ".msk.aux.xml")
"""GDAL's overviews, mask and statistics. It would use them in place of the new grid's own values."""
_SURFER_BLANK = 1.70141e38
_ESRI_BLANK = -99999


def write_grid(grid: xr.DataArray, path: str | Path) -> None:
    """Write a grid, whole or not at all.

    Parameters
    ----------
    grid
        With the dimensions `northing` and `easting` in metres, evenly spaced. Its `attrs` may give the `crs`.
    path
        Its extension picks the format: .tif, .nc, .grd (Surfer) or .asc (ESRI).

    Examples
    --------
    >>> interpret.write_grid(interpret.read_grid("anomaly.tif"), "anomaly.nc")
    """
    grid = judged_array(grid, keep_values=True)
    suffix, raster = Path(path).suffix.lower(), Raster.of(grid)
    check_suffix(path)
    system = coordinate_system(grid.attrs["crs"]) if grid.attrs.get("crs") else None
    facts = {
        name: value for name, value in grid.attrs.items() if name != "crs" and isinstance(value, str | int | float)
    }
    outdated = [Path(f"{path}{ending}") for ending in _SIDECARS]
    if suffix in _TEXT_GRIDS:
        outdated += _outdated_projection(Path(path), system)
    with replacing(path, outdated) as partial:
        if suffix == ".grd":
            _write_surfer(raster, partial)
        elif suffix == ".asc":
            _write_esri(raster, partial)
        else:
            (_write_netcdf if suffix == ".nc" else _write_geotiff)(raster, partial, system, facts)
    if suffix in _TEXT_GRIDS and system:
        _write_sidecars(Path(path), system, facts)


def check_suffix(path: str | Path) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise DataError(
            f"{path}: the extension names no grid format. Use one of {' '.join(SUFFIXES)}, or .png for a map"
        )


def _outdated_projection(path: Path, system: Any) -> list[Path]:
    """The old grid's .prj file, unless another file of the same name shares it. Then the two must agree."""
    projection = path.with_suffix(".prj")
    namesakes = (path.with_suffix(suffix) for suffix in _WITH_PROJECTION if suffix != path.suffix.lower())
    sharer = next((other for other in namesakes if other.is_file()), None)
    if sharer is None:
        return [projection]
    if not _says(projection, system):
        raise DataError(f"{path} would share {projection} with {sharer}, whose system may differ. Give another name")
    return []


def _says(projection: Path, system: Any) -> bool:
    """Whether a .prj file gives this system, or is absent for a grid that has none."""
    if system is None or not projection.is_file():
        return system is None and not projection.is_file()
    try:
        theirs = coordinate_system(projection.read_text("utf-8", "replace"))
    except DataError:
        return False
    return theirs.equals(coordinate_system(system.to_wkt("WKT1_ESRI")), ignore_axis_order=True)


def _write_surfer(raster: Raster, path: Path) -> None:
    ranges = (raster.east[[0, -1]], raster.north[[0, -1]], (np.nanmin(raster.values), np.nanmax(raster.values)))
    header = ["DSAA", f"{len(raster.east)} {len(raster.north)}", *(f"{low:.12g} {high:.12g}" for low, high in ranges)]
    np.savetxt(path, np.nan_to_num(raster.values, nan=_SURFER_BLANK), "%.11g", header="\n".join(header), comments="")


def _write_esri(raster: Raster, path: Path) -> None:
    items = {
        "ncols": len(raster.east),
        "nrows": len(raster.north),
        "xllcenter": raster.east[0],
        "yllcenter": raster.north[0],
    }
    items |= {"cellsize": raster.dx} if np.isclose(raster.dx, raster.dy) else {"dx": raster.dx, "dy": raster.dy}
    header = "\n".join(f"{name} {value:.12g}" for name, value in (items | {"NODATA_value": _ESRI_BLANK}).items())
    np.savetxt(path, np.nan_to_num(raster.values[::-1], nan=_ESRI_BLANK), "%.11g", header=header, comments="")


def _write_geotiff(raster: Raster, path: Path, system: Any, facts: dict[str, Any]) -> None:
    corner = Affine(raster.dx, 0, raster.east[0] - raster.dx / 2, 0, -raster.dy, raster.north[-1] + raster.dy / 2)
    shape = {"width": len(raster.east), "height": len(raster.north), "count": 1, "dtype": "float64"}
    with rasterio.open(
        path, "w", "GTiff", **shape, crs=system and system.to_wkt(), transform=corner, nodata=np.nan
    ) as out:
        out.write(raster.values[::-1], 1)
        out.update_tags(**facts)


def _write_sidecars(path: Path, system: Any, facts: dict[str, Any]) -> None:
    """Text grids have no room for their system. GDAL reads the second file, and most other programs the first."""
    from xml.sax.saxutils import escape

    with replacing(path.with_suffix(".prj"), checked=False) as partial:
        partial.write_text(system.to_wkt("WKT1_ESRI"), "utf-8")
    items = "".join(f'<MDI key="{name}">{escape(str(value))}</MDI>' for name, value in facts.items())
    with replacing(f"{path}.aux.xml", checked=False) as partial:
        partial.write_text(
            f"<PAMDataset><SRS>{escape(system.to_wkt())}</SRS><Metadata>{items}</Metadata></PAMDataset>", "utf-8"
        )


def _write_netcdf(raster: Raster, path: Path, system: Any, facts: dict[str, Any]) -> None:
    """GMT takes a grid's extent and its colour scale from `actual_range`."""
    axes = {}
    for name, letter, values in (("northing", "y", raster.north), ("easting", "x", raster.east)):
        about = {"units": "m", "axis": letter.upper(), "standard_name": f"projection_{letter}_coordinate"}
        axes[name] = (name, values, about | {"actual_range": _range(values)})
    field = (("northing", "easting"), raster.values, facts | {"actual_range": _range(raster.values)})
    data = xr.Dataset({"z": field}, axes, {"Conventions": "CF-1.8"})
    if system:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            data.coords["crs"] = ((), np.int32(0), system.to_cf() | {"spatial_ref": system.to_wkt()})
        data["z"].attrs["grid_mapping"] = "crs"
    data.to_netcdf(path, engine="scipy", encoding={name: {"_FillValue": None} for name in axes})


def _range(values: Array) -> Array:
    return np.array([np.nanmin(values), np.nanmax(values)], float)
