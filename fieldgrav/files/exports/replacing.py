"""Putting a result in a file's place: whole or not at all, and never over data that fieldgrav did not write."""

import contextlib
import os
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from fieldgrav.errors import DataError
from fieldgrav.files.exports import gdf2
from fieldgrav.files.exports.signatures import GPX_CREATOR, UNITS_NOTE, is_result_heading

_HEAD = 65536
"""Bytes from which a file is judged."""
_PLACEHOLDER, _LEAST_NUMBERS = 80, 3
"""Text of so few bytes, with fewer numbers than that, only holds a place: a script made it to reserve the name."""
_OUR_MARKS = (
    UNITS_NOTE.encode(),
    b"<title>Gravity survey ",
    f'<gpx version="1.1" creator="{GPX_CREATOR}"'.encode(),
    b"Matplotlib",
    b"NODATA_value -99999\n",
    b"NODATA_value -99999\r\n",
)
"""One of these is near the start or the end of each of our exports, reports, figures and ESRI grids."""
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@contextlib.contextmanager
def replacing(path: str | Path, outdated: Iterable[Path] = (), checked: bool = True) -> Iterator[Path]:
    """A temporary name that becomes `path` once it has been written.

    `outdated` are files that describe the old content, and go with it. `checked` is false for such a file itself.
    """
    path = Path(path)
    partial = path.with_name(f".{os.getpid()}.partial{path.suffix}")
    try:
        if checked:
            require_replaceable(path)
        partial.touch()
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        for old in outdated:
            old.unlink(missing_ok=True)
        partial.replace(path)
    except OSError as error:
        remedy = "Check that its folder exists and has room, and close it in other programs"
        raise DataError(f"{path} cannot be written: {error.strerror or error}. {remedy}") from None
    finally:
        with contextlib.suppress(OSError):  # It is gone if all went well, and otherwise the first error matters.
            partial.unlink()


def require_distinct(outputs: Iterable[str | Path], inputs: Iterable[str | Path]) -> None:
    """Refuse an output that is an input or another output, by whatever spelling or link."""
    outputs, inputs = list(outputs), list(inputs)
    for number, output in enumerate(outputs):
        for source in inputs:
            if os.path.isfile(source) and _is_same(output, source):
                spelling = "" if str(source) == str(output) else f" ({source})"
                raise DataError(f"{output} is this command's input{spelling}, and would be lost. Give another name")
        if any(_is_same(output, other) for other in outputs[:number]):
            raise DataError(f"{output} would be written twice, with different results. Give two names")


def require_replaceable(path: str | Path) -> None:
    """Refuse a file that holds data, unless it is an earlier result."""
    if not os.path.isfile(path):
        return
    with open(path, "rb") as file:
        head = file.read(_HEAD)
        file.seek(max(os.path.getsize(path) - _HEAD, 0))
        tail = file.read()
    if head.startswith(b"SQLite format 3"):
        raise DataError(f"{path} is a survey, and would be lost. Give another name")
    if _holds_data(head) and not _is_result(Path(path), head, tail):
        raise DataError(
            f"{path} holds data that fieldgrav did not write, which would be lost. "
            "Give another name, or delete that file first"
        )


def _is_same(one: str | Path, other: str | Path) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return os.path.samefile(one, other)
    return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def _holds_data(head: bytes) -> bool:
    return b"\0" in head or len(head) > _PLACEHOLDER or len(re.findall(rb"\d+", head)) >= _LEAST_NUMBERS


def _is_result(path: Path, head: bytes, tail: bytes) -> bool:
    if path.suffix.lower() in gdf2.SUFFIXES:
        return gdf2.is_ours(path)
    if head.startswith(b"PK"):
        return _is_our_workbook(path)
    if head.startswith(_TIFF):
        return _is_our_tiff(path)
    if head.startswith(b"CDF"):
        return b"CF-1.8" in head and b"northing" in head
    if head.startswith(b"DSAA"):
        return True  # A Surfer text grid has no room for a sign of who wrote it.
    if head.startswith(b"\xff\xd8"):
        return b"Exif" not in head  # A camera writes that, and Matplotlib does not.
    if any(mark in head or mark in tail for mark in _OUR_MARKS):
        return True
    text = head.decode("utf-8-sig", "replace")
    if text.startswith('[{"'):
        return is_result_heading(re.findall(r'"(\w+)": ', text.partition("}")[0]))
    return is_result_heading(re.split("[,\t]", text.splitlines()[0]))


def _is_our_workbook(path: Path) -> bool:
    """Ours has the sheets `table` and `about`. One that a spreadsheet has saved since may hold somebody's work."""
    try:
        with zipfile.ZipFile(path) as book:
            sheets = re.findall(rb'<sheet [^>]*?name="([^"]*)"', book.read("xl/workbook.xml"))
            return sheets == [b"table", b"about"] and b"lastModifiedBy" not in book.read("docProps/core.xml")
    except (zipfile.BadZipFile, KeyError):
        return False


def _is_our_tiff(path: Path) -> bool:
    """Ours have one band of doubles. Elevation models and pictures do not."""
    from fieldgrav.files.grids.rasters import open_raster

    try:
        with open_raster(path, georeferenced=False) as dataset:
            return dataset.dtypes == ("float64",)
    except DataError:
        return False
