"""What the order of a table's rows says of their times: midnight passing, a 12-hour clock, or a mistyped date."""

import time

import numpy as np

from fieldgrav.arrays import Array, spans
from fieldgrav.files.tables.cells.clocks import HALF_DAY, Stamp
from fieldgrav.files.tables.table import Table
from fieldgrav.files.tables.times import iso
from fieldgrav.units import DAY, HOUR, MINUTE
from fieldgrav_drivers.gps_time import ROLLOVER

_OUT_OF_ORDER = HOUR
"""An undated row may be this much earlier than the one before. Over half a day earlier, it lies on the next day."""
_DATE_NOT_CHANGED = 20 * HOUR
"""A dated row that is earlier by more than this probably passed midnight unnoticed."""
_DAWN = 6 * HOUR
"""On a 12-hour clock, a day that starts before this starts in the afternoon."""
_ONE_PM = 13 * HOUR
_LONGEST_WALK = 3 * HOUR
"""A row that follows another within this time of day is likely to be of the same day."""
_LONGEST_NIGHT_WALK = 6 * HOUR
_FEW_ROWS, _SHARE_MISDATED = 2, 0.1
_DAY_AS_MINUTES = 24 * MINUTE
_ABOUT_A_YEAR, _SOME_WEEKS = 365.25 * DAY, 20 * DAY


def clock_times(table: Table, field: str, days: Array, stamps: list[Stamp]) -> Array:
    """Seconds since 1970 by the writer's clock. A row with no date has that of the row before, or passes midnight."""
    hours_of_day = table.says(field, "hours_of_day")
    may_be_12 = not hours_of_day and all(stamp.says_half or (stamp.seconds or 0) < _ONE_PM for stamp in stamps)
    clock = np.zeros(len(stamps))
    day, before = np.nan, -np.inf
    for row, (own_day, stamp) in enumerate(zip(days.tolist(), stamps, strict=True)):
        is_dated, seconds = own_day == own_day, stamp.seconds or 0.0
        is_same_day = not is_dated or own_day == day
        day = own_day if is_dated else day
        step_back = before - day - seconds if is_same_day else 0
        is_unmarked = not stamp.says_half and HOUR <= seconds < HALF_DAY
        if is_unmarked and hours_of_day == "12h" and (seconds < _DAWN or step_back > _OUT_OF_ORDER):
            seconds, step_back = seconds + HALF_DAY, step_back - HALF_DAY
        elif is_unmarked and may_be_12 and seconds < _DAWN and _DAWN < step_back < HALF_DAY:
            ways = f"{table.advice(field, '12h')} if this is the afternoon, or {table.advice(field, '24h')} if not"
            raise table.refuse(row, field, f"the time steps back, as on a 12-hour clock. Give {ways}")
        if not is_dated and step_back > HALF_DAY:
            day += DAY
            if DAY - step_back > _LONGEST_NIGHT_WALK:
                table.remarks.append(f"{table.where([row])} has no date, and is taken to be of the next day")
        elif not is_dated and step_back > _OUT_OF_ORDER:
            raise table.refuse(
                row, field, "the time steps back, so this may be another day. Write the date on this row"
            )
        clock[row] = before = day + seconds
    return clock


def note_oddities(table: Table, clock: Array, utc: Array) -> None:
    """Remark on times that can hardly be. They are read as they stand."""
    future = np.flatnonzero(utc > time.time() + DAY)
    if len(future):
        table.remarks.append(f"{iso(clock[future[0]])[:10]} is in the future, on {table.where(future)}. Check the year")
    later = np.diff(clock) - DAY
    if len(later) > _FEW_ROWS and ((later > 0) & (later < _LONGEST_WALK)).all():
        table.remarks.append("each row is a day after the one above. If the date was dragged down, correct it")
    if (
        "station" in table
        and len(set(clock)) > _FEW_ROWS
        and (clock % DAY < _DAY_AS_MINUTES).all()
        and (clock % MINUTE).any()
    ):
        table.remarks.append("all times are just after midnight. Check that hours and minutes have not become mm:ss")
    misdated = _note_misdated(table, clock)
    step_back = -np.diff(utc, prepend=utc[0])
    # Each meter may have its own part of the book, and a whole table may be in reverse.
    meters = np.array(table.cells("meter"), object)
    step_back[1:][(meters[1:] != meters[:-1]) & (meters[1:] != "")] = 0
    step_back[misdated] = step_back[np.minimum(np.array(misdated, int) + 1, len(utc) - 1)] = 0
    at_midnight = (step_back > _DATE_NOT_CHANGED) & (np.diff(clock // DAY, prepend=0) == 0)
    if at_midnight.any():
        where = table.where(np.flatnonzero(at_midnight))
        table.remarks.append(f"the time steps back over 20 hours on {where}. If midnight passed, correct the date")
    back = np.flatnonzero((step_back > MINUTE) & ~at_midnight)
    if len(back) and (step_back < 0).any():
        remedy = "If the rows are in the order of reading, correct the time or the date"
        table.remarks.append(f"the time steps back on {table.where(back)}. {remedy}")


def _note_misdated(table: Table, clock: Array) -> list[int]:
    """Remark on a row or two that seem to have a wrong date, which are returned, or else on one leap of a year.

    Where there are many of either, the table is sorted by station, or is a series.
    """
    runs = list(spans(clock // DAY))
    odd = []
    for before, run, after in zip([None, *runs], runs, [*runs[1:], None], strict=False):
        beside = [other for other in (before, after) if other]
        if not table.dates_above[run.start] and _belongs_beside(clock, run, beside):
            odd.append((run, beside[0]))
    if len(odd) > max(1, len(clock) * _SHARE_MISDATED):
        return []
    for run, other in odd:
        table.remarks.append(
            f"{table.where(range(run.start, run.stop))} is dated {iso(clock[run.start])[:10]}, but its time fits the "
            f"rows of {iso(clock[other.start])[:10]} beside it. Check the date"
        )
    leaps = [(run.start, why) for run in runs[1:] if (why := _leap(abs(clock[run.start] - clock[run.start - 1])))]
    if not odd and len(runs) < len(clock) and 0 < len(leaps) <= _FEW_ROWS:
        row, why = leaps[0]
        table.remarks.append(f"the date leaps to {iso(clock[row])[:10]} on {table.where([row])}. {why}")
    return [row for run, _ in odd for row in range(run.start, run.stop)]


def _belongs_beside(clock: Array, run: slice, beside: list[slice]) -> bool:
    """Whether a row or two carry on, by their time of day, from the more numerous rows of one other day."""
    length = run.stop - run.start
    if length > _FEW_ROWS or length >= sum(other.stop - other.start for other in beside):
        return False
    edges = [max(run.start, other.start) for other in beside]
    follows_on = all(0 <= clock[row] % DAY - clock[row - 1] % DAY <= _LONGEST_WALK for row in edges)
    return follows_on and len({clock[other.start] // DAY for other in beside}) == 1


def _leap(seconds: float) -> str:
    if abs(seconds - ROLLOVER) < _SOME_WEEKS:
        return "That is 1,024 weeks, by which an old GNSS receiver's dates are early. Correct them"
    years = round(seconds / _ABOUT_A_YEAR)
    return "Check the year" if years and abs(seconds - years * _ABOUT_A_YEAR) < _SOME_WEEKS / 4 else ""
