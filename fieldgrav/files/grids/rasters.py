"""Opening raster files: local files in known formats only, so that none can lead to the network."""

import contextlib
import re
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader, MemoryFile

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some, warn
from fieldgrav.files.tables.forms.text import decode, wide_encoding
from fieldgrav.projection import WGS84, coordinate_system

_DRIVERS = ["GTiff", "SRTMHGT", "AAIGrid", "netCDF", "GSAG", "GSBG", "GS7BG", "GTX", "EHdr", "USGSDEM", "DTED"]
_HEIGHT_NAMES = ("z", "elevation", "height", "topography", "dem", "band1")
_CACHE_MB = 64
"""GDAL would take a twentieth of the memory, for windows that are read once."""
_LARGEST_LONGITUDE, _LARGEST_LATITUDE = 361, 91
"""Degrees, with room for half a cell beyond a world grid's edge."""
_FINER_THAN_ANY_IN_METRES = 0.05
HEAD = 400
"""Bytes from which a grid's format is told."""


@contextlib.contextmanager
def open_raster(path: str | Path, georeferenced: bool = True) -> Iterator[Any]:
    if not Path(path).is_file():
        raise DataError(f"there is no file {path}. Check the name")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=_CACHE_MB, AAIGRID_DATATYPE="Float64"),
            _as_plain_text(Path(path)) as plain,
            _nameable(plain) as readable,
        ):
            _check_classic_netcdf(path)
            dataset = DatasetReader(readable, driver=_DRIVERS)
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


def crs_of(dataset: Any, path: str | Path, stated: str | None, option: str) -> Any:
    """The file's own system, the stated one, or that of a .prj file. Tiny cells in the range of degrees are degrees."""
    if dataset.crs:
        own = coordinate_system(dataset.crs.to_wkt())
        if stated and not own.equals(coordinate_system(stated), ignore_axis_order=True):
            warn(f"{option} has no effect on {Path(path).name}, which names its own system: {own.name}")
        return own
    if stated:
        return coordinate_system(stated)
    # GDAL looks for that file beside some formats, and not beside Surfer's or a GeoTIFF.
    for beside in filter(Path.is_file, (Path(path).with_suffix(".prj"), Path(path).with_suffix(".PRJ"))):
        try:
            return coordinate_system(decode(str(beside), beside.read_bytes()).strip())
        except DataError:
            raise DataError(f"{beside} holds no coordinate system that is known. Give {option}") from None
    left, bottom, right, top = dataset.bounds
    if max(abs(left), abs(right)) <= _LARGEST_LONGITUDE and max(abs(bottom), abs(top)) <= _LARGEST_LATITUDE:
        if dataset.driver == "netCDF" and any("degrees_" in text for text in dataset.tags().values()):
            return coordinate_system(WGS84)
        if max(dataset.res) < _FINER_THAN_ANY_IN_METRES:
            warn(
                f"{Path(path).name} names no coordinate system, and is taken as degrees on WGS84. If not, give {option}"
            )
            return coordinate_system(WGS84)
    return None


def read_values(dataset: Any, window: Any = None, dtype: Any = np.float64) -> Array:
    """The first band, scaled, with NaN where it has no data."""
    values = dataset.read(1, window=window, masked=True, out_dtype=dtype).filled(np.nan)
    if (dataset.scales[0], dataset.offsets[0]) != (1, 0):
        values = values * dataset.scales[0] + dataset.offsets[0]
    return values


def text_grid_encoding(head: bytes) -> str | None:
    """If a file starts as an ESRI ASCII or Surfer text grid does, its encoding."""
    encoding = wide_encoding(head) or "utf-8"
    return encoding if re.match(r"(?i)\ufeff?\s*(ncols|nrows|DSAA)\s", head.decode(encoding, "replace")) else None


@contextlib.contextmanager
def _as_plain_text(path: Path) -> Iterator[Path]:
    """A text grid that an editor has given a mark, wide characters or padding is copied without them for GDAL."""
    with path.open("rb") as file:
        head = file.read(HEAD)
    encoding = text_grid_encoding(head)
    if not encoding or re.match(rb"(?i)n(cols|rows)|DSAA[\r\n]", head):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / path.name
        with path.open(encoding=encoding, errors="replace") as lines, copy.open("w", encoding="utf-8") as out:
            bare = (line.lstrip("\ufeff").strip() for line in lines)
            out.writelines(f"{line}\n" for line in bare if line)
        for beside in filter(Path.is_file, (path.with_suffix(".prj"), path.with_name(f"{path.name}.aux.xml"))):
            shutil.copy(beside, folder)
        yield copy


@contextlib.contextmanager
def _nameable(path: Path) -> Iterator[Path | str]:
    """On Windows the netCDF library opens only paths that the code page can spell. Any other is read from memory."""
    with path.open("rb") as file:
        is_netcdf = file.read(4).startswith((b"CDF", b"\x89HDF"))
    if not is_netcdf or _in_code_page(str(path.absolute())):
        yield path.absolute()
        return
    with MemoryFile(path.read_bytes(), ext="nc") as memory:
        yield memory.name


def _in_code_page(text: str) -> bool:
    return sys.platform != "win32" or text.encode("mbcs", "replace").decode("mbcs") == text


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
