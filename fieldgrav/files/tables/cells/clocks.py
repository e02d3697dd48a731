"""Times of day, with or without their date and zone."""

import re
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
_PERIOD = re.compile(r"(\d\d?):\d\d ?- ?(\1:\d\d|\d\d?:(?!00|30)\d\d)")
"""As 08:05-08:10, which is no offset from UTC."""
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]\d\d?(?::?\d\d)?)$", re.IGNORECASE)
NUMBER = re.compile(r"\d{0,14}[.,]?\d+(e-\d\d?)?", re.ASCII | re.IGNORECASE)
_LAST_MINUTE, _LONGEST_MINUTE = 59, 61
FIRST_POSIX, _LAST_POSIX = 3e8, 7e9
"""A bare number between these can be seconds since 1970, in 1979 to 2191."""
_SECONDS_IN = {"hours": HOUR, "minutes": MINUTE, "seconds": 1, "days": DAY}


class Stamp(NamedTuple):
    """What one cell holds."""

    day: str
    """The date as text; empty if there is none."""
    seconds: float | None = None
    """Since midnight."""
    zone: str = ""
    says_half: bool = False
    """It has AM or PM."""


@lru_cache(maxsize=100_000)
def split_stamp(cell: str, form: str = "") -> Stamp:
    """A cell that holds a date, a time or both. `form` is how its column's bare numbers are read."""
    text = respelled(cell[:80]) if not cell.isascii() else cell[:80]
    if found := _ISO.fullmatch(text) or _COMPACT.fullmatch(text):
        return Stamp(found[1] or "", _seconds(cell, found[2], found[3], found[4]), "UTC" if found[5] else "")
    if NUMBER.fullmatch(text):
        return _of_number(cell, text.replace(",", "."), form)
    found = _CLOCK.search(text)
    if not found and (form == "loose" or not dates.is_date(text)):
        found = _LOOSE_CLOCK.search(text)
    if not found:
        return Stamp(cell)
    if _PERIOD.fullmatch(text):
        raise ValueError(f"{cell!r} looks like a period. Keep only its start")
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
        if not FIRST_POSIX < days * DAY < _LAST_POSIX:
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
