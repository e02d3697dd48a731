"""What a column of times that are bare numbers means: 8.30, 0830, 0.354, 45790.354 or 1747125000."""

from collections.abc import Sequence

from fieldgrav.files.tables.cells import dates
from fieldgrav.files.tables.cells.clocks import FIRST_POSIX, NUMBER, split_stamp

_LAST_HOUR, _LAST_MINUTE, _LAST_HHMM = 24, 59, 2400
_NEXT_MIDNIGHT = 2
"""As a fraction of a day, a time runs past 1 after midnight."""
_ENOUGH_VALUES = 6
"""So many different decimals of an hour are all below .60 once in twenty times."""


class UnclearClock(ValueError):
    def __init__(self, cell: str, forms: Sequence[str]) -> None:
        self.cell, self.forms = cell, forms
        """The forms that it could have."""


def form_of(cells: Sequence[str], stated: str, has_dates: bool, order_is_known: bool) -> tuple[str, bool]:
    """The form for `split_stamp`, and whether it was inferred. `stated` is the unit in the column's heading."""
    bare = [cell.replace(",", ".") for cell in dict.fromkeys(cells) if NUMBER.fullmatch(cell)]
    if not bare:
        return "loose" if has_dates else "", False
    largest = max(map(float, bare))
    decimals = [cell.partition(".")[2] for cell in bare]
    if largest > FIRST_POSIX:
        return _form_of_long(bare, stated, order_is_known), False
    if stated in ("", "hhmm", "hhmmss") and largest < _NEXT_MIDNIGHT and max(map(len, decimals)) > len("mmss"):
        return "days", False  # A spreadsheet's time that has lost its format.
    if stated in ("hhmm", "hhmmss") and largest <= _LAST_HOUR and any(decimals):
        return "hh.mm", False
    if largest <= _LAST_HOUR and (stated == "hours" or (not stated and largest >= 1)):
        return _form_of_hours(bare, decimals, stated)
    if stated and stated != "hours":
        return stated, False
    if largest < 1 and _may_be_minutes(decimals) and all(len(part) == 2 for part in decimals):
        raise UnclearClock(bare[0], ("hh.mm", "days"))
    are_serials = all(dates.FIRST_SERIAL < float(cell) < dates.LAST_SERIAL for cell in bare)
    if largest < 1 or (are_serials and (not has_dates or any(decimals))):
        return "days", False
    return _form_of_digits(bare, "hhmm" if largest <= _LAST_HHMM else "hhmmss"), True


def _form_of_digits(bare: list[str], form: str) -> str:
    """Hours and minutes in a row, if every cell can be. Five digits are as likely to be seconds since midnight."""
    is_long_enough = form == "hhmm" or max(map(len, bare)) == len(form)
    if is_long_enough and all(map(str.isdecimal, bare)) and _all_fit(bare, form):
        return form
    raise UnclearClock(bare[0], [own for own in (form, "minutes", "seconds", "days") if _all_fit(bare, own)])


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
        stamps = [split_stamp(cell, form) for cell in bare]
    except ValueError:
        return False
    return all(stamp.seconds is not None and (not stamp.day or dates.is_date(stamp.day)) for stamp in stamps)
