"""Dates in any order and in any of the languages. A column's dates are read alike, so that one can settle the rest."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from fieldgrav.files.tables.times import FIRST_YEAR, LAST_YEAR
from fieldgrav.files.tables.words.vocabulary import is_word_for, respelled, values_of

ORDERS = ("dmy", "mdy", "ymd")
EPOCH = date(1970, 1, 1)
_SPREADSHEET_EPOCH = date(1899, 12, 30)
FIRST_SERIAL, LAST_SERIAL = 10_000, 100_000
"""A bare number between these is a spreadsheet's day, in 1927 to 2173."""
_FIRST_TWO_DIGIT_YEAR = 1960
"""A year of two digits lies in the century that starts here."""
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_ONE_CAMPAIGN, _ABOUT_A_YEAR, _LONG_AGO = timedelta(62), timedelta(300), timedelta(5 * 365)
_DESCRIBED = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Order(NamedTuple):
    order: str
    doubt: str = ""
    """What to tell the user, if another order is possible but unlikely."""


class UnclearDate(ValueError):
    def __init__(self, cell: str, cause: str) -> None:
        super().__init__(cause)
        self.cell = cell


@lru_cache(maxsize=4096)
def possible_days(cell: str) -> Mapping[str, date]:
    """The day that the cell means in each order in which it means one. Most can be read only one way, in any order."""
    if (ordinal := re.fullmatch(r"([0-9]{4})-([0-3][0-9]{2})", cell)) and (start := _day(ordinal[1], "1", "1")):
        return dict.fromkeys(ORDERS, start + timedelta(int(ordinal[2]) - 1))
    numbers, month = _parts(cell)
    if len(numbers) == 1 and not month:
        if re.fullmatch(r"[1-9]\d{4}", cell):
            return dict.fromkeys(ORDERS, _SPREADSHEET_EPOCH + timedelta(int(numbers[0])))
        found = _packed(numbers[0])
    elif len(numbers) == 2 and month:
        day_first = _day(numbers[1], month, numbers[0])
        found = {"dmy": day_first, "mdy": day_first, "ymd": _day(numbers[0], month, numbers[1])}
    elif len(numbers) == 3 and not month:
        first, second, third = numbers
        found = {"ymd": _day(first, second, third)}
        if "年" not in cell:
            found |= {"dmy": _day(third, second, first), "mdy": _day(third, first, second)}
    else:
        raise ValueError(f"{cell[:40]!r} is not a date. Write it as 2024-05-17")
    days = {order: day for order, day in found.items() if day}
    if not days:
        raise ValueError(f"there is no day {cell[:40]!r}. Correct it, and write it as 2024-05-17")
    has_its_year_in_full = any(len(number) in (4, 8) for number in numbers)
    if has_its_year_in_full and (month or "ymd" in days):
        return dict.fromkeys(ORDERS, days.get("ymd") or days["dmy"])
    return days


def is_date(cell: str) -> bool:
    try:
        return bool(possible_days(cell))
    except ValueError:
        return False


def _parts(cell: str) -> tuple[list[str], str]:
    """The numbers, and the month's number if it has a name. Every other word must belong in a date."""
    text = respelled(cell[:60])
    numbers = re.findall(r"[0-9]+", text)
    months: list[str] = []
    for word in re.findall(r"[^\W\d_]+", text):
        named = values_of(word, "month")
        if word.lower() in _ROMAN and len(numbers) == 2:
            named = {str(_ROMAN.index(word.lower()) + 1)}
        months += named
        if not named and not is_word_for(word, "in_date") and not all(is_word_for(c, "in_date") for c in word):
            return [], ""
    return (numbers, "".join(months)) if len(months) < 2 and ":" not in text else ([], "")


def _packed(digits: str) -> dict[str, date | None]:
    if len(digits) not in (len("yymmdd"), len("yyyymmdd")):
        raise ValueError(f"{digits[:40]!r} is not a date. Write it as 2024-05-17")
    return {
        "ymd": _day(digits[:-4], digits[-4:-2], digits[-2:]),
        "dmy": _day(digits[4:], digits[2:4], digits[:2]),
        "mdy": _day(digits[4:], digits[:2], digits[2:4]),
    }


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    number = full_year(year)
    try:
        return date(number, int(month), int(day)) if FIRST_YEAR <= number <= LAST_YEAR else None
    except ValueError:
        return None


def full_year(year: str) -> int:
    return int(year) if len(year) == 4 else _FIRST_TWO_DIGIT_YEAR + (int(year) - _FIRST_TWO_DIGIT_YEAR) % 100


def start_of(day: date) -> float:
    """Seconds since 1970."""
    return (day - EPOCH).total_seconds()


def day_in(cell: str, order: str) -> date:
    days = possible_days(cell)
    if order not in days:
        raise ValueError(f"there is no day {cell!r} with the {_DESCRIBED[order]}. Give --date-order {next(iter(days))}")
    return days[order]


def one_day(cell: str, stated: str | None) -> date:
    return day_in(cell, stated or order_of([cell]).order)


def order_of(cells: Iterable[str], year_first: bool = False) -> Order:
    """The order of a column's dates. `year_first` says that its language writes them so."""
    written = {cell: possible_days(cell) for cell in cells}
    orders: list[str] = list(ORDERS)
    for cell, days in written.items():
        if not days.keys() & set(orders):
            raise UnclearDate(
                cell, f"{cell} cannot have its {_DESCRIBED[orders[0]]}, as those above have. Write them alike"
            )
        orders = [order for order in orders if order in days]
    columns = {order: [days[order] for days in written.values()] for order in orders}
    example = next((cell for cell, days in written.items() if len({days[order] for order in orders}) > 1), None)
    if example is None:
        return Order(orders[0])

    if "dmy" in columns and (columns.get("mdy") == columns["dmy"] or "." in example):
        columns.pop("mdy", None)  # Nobody writes the month first with points.
    past = {order: days for order, days in columns.items() if max(days).year <= date.today().year}
    columns = past or columns
    if len(columns) == 1:
        return Order(next(iter(columns)))
    readings = {order: f"--date-order {order} for {written[example][order]}" for order in columns}
    order = _likely_order(columns, example, year_first)
    if not order:
        raise UnclearDate(example, f"{example!r} could be read either way. Give {' or '.join(readings.values())}")
    others = " or ".join(advice for other, advice in readings.items() if other != order)
    return Order(order, f"{example} is taken as {written[example][order]}. If it is not, give {others}")


def _likely_order(columns: dict[str, list[date]], example: str, year_first: bool) -> str | None:
    """Only the place of a two-digit year can be likely. Day and month are never guessed."""
    if "ymd" not in columns:
        return None
    compact = [order for order, days in columns.items() if max(days) - min(days) < _ONE_CAMPAIGN]
    others_leap = all(max(days) - min(days) > _ABOUT_A_YEAR for order, days in columns.items() if order not in compact)
    latest = max(columns, key=lambda order: max(columns[order]))
    if compact == [latest] and others_leap:
        return latest
    if year_first:
        return "ymd" if latest == "ymd" else None
    year_last = [order for order in columns if order != "ymd"]
    # With points or slashes the year is usually last, unless the survey would then be much older.
    is_usual = re.search(r"[./]|[^\W\d]", example) and max(columns["ymd"]) - max(columns[year_last[0]]) < _LONG_AGO
    return year_last[0] if len(year_last) == 1 and is_usual and compact != ["ymd"] else None
