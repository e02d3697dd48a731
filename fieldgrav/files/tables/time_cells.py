"""Dates and times of day in a table's cells, as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import warn
from fieldgrav.files.tables.numbers import BadCell
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.files.tables.times import FIRST_YEAR, LAST_YEAR, iso, to_utc, zone
from fieldgrav.units import DAY, HOUR, MINUTE

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:^|[T\s]+)(\d{1,2})[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(Z|(?:UTC|GMT)?\s*[-+]\d\d?(?::?\d\d)?|UTC|GMT)?$",
    re.IGNORECASE | re.ASCII,
)
"""Hour, minute, second, a or p, and zone, at the end of a cell."""
_TRIPLE = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
"""A date of three numbers. The second group is their separator."""
_NUMBER = re.compile(r"\d{0,11}\.?\d+(e-\d\d?)?", re.ASCII | re.IGNORECASE)

_HALF_DAY_HOURS, _DAY_HOURS = 12, 24
_LAST_MINUTE = 59
_LONGEST_MINUTE = 61
"""Seconds, with a leap second."""
_FIRST_TWO_DIGIT_YEAR = 1960
"""A year of two digits lies in the century that starts here."""
_SPREADSHEET_EPOCH = 25569
"""A spreadsheet's number for 1970-01-01."""
_DAYS_TO_1904 = 1462
"""By so many days the numbers are lower in a workbook that counts from 1904."""
_FIRST_SERIAL, _LAST_SERIAL = 10_000, 100_000
"""A bare number between these is a spreadsheet's day, in 1927 to 2173."""
_FIRST_POSIX, _LAST_POSIX = 3e8, 7e9
"""A bare number between these is seconds since 1970, in 1979 to 2191."""
_PAST_MIDNIGHT = 12 * HOUR
"""An undated row that is earlier than the one before by more than this lies on the next day."""
_OUT_OF_ORDER = HOUR
"""Up to this much earlier, it is merely out of order. Between the two, it could be either."""
_DATE_NOT_CHANGED = 20 * HOUR
"""A dated row that is earlier by more than this probably passed midnight unnoticed."""


class Stamp(NamedTuple):
    """What one cell holds."""

    day: str
    """The date as text; empty if there is none."""
    seconds: float | None = None
    """Since midnight."""
    offset: float | None = None
    """Seconds by which the cell's zone is ahead of UTC."""


def date_order(cells: Sequence[str], stated: str | None) -> str | None:
    """Day or month first, if the dates show it. A number above 12 is no month."""
    if stated:
        return stated
    proofs = {}
    for row, cell in enumerate(cells):
        if not (found := _TRIPLE.fullmatch(cell)):
            continue
        first, separator, second, third = found.groups()
        if len(first) > 2 or max(int(first), int(second)) <= len(_MONTHS):
            continue
        proofs["dmy" if int(first) > len(_MONTHS) else "mdy"] = cell
        if len(third) <= 2 and separator == "-":
            raise BadCell(row, f"{cell!r} could start with its year or its day. Give --date-order")
        if len(proofs) == 2:
            raise BadCell(row, f"{proofs['dmy']} has its day first and {proofs['mdy']} its month. Write them alike")
    return next(iter(proofs), None)


@lru_cache(maxsize=1024)
def parse_date(cell: str, order: str | None) -> float:
    """Seconds from 1970 to the start of the day."""
    if found := _TRIPLE.fullmatch(cell):
        year, month, day = _ordered(found, order)
    elif found := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", cell):
        year, month, day = map(int, found.groups())
    else:
        year, month, day = _with_named_month(cell)
    if year < 100:
        year = _FIRST_TWO_DIGIT_YEAR + (year - _FIRST_TWO_DIGIT_YEAR) % 100
    try:
        if not FIRST_YEAR <= year <= LAST_YEAR:
            raise ValueError
        return (date(year, month, day) - date(1970, 1, 1)).total_seconds()
    except ValueError:
        raise ValueError(f"there is no day {cell!r}. Correct it, or give --date-order") from None


def _ordered(triple: re.Match[str], order: str | None) -> tuple[int, int, int]:
    """Year, month and day. Dates with points have their day first, wherever they are written."""
    first, second, third = int(triple[1]), int(triple[3]), int(triple[4])
    if len(triple[1]) > 2:
        order = "ymd"
    elif not order and (triple[2] == "." or first == second):
        order = "dmy"
    if not order:
        raise ValueError(f"in {triple[0]!r} the day and month could be either way. Give --date-order dmy or mdy")
    return {"ymd": (first, second, third), "dmy": (third, second, first), "mdy": (third, first, second)}[order]


def _with_named_month(cell: str) -> tuple[int, int, int]:
    months = [_MONTHS.index(word[:3]) + 1 for word in re.findall("[a-z]+", cell.lower()) if word[:3] in _MONTHS]
    numbers = re.findall("[0-9]{1,4}", cell)
    if len(months) != 1 or len(numbers) != 2:
        raise ValueError(f"{cell[:40]!r} is not a date. Write it as 2024-05-17")
    year, day = numbers if len(numbers[0]) == len("2024") else numbers[::-1]
    return int(year), months[0], int(day)


@lru_cache(maxsize=100_000)
def split_stamp(cell: str, unit: str = "") -> Stamp:
    """A cell that holds a date, a time or both. `unit` is that of its heading, such as h or hhmm."""
    if found := _CLOCK.search(cell[:80]):
        return _written_clock(cell, found)
    text = cell.replace(",", ".")
    if not _NUMBER.fullmatch(text) or re.fullmatch(r"(19|20)\d{6}", cell):
        return Stamp(cell)
    number = float(text)
    if unit in ("hhmm", "hhmmss") and cell.isdigit():
        pairs = re.findall("..", cell.zfill(len(unit)))
        return split_stamp(":".join(pairs))
    if unit == "h" and number < _DAY_HOURS:
        return Stamp("", round(number * HOUR, 3))
    if number < 1:
        return Stamp("", float(round(number * DAY)))
    if _FIRST_POSIX < number < _LAST_POSIX:
        days, seconds = divmod(number, DAY)
        return Stamp(iso_day(days * DAY), seconds, 0.0)
    if _FIRST_SERIAL < number < _LAST_SERIAL:
        days, fraction = divmod(number, 1)
        return Stamp(iso_day((days - _SPREADSHEET_EPOCH) * DAY), float(round(fraction * DAY)) if fraction else None)
    raise ValueError(f"{cell!r} could be several times. Write it as 08:05, or head the column time (h) or time (hhmm)")


def iso_day(time: float) -> str:
    return iso(time).partition("T")[0]


def _written_clock(cell: str, found: re.Match[str]) -> Stamp:
    hour, minute = int(found[1]), int(found[2])
    second = float((found[3] or "0").replace(",", "."))
    half_of_day, zone_name = found[4], found[5]
    latest = (_HALF_DAY_HOURS, _LAST_MINUTE) if half_of_day else (_DAY_HOURS, 0)
    if minute > _LAST_MINUTE or second >= _LONGEST_MINUTE or (hour, minute) > latest:
        raise ValueError(f"there is no time {cell!r}. Correct the cell")
    if half_of_day:
        hour %= _HALF_DAY_HOURS
        if half_of_day.lower() == "p":
            hour += _HALF_DAY_HOURS
    offset = zone(zone_name).utcoffset(None) if zone_name else None
    return Stamp(
        day=cell[: found.start()].strip(" ,"),
        seconds=hour * HOUR + minute * MINUTE + second,
        offset=None if offset is None else offset.total_seconds(),
    )


def counted_from_1900(cell: str) -> str:
    """A cell of a workbook that counts from 1904, with a bare number of days as other workbooks would have it."""
    if _NUMBER.fullmatch(cell) and _FIRST_SERIAL < float(cell) < _LAST_SERIAL - _DAYS_TO_1904:
        return f"{float(cell) + _DAYS_TO_1904:.15g}"
    return cell


def parse_times(
    name: str, dates: Sequence[str], clocks: Sequence[str], unit: str, options: ReadOptions
) -> tuple[Array, Array]:
    """UTC and clock time of each row. A row with no date has that of the row before, or passes midnight."""
    stamps: list[tuple[str, float, float | None]] = []
    row = 0
    try:
        for row, (day_cell, clock_cell) in enumerate(zip(dates, clocks, strict=True)):  # noqa: B007
            stamps.append(_row_stamp(day_cell, clock_cell, unit))
        order = date_order([text for text, _, _ in stamps], options.date_order)
        tz = "UTC" if unit == "utc" else options.tz
        convert = to_utc(tz, options.dst) if tz else None
        day = parse_date(options.date, options.date_order) if options.date else None
        utc, clock = np.zeros(len(stamps)), np.zeros(len(stamps))
        last, last_text = -np.inf, ""
        for row, (text, seconds, offset) in enumerate(stamps):
            if text:
                day = parse_date(text, order)
                if text == last_text and _DATE_NOT_CHANGED < last - day - seconds < DAY:
                    warn(f"{name}: the time steps back over 20 hours on {text}. If midnight passed, correct the date")
            else:
                day = _day_of_undated(day, seconds, last)
            last, last_text = day + seconds, text
            clock[row] = last
            if offset is not None:
                utc[row] = last - offset
            elif convert:
                utc[row] = convert(last)
            else:
                raise ValueError("the time has no zone. Give it with --tz, such as --tz UTC or --tz Europe/Budapest")
    except BadCell:
        raise
    except ValueError as error:
        raise BadCell(row, str(error)) from None
    return utc, clock


def _row_stamp(day_cell: str, clock_cell: str, unit: str) -> tuple[str, float, float | None]:
    """As a `Stamp` of both cells, which must give a time of day."""
    own_day, seconds, offset = split_stamp(clock_cell, unit)
    if seconds is None:
        # A spreadsheet's number for midnight has no fraction.
        is_midnight = own_day and not day_cell and re.fullmatch(r"\d{5}", clock_cell)
        if not is_midnight:
            raise ValueError(f"{clock_cell[:40]!r} is not a time of day. Write it as 08:05 or 08:05:30")
        seconds = 0.0
    return split_stamp(day_cell).day or own_day, seconds, offset


def _day_of_undated(day_before: float | None, seconds: float, clock_before: float) -> float:
    if day_before is None:
        raise ValueError("there is no date. Give the first day with --date")
    step_back = clock_before - day_before - seconds
    if step_back > _PAST_MIDNIGHT:
        return day_before + DAY
    if step_back > _OUT_OF_ORDER:
        raise ValueError("the time steps back, so this may be another day. Write the date on this row")
    return day_before
