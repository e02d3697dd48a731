"""Opening raster files: local files in known formats only, so that none can lead to the network."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some, warn
from fieldgrav.projection import coordinate_system

_DRIVERS = ["GTiff", "SRTMHGT", "AAIGrid", "netCDF", "GSAG", "GSBG", "GS7BG", "GTX", "EHdr", "USGSDEM", "DTED"]
_HEIGHT_NAMES = ("z", "elevation", "height", "topography", "dem", "band1")


@contextlib.contextmanager
def open_raster(path: str | Path, georeferenced: bool = True) -> Iterator[Any]:
    if not Path(path).is_file():
        raise DataError(f"there is no file {path}. Check the name")
    try:
        with warnings.catch_warnings(), rasterio.Env(GDAL_CACHEMAX=64, AAIGRID_DATATYPE="Float64"):
            warnings.simplefilter("ignore")
            _check_classic_netcdf(path)
            dataset = DatasetReader(Path(path).absolute(), driver=_DRIVERS)
            if not dataset.count:
                inside = {name.rpartition(":")[2].lower(): name for name in dataset.subdatasets}
                dataset.close()
                if not (chosen := next((inside[name] for name in _HEIGHT_NAMES if name in inside), None)):
                    raise DataError(f"{path} holds several grids ({some(inside)}). Save the one that is wanted alone")
                dataset = rasterio.open(chosen)
            with dataset:
                if (georeferenced and dataset.transform.is_identity) or not abs(dataset.transform.determinant) > 0:
                    raise DataError(f"{path} has no coordinates. Export it with its georeference")
                yield dataset
    except (RasterioError, rasterio._err.CPLE_BaseError, UnicodeError) as error:
        cause = str(error.__cause__ or error).rstrip(".")
        raise DataError(
            f"{path} cannot be read as a grid ({cause}). Use GeoTIFF, .hgt, ESRI ASCII, netCDF or Surfer"
        ) from None


def crs_of(dataset: Any, stated: str | None, option: str) -> Any:
    """The file's own system, or the stated one. Tiny cells within the range of degrees are degrees."""
    if dataset.crs or stated:
        return coordinate_system(dataset.crs.to_wkt() if dataset.crs else stated)
    left, bottom, right, top = dataset.bounds
    if max(abs(left), abs(right)) <= 361 and max(abs(bottom), abs(top)) <= 91:
        if dataset.driver == "netCDF" and any("degrees_" in text for text in dataset.tags().values()):
            return coordinate_system(4326)
        if max(dataset.res) < 0.05:
            warn(f"{dataset.name} names no coordinate system, and is taken as degrees on WGS84. If not, give {option}")
            return coordinate_system(4326)
    return None


def read_values(dataset: Any, window: Any = None, dtype: Any = np.float64) -> Array:
    """The first band, scaled, with NaN where it has no data."""
    values = dataset.read(1, window=window, masked=True, out_dtype=dtype).filled(np.nan)
    if (dataset.scales[0], dataset.offsets[0]) != (1, 0):
        values = values * dataset.scales[0] + dataset.offsets[0]
    return values


def _check_classic_netcdf(path: str | Path) -> None:
    """The netCDF library can crash on a damaged header, so SciPy's reader sees it first."""
    with open(path, "rb") as file:
        if file.read(4) not in (b"CDF\x01", b"CDF\x02"):
            return
    from scipy.io import netcdf_file

    try:
        netcdf_file(path).close()
    except Exception:  # It raises whatever the damage leads it to.
        raise DataError(f"{path} is a damaged netCDF file. Copy or export it again") from None
