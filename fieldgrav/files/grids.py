"""Grids in and out: GeoTIFF, netCDF, Surfer and ESRI ASCII, each with its coordinate system."""

import contextlib
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.warp
import xarray as xr
from rasterio.transform import Affine

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, warn
from fieldgrav.files.rasters import crs_of, open_raster, read_values, text_grid_encoding
from fieldgrav.files.write import replacing
from fieldgrav.interpretation.raster import MAX_NODES, Raster, make_grid
from fieldgrav.projection import coordinate_system, metric_system

SUFFIXES = (".tif", ".tiff", ".nc", ".grd", ".asc")
_SURFER_BLANK = 1.70141e38
_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"CDF", b"\x89HDF", b"DSBB", b"DSRB")


def is_grid(path: str | Path) -> bool:
    with contextlib.suppress(OSError), open(path, "rb") as file:
        head = file.read(400)
        return head.startswith(_STARTS) or bool(text_grid_encoding(head))
    return False


def read_grid(path: str | Path, crs: str | None = None) -> xr.DataArray:
    """A grid in metres. One in degrees is projected, and says so."""
    beside = Path(path).with_suffix(".prj")
    with open_raster(path, georeferenced=False) as dataset:
        if dataset.width * dataset.height > MAX_NODES:
            raise DataError(f"{path} has more than the limit of {MAX_NODES:,} nodes. Cut out the part that is needed")
        stated = crs or (
            beside.read_text(errors="replace") if dataset.driver.startswith("GS") and beside.is_file() else None
        )
        values = read_values(dataset)
        transform = dataset.transform
        tags = dataset.tags() | dataset.tags(1)
        if transform.is_identity:
            values, transform = _plain_netcdf(path, dataset.driver)
            system = coordinate_system(stated) if stated else None
        else:
            system = crs_of(dataset, stated, "--crs")
        units = dataset.units[0] or tags.get("units") or "mGal"
    values[~(np.abs(values) < 1e30)] = np.nan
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


def write_grid(grid: xr.DataArray, path: str | Path) -> None:
    suffix, raster = Path(path).suffix.lower(), Raster.of(grid)
    if suffix not in SUFFIXES:
        raise DataError(
            f"{path}: the extension names no grid format. Use one of {' '.join(SUFFIXES)}, or .png for a map"
        )
    system = coordinate_system(grid.attrs["crs"]) if grid.attrs.get("crs") else None
    facts = {
        name: value for name, value in grid.attrs.items() if name != "crs" and isinstance(value, str | int | float)
    }
    with replacing(path) as partial:
        if suffix == ".nc":
            _write_netcdf(raster, partial, system, facts)
        elif suffix == ".grd":
            ranges = [
                f"{a:.12g} {b:.12g}"
                for a, b in (
                    raster.east[[0, -1]],
                    raster.north[[0, -1]],
                    (np.nanmin(raster.values), np.nanmax(raster.values)),
                )
            ]
            header = "\n".join(["DSAA", f"{len(raster.east)} {len(raster.north)}", *ranges])
            np.savetxt(partial, np.nan_to_num(raster.values, nan=_SURFER_BLANK), "%.11g", header=header, comments="")
        elif suffix == ".asc":
            size = (
                f"cellsize {raster.dx:.12g}"
                if np.isclose(raster.dx, raster.dy)
                else f"dx {raster.dx:.12g}\ndy {raster.dy:.12g}"
            )
            header = (
                f"ncols {len(raster.east)}\nnrows {len(raster.north)}\nxllcenter "
                f"{raster.east[0]:.12g}\nyllcenter {raster.north[0]:.12g}"
            )
            np.savetxt(
                partial,
                np.nan_to_num(raster.values[::-1], nan=-99999),
                "%.11g",
                header=f"{header}\n{size}\nNODATA_value -99999",
                comments="",
            )
        else:
            corner = Affine(
                raster.dx, 0, raster.east[0] - raster.dx / 2, 0, -raster.dy, raster.north[-1] + raster.dy / 2
            )
            shape = {"width": len(raster.east), "height": len(raster.north), "count": 1, "dtype": "float64"}
            with rasterio.open(
                partial, "w", "GTiff", **shape, crs=system and system.to_wkt(), transform=corner, nodata=np.nan
            ) as out:
                out.write(raster.values[::-1], 1)
                out.update_tags(**facts)
    if suffix in (".grd", ".asc") and system:
        # These formats have no room for it. GDAL reads the second file, and most other programs the first.
        with replacing(Path(path).with_suffix(".prj")) as partial:
            partial.write_text(system.to_wkt("WKT1_ESRI"), "utf-8")
        with replacing(f"{path}.aux.xml") as partial:
            from xml.sax.saxutils import escape

            items = "".join(f'<MDI key="{name}">{escape(str(value))}</MDI>' for name, value in facts.items())
            partial.write_text(
                f"<PAMDataset><SRS>{escape(system.to_wkt())}</SRS><Metadata>{items}</Metadata></PAMDataset>", "utf-8"
            )


def _write_netcdf(raster: Raster, path: Path, system: Any, facts: dict[str, Any]) -> None:
    axes = {
        name: (name, values, {"units": "m", "axis": letter.upper(), "standard_name": f"projection_{letter}_coordinate"})
        for name, letter, values in (("northing", "y", raster.north), ("easting", "x", raster.east))
    }
    data = xr.Dataset({"z": (("northing", "easting"), raster.values, facts)}, axes, {"Conventions": "CF-1.8"})
    if system:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            data.coords["crs"] = ((), np.int32(0), system.to_cf() | {"spatial_ref": system.to_wkt()})
        data["z"].attrs["grid_mapping"] = "crs"
    data.to_netcdf(path, engine="scipy", encoding={name: {"_FillValue": None} for name in axes})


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
    from fieldgrav.projection import from_degrees, to_degrees

    rows, columns = values.shape
    u, v = (part.ravel() for part in np.meshgrid(np.linspace(0, columns, 9), np.linspace(0, rows, 9)))
    latitude, longitude = to_degrees(
        system, transform.a * u + transform.b * v + transform.c, transform.d * u + transform.e * v + transform.f
    )
    if not np.isfinite(latitude + longitude).all() or np.ptp(latitude) > 40 or np.abs(latitude).max() > 90:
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
    )
    return result, corner, target
