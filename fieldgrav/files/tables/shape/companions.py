"""Columns that belong to another: its minutes and seconds, its repeats, or its unit or hemisphere."""

import re
from collections.abc import Iterator

from fieldgrav.errors import DataError
from fieldgrav.files.tables.cells.numbers import is_missing, is_number
from fieldgrav.files.tables.shape.columns import Column, Sheet
from fieldgrav.files.tables.words.fields import FIELDS, is_measured
from fieldgrav.files.tables.words.headings import (
    LETTER_RANK,
    are_qualifiers,
    is_qualifier,
    meaning,
    mentioned,
    qualifiers,
)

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
    _add_parts_of_the_date(sheet)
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
    """They are headed as in `lat min`, or follow the degrees under `min`, `m` or no heading."""
    if name not in sheet or not _is_whole(sheet, sheet.columns[name].index):
        return
    last = name
    for part in ("minutes", "seconds"):
        found = {index: meaning(sheet.headings[index], name) for index in sheet.free()}
        index = next((n for n, own in found.items() if own.is_trusted and own.says.get("unit") == part), None)
        if index is None:
            bare = [heading.lower() for heading in sheet.headings if qualifiers(heading, name) == {"unit": part}]
            index = _beside(sheet, last, (part[0], *bare))
        if index is None:
            return
        last = f"{name} {part}"
        _take(sheet, last, index, {})


def _beside(sheet: Sheet, name: str, headings: tuple[str, ...]) -> int | None:
    """The column after a field's, if it is free, holds numbers, and has one of these headings or none."""
    index = next(_following(sheet, name), None)
    if index is not None and sheet.headings[index].lower() in ("", *headings) and _holds_numbers(sheet, index):
        return index
    return None


def _add_parts_of_the_date(sheet: Sheet) -> None:
    """Three columns of whole numbers under one merged heading."""
    if "date" in sheet and _is_whole(sheet, sheet.columns["date"].index):
        blank = [index for index in _following(sheet, "date") if not sheet.headings[index] and _is_whole(sheet, index)]
        for number, index in enumerate(blank if len(blank) == 2 else (), 2):
            _take(sheet, f"date part {number}", index, {})


def _add_parts_of_the_time(sheet: Sheet) -> None:
    """Under a merged heading, or beside a column of minutes, a time of whole numbers is only the hour."""
    if "time" in sheet and "hour" not in sheet:
        is_hours = all(re.fullmatch(r"\d\d?", cell) for cell in sheet.sample(sheet.columns["time"].index))
        if is_hours and ("minute" in sheet or _beside(sheet, "time", ("m", "mm")) is not None):
            sheet.columns["hour"] = sheet.columns.pop("time")
    for before, part, letters in (("hour", "minute", ("m", "mm")), ("minute", "second", ("s", "ss"))):
        if before in sheet and part not in sheet and (index := _beside(sheet, before, letters)) is not None:
            _take(sheet, part, index, {})


def _add_repeats(sheet: Sheet) -> None:
    """Further readings are numbered in their headings, or follow the first under its merged heading."""
    found = {index: meaning(sheet.headings[index], "reading") for index in sheet.free()}
    repeats = {index: dict(own.says) for index, own in found.items() if own.is_trusted and "number" in own.says}
    first = sheet.columns["reading"]
    if "number" not in first.says and {"1", "2"} <= {says["number"] for says in repeats.values()}:
        # Beside readings 1 and 2, a plain reading is their mean.
        first = sheet.columns["reading"] = Column(min(repeats), repeats.pop(min(repeats)))
    if "number" in first.says:  # Not dial 2 beside reading 1.
        rank = meaning(sheet.headings[first.index], "reading").rank
        repeats = {index: says for index, says in repeats.items() if found[index].rank == rank}
    for index in _following(sheet, "reading"):
        heading = sheet.headings[index]
        if re.fullmatch(r"\d|I+", heading) or (not heading and _is_like(sheet, index, first.index)):
            repeats[index] = {}
        elif index not in repeats:
            break
    for count, (index, says) in enumerate(sorted(repeats.items()), 2):
        shared = {} if "unit" in says else first.says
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
    roles = mentioned(heading, "other") & {"role", "datum"}
    if not some_cells or not (roles or are_qualifiers(some_cells)):
        return []
    cells = {row[index] for row in sheet.rows if not is_missing(row[index])}
    present = [name for name in sheet.columns if is_measured(name) or name in ("time", "hour")]
    fitting = [name for name in present if len(cells) < _MOST_QUALIFIERS and all(qualifiers(c, name) for c in cells)]

    named = [name for name in present if meaning(heading, name).rank < LETTER_RANK]
    if len(heading.split()) > 1 and not is_qualifier(heading) and not _is_role_of(heading, named):
        return []  # As "Antenna height units", which are not the height's.
    if named and "role" in roles and named[0] not in fitting and not sheet.columns[named[0]].stated:
        odd = next((cell for cell in cells if not qualifiers(cell, named[0])), "")
        unit = FIELDS[named[0]].unit
        remedy = f", or give {sheet.advice(named[0], unit)} if the {named[0]} is in {unit}" if unit else ""
        raise DataError(
            f"{sheet.name}: in column {sheet.title(index)}, {odd[:40]!r} is not understood. Correct it{remedy}"
        )
    if named:
        return [name for name in named if name in fitting]

    owner = _neighbour(sheet, index, fitting)
    if owner and heading and not roles and not is_qualifier(heading):
        sheet.remarks.append(f"column {sheet.title(index)} is read as part of the {owner}")
    if not owner and (roles or all(map(_is_half_of_day, cells))):
        owner = next((name for name in _OWNERS if name in fitting), "")
    if owner in _ANGLES and all(len(cell) > 1 and cell.isascii() for cell in cells):
        return [name for name in _ANGLES if name in fitting]  # A datum, or a quadrant such as SW, is that of both.
    return [owner] if owner else []


def _is_role_of(heading: str, fields: list[str]) -> bool:
    """Whether the heading has no words but those of one of the fields, and such as `unit`."""
    words = meaning(heading, fields[0] if fields else "note").unknown
    return all(mentioned(word, "other") & {"role", "datum"} or is_qualifier(word) for word in words)


def _is_half_of_day(cell: str) -> bool:
    return "half_day" in (qualifiers(cell, "time") or {})


def _neighbour(sheet: Sheet, index: int, fitting: list[str]) -> str:
    """The field on its left if the column fits that, and else the one on its right."""
    at = {column.index: name.partition(" ")[0] for name, column in sheet.columns.items()}
    beside = ("hour" if at.get(n) in ("minute", "second") else at.get(n, "") for n in (index - 1, index + 1))
    return next((name for name in beside if name in fitting), "")
