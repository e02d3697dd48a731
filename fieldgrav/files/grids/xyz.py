"""Heights as text, a point on each line: x, y and z, or the columns that a heading names."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, some
from fieldgrav.files.grids import axes
from fieldgrav.files.grids.grid_file import GridFile, reader_of
from fieldgrav.files.grids.opening import name_system
from fieldgrav.files.grids.points import as_grid
from fieldgrav.files.grids.unit_names import metres_in, unit_in_name
from fieldgrav.files.tables.cells.numbers import parse_numbers
from fieldgrav.files.tables.forms.text import decode, read_bytes, wide_encoding
from fieldgrav.projection import WGS84, coordinate_system

_HEAD = 8192
"""Bytes within which the first point is expected."""
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_BARE_BINARY = (".hgt", ".bil", ".flt")
_UP = "up"
_WORDS = {
    axes.EAST: (*axes.NAMES[axes.EAST], "lng", "e", "xcoord", "rechtswert"),
    axes.NORTH: (*axes.NAMES[axes.NORTH], "n", "ycoord", "hochwert"),
    _UP: ("z", "h", "height", "elevation", "elev", "altitude", "alt", "depth", "topography", "dem", "geoid", "value"),
}
_HEADING = "Put a line of headings above the points, such as `lon lat height` or `easting northing height`"
_WIDEST_IN_DEGREES = 0.05
"""Without a system, points in the range of degrees that lie closer than this are in degrees."""


@dataclass(frozen=True)
class _Start:
    line: int
    """That of the first point, from 0."""
    separator: str
    width: int
    headings: list[str]


def is_xyz(path: str | Path) -> bool:
    if not Path(path).is_file():
        return False
    with open(path, "rb") as file:
        head = file.read(_HEAD)
    text = head.decode(wide_encoding(head) or "utf-8", "replace").lstrip("\ufeff")
    is_other = re.search(r"(?i)^\s*DSAA|\bncols\b|\x00", text) or Path(path).suffix.lower() in _BARE_BINARY
    is_usgs = len(text) > 1024 and not re.search("[\r\n]", text[:800])  # Its records are blocks of 1,024 characters.
    return not (is_other or is_usgs) and _start_of(text) is not None


def open_xyz(path: str, stated: str | None, option: str) -> GridFile:
    """`stated` is the system that the user gave with the flag `option`."""
    text = decode(path, read_bytes(path))
    start = _start_of(text[:_HEAD])
    assert start
    named = _named_columns(path, start)
    order = named or [0, 1, 2]
    x, y, z = _numbers(path, text, start, order)
    del text
    placed = np.isfinite(x) & np.isfinite(y)
    if not placed.any():
        raise DataError(f"{path} has no point with a position. Export it again")
    x, y, z = x[placed], y[placed], z[placed]

    file = GridFile(path, (0, 0), None, reader_of(z))
    east_name, north_name, height_name = (start.headings[column] if named else "" for column in order)
    file.attributes = _of_heights(height_name, z)
    name_system(file, stated, option)
    if not named and np.abs(x).max() <= 90 < np.abs(y).max() <= 360 and (not file.crs or file.crs.is_geographic):
        x, y = y, x
        file.note("has latitude before longitude, as their sizes show")
    elif not named and file.crs and file.crs.is_geographic:
        file.note("is read as longitude, latitude and height, since no headings such as `lat lon height` say otherwise")

    in_range = np.abs(x).max() <= 360 and np.abs(y).max() <= 90
    if east_name.lower().startswith(("lon", "lng")) and not (file.crs and file.crs.is_geographic):
        if file.crs:
            file.note(f"has longitudes and latitudes, so it is taken to be on WGS84 and not in {file.crs.name}")
        file.crs = coordinate_system(WGS84)
    elif not file.crs and in_range and np.sqrt(np.ptp(x) * np.ptp(y) / len(x)) < _WIDEST_IN_DEGREES:
        file.crs = coordinate_system(WGS84)
        file.note("names no coordinate system, and x and y are taken as degrees on WGS84", f"If not, give {option}")
    if not file.crs:
        raise DataError(f"{path} names no coordinate system. Put its .prj file beside it, or give {option}")
    if file.crs.is_geographic:
        if not in_range:
            raise DataError(f"{path}: its positions are not longitudes and latitudes. Give their system with {option}")
        x = axes.in_one_piece(x)
    else:
        x, y = x * _to_unit_of(file, east_name), y * _to_unit_of(file, north_name)
    as_grid(file, x, y, z)
    return file


def _start_of(text: str) -> _Start | None:
    above = ""
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text)):
        separator = _separator(line)
        cells = _cells(line, separator)
        is_comment = line.lstrip().startswith(("#", "/", "%"))
        if not is_comment and sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= 3:
            # A unit in brackets belongs to the heading before it.
            above = re.sub(r" +(?=[(\[])", "", above.lstrip("#/% "))
            ways = (_cells(above, own) for own in (separator, _separator(above)))
            headings, last = next((way for way in ways if len(way) >= len(cells)), []), len(cells) - 1
            if headings and separator == r"\s+":  # The last heading may have several words.
                headings[last:] = [" ".join(headings[last:])]
            return _Start(number, separator, len(cells), headings[: len(cells)])
        above = line.strip() or above
    return None


def _separator(line: str) -> str:
    for mark in ";|":
        if mark in line:
            return mark
    words = line.split()
    # Commas within words that spaces part are decimal commas.
    if len(words) >= 3 and not any(word.startswith(",") or word.endswith(",") for word in words):
        return "\t" if line.strip().count("\t") >= 2 and "\t\t" not in line else r"\s+"
    return ","


def _cells(line: str, separator: str) -> list[str]:
    if separator == r"\s+":
        return [cell.strip('"') for cell in line.split()]
    cells = re.split(rf'{re.escape(separator)}(?=(?:[^"]*"[^"]*")*[^"]*$)', line.rstrip().rstrip(separator))
    return [cell.strip().strip('"') for cell in cells]


def _named_columns(path: str, start: _Start) -> list[int] | None:
    """The columns of east, north and height, or None if they are three and are not named."""
    found: dict[str, list[int]] = {role: [] for role in _WORDS}
    headings = start.headings
    for column, heading in enumerate(headings):
        words = re.findall("[a-z]+", re.sub(r"[(\[].*", "", heading.lower()))
        roles = [role for word in words for role, known in _WORDS.items() if word in known]
        if roles:
            found[roles[0]].append(column)
    east, north, up = found.values()
    if len(east) == len(north) == 1 and not up and start.width == 3:
        up = list({0, 1, 2} - {*east, *north})
    if len(east) == len(north) == len(up) == 1:
        return [*east, *north, *up]
    if start.width == 3 and not east and not north and (up in ([], [2]) or not all(map(_is_one_word, headings))):
        return None
    shown = f"the columns {some(headings)}" if headings else f"{start.width} columns"
    raise DataError(f"{path} has {shown}, and it is not clear which are the position and the height. {_HEADING}")


def _is_one_word(heading: str) -> bool:
    """A title such as `DEM of the valley` has more."""
    return " " not in heading


def _numbers(path: str, text: str, start: _Start, columns: list[int]) -> list[Array]:
    first_lines = "\n".join(text[:_HEAD].splitlines()[start.line :])
    has_commas = "," in first_lines if start.separator != "," else bool(re.search(r'"-?\d+,\d+"', first_lines))
    decimal = "," if has_commas and not re.search(r"\d\.\d", first_lines) else "."
    body = re.split(r"\r\n|\r|\n", text, maxsplit=start.line)[-1] if start.line else text
    try:
        table = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=start.separator,
            decimal=decimal,
            header=None,
            comment="#",
            skipinitialspace=True,
            low_memory=False,
        )
        return [_column(path, table[column], decimal, start.line, body) for column in columns]
    except (pd.errors.ParserError, pd.errors.EmptyDataError, KeyError) as error:
        found = re.search(r"line (\d+)", str(error))
        where = f", line {int(found[1]) + start.line}" if found else ""
        raise DataError(f"{path}{where}: the lines do not all have the same columns. Correct or delete it") from None


def _column(path: str, cells: pd.Series, decimal: str, skipped: int, body: str) -> Array:
    if cells.dtype.kind in "fiu":
        return cells.to_numpy(float)
    try:
        return parse_numbers([str(cell).strip() for cell in cells], decimal, True)
    except ValueError as error:
        lines = [number for number, line in enumerate(body.splitlines(), 1) if line.partition("#")[0].strip()]
        line = skipped + lines[min(getattr(error, "row", 0), len(lines) - 1)]
        raise DataError(f"{path}, line {line}: {error}") from None


def _of_heights(heading: str, z: Array) -> dict[str, str]:
    attributes = {"long_name": heading}
    bracketed = re.search(r"[(\[](.*)[)\]]", heading)
    if unit := unit_in_name(heading) or (bracketed and bracketed[1]):
        attributes["units"] = unit
    if "depth" in heading.lower():  # Charts write depths with either sign, and most of them lie under water.
        attributes["positive"] = "down" if (z > 0).sum() > (z < 0).sum() else "up"
    return attributes


def _to_unit_of(file: GridFile, heading: str) -> float:
    scale = axes.scale_of(metres_in(unit_in_name(heading)), file.crs)
    if scale != 1:
        file.note(f"has positions in {unit_in_name(heading)}, which were converted to the unit of its system")
    return scale
