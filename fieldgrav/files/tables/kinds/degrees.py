"""A table's latitudes and longitudes, from one column each or from several."""

import re

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.tables.cells import angles, numbers
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.words.fields import SIZES
from fieldgrav.geodesy import wrap

_LETTERS = {"latitude": "NS", "longitude": "EW"}
_LIMITS = {"latitude": 90, "longitude": 360}
_PACKINGS = {"ddmm": "degrees and minutes", "ddmmss": "degrees, minutes and seconds"}
_NEAR_NOUGHT = 1.0
"""Degrees. A position of exactly 0, 0 is a dummy, unless the survey lies this near to it."""
_MANY_SECONDS = 16
"""So many different third and fourth decimals are all below 60 once in 3,500 times."""


def read_degrees(table: Table) -> tuple[Array, Array]:
    """On the table's own datum; NaN where a row has no position."""
    if "latitude" not in table and "longitude" not in table:
        return np.full(len(table.rows), np.nan), np.full(len(table.rows), np.nan)
    table.require("latitude", "longitude")
    written = {field: _written(table, field) for field in _LETTERS}
    packing = _packing_by_size(table, written)
    latitude, longitude = (_angles(table, field, written[field], packing) for field in _LETTERS)

    if (np.abs(latitude) > 90).any() and not (np.abs(longitude) > 90).any() and not (np.abs(latitude) > 360).any():
        swap = "--column latitude={} --column longitude={}".format(
            *(table.columns[f].index + 1 for f in reversed(_LETTERS))
        )
        table.refuse_any(
            np.abs(latitude) > 90, "latitude", f"no latitude is beyond 90. If two columns are swapped, give {swap}"
        )
    for field, values in (("latitude", latitude), ("longitude", longitude)):
        remedy = "Correct it. Projected coordinates need the headings easting and northing, and --crs"
        table.refuse_any(np.abs(values) > _LIMITS[field], field, f"this is beyond {_LIMITS[field]}°. {remedy}")
    nought = (latitude == 0) & (longitude == 0)
    if not nought.all() and not (np.hypot(latitude, longitude)[~nought] < _NEAR_NOUGHT).any():
        latitude = table.without_dummies("position", latitude, nought)
    return latitude, wrap(longitude)


def _written(table: Table, field: str) -> list[tuple[int, list[str]]]:
    """Each row's sign, and its numbers; none for an empty cell or a dummy."""
    parts = [table.cells(name) for name in (field, f"{field} minutes", f"{field} seconds") if name in table]
    found: list[tuple[int, list[str]]] = []
    dummies = []
    for row, cells in enumerate(zip(*parts, strict=True)):
        if all(map(numbers.is_missing, cells)) or _is_dummy(cells[0]):
            found.append((0, []))
            dummies += [row] if _is_dummy(cells[0]) else []
            continue
        try:
            if len(cells) > 1 and any(map(numbers.is_missing, cells[:2])):
                raise ValueError("the degrees or the minutes are missing. Fill them in")
            each = [
                angles.sign_and_parts(cell, _LETTERS[field], table.languages)
                for cell in cells
                if not numbers.is_missing(cell)
            ]
        except ValueError as error:
            raise table.refuse(row, field, str(error)) from None
        signs = [sign for sign, _ in each]
        found.append((-1 if -1 in signs else max(signs), [number for _, own in each for number in own]))
    if dummies:
        table.remarks.append(f"{field}: {parts[0][dummies[0]]} taken as unknown, on {table.where(dummies)}")
    return found


def _is_dummy(cell: str) -> bool:
    return re.fullmatch(r"-?9{3,}([.,](0*|9+|25))?|-?[\d.]+[eE]\+?[23]\d", cell) is not None


def _packing_by_size(table: Table, written: dict[str, list[tuple[int, list[str]]]]) -> str:
    """Numbers that are all too large for degrees, or padded as in 00024.5, have minutes and perhaps seconds in them."""
    wholes = {field: [own[0].partition(".")[0] for _, own in rows if own] for field, rows in written.items()}
    is_bare = all(len(own) < 2 and "e" not in "".join(own).lower() for rows in written.values() for _, own in rows)
    if not is_bare or not all(wholes.values()) or any(table.says(field) for field in _LETTERS):
        return ""
    if not all(len(whole) >= len("ddmm") or int(whole or 0) > _LIMITS[f] for f in _LETTERS for whole in wholes[f]):
        return ""
    largest = {field: max(map(int, own)) for field, own in wholes.items()}
    has_seconds = any(largest[field] > 100 * _LIMITS[field] for field in _LETTERS) or len(wholes["latitude"][0]) > len(
        "ddmm"
    )
    if any(largest[field] > 10_000 * _LIMITS[field] for field in _LETTERS):
        return ""
    packing = "ddmmss" if has_seconds else "ddmm"
    table.remarks.append(f"angles such as {table.cells('latitude')[0]} are read as {_PACKINGS[packing]} ({packing})")
    return packing


def _angles(table: Table, field: str, written: list[tuple[int, list[str]]], packing: str) -> Array:
    unit = table.says(field)
    if unit in _PACKINGS:
        is_small = all(
            float(own[0]) <= _LIMITS[field] and len(own[0].partition(".")[0]) < 4 for _, own in written if own
        )
        packing = unit.replace("dd", "dd.") if is_small else unit
    elif not unit:
        _note_hidden_seconds(table, field, written)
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
    return values * SIZES.get(unit, 1.0)


def _hemispheres(table: Table, field: str, written: list[tuple[int, list[str]]]) -> list[str]:
    """Each row's, by the heading or a column of letters. One that is written on some rows only may hold for all."""
    letters = _LETTERS[field]
    said = [table.says(field, "hemisphere")] * len(written)
    for index in table.qualifying.get(field, ()):
        for row, cell in enumerate(table.cells_at(index)):
            try:
                if cell and angles.is_hemisphere(cell):
                    said[row] = letters[angles.hemisphere_sign(cell, letters, table.languages) < 0]
            except ValueError as error:
                raise table.refuse(row, field, str(error)) from None
    signs = [sign for sign, parts in written if parts]
    negative = [sign < 0 or own == letters[1] for (sign, parts), own in zip(written, said, strict=True) if parts]
    unmarked = [
        row for row, ((sign, parts), own) in enumerate(zip(written, said, strict=True)) if parts and not (sign or own)
    ]
    has_letters = any(said) or any(
        angles.is_hemisphere(re.sub(r"[^\w]|\d", "", cell)) for cell in table.cells(field)[:1]
    )
    if unmarked and any(negative) and has_letters:
        cause = f"this has no {letters[0]} or {letters[1]}, as other rows have. Add it"
        raise table.refuse(
            unmarked[0], field, f"{cause}, or give {table.advice(field, letters[1])} if all are {letters[1]}"
        )
    if table.says(field, "hemisphere") == letters[1] and -1 in signs:
        if set(signs) != {-1}:
            raise DataError(
                f"{table.name}: {table.heading(field)!r} has both signs. Write {letters[0]} or {letters[1]} in each cell"
            )
        table.remarks.append(f"{table.heading(field)!r} has minus signs as well, and is taken as {letters[1]}")
    return said


def _note_hidden_seconds(table: Table, field: str, written: list[tuple[int, list[str]]]) -> None:
    decimals = [own[0].partition(".")[2].ljust(4, "0") for _, own in written if len(own) == 1]
    minutes, seconds = {own[:2] for own in decimals}, {own[2:4] for own in decimals}
    if len(seconds) >= _MANY_SECONDS and len(minutes) > 2 and max(minutes | seconds) < "60":
        table.remarks.append(
            f"in {table.heading(field)!r} no pair of decimals reaches 60. If they are minutes and seconds, "
            f"give {table.advice(field, 'dd.mmss')}"
        )
