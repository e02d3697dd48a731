"""Dates, times of day and zones as people and spreadsheets write them."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, warn
from fieldgrav.files.tables.numbers import BadCell
from fieldgrav.files.tables.options import ReadOptions

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:^|[T\s]+)(\d{1,2})[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?"
    r"\s*(Z|(?:UTC|GMT)?\s*[-+]\d\d?(?::?\d\d)?|UTC|GMT)?$",
    re.IGNORECASE | re.ASCII,
)
_TRIPLE = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?", re.ASCII)
_NUMBER = re.compile(r"\d{0,11}\.?\d+(e-\d\d?)?", re.ASCII | re.IGNORECASE)
_SPREADSHEET_EPOCH = 25569
"""A spreadsheet's number for 1970-01-01."""
_DAYS_TO_1904 = 1462
"""By so many days the numbers are lower in a workbook that counts from 1904."""


def zone(name: str) -> tzinfo:
    """A named zone, or an offset that is positive east, such as +02:00 or UTC-5."""
    if name.strip().upper() in ("Z", "UTC", "GMT", "UT"):
        return UTC
    found = re.fullmatch(r"(?:UTC|GMT)?\s*([-+]?)(\d\d?)(?::?([0-5]\d))?", name.strip().upper())
    if found and int(found[2]) <= 14:
        return timezone(timedelta(hours=int(found[2]), minutes=int(found[3] or 0)) * (-1 if found[1] == "-" else 1))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        if known := [known for known in available_timezones() if known.lower() == name.lower()]:
            return ZoneInfo(known[0])
    raise DataError(f"there is no time zone {name!r}. Give --tz as UTC, +02:00 or Europe/Budapest")


def to_utc(tz: str, dst: str | None = None) -> Callable[[float], float]:
    """Turns a clock's seconds since 1970 into UTC. With `dst` = order, call it in the order of the rows."""
    place, latest, went_back = zone(tz), -np.inf, -np.inf

    @lru_cache(maxsize=64)
    def offsets(quarter: float) -> list[float]:
        local = datetime(1970, 1, 1) + timedelta(seconds=quarter * 900)
        return [(place.utcoffset(local.replace(fold=fold)) or timedelta()).total_seconds() for fold in (0, 1)]

    def convert(clock: float) -> float:
        nonlocal latest, went_back
        earlier, later = offsets(clock // 900)
        went_back, latest = latest if clock < latest else went_back, clock
        if earlier == later:
            return clock - earlier
        shown = iso(clock)[:16].replace("T", " ")
        if earlier < later:
            raise DataError(f"{shown} does not exist in {tz}, as daylight saving began. Give --tz the clock's offset")
        if dst is None:
            raise DataError(
                f"{shown} happened twice in {tz}, as daylight saving ended. Give --dst earlier or later, "
                "--dst order if the rows pass through the hour twice, or --tz with a fixed offset"
            )
        return clock - (later if dst == "later" or (dst == "order" and abs(went_back - clock) < 3600) else earlier)

    return convert


def iso(time: float) -> str:
    return (datetime(1970, 1, 1) + timedelta(seconds=round(time))).isoformat() + "Z"


def parse_moment(text: str | datetime, tz: str | None, what: str = "the time") -> float:
    """One ISO 8601 time from an option or an argument. A bare date is midnight UTC unless `tz` is given."""
    try:
        moment = text if isinstance(text, datetime) else datetime.fromisoformat(str(text).strip())
        if not 1900 <= moment.year <= 2200:
            raise ValueError
    except ValueError:
        raise DataError(f"{what} is {text!r}. Write it as 2024-05-17T08:30:00Z, in 1900 to 2200") from None
    if moment.tzinfo:
        return moment.timestamp()
    if tz is None and len(str(text).strip()) > 10:
        raise DataError(f"{what} {text} has no zone. End it in Z for UTC, or give --tz")
    return to_utc(tz or "UTC")(moment.replace(tzinfo=UTC).timestamp())


def has_zone(moment: str | datetime) -> bool:
    """For a time that `parse_moment` has accepted."""
    return (moment if isinstance(moment, datetime) else datetime.fromisoformat(str(moment).strip())).tzinfo is not None


def date_order(cells: Sequence[str], stated: str | None) -> str | None:
    """Day or month first, if the dates show it."""
    proofs = {}
    for row, cell in enumerate(() if stated else cells):
        if (found := _TRIPLE.fullmatch(cell)) and len(found[1]) < 3 and max(int(found[1]), int(found[3])) > 12:
            proofs["dmy" if int(found[1]) > 12 else "mdy"] = cell
            if len(found[4]) < 3 and found[2] == "-":
                raise BadCell(row, f"{cell!r} could start with its year or its day. Give --date-order")
            if len(proofs) == 2:
                raise BadCell(row, f"{proofs['dmy']} has its day first and {proofs['mdy']} its month. Write them alike")
    return stated or next(iter(proofs), None)


@lru_cache(maxsize=1024)
def parse_date(cell: str, order: str | None) -> float:
    """Seconds from 1970 to the start of the day."""
    if found := _TRIPLE.fullmatch(cell):
        first, second, third = int(found[1]), int(found[3]), int(found[4])
        order = "ymd" if len(found[1]) > 2 else order or ("dmy" if found[2] == "." or first == second else None)
        if order is None:
            raise ValueError(f"in {cell!r} the day and month could be either way. Give --date-order dmy or mdy")
        parts = {"ymd": (first, second, third), "dmy": (third, second, first), "mdy": (third, first, second)}[order]
    elif found := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", cell):
        parts = (int(found[1]), int(found[2]), int(found[3]))
    else:
        months = [_MONTHS.index(word[:3]) + 1 for word in re.findall("[a-z]+", cell.lower()) if word[:3] in _MONTHS]
        numbers = re.findall("[0-9]{1,4}", cell)
        if len(months) != 1 or len(numbers) != 2:
            raise ValueError(f"{cell[:40]!r} is not a date. Write it as 2024-05-17")
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        parts = (int(year), months[0], int(day))
    full_year = parts[0] + (0 if parts[0] > 99 else 2000 if parts[0] < 60 else 1900)
    try:
        if not 1900 <= full_year <= 2200:
            raise ValueError
        return (date(full_year, *parts[1:]) - date(1970, 1, 1)).days * 86400.0
    except ValueError:
        raise ValueError(f"there is no day {cell!r}. Correct it, or give --date-order") from None


@lru_cache(maxsize=100_000)
def split_stamp(cell: str, unit: str = "") -> tuple[str, float | None, float | None]:
    """The date as text, the seconds of the day, and the zone's offset, each if present."""
    if found := _CLOCK.search(cell[:80]):
        hour = int(found[1])
        minute = int(found[2])
        second = float((found[3] or "0").replace(",", "."))
        if minute > 59 or second >= 61 or hour > (12 if found[4] else 24) or (hour == 24 and minute):
            raise ValueError(f"there is no time {cell!r}. Correct the cell")
        hour = hour % 12 + 12 * (found[4].lower() == "p") if found[4] else hour
        offset = zone(found[5]).utcoffset(None) if found[5] else None
        seconds = hour * 3600 + minute * 60 + second
        return cell[: found.start()].strip(" ,"), seconds, None if offset is None else offset.total_seconds()
    if not _NUMBER.fullmatch(text := cell.replace(",", ".")) or re.fullmatch(r"(19|20)\d{6}", cell):
        return cell, None, None
    number = float(text)
    if unit in ("hhmm", "hhmmss") and cell.isdigit():
        return split_stamp(":".join(re.findall("..", cell.zfill(len(unit)))))
    if unit == "h" and number < 24:
        return "", round(number * 3600, 3), None
    if number < 1:
        return "", float(round(number * 86400)), None
    if 3e8 < number < 7e9:
        return iso(number // 86400 * 86400)[:10], number % 86400, 0.0
    if 10_000 < number < 100_000:
        day = iso((number // 1 - _SPREADSHEET_EPOCH) * 86400)[:10]
        return day, float(round(number % 1 * 86400)) if number % 1 else None, None
    raise ValueError(f"{cell!r} could be several times. Write it as 08:05, or head the column time (h) or time (hhmm)")


def counted_from_1900(cell: str) -> str:
    """A cell of a workbook that counts from 1904, with a bare number of days as other workbooks would have it."""
    if _NUMBER.fullmatch(cell) and 10_000 < float(cell) < 100_000 - _DAYS_TO_1904:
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
            own_day, seconds, offset = split_stamp(clock_cell, unit)
            if seconds is None:
                if not (own_day and clock_cell.isdigit() and len(clock_cell) == 5 and not day_cell):
                    raise ValueError(f"{clock_cell[:40]!r} is not a time of day. Write it as 08:05 or 08:05:30")
                seconds = 0.0
            stamps.append((split_stamp(day_cell)[0] or own_day, seconds, offset))
        order = date_order([stamp[0] for stamp in stamps], options.date_order)
        convert = to_utc(tz, options.dst) if (tz := "UTC" if unit == "utc" else options.tz) else None
        day = parse_date(options.date, options.date_order) if options.date else None
        utc, clock, last = np.zeros(len(stamps)), np.zeros(len(stamps)), -np.inf
        for row, (text, seconds, offset) in enumerate(stamps):
            if text:
                day = parse_date(text, order)
                if 20 * 3600 < last - day - seconds < 86400 and stamps[row - 1][0] == text:
                    warn(f"{name}: the time steps back over 20 hours on {text}. If midnight passed, correct the date")
            elif day is None:
                raise ValueError("there is no date. Give the first day with --date")
            elif last - day - seconds > 12 * 3600:
                day += 86400
            elif last - day - seconds > 3600:
                raise ValueError("the time steps back, so this may be another day. Write the date on this row")
            last = clock[row] = day + seconds
            if offset is None and convert is None:
                raise ValueError("the time has no zone. Give it with --tz, such as --tz UTC or --tz Europe/Budapest")
            utc[row] = convert(last) if offset is None and convert else last - (offset or 0)
    except BadCell:
        raise
    except ValueError as error:
        raise BadCell(row, str(error)) from None
    return utc, clock
