"""Columns that belong to another: minutes and seconds, repeated readings, and those that give a unit or a hemisphere."""

import re
from collections.abc import Iterator

from fieldgrav.errors import DataError
from fieldgrav.files.tables.cells.numbers import is_missing, is_number
from fieldgrav.files.tables.shape.columns import Column, Sheet
from fieldgrav.files.tables.words.fields import FIELDS
from fieldgrav.files.tables.words.headings import is_qualifier, meaning, mentioned, qualifiers

_ANGLES = ("latitude", "longitude")
_OWNERS = (*_ANGLES, "time", "hour", "height", "ellipsoidal_height", "gravity", "reading", "easting", "northing")
"""Whose column one is that is headed just "Unit" or "Datum" and stands apart: the first that its cells fit."""
_MOST_QUALIFIERS = 30
_REPEATS_AGREE = 5.0
"""mGal or dial units. A number without a heading that is further from the reading is something else."""


def add_companions(sheet: Sheet, repeats: bool) -> None:
    """`repeats` says whether to look for further readings in a row."""
    for name in _ANGLES:
        _add_minutes_and_seconds(sheet, name)
    _add_parts_of_the_time(sheet)
    if "reading" in sheet and repeats:
        _add_repeats(sheet)
    for index in sheet.free():
        for owner in _owners(sheet, index):
            sheet.qualifying.setdefault(owner, []).append(index)


def _following(sheet: Sheet, name: str) -> Iterator[int]:
    """The columns after a field's, as far as they are free or were taken for a time's minutes and seconds."""
    spare = [sheet.columns[part].index for part in ("minute", "second") if part in sheet]
    index = sheet.columns[name].index + 1
    while index in (*sheet.free(), *spare):
        yield index
        index += 1


def _is_whole(sheet: Sheet, index: int) -> bool:
    cells = sheet.sample(index)
    return bool(cells) and all(re.fullmatch(r"\D{0,6}\d{1,4}([.,]0+)?\D{0,6}", cell) for cell in cells)


def _holds_numbers(sheet: Sheet, index: int) -> bool:
    cells = sheet.sample(index)
    return bool(cells) and all(re.fullmatch(r"[-−]?[\d.,]+\D{0,7}", cell) for cell in cells)


def _take(sheet: Sheet, name: str, index: int, says: dict[str, str]) -> None:
    for part in ("minute", "second"):
        if part in sheet and sheet.columns[part].index == index:
            del sheet.columns[part]
    sheet.columns[name] = Column(index, says)
    if not sheet.headings[index]:
        sheet.remarks.append(f"column {index + 1} has no heading, and is read as {name}")


def _add_minutes_and_seconds(sheet: Sheet, name: str) -> None:
    if name not in sheet or not _is_whole(sheet, sheet.columns[name].index):
        return
    last = name
    for part in ("minutes", "seconds"):
        named = [n for n in sheet.free() if meaning(sheet.headings[n], name).says.get("unit") == part]
        named = [n for n in named if meaning(sheet.headings[n], name).is_trusted]
        beside = next(_following(sheet, last), None)
        if not named and beside is not None and _holds_numbers(sheet, beside):
            heading = sheet.headings[beside]
            is_part = (qualifiers(heading, name) or {}).get("unit") == part or heading.lower() in ("", part[0])
            named = [beside] if is_part else []
        if not named:
            return
        last = f"{name} {part}"
        _take(sheet, last, named[0], {})


def _add_parts_of_the_time(sheet: Sheet) -> None:
    """Under a merged heading, or beside a column of minutes, a time of whole numbers is only the hour."""
    if "date" in sheet and _is_whole(sheet, sheet.columns["date"].index):
        blank = [n for n in _following(sheet, "date") if not sheet.headings[n] and _is_whole(sheet, n)]
        for part, index in zip(("date part 2", "date part 3"), blank if len(blank) == 2 else (), strict=False):
            _take(sheet, part, index, {})
    if "time" in sheet and "hour" not in sheet and _is_whole(sheet, sheet.columns["time"].index):
        beside = next(_following(sheet, "time"), None)
        has_minutes = beside is not None and sheet.headings[beside].lower() in ("", "m", "mm")
        is_hours = all(len(cell) <= len("23") for cell in sheet.sample(sheet.columns["time"].index))
        if is_hours and ("minute" in sheet or (has_minutes and beside is not None and _holds_numbers(sheet, beside))):
            sheet.columns["hour"] = sheet.columns.pop("time")
    for before, part in (("hour", "minute"), ("minute", "second")):
        beside = next(_following(sheet, before), None) if before in sheet and part not in sheet else None
        is_part = beside is not None and sheet.headings[beside].lower() in ("", part[0], 2 * part[0])
        if beside is not None and is_part and _holds_numbers(sheet, beside):
            _take(sheet, part, beside, {})


def _add_repeats(sheet: Sheet) -> None:
    first = sheet.columns["reading"]
    own = meaning(sheet.headings[first.index], "reading")
    numbered = {}
    for index in sheet.free():
        found = meaning(sheet.headings[index], "reading")
        if found.is_trusted and "number" in found.says:
            numbered[index] = found
    if "number" not in first.says and sorted(found.says["number"] for found in numbered.values())[:2] == ["1", "2"]:
        # Beside readings 1 and 2, a plain reading is their mean.
        index = min(numbered)
        own = numbered.pop(index)
        first = sheet.columns["reading"] = Column(index, {**first.says, **own.says})
    repeats = {
        index: dict(found.says)
        for index, found in numbered.items()
        if found.rank == own.rank or "number" not in own.says
    }
    for index in _following(sheet, "reading"):
        heading = sheet.headings[index]
        if re.fullmatch(r"\d|I+", heading) or (not heading and _is_like(sheet, index, first.index)):
            repeats[index] = {}
        elif index not in repeats:
            break
    for count, (index, says) in enumerate(sorted(repeats.items()), 2):
        shared = {} if "unit" in says else {aspect: value for aspect, value in first.says.items() if aspect != "number"}
        _take(sheet, f"reading {count}", index, shared | says)


def _is_like(sheet: Sheet, index: int, reading: int) -> bool:
    def value(cell: str) -> float:
        return float(re.sub(r"[^-\d.]", "", cell.replace(",", ".")))

    pairs = [(row[index], row[reading]) for row in sheet.rows if is_number(row[index]) and is_number(row[reading])]
    try:
        near = sum(abs(value(one) - value(other)) < _REPEATS_AGREE for one, other in pairs)
    except ValueError:
        return False
    return near > len(pairs) / 2


def _owners(sheet: Sheet, index: int) -> list[str]:
    """The fields that a free column qualifies, row by row."""
    heading, some_cells = sheet.headings[index], sheet.sample(index)
    has_role = "role" in mentioned(heading, "other")
    if not some_cells or not (has_role or all(not cell[0].isdigit() and is_qualifier(cell) for cell in some_cells)):
        return []
    cells = {row[index] for row in sheet.rows if not is_missing(row[index])}
    present = [name for name in sheet.columns if (name in FIELDS and FIELDS[name].unit) or name in ("time", "hour")]
    fitting = [name for name in present if len(cells) < _MOST_QUALIFIERS and all(qualifiers(c, name) for c in cells)]

    named = [name for name in present if (own := meaning(heading, name)).is_named and own.rank < 3]
    if has_role and named and not set(named) & set(fitting):
        odd = next((cell for cell in cells if not qualifiers(cell, named[0])), "")
        raise DataError(
            f"{sheet.name}: in column {sheet.title(index)}, {odd[:40]!r} is not understood. Correct it, or remove the column"
        )
    if named:
        return [name for name in named if name in fitting]
    owner = _neighbour(sheet, index, fitting)
    if owner and heading and not has_role and not is_qualifier(heading):
        sheet.remarks.append(f"column {sheet.title(index)} is read as part of the {owner}")
    if not owner and (has_role or all(_is_half_of_day(cell) for cell in cells)):
        owner = next((name for name in _OWNERS if name in fitting), "")
    if owner in _ANGLES and all(len(cell) > 1 and cell.isascii() for cell in cells):
        return [name for name in _ANGLES if name in fitting]  # A datum, or a quadrant such as SW, is that of both.
    return [owner] if owner else []


def _is_half_of_day(cell: str) -> bool:
    return "half_day" in (qualifiers(cell, "time") or {})


def _neighbour(sheet: Sheet, index: int, fitting: list[str]) -> str:
    """The field on its left if the column fits that, and else the one on its right."""
    at = {column.index: name.partition(" ")[0] for name, column in sheet.columns.items()}
    beside = ("hour" if at.get(n) in ("minute", "second") else at.get(n, "") for n in (index - 1, index + 1))
    return next((name for name in beside if name in fitting), "")
