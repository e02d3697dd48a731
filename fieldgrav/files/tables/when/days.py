"""Each row's date: from its own cells, a row of its own, the title or --date."""

import re

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.tables.cells import clocks, dates
from fieldgrav.files.tables.cells.clocks import Stamp
from fieldgrav.files.tables.cells.numbers import is_missing
from fieldgrav.files.tables.shape.titles import dates_in
from fieldgrav.files.tables.table import FIRST_ROWS, Table
from fieldgrav.files.tables.times import iso
from fieldgrav.files.tables.words import vocabulary

_DAYS_TO_1904 = 1462
"""By so many days the numbers are lower in a workbook that counts from 1904."""


def counted_from_1900(cell: str) -> str:
    """A cell of a workbook that counts from 1904, with a bare number of days as other workbooks have it."""
    if re.fullmatch(r"[0-9]{5}(\.[0-9]*)?", cell):
        return f"{float(cell) + _DAYS_TO_1904:.15g}"
    return cell


def stated_order(table: Table, field: str) -> str:
    return table.says("date", "date_order") or table.says(field, "date_order") or table.options.date_order or ""


def _written_days(table: Table, field: str) -> list[str]:
    """Each row's own date as text. Years and months that are written only when they change are filled in."""
    if "day" in table and "month" in table and "year" in table:
        year, month = table.carried("year"), table.carried("month")
        year, month = ([cell.rstrip(".") for cell in cells] for cells in (year, month))
        year = [own if not (len(own) == 2 and own.isdecimal()) else str(dates.full_year(own)) for own in year]
        return [f"{y}-{m}-{d}" if d else "" for y, m, d in zip(year, month, table.cells("day"), strict=True)]
    if "day_of_year" in table and "year" in table and "date" not in table:
        pairs = zip(table.carried("year"), table.cells("day_of_year"), strict=True)
        return [f"{year}-{day.zfill(3)}" if day else "" for year, day in pairs]
    if "date part 2" in table:
        parts = zip(*map(table.cells, ("date", "date part 2", "date part 3")), strict=True)
        return ["-".join(own) if any(own) else "" for own in parts]
    if "date" not in table and "day" in table and all(map(dates.is_date, table.sample(table.columns["day"].index))):
        table.columns["date"] = table.columns.pop("day")
    if "date" not in table or field == "date":
        return [""] * len(table.rows)
    cells = table.cells("date")
    return list(map(counted_from_1900, cells)) if table.layout.days_from_1904 else cells


def read_days(table: Table, field: str, stamps: list[Stamp]) -> Array:
    """Seconds from 1970 to the start of each row's day; NaN where that follows from the row before."""
    texts, unlike = [], []
    rows = zip(_written_days(table, field), stamps, table.dates_above, strict=True)
    for row, (cell, stamp, above) in enumerate(rows):
        try:
            own = "" if is_missing(cell) else _day_part(cell)
            above = _day_part(above) if above else ""
            if stamp.day:
                dates.possible_days(stamp.day)
        except ValueError as error:
            raise table.refuse(row, "date" if cell and not stamp.day else field, str(error)) from None
        if own and stamp.day and not _may_be_one_day(own, stamp.day):
            unlike.append(row)
        texts.append(own or stamp.day or above)
    if unlike:
        table.remarks.append(f"the time has another date than the date column, which is used, on {table.where(unlike)}")
    if not texts[0] and not table.options.date:
        texts[0] = _date_of_the_title(table)

    seconds = {"": np.nan}
    written = dict.fromkeys(filter(None, texts))
    order = stated_order(table, field) or _order(table, texts, list(written))
    for text in written:
        try:
            seconds[text] = dates.start_of(dates.day_in(text, order))
        except ValueError as error:
            raise table.refuse(texts.index(text), "date", str(error)) from None
    days = np.array([seconds[text] for text in texts])
    if not texts[0]:
        table.options_used.add("date")
        days[0] = first_day(table.options.date, table.options.date_order)
    if field != "date" and "date" in table.as_read:
        table.as_read["date"] = ["" if np.isnan(day) else iso(day)[:10] for day in days[:FIRST_ROWS]]
    return days


def _may_be_one_day(one: str, other: str) -> bool:
    return not set(dates.possible_days(one).values()).isdisjoint(dates.possible_days(other).values())


def first_day(text: str | None, order: str | None) -> float:
    """The start of the day that --date gives."""
    try:
        return dates.start_of(dates.one_day(text, order)) if text else np.nan
    except ValueError as error:
        raise DataError(f"--date: {error}") from None


def _day_part(cell: str) -> str:
    """A date column may hold a time as well, as a spreadsheet's dates do."""
    day = cell if dates.is_date(cell) else clocks.split_stamp(cell).day or cell
    dates.possible_days(day)
    return day


def _date_of_the_title(table: Table) -> str:
    found = dates_in(table.header.above)
    if len(found) != 1:
        raise table.refuse(0, "date", "there is no date. Give the first day with --date, as in --date 2024-05-17")
    table.remarks.append(f"the first day is that of the title, {min(found)}")
    return found.pop()


def _order(table: Table, texts: list[str], written: list[str]) -> str:
    year_first = any(own.get("year_first") for own in vocabulary.languages() if own["language"] in table.languages)
    try:
        order, doubt = dates.order_of(written, year_first)
    except dates.UnclearDate as error:
        raise table.refuse(texts.index(error.cell), "date", str(error)) from None
    if doubt:
        table.remarks.append(doubt)
    return order
