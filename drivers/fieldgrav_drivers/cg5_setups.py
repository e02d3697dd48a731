"""Telling a CG-5 whose GPS has refreshed from one that was carried to another station.

A set-up's first rows can still carry the fix of the station before. The position then jumps between two readings that
are too close in time for a move, and that agree in gravity.
"""

import math

from fieldgrav_drivers.lines import metres_apart
from fieldgrav_drivers.quantities import DAY
from fieldgrav_drivers.records import Reading

MOVED = 30.0
"""Metres. The meter's own GPS wanders by less than this while it stands still."""
_SAME_GRAVITY = 0.1
"""mGal. A meter that is still settling changes by less from one reading to the next."""
_PAUSE = 180.0
"""Seconds between one reading's end and the next one's start, in which a crew can reach another station."""
_PAUSE_WITH_OLD_FIX = 420.0
"""Seconds. Where the fix is known to be that of another station, this leaves time to level the meter again."""
_TO_SET_UP, _DRIVING = 60.0, 15.0
"""No crew packs and levels a meter in fewer seconds, or takes it to a near station at more metres a second."""


class Setup:
    """The readings so far of a meter that has not been moved, in the LAT LONG layout."""

    def __init__(self) -> None:
        self.count = 0
        self.notes: list[str] = []
        """Those written since it began."""
        self._last: Reading | None = None
        self._last_start = self._last_value = 0.0
        self._shortest_idle = math.inf
        """Seconds between two of its readings."""
        self._repeats_fix = False
        """It began with the fix of the set-up before."""
        self._old_fix = False
        """And a note or its gravity shows that it is another station, or else it has no fix at all."""

    def refreshes(self, reading: Reading, renamed: bool) -> bool:
        """Take in a reading, and say whether it brings a new fix to this set-up. `renamed`: a note names a station."""
        last, idle = self._last, self._idle_before(reading)
        jump = _jump(last, reading) if last else 0.0
        same_gravity = abs(reading.value - self._last_value) < _SAME_GRAVITY
        # So soon after a reading the meter cannot be elsewhere, however badly it reads.
        unmoved = idle <= self._longest_idle(jump) and (same_gravity or (self._old_fix and idle <= _TO_SET_UP))
        goes_on = last is not None and not renamed and unmoved
        refreshed = goes_on and jump > MOVED and reading.latitude is not None

        if not goes_on:
            self.count, self.notes, self._shortest_idle = 0, [], math.inf
            self._repeats_fix = last is not None and jump <= MOVED
            self._old_fix = reading.latitude is None or (self._repeats_fix and (renamed or not same_gravity))
        else:
            self._shortest_idle = min(self._shortest_idle, idle)
        if refreshed:
            self._repeats_fix = self._old_fix = False
        self.count += 1
        self._last, self._last_start, self._last_value = reading, reading.clock, reading.value
        return refreshed

    def _longest_idle(self, jump: float) -> float:
        """Seconds of pause after which the meter may have been moved, if its fix has jumped by so many metres."""
        if self._old_fix:
            limit = _PAUSE_WITH_OLD_FIX
        elif jump > MOVED and not self._repeats_fix:
            limit = min(_TO_SET_UP + jump / _DRIVING, _PAUSE)
        else:
            limit = _PAUSE
        # Between near stations a move shows only as a break in the rhythm of the readings.
        return min(limit, self._shortest_idle + _TO_SET_UP)

    def _idle_before(self, reading: Reading) -> float:
        """Seconds since the last reading ended; infinite if this one does not follow it."""
        step = reading.clock - self._last_start
        if reading.clock < DAY:  # Rows without DATE have only a time of day as yet.
            step %= DAY
        return step - self._last.duration if self._last and step > 0 else math.inf


def _jump(one: Reading, other: Reading) -> float:
    """Metres between two rows' fixes. A row without one is at 0, 0, as the meter wrote it."""
    return metres_apart(one.latitude or 0, one.longitude or 0, other.latitude or 0, other.longitude or 0)
