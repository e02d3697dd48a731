"""Columns that give another's unit, hemisphere, datum or half of the day, row by row.

The heading must say so, or be empty. An observer's initials may be PM or FT too.
"""

from fieldgrav.errors import DataError
from fieldgrav.files.tables.cells.numbers import is_missing
from fieldgrav.files.tables.shape.columns import Sheet
from fieldgrav.files.tables.words.fields import FIELDS, base_of, is_measured
from fieldgrav.files.tables.words.headings import LETTER_RANK, meaning, mentioned, qualifiers
from fieldgrav.files.tables.words.vocabulary import values_of

ROLES = frozenset({"unit", "role", "datum", "part"})
"""The kinds of words that head such a column."""
_ANGLES = ("latitude", "longitude")
_OWNERS = (*_ANGLES, "time", "hour", "height", "ellipsoidal_height", "gravity", "reading", "easting", "northing")
"""Whose a column is that stands apart and names no other: the first that its cells fit."""
_MOST_QUALIFIERS = 30


def add_qualifying(sheet: Sheet) -> None:
    for index in sheet.free():
        heading = sheet.headings[index]
        if (mentioned(heading, "other") & ROLES or not heading) and sheet.sample(index):
            for owner in _owners(sheet, index):
                sheet.qualifying.setdefault(owner, []).append(index)


def _owners(sheet: Sheet, index: int) -> list[str]:
    heading = sheet.headings[index]
    cells = {row[index] for row in sheet.rows if not is_missing(row[index])}
    present = [name for name in sheet.columns if is_measured(name) or name in ("time", "hour")]
    fitting = [name for name in present if len(cells) < _MOST_QUALIFIERS and all(_fits(cell, name) for cell in cells)]

    if named := next((name for name in present if _is_role_of(heading, name)), ""):
        if named not in fitting and "unit" in mentioned(heading, "other") and not sheet.columns[named].stated:
            raise _not_understood(sheet, index, named, next(cell for cell in cells if not _fits(cell, named)))
        return [named] if named in fitting else []

    roles = values_of(heading, "other") & ROLES - {"part"}
    if heading and not roles:
        return []
    owner = _neighbour(sheet, index, fitting)
    # A unit after a column that is not used is that column's.
    if not owner and roles and not ("unit" in roles and index - 1 in sheet.free()):
        owner = next((name for name in _OWNERS if name in fitting), "")
    if owner and roles <= {"unit"}:
        sheet.remarks.append(f"column {sheet.title(index)} is read as part of the {owner}")
    if owner in _ANGLES and all(len(cell) > 1 and cell.isascii() for cell in cells):
        return [name for name in _ANGLES if name in fitting]  # A datum, or a quadrant such as SW, is that of both.
    return [owner] if owner else []


def _fits(cell: str, field: str) -> bool:
    return not cell[0].isdigit() and qualifiers(cell, field) is not None


def _is_role_of(heading: str, field: str) -> bool:
    """Whether the heading has only the field's words and such as `unit`. "Antenna height unit" has another."""
    found = meaning(heading, field)
    return found.rank < LETTER_RANK and all(values_of(word, "other") & ROLES for word in found.unknown)


def _not_understood(sheet: Sheet, index: int, field: str, cell: str) -> DataError:
    unit = FIELDS[field].unit
    remedy = f"Correct it, or give {sheet.advice(field, unit)} if the {field} is in {unit}" if unit else "Correct it"
    return DataError(f"{sheet.name}: in column {sheet.title(index)}, {cell[:40]!r} is not understood. {remedy}")


def _neighbour(sheet: Sheet, index: int, fitting: list[str]) -> str:
    """The field on its left if the column fits that, and else the one on its right."""
    at = {
        column.index: "hour" if name in ("minute", "second") else base_of(name)
        for name, column in sheet.columns.items()
    }
    sides = (index - 1,) if index - 1 in sheet.free() else (index - 1, index + 1)
    return next((at[side] for side in sides if at.get(side) in fitting), "")
