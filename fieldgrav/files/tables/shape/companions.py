"""Further columns of one field: minutes and seconds, the parts of a date or a time, and repeated readings."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from fieldgrav.files.tables.cells.numbers import BadCell, parse_numbers
from fieldgrav.files.tables.shape.columns import Column, Sheet
from fieldgrav.files.tables.words.headings import (
    meaning,
    qualifiers,
)

_ANGLES = ("latitude", "longitude")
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
    """Whether most of a column's numbers are near the readings. Either decimal mark will do for that."""
    for mark in ".,":
        with contextlib.suppress(BadCell):
            own, first = (parse_numbers([row[n] for row in sheet.rows], mark, stated=True) for n in (index, reading))
            apart = np.abs(own - first)[np.isfinite(own + first)]
            if len(apart) and np.median(apart) < _REPEATS_AGREE:
                return True
    return False
