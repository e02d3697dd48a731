"""Each row's time of day, from whichever columns hold it, joined with its date and brought to UTC."""

import re
from collections.abc import Callable
from functools import cache

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.files.tables.cells import clock_forms, clocks, dates
from fieldgrav.files.tables.cells.clocks import Stamp
from fieldgrav.files.tables.cells.numbers import is_number
from fieldgrav.files.tables.quantities import numbers_of
from fieldgrav.files.tables.table import FIRST_ROWS, Table
from fieldgrav.files.tables.times import GPS, iso, to_utc
from fieldgrav.files.tables.when import sequence
from fieldgrav.files.tables.when.days import counted_from_1900, read_days, stated_order
from fieldgrav.files.tables.words import vocabulary
from fieldgrav.files.tables.words.headings import names_any
from fieldgrav.units import DAY, HOUR, MINUTE
from fieldgrav_drivers.gps_time import gps_of_week

FIELDS = (
    "gps_week", "gps_seconds", "time", "date", "year", "month", "day_of_year", "day", "hour", "minute", "second",
    "time_zone",
)  # fmt: skip
_FORMS = {
    "hh.mm": "hours and minutes", "hhmm": "hours and minutes", "hhmmss": "hours, minutes and seconds",
    "hours": "decimal hours", "minutes": "minutes since midnight", "seconds": "seconds since midnight",
    "days": "a fraction of a day", "unix": "seconds since 1970", "ymd": "year, month, day, hour and minute",
}  # fmt: skip


def clock_field(table: Table) -> str:
    """The field that gives the time of day; empty if there is none."""
    if "hour" in table and ("minute" in table or "time" not in table):
        return "hour"
    if "time" in table or ("gps_week" in table and "gps_seconds" in table):
        return "time" if "time" in table else "gps_seconds"
    first = next(iter(table.sample(table.columns["date"].index)), "") if "date" in table else ""
    return "date" if first and not dates.is_date(first.removesuffix("T00:00:00")) else ""


def read_times(table: Table) -> tuple[Array, Array]:
    """UTC, and the time by the writer's clock."""
    field = clock_field(table)
    if not field:
        table.require("time")
    stamps = _stamps(table, field)
    _require_date_of_that_clock(table, field, stamps)
    days = read_days(table, field, stamps)
    clock = sequence.clock_times(table, field, days, stamps)
    utc = _in_utc(table, field, clock, stamps)
    sequence.note_oddities(table, clock, utc)
    table.as_read[field] = [iso(moment) for moment in utc[:FIRST_ROWS]]
    return utc, clock


def _stamps(table: Table, field: str) -> list[Stamp]:
    if field == "gps_seconds":
        week, seconds = numbers_of(table, "gps_week"), numbers_of(table, "gps_seconds")
        table.filled("gps_seconds", week + seconds)
        moments = map(gps_of_week, week.clip(0, 9999).tolist(), seconds.clip(0, 7 * DAY).tolist())
        return [Stamp(iso(moment // DAY * DAY)[:10], moment % DAY, GPS) for moment in moments]
    if field == "hour" and "minute" in table:
        cells, form = _joined_clock(table), ""
    else:
        cells = table.cells(field)
        form = _form(table, field, cells)
        if table.layout.days_from_1904 and form == "days":
            cells = list(map(counted_from_1900, cells))

    stamps = []
    halves = [""] * len(cells) if table.says(field, "hours_of_day") == "24h" else table.says_by_row(field, "half_day")
    for row, (cell, half) in enumerate(zip(cells, halves, strict=True)):
        try:
            stamp = clocks.split_stamp(cell, form)
            if stamp.seconds is None and stamp.day.isdecimal() and form == "days":
                stamp = stamp._replace(seconds=0.0)  # A spreadsheet's number for midnight has no fraction.
            if stamp.seconds is None:
                raise ValueError(f"{cell[:40]!r} is not a time of day. Write it as 08:05 or 08:05:30")
            if half and not stamp.says_half:
                stamp = stamp._replace(seconds=clocks.in_half(cell, stamp.seconds, half), says_half=True)
        except ValueError as error:
            raise table.refuse(row, field, str(error)) from None
        stamps.append(stamp)
    return stamps


def _require_date_of_that_clock(table: Table, field: str, stamps: list[Stamp]) -> None:
    """With a local time and UTC side by side, the one date may be either's. That matters where midnight parts them."""
    if "date" not in table or field != "time" or table.says("date", "zone") or "time" in table.options.columns:
        return
    for index in table.free() if table.says("time", "zone") not in ("", "local") else ():
        if not names_any(table.headings[index], ["time"]):
            continue
        for row, cell in enumerate(table.cells_at(index)):
            hour = re.match(r"(\d\d?):", cell)
            if hour and abs(int(hour[1]) * HOUR - (stamps[row].seconds or 0)) > clocks.HALF_DAY:
                ways = (f"--column time={n + 1} for {table.title(n)}" for n in (index, table.columns["time"].index))
                raise table.refuse(row, "date", f"this may be the date of either time. Give {' or '.join(ways)}")


def _joined_clock(table: Table) -> list[str]:
    """An hour that is written only when it changes holds for the rows below."""
    hour, minute, second = (numbers_of(table, part) for part in ("hour", "minute", "second"))
    hour = hour[np.maximum.accumulate(np.where(np.isnan(hour), 0, np.arange(len(hour))))]
    table.filled("minute", hour + minute)
    second = np.nan_to_num(second) + minute % 1 * MINUTE
    table.refuse_any((hour % 1 != 0) | (hour < 0) | (minute < 0), "hour", "this is no whole hour. Correct the cell")
    return [f"{h:.0f}:{m // 1:02.0f}:{s:06.3f}" for h, m, s in zip(hour, minute, second, strict=True)]


def _form(table: Table, field: str, cells: list[str]) -> str:
    stated = table.says(field) or ("hours" if field == "hour" else "")
    if "unit" in table.columns[field].stated and stated == "hours":
        return stated
    has_dates = any(name in table for name in ("date", "day", "day_of_year") if name != field)
    try:
        form, is_inferred = clock_forms.form_of(cells, stated, has_dates, bool(stated_order(table, field)))
    except clock_forms.UnclearClock as error:
        row = next(row for row, cell in enumerate(cells) if cell.replace(",", ".") == error.cell)
        ways = " or ".join(f"{table.advice(field, way)} for {_FORMS[way]}" for way in error.forms)
        remedy = f"Give {ways}" if ways and field != "hour" else "Write it as 08:05"
        raise table.refuse(row, field, f"{cells[row]!r} could be several times. {remedy}") from None
    if is_inferred:
        example = next(cell for cell in cells if is_number(cell))
        table.remarks.append(f"times such as {example} are read as {_FORMS[form]}")
    return form


def _in_utc(table: Table, field: str, clock: Array, stamps: list[Stamp]) -> Array:
    """A zone in the cell comes first, then one in a column or a heading, and then --tz."""

    @cache
    def converter(zone: str) -> Callable[[float], float]:
        return to_utc(zone, table.options.dst)

    usual = next(filter(None, (table.says(name, "zone") for name in (field, "date", "minute"))), "")
    columns = zip(table.says_by_row(field, "zone"), table.carried("time_zone"), stamps, strict=True)
    utc = np.zeros(len(clock))
    for row, ((beside, own_column, stamp), moment) in enumerate(zip(columns, clock.tolist(), strict=True)):
        zone = stamp.zone or _zone_in(own_column) or beside or usual
        if zone in ("", "local"):
            zone = table.options.tz or ""
            table.options_used.add("tz")
        if not zone:
            cause = "the time has no zone. Give it with --tz, such as --tz UTC or --tz Europe/Budapest"
            raise table.refuse(row, field, cause)
        try:
            utc[row] = converter(zone)(moment)
        except DataError as error:
            raise table.refuse(row, field, str(error)) from None
    return utc


@cache
def _zone_in(cell: str) -> str:
    """A cell of a column of zones: a word, a name such as Europe/Riga, or hours that are positive east."""
    if is_number(cell) and (hours := float(cell.replace(",", ".").replace("−", "-"))) % 1:
        return f"{'-' if hours < 0 else '+'}{int(abs(hours))}:{round(abs(hours) % 1 * HOUR / MINUTE):02}"
    return min(vocabulary.values_of(cell, "zone"), default=cell)
