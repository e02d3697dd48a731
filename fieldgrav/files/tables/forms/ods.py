"""OpenDocument spreadsheets, as LibreOffice saves them.

The libraries that read them give a number without its text, which would turn station 007 into 7.
"""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from fieldgrav.files.tables.forms.rows import MAX_CELLS, MAX_COLUMNS, UNSAVED, time_as_text

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text")
)
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_MOST_ROWS = MAX_CELLS // 50
"""As many as a spreadsheet has. A few bytes can ask for a row to be repeated any number of times."""


def sheets(content: IO[bytes]) -> Iterator[tuple[str, dict[int, dict[int, str]], list[tuple[int, int, int]]]]:
    """Each sheet's title, its filled cells by row and column, and the first row, last row and column of each merge."""
    cells: dict[int, dict[int, str]] = {}
    merges: list[tuple[int, int, int]] = []
    number = 1
    for _, element in iterparse(content):
        if element.tag == f"{_TABLE}table-row":
            row: dict[int, str] = {}
            for column, cell, text in _filled(element):
                row[column] = text
                if (height := _count(cell, "number-rows-spanned")) > 1:
                    merges.append((number, number + height - 1, column))
            repeats = _count(element, "number-rows-repeated")
            if row and (len(cells) + repeats > _MOST_ROWS or repeats * len(row) > MAX_CELLS // 10):
                raise ValueError("it has too many rows")
            if row:
                cells |= {line: dict(row) for line in range(number, number + repeats)}
            number += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            yield element.get(f"{_TABLE}name", ""), cells, merges
            cells, merges, number = {}, [], 1


def _count(element: Element, attribute: str) -> int:
    return int(element.get(_TABLE + attribute, 1))


def _filled(row: Element) -> Iterator[tuple[int, Element, str]]:
    column = 0
    for cell in row:
        repeats = _count(cell, "number-columns-repeated")
        if cell.tag == f"{_TABLE}table-cell" and (text := _text(cell)):
            yield from ((column + step, cell, text) for step in range(min(repeats, MAX_COLUMNS + 1)))
        column += repeats


def _text(cell: Element) -> str:
    shown = " ".join(map(_paragraph, cell.findall(f"{_TEXT}p"))).strip()
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "date":
        return time_as_text(datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", "")).replace(tzinfo=None))
    if kind == "time" and (found := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
        return time_as_text(timedelta(days, seconds, minutes=minutes, hours=hours) % timedelta(1))
    if kind in ("float", "percentage", "currency") and f"{_OFFICE}value" in cell.attrib:
        return _number(float(cell.attrib[f"{_OFFICE}value"]), shown)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", shown)
    is_unsaved = f"{_TABLE}formula" in cell.attrib and kind is None and cell.find(f"{_TEXT}p") is None
    return UNSAVED if is_unsaved else shown


def _number(value: float, shown: str) -> str:
    """As it is shown if that loses nothing, and with the unit that its format adds."""
    found = re.fullmatch(r"(-?\d+(?:[.,]\d+)?)( ?[^\W\d]+)?", shown)
    if not found:
        return f"{value:.15g}"
    digits = found[1].replace(",", ".")
    return (digits if float(digits) == value else f"{value:.15g}") + (found[2] or "")


def _paragraph(element: Element) -> str:
    inside = "".join(_paragraph(child) + (child.tail or "") for child in element)
    return " " if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break") else (element.text or "") + inside
