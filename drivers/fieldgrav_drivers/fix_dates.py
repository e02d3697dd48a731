"""Giving a date to fixes that have only a time of day, or a date that is 1,024 weeks early."""

from datetime import date, timedelta

from fieldgrav_drivers.driver import Context
from fieldgrav_drivers.gps_time import ROLLOVER, WEEK
from fieldgrav_drivers.quantities import DAY, HOUR
from fieldgrav_drivers.records import Fix, Record, Remark

_CLOSE = 600.0
"""Seconds, either way, within which two times of day are taken to belong to one stretch of a log."""
_RESOLUTION = 0.0005
"""Seconds. Times are kept to a millisecond."""
_LONG_GAP = 6 * HOUR
"""Seconds. After a gap this long, a date that nothing confirms is remarked on."""
_LONGEST_LOG = 100 * DAY
"""Seconds from the first day, within which a date that was moved on by whole rollovers is taken to be right."""


class GivenDate:
    """What `--date` does to a log that has dates of its own: it mends a week rollover, or is said to be unused."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._told = False
        self._is_first = True

    def applied(self, moment: float) -> tuple[float, list[Record]]:
        """A time from the log as it is to be used, and a remark the first time that one is due."""
        given, is_first, self._is_first = self._context.date, self._is_first, False
        if given is None:
            return moment, []
        shift = round((given - moment) / ROLLOVER) * ROLLOVER
        if shift > 0 and abs(moment + shift - given) < _LONGEST_LOG:
            self._context.asked.add("date")
            told, self._told = self._told, True
            text = f"its dates are {shift // WEEK:,} weeks before --date, a GPS week rollover, and were moved on"
            return moment + shift, [] if told else [Remark(text)]
        if is_first and moment // DAY != given // DAY:
            first = date(1970, 1, 1) + timedelta(seconds=moment)
            return moment, [Remark(f"--date is not used for this log, which has its own dates from {first}")]
        return moment, []


class Calendar:
    """A fix that follows a known time closely has its date. After a gap, fixes wait for a sentence that has one.

    If none comes they are dated forwards: a log's time does not run backwards, however long the gap.
    """

    def __init__(self) -> None:
        self.waiting: list[Fix] = []
        """Their `time` is still seconds of the day."""
        self.known: float | None = None
        """The latest full time."""

    def add(self, fix: Fix, earliest: float | None = None) -> list[Record]:
        """The records that have a date now. `earliest` is as for `release`, and is given only on a port."""
        if self.known is None:
            self.waiting.append(fix)
            return []
        records: list[Record] = []
        if self.waiting:
            new_gap = not _is_close(self.waiting[-1].time, fix.time)
            if new_gap or (earliest is None and _is_close(self.known, self.waiting[0].time)):
                records = self.release()
        self.waiting.append(fix)
        # A gap of just a day cannot be seen. So in a file, the latest fix waits for its own epoch's date.
        same_epoch = abs(self.known % DAY - fix.time) < _RESOLUTION
        no_gap = earliest is not None and earliest <= self.known and _is_close(self.known, fix.time)
        if len(self.waiting) == 1 and (same_epoch or no_gap):
            records += self.release()
        return records

    def set(self, moment: float) -> list[Record]:
        """Take in a full time. The fixes just before it are dated backwards from it."""
        if self.waiting and self.known is not None and not _is_close(self.waiting[-1].time, moment):
            records = self.release()
        else:
            records, later = list(self.waiting), moment
            for fix in reversed(self.waiting):
                later = fix.time = round(_first_from(later + _CLOSE, fix.time) - DAY, 3)
        self.waiting, self.known = [], moment
        return records

    def release(self, earliest: float | None = None) -> list[Record]:
        """Date the waiting fixes forwards from the latest known time, or from `earliest` if that is later."""
        starts = [start for start in (self.known, earliest) if start is not None]
        if not starts or not self.waiting:
            return []
        records: list[Record] = []
        before = max(starts)
        for fix in self.waiting:
            fix.time = round(_first_from(before - _CLOSE, fix.time), 3)
            if self.known is not None and fix.time - self.known > _LONG_GAP and earliest is None:
                records.append(Remark("no date follows a gap of hours; the gap is taken to be shorter than a day"))
            records.append(fix)
            before = self.known = fix.time
        self.waiting = []
        return records


def _first_from(moment: float, seconds_of_day: float) -> float:
    return moment + (seconds_of_day - moment) % DAY


def _is_close(one: float, other: float) -> bool:
    return (other - one + _CLOSE) % DAY <= 2 * _CLOSE
