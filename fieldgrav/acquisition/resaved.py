"""A meter's file that has been through a spreadsheet."""

import re

from fieldgrav.errors import DataError
from fieldgrav.files.tables import sheets, times
from fieldgrav.files.tables.layout import find_layout
from fieldgrav.files.tables.numbers import BadCell
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav_drivers.driver import Driver
from fieldgrav_drivers.registry import DRIVERS

HEAD = 200_000
"""Bytes from which a file's format is told."""


def respell(name: str, data: bytes, options: ReadOptions) -> tuple[Driver, bytes] | None:
    """A meter's file that went through a spreadsheet, respelled with tabs, points and ISO dates."""
    if not sheets.is_workbook(data):
        data = sheets.decode(name, data, options.encoding or sheets.wide_encoding(data) or "latin-1").encode()
        data = data.removeprefix("ï»¿".encode())
        if not any(len(re.findall(rb"\d[\s,;\"]+-?\d", line)) >= 8 for line in data[:HEAD].splitlines()[:200]):
            return None

    def width(cells: list[str]) -> int:
        return min(sum(bool(re.fullmatch(r"[-\d.,:/ ]+|[-\d:T]+", cell)) for cell in cells), 12)

    layout = find_layout(name, data, ReadOptions(sheet=options.sheet), width)
    if layout.score < 12:
        return None
    dates = [
        (row, column)
        for row, (_, cells) in enumerate(layout.rows)
        for column, cell in enumerate(cells)
        if re.fullmatch(r"\d+([-/.])\d\d?\1\d+(T00:00:00)?", cell)
    ]
    rows = [[re.sub(r"^(-?\d+),(\d+)", r"\1.\2", cell) for cell in cells] for _, cells in layout.rows]
    for cells in rows:
        for column, cell in enumerate(cells):
            if re.fullmatch(r"\d\d?:\d\d:\d\d(\.\d+)?( ?[AP]M)?", cell) and int(cell.split(":")[0]) < 13 + 11 * (
                "M" not in cell
            ):
                cells[column] = times.iso(times.split_stamp(re.sub(r":([6-9]\d)", ":00", cell))[1] or 0)[11:19]

    def respelled(day: dict[tuple[int, int], str]) -> bytes:
        lines = [""] * layout.rows[-1][0]
        for row, ((line, _), cells) in enumerate(zip(layout.rows, rows, strict=True)):
            lines[line - 1] = "\t".join(day.get((row, column), cell) for column, cell in enumerate(cells)).rstrip()
        return "\n".join(lines).encode()

    head = respelled(dict.fromkeys(dates, "2000-01-01"))[:HEAD]
    if not (driver := next((d for d in DRIVERS.values() if d.recognises_sheet(head)), None)):
        return None
    written = [layout.rows[row][1][column].removesuffix("T00:00:00") for row, column in dates]
    number = 0
    try:
        order, days = times.date_order(written, options.date_order), {}
        for number, cell in enumerate(written):
            days[dates[number]] = times.iso(times.parse_date(cell, order))[:10]
    except ValueError as error:
        line = layout.rows[dates[error.row if isinstance(error, BadCell) else number][0]][0]
        raise DataError(f"{name}, line {line}: {error}") from None
    return driver, respelled(days)
