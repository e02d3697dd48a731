"""Times of day, with or without their date and zone. A column of bare numbers is judged as a whole."""

import re
from collections.abc import Sequence
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple

from fieldgrav.files.tables.cells import dates
from fieldgrav.files.tables.words.vocabulary import is_word_for, respelled, values_of
from fieldgrav.units import DAY, HOUR, MINUTE

HALF_DAY = 12 * HOUR
_CLOCK = re.compile(
    r"""(?<![\d:]) (\d\d?) \s? (?: : | (?:h|ч|时|時|点)\s? | óra\s )  # The hour.
    (\d\d | \d(?=\s?[mм分]))                                     # The minute.
    (?: \s? (?: :|m|min|мин|м|分 ) \s? (\d\d(?:[.,]\d+)?) )? (?![\d:])  # The second.
    """,
    re.VERBOSE,
)
_LOOSE_CLOCK = re.compile(r"(?<![^\sT])(\d\d?)(?:[-.,](\d\d)(?:[-.](\d\d))?)?(?![-.,/\d])(?=\D*$)")
"""As 8.30 or 8 pm. It ends the cell, but for words."""
_ISO = re.compile(r"(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d):(\d\d)(?::(\d\d(?:\.\d+)?))?(Z?)")
_COMPACT = re.compile(r"(\d{8})[T _](\d\d)(\d\d)(\d\d(?:\.\d+)?)?(Z?)")
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]\d\d?(?::?\d\d)?)$", re.IGNORECASE)
_NUMBER = re.compile(r"\d{0,14}[.,]?\d+(e-\d\d?)?", re.ASCII | re.IGNORECASE)
_LAST_MINUTE, _LONGEST_MINUTE = 59, 61
_FIRST_POSIX, _LAST_POSIX = 3e8, 7e9
"""A bare number between these can be seconds since 1970, in 1979 to 2191."""
_SECONDS_IN = {"hours": HOUR, "minutes": MINUTE, "seconds": 1, "days": DAY}
_ENOUGH_VALUES = 6
"""So many different decimals of an hour are all below .60 once in twenty times."""


class Stamp(NamedTuple):
    """What one cell holds."""

    day: str
    """The date as text; empty if there is none."""
    seconds: float | None = None
    """Since midnight."""
    zone: str = ""
    says_half: bool = False
    """It has AM or PM."""


class UnclearClock(ValueError):
    def __init__(self, cell: str, forms: Sequence[str]) -> None:
        self.cell, self.forms = cell, forms
        """The forms that it could have."""


@lru_cache(maxsize=100_000)
def split_stamp(cell: str, form: str = "") -> Stamp:
    """A cell that holds a date, a time or both. `form` is how its column's bare numbers are read."""
    text = respelled(cell[:80]) if not cell.isascii() else cell[:80]
    if found := _ISO.fullmatch(text) or _COMPACT.fullmatch(text):
        return Stamp(found[1] or "", _seconds(cell, found[2], found[3], found[4]), "UTC" if found[5] else "")
    if _NUMBER.fullmatch(text):
        return _of_number(cell, text.replace(",", "."), form)
    found = _CLOCK.search(text)
    if not found and (form == "loose" or not dates.is_date(text)):
        found = _LOOSE_CLOCK.search(text)
    if not found:
        return Stamp(cell)
    day, half, zone = _around(cell, text[: found.start()], text[found.end() :])
    if not (found[2] or half):
        return Stamp(cell)
    seconds = _seconds(cell, *found.groups())
    return Stamp(day, in_half(cell, seconds, half) if half else seconds, zone, bool(half))


def _seconds(cell: str, hour: str, minute: str | None, second: str | None) -> float:
    minutes, seconds = float(minute or 0), float((second or "0").replace(",", "."))
    total = int(hour) * HOUR + minutes * MINUTE + seconds
    if minutes >= _LAST_MINUTE + 1 or seconds >= _LONGEST_MINUTE or total >= DAY + MINUTE:
        raise ValueError(f"there is no time {cell!r}. Correct the cell")
    return total


def in_half(cell: str, seconds: float, half: str) -> float:
    """A time with `am` or `pm`, on a clock of 24 hours."""
    if seconds >= HALF_DAY + HOUR and half == "am":
        raise ValueError(f"there is no time {cell!r} in the morning. Correct the cell")
    return seconds % HALF_DAY + (HALF_DAY if half == "pm" else 0)


def _around(cell: str, before: str, after: str) -> tuple[str, str, str]:
    """The date, the half of the day and the zone that stand around a time. No word is passed over."""
    half = zone = ""
    if found := _OFFSET.search(after):
        zone, after = found[1], after[: found.start()]
    before, after = (re.sub(r"(?i)\b([ap])\.\s?m\b", r"\1m", part) for part in (before, after))
    before = before.removesuffix("T").strip(" ,_")
    last_word = re.search(r"([^\W\d日]+\.?)$", before)
    if last_word and (values_of(last_word[1], "half_day") or is_word_for(last_word[1], "in_time")):
        before, after = before[: last_word.start()].strip(" ,"), f"{last_word[1]} {after}"
    rest = []
    for word in after.replace("(", " ").replace(")", " ").split():
        if halves := values_of(word, "half_day"):
            half = halves.pop()
        elif zones := values_of(word, "zone"):
            zone = zone or zones.pop()
        elif not is_word_for(word, "in_time"):
            rest.append(word)
    if rest and (before or not dates.is_date(" ".join(rest))):
        raise ValueError(f"in {cell[:40]!r}, {' '.join(rest)[:20]!r} is not understood. Write the time as 14:05")
    return before or " ".join(rest), half, zone


def _of_number(cell: str, text: str, form: str) -> Stamp:
    number = float(text)
    whole, _, fraction = text.partition(".")
    if form == "unix":
        days, seconds = divmod(number / 1000 if number > _LAST_POSIX else number, DAY)
        if not _FIRST_POSIX < days * DAY < _LAST_POSIX:
            raise ValueError(f"{cell!r} is not a time in seconds since 1970. Correct the cell")
        return Stamp(str(dates.EPOCH + timedelta(days)), seconds, "UTC")
    if form == "packed":
        length = 8 if len(whole) != len("yymmddhhmm") and _has_full_year(whole) else 6
        clock = whole[length:].ljust(6, "0")
        return Stamp(whole[:length], _seconds(cell, clock[:2], clock[2:4], f"{clock[4:]}.{fraction}0"))
    if form == "hh.mm":
        fraction = fraction.ljust(4, "0")
        return Stamp("", _seconds(cell, whole or "0", fraction[:2], f"{fraction[2:4]}.{fraction[4:]}0"))
    if form == "hhmm":
        return Stamp("", _seconds(cell, whole[:-2] or "0", f"{whole[-2:]}.{fraction}0", None))
    if form == "hhmmss":
        return Stamp("", _seconds(cell, whole[:-4] or "0", whole[-4:-2], f"{whole[-2:]}.{fraction}0"))
    if form in ("", "days") and dates.FIRST_SERIAL < number < dates.LAST_SERIAL:
        return Stamp(whole, float(round(number % 1 * DAY)) if fraction else None)
    if form in _SECONDS_IN and number * _SECONDS_IN[form] < 2 * DAY:
        return Stamp("", round(number * _SECONDS_IN[form], 0 if form == "days" else 3))
    return Stamp(cell)


def _has_full_year(digits: str) -> bool:
    return dates.is_date(digits[:8]) and (len(digits) == len("yyyymmddhhmmss") or digits.startswith(("19", "20")))


def form_of(cells: Sequence[str], stated: str, has_dates: bool, order_is_known: bool) -> tuple[str, bool]:
    """How a time column's bare numbers are read, and whether that was inferred. `stated` is its heading's unit."""
    bare = [cell.replace(",", ".") for cell in dict.fromkeys(cells) if _NUMBER.fullmatch(cell)]
    if not bare:
        return "loose" if has_dates else "", False
    largest = max(map(float, bare))
    decimals = [cell.partition(".")[2] for cell in bare]
    is_fraction_of_day = largest < 2 and max(map(len, decimals)) > len("mmss")
    if largest > _FIRST_POSIX:
        return _form_of_long(bare, stated, order_is_known), False
    if stated in ("hhmm", "hhmmss"):
        if is_fraction_of_day:
            return "days", False
        return ("hh.mm" if largest <= DAY / HOUR and any(decimals) else stated), False
    if stated and stated != "hours":
        return stated, False
    if largest <= DAY / HOUR and (stated or largest >= 1) and not (is_fraction_of_day and not stated):
        return _form_of_hours(bare, decimals, stated)
    if largest < 2:
        if _may_be_minutes(decimals) and all(len(part) == 2 for part in decimals):
            raise UnclearClock(bare[0], ("hh.mm", "days"))
        return "days", False
    if not has_dates and not stated and min(map(float, bare)) > dates.FIRST_SERIAL and largest < dates.LAST_SERIAL:
        return "days", False
    form = "hhmm" if largest <= 2400 else "hhmmss"
    if not _all_fit(bare, form) or any(decimals) or (form == "hhmmss" and max(map(len, bare)) < len(form)):
        is_serial = any(decimals) and dates.FIRST_SERIAL < largest < dates.LAST_SERIAL and not _all_fit(bare, form)
        if is_serial:
            return "days", True
        raise UnclearClock(bare[0], [f for f in (form, "minutes", "seconds", "days") if _all_fit(bare, f)])
    return form, True


def _form_of_long(bare: list[str], stated: str, order_is_known: bool) -> str:
    """Seconds since 1970, or the digits of a date and a time in a row."""
    if stated in ("unix", "seconds") or not _all_fit(bare, "packed"):
        return "unix"
    if order_is_known or len(bare[0].partition(".")[0]) > len("yymmddhhmm"):
        return "packed"
    raise UnclearClock(bare[0], ("ymd", "unix"))


def _form_of_hours(bare: list[str], decimals: list[str], stated: str) -> tuple[str, bool]:
    """Is 8.30 half past eight, or 8.3 hours?"""
    two_places = all(len(part) == 2 for part in decimals) and any(part not in ("00", "25", "50") for part in decimals)
    is_clock = _may_be_minutes(decimals) and (two_places or len(set(decimals)) >= _ENOUGH_VALUES)
    if stated and not is_clock:
        return "hours", False
    if not stated and is_clock:
        return "hh.mm", True
    if not stated and sum(not _may_be_minutes([part]) for part in decimals) > len(decimals) / 4:
        return "hours", True
    raise UnclearClock(next((cell for cell in bare if float(cell) % 1), bare[0]), ("hh.mm", "hours"))


def _may_be_minutes(decimals: list[str]) -> bool:
    return all(len(part) <= 2 and int(part.ljust(2, "0")) <= _LAST_MINUTE for part in decimals)


def _all_fit(bare: list[str], form: str) -> bool:
    try:
        stamps = [_of_number(cell, cell, form) for cell in bare]
    except ValueError:
        return False
    return all(stamp.seconds is not None and (not stamp.day or dates.is_date(stamp.day)) for stamp in stamps)
