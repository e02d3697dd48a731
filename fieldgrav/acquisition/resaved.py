"""A meter's file that has been through a spreadsheet."""

import re

from fieldgrav.errors import DataError, warn
from fieldgrav.files.tables.cells.clocks import split_stamp
from fieldgrav.files.tables.cells.dates import Order, UnclearDate, day_in, is_date, order_of
from fieldgrav.files.tables.forms.layout import find_layout
from fieldgrav.files.tables.forms.rows import Rows
from fieldgrav.files.tables.forms.text import decode, wide_encoding
from fieldgrav.files.tables.forms.workbooks import is_workbook
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.times import iso
from fieldgrav_drivers.driver import Driver
from fieldgrav_drivers.registry import DRIVERS

HEAD = 200_000
"""Bytes from which a file's format is told."""
_FEWEST_NUMBERS = 12
"""Cells of numbers, dates and times in a row of any meter's file. A field book has fewer."""
_FEWEST_NEIGHBOURS = 8
"""Places at which one number follows another in such a row. This quick look spares most books the slow one."""

_DATE = re.compile(r"\d+([-/.])\d\d?\1\d+(T00:00:00)?")
_TIME = re.compile(r"(\d\d?):\d\d:\d\d(?:\.\d+)?( ?[AP]M)?")
_LAST_HOUR, _LAST_HOUR_WITH_PM = 23, 12
_ANY_DAY = "2000-01-01"

Cell = tuple[int, int]
"""Row and column."""


def respell(name: str, data: bytes, options: ReadOptions) -> tuple[Driver, bytes] | None:
    """A meter's file that went through a spreadsheet, respelled with tabs, points and ISO dates."""
    if not is_workbook(data):
        data = decode(name, data, options.encoding or wide_encoding(data) or "latin-1").encode()
        data = data.removeprefix("ï»¿".encode())
        if not any(_is_mostly_numbers(line) for line in data[:HEAD].splitlines()[:200]):
            return None
    layout = find_layout(name, data, ReadOptions(sheet=options.sheet), _numbers_in)
    if layout.score < _FEWEST_NUMBERS:
        return None
    dates = [
        (row, column)
        for row, (_, cells) in enumerate(layout.rows)
        for column, cell in enumerate(cells)
        if _DATE.fullmatch(cell)
    ]
    rows = [(line, list(map(_plain, cells))) for line, cells in layout.rows]

    # The dates are read only once this is known to be a meter's file, since reading them may refuse it.
    head = _as_text(rows, dict.fromkeys(dates, _ANY_DAY))[:HEAD]
    for driver in DRIVERS.values():
        if driver.recognises_sheet(head):
            return driver, _as_text(rows, _iso_days(name, layout.rows, dates, options))
    return None


def _is_mostly_numbers(line: bytes) -> bool:
    return len(re.findall(rb"\d[\s,;\"]+-?\d", line)) >= _FEWEST_NEIGHBOURS


def _numbers_in(cells: list[str]) -> int:
    count = sum(bool(re.fullmatch(r"[-\d.,:/ ]+|[-\d:T]+", cell)) for cell in cells)
    return min(count, _FEWEST_NUMBERS)


def _plain(cell: str) -> str:
    """A cell with a decimal point, or a time as hh:mm:ss."""
    cell = re.sub(r"^(-?\d+),(\d+)", r"\1.\2", cell)
    time = _TIME.fullmatch(cell)
    if not time or int(time[1]) > (_LAST_HOUR_WITH_PM if time[2] else _LAST_HOUR):
        return cell
    stamp = split_stamp(re.sub(r":([6-9]\d)", ":00", cell))
    return iso(stamp.seconds or 0).partition("T")[2].removesuffix("Z")


def _as_text(rows: Rows, days: dict[Cell, str]) -> bytes:
    """The rows with those dates put in, each on its own line so that messages can name it."""
    last_line, _ = rows[-1]
    lines = [""] * last_line
    for row, (line, cells) in enumerate(rows):
        lines[line - 1] = "\t".join(days.get((row, column), cell) for column, cell in enumerate(cells)).rstrip()
    return "\n".join(lines).encode()


def _iso_days(name: str, rows: Rows, dates: list[Cell], options: ReadOptions) -> dict[Cell, str]:
    written = [rows[row][1][column].removesuffix("T00:00:00") for row, column in dates]

    def refusal(cell: str, error: ValueError) -> DataError:
        row, _ = dates[written.index(cell)]
        return DataError(f"{name}, line {rows[row][0]}: {error}")

    try:
        order, doubt = Order(options.date_order) if options.date_order else order_of(filter(is_date, written))
    except UnclearDate as error:
        raise refusal(error.cell, error) from None
    if doubt:
        warn(f"{name}: {doubt}")
    days = {}
    for place, cell in zip(dates, written, strict=True):
        try:
            days[place] = str(day_in(cell, order))
        except ValueError as error:
            raise refusal(cell, error) from None
    return days
