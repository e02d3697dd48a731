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
from pyproj import CRS
from pyproj.exceptions import ProjError
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader, MemoryFile

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some
from fieldgrav.files.tables.forms.text import wide_encoding

_DRIVERS = ["GTiff", "SRTMHGT", "AAIGrid", "netCDF", "GSAG", "GSBG", "GS7BG", "GTX", "EHdr", "USGSDEM", "DTED"]
_HEIGHT_NAMES = ("z", "elevation", "height", "topography", "dem", "band1")
_CACHE_MB = 64
"""GDAL would take a twentieth of the memory, for windows that are read once."""
HEAD = 400
"""Bytes from which a grid's format is told."""


@contextlib.contextmanager
def open_raster(path: str | Path, georeferenced: bool = True) -> Iterator[Any]:
    if not Path(path).is_file():
        raise DataError(f"there is no file {path}. Check the name")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=_CACHE_MB, AAIGRID_DATATYPE="Float64", GTIFF_REPORT_COMPD_CS="YES"),
            _as_plain_text(Path(path)) as plain,
            _nameable(plain) as readable,
        ):
            classic_dimensions(path)
            dataset = DatasetReader(readable, driver=_DRIVERS)
            if not dataset.count:
                inside = {name.rpartition(":")[2].lower(): name for name in dataset.subdatasets}
                dataset.close()
                inside = {name: own for name, own in inside.items() if not name.endswith(("_bnds", "_bounds"))}
                names = list(inside) if len(inside) == 1 else _HEIGHT_NAMES
                if not (chosen := next((inside[name] for name in names if name in inside), None)):
                    raise DataError(f"{path} holds several grids ({some(inside)}). Save the one that is wanted alone")
                dataset = rasterio.open(chosen)
            with dataset:
                # A netCDF grid is placed by its own axes, whatever GDAL makes of them.
                is_flat = not abs(dataset.transform.determinant) > 0 and dataset.driver != "netCDF"
                if (georeferenced and dataset.transform.is_identity) or is_flat:
                    raise DataError(f"{path} has no coordinates. Export it with its georeference")
                yield dataset
    except (RasterioError, rasterio._err.CPLE_BaseError, UnicodeError) as error:
        cause = str(error.__cause__ or error).rstrip(".")
        raise DataError(
            f"{path} cannot be read as a grid ({cause}). Use GeoTIFF, .hgt, ESRI ASCII, netCDF or Surfer"
        ) from None


def system_of(dataset: Any) -> CRS | None:
    """With its vertical part."""
    with contextlib.suppress(ProjError, rasterio.errors.CRSError):
        return CRS.from_wkt(dataset.crs.to_wkt(version="WKT2_2019")) if dataset.crs else None
    return None


def read_values(dataset: Any, window: Any = None, dtype: Any = np.float64, bands: int | list[int] = 1) -> Array:
    """Scaled, with NaN where the file declares no data."""
    values = dataset.read(bands, window=window, masked=True, out_dtype=dtype).filled(np.nan)
    values[np.isnan(values)] = np.nan  # A file's own NaN may be of the kind that makes arithmetic complain.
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


def classic_dimensions(path: str | Path) -> dict[str, tuple[str, ...]]:
    """Those of each variable of a netCDF-3 file; nothing for any other.

    The netCDF library can crash on a damaged header, so this sees each file first.
    """
    with open(path, "rb") as file:
        if file.read(4) not in (b"CDF\x01", b"CDF\x02"):
            return {}
    from scipy.io import netcdf_file

    try:
        with netcdf_file(path) as data:
            return {name: data.variables[name].dimensions for name in data.variables}
    except Exception:  # It raises whatever the damage leads it to.
        raise DataError(f"{path} is a damaged netCDF file. Copy or export it again") from None
