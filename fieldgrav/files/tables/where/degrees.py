"""A table's latitudes and longitudes, from one column each or from several."""

import re
from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.tables.cells import angles, numbers
from fieldgrav.files.tables.quantities import without_dummies
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.words.fields import SIZES
from fieldgrav.geodesy import wrap

_LETTERS = {"latitude": "NS", "longitude": "EW"}
_LIMITS = {"latitude": 90, "longitude": 360}
_PACKINGS = {"ddmm": "degrees and minutes", "ddmmss": "degrees, minutes and seconds"}
_DECIMAL = re.compile(r"(-?[12]?[0-9]?[0-9](\.[0-9]*)?)?")
_LONE_O = re.compile(r"(?<![^\W\d])O(?![^\W\d])")
"""West or east, depending on the language."""
_NEAR_NOUGHT = 1.0
"""Degrees. A position of exactly 0, 0 is a dummy, unless the survey lies this near to it."""
_MANY_SECONDS = 16
"""So many different third and fourth decimals are all below 60 once in 3,500 times."""


class _Angle(NamedTuple):
    """As it is written."""

    sign: int
    """0 if it has none."""
    parts: list[str]
    """One to three numbers; none for an empty cell or a dummy."""


def read_degrees(table: Table) -> tuple[Array, Array]:
    """On the table's own datum; NaN where a row has no position."""
    if "latitude" not in table and "longitude" not in table:
        return np.full(len(table.rows), np.nan), np.full(len(table.rows), np.nan)
    table.require("latitude", "longitude")
    latitude, longitude = (_plain_decimals(table, field) for field in _LETTERS)
    if latitude is None or longitude is None:
        written = {field: _written(table, field) for field in _LETTERS}
        packing = _packing_by_size(table, written)
        latitude, longitude = (_angles(table, field, written[field], packing) for field in _LETTERS)
    for field in _LETTERS:
        _note_hidden_seconds(table, field)
    _require_on_earth(table, np.abs(latitude), np.abs(longitude))
    nought = (latitude == 0) & (longitude == 0)
    if not nought.all() and not (np.hypot(latitude, longitude)[~nought] < _NEAR_NOUGHT).any():
        latitude = without_dummies(table, "position", latitude, nought)
    return latitude, wrap(longitude)


def _plain_decimals(table: Table, field: str) -> Array | None:
    """Most large tables have nothing but signed decimal degrees, which can be read all at once."""
    is_qualified = (
        table.says(field) not in ("", "degrees") or table.says(field, "hemisphere") or field in table.qualifying
    )
    cells = table.cells(field)
    if is_qualified or f"{field} minutes" in table or not all(map(_DECIMAL.fullmatch, cells)):
        return None
    return np.array([cell or "nan" for cell in cells], float)


def _require_on_earth(table: Table, north: Array, east: Array) -> None:
    one, other = (table.columns[field].index + 1 for field in _LETTERS)
    remedy = "Correct the cell"
    if not (east > 90).any() and not (north > 360).any():
        remedy = f"If two columns are swapped, give --column latitude={other} --column longitude={one}"
    elif not (north <= 360).any():
        remedy = f"If they are projected, give --column northing={one} --column easting={other} and their --crs"
    for field, size in (("latitude", north), ("longitude", east)):
        table.refuse_any(size > _LIMITS[field], field, f"this is beyond {_LIMITS[field]}°. {remedy}")


def _written(table: Table, field: str) -> list[_Angle]:
    columns = [table.cells(name) for name in (field, f"{field} minutes", f"{field} seconds") if name in table]
    if field == "longitude" and (side := table.says(field, "hemisphere")) in ("E", "W"):
        columns = [[_LONE_O.sub(side, cell) for cell in own] for own in columns]
    found = []
    for row, cells in enumerate(zip(*columns, strict=True)):
        filled = [] if _is_dummy(cells[0]) else [cell for cell in cells if not numbers.is_missing(cell)]
        try:
            if filled and filled[:2] != list(cells[:2]):
                raise ValueError("the degrees or the minutes are missing. Fill them in")
            each = [angles.sign_and_parts(cell, _LETTERS[field], table.languages) for cell in filled]
        except ValueError as error:
            is_open = field == "longitude" and _LONE_O.search("".join(cells))
            ways = f", or give {' or '.join(table.advice(field, side) for side in 'WE')}" if is_open else ""
            raise table.refuse(row, field, f"{error}{ways}") from None
        signs = [sign for sign, _ in each if sign]
        found.append(_Angle(min(signs, default=0), [number for _, own in each for number in own]))
    if dummies := [row for row, cell in enumerate(columns[0]) if not found[row].parts and _is_dummy(cell)]:
        table.remarks.append(f"{field}: {columns[0][dummies[0]]} taken as unknown, on {table.where(dummies)}")
    return found


def _is_dummy(cell: str) -> bool:
    return re.fullmatch(r"-?9{3,}([.,](0*|9+|25))?|-?[\d.]+[eE]\+?[23]\d", cell) is not None


def _packing_by_size(table: Table, written: dict[str, list[_Angle]]) -> str:
    """Numbers that are all too large for degrees, or padded as in 00024.5, have minutes and perhaps seconds in them."""
    has_seconds = False
    for field, limit in _LIMITS.items():
        known = [angle.parts for angle in written[field] if angle.parts]
        wholes = [parts[0].partition(".")[0] for parts in known]
        if table.says(field) or not known or any(len(parts) > 1 or "e" in parts[0].lower() for parts in known):
            return ""
        if not all(len(whole) >= len("ddmm") or int(whole or 0) > limit for whole in wholes):
            return ""
        if max(map(int, wholes)) > 10_000 * limit:
            return ""
        has_seconds |= max(map(int, wholes)) > 100 * limit or len(wholes[0]) > len("dddmm")
    packing = "ddmmss" if has_seconds else "ddmm"
    table.remarks.append(f"angles such as {table.cells('latitude')[0]} are read as {_PACKINGS[packing]} ({packing})")
    return packing


def _angles(table: Table, field: str, written: list[_Angle], packing: str) -> Array:
    unit = table.says(field)
    if unit in _PACKINGS:
        is_small = all(
            float(own[0]) <= _LIMITS[field] and len(own[0].partition(".")[0]) < 4 for _, own in written if own
        )
        packing = unit.replace("dd", "dd.") if is_small else unit
    values = np.full(len(written), np.nan)
    cells, letters = table.cells(field), _LETTERS[field]
    for row, ((sign, parts), hemisphere) in enumerate(zip(written, _hemispheres(table, field, written), strict=True)):
        try:
            if parts:
                values[row] = (-1 if hemisphere == letters[1] else sign or 1) * angles.size_of(
                    cells[row], parts, packing
                )
        except ValueError as error:
            remedy = f", or give {table.advice(field, 'degrees')} if it is decimal" if unit in _PACKINGS else ""
            raise table.refuse(row, field, f"{error}{remedy}") from None
    is_reversed = table.says(field, "hemisphere").startswith("+")  # As in "positive west".
    return values * SIZES.get(unit, 1.0) * (-1 if is_reversed else 1)


def _hemispheres(table: Table, field: str, written: list[_Angle]) -> list[str]:
    """Each row's, by the heading or by a column of letters; empty where neither says."""
    letters = _LETTERS[field]
    said = [table.says(field, "hemisphere")] * len(written)
    for index in () if "hemisphere" in table.columns[field].stated else table.qualifying.get(field, ()):
        for row, cell in enumerate(table.cells_at(index)):
            try:
                if angles.is_hemisphere(cell):
                    said[row] = letters[angles.hemisphere_sign(cell, letters, table.languages) < 0]
            except ValueError as error:
                raise table.refuse(row, field, str(error)) from None
    _require_plain_signs(table, field, written, said)
    return said


def _require_plain_signs(table: Table, field: str, written: list[_Angle], said: list[str]) -> None:
    """A letter on some rows only may be meant for all, and a minus under `W` may mean the east."""
    plus, minus = _LETTERS[field][0], _LETTERS[field][1]
    rows = [row for row, angle in enumerate(written) if angle.parts]
    cells = table.cells(field)
    lettered = [row for row in rows if said[row] == minus or (written[row].sign < 0 and _has_letter(cells[row]))]
    unmarked = [row for row in rows if not written[row].sign and not said[row]]
    if lettered and unmarked:
        cause = f"this has no {plus} or {minus}, as other rows have. Add it"
        raise table.refuse(unmarked[0], field, f"{cause}, or give {table.advice(field, minus)} if all are {minus}")

    signs = {written[row].sign for row in rows}
    if table.says(field, "hemisphere") == minus and -1 in signs and "hemisphere" not in table.columns[field].stated:
        if signs != {-1}:
            raise DataError(
                f"{table.name}: {table.heading(field)!r} has both signs. Write {plus} or {minus} in each cell"
            )
        table.remarks.append(f"{table.heading(field)!r} has minus signs as well, and is taken as {minus}")


def _has_letter(cell: str) -> bool:
    return angles.is_hemisphere(re.sub(r"[\W\d]", "", cell))


def _note_hidden_seconds(table: Table, field: str) -> None:
    cells = [] if table.says(field) else table.sample(table.columns[field].index)
    decimals = [found[1].ljust(4, "0") for cell in cells if (found := re.fullmatch(r"-?\d{1,3}[.,](\d+)", cell))]
    minutes, seconds = {own[:2] for own in decimals}, {own[2:4] for own in decimals}
    if len(seconds) >= _MANY_SECONDS and len(minutes) > 2 and max(minutes | seconds) < "60":
        table.remarks.append(
            f"in {table.heading(field)!r} no pair of decimals reaches 60. If they are minutes and seconds, "
            f"give {table.advice(field, 'dd.mmss')}"
        )
