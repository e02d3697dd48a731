"""The time of a reading that was written on paper."""

import re
from datetime import UTC, date, datetime, time, timezone

import numpy as np

from fieldgrav.errors import DataError
from fieldgrav.files.tables.times import iso, zone
from fieldgrav.reduction.land.edited import setup_rows
from fieldgrav.reduction.model import Readings
from fieldgrav.units import DAY, MINUTE

EXAMPLE = "2345.6 09:15, or 07:15Z; another day's as 2345.6 2025-05-13 09:15"
_ENTRY = re.compile(
    r"(?P<numbers>.+?)\s+(?:(?P<date>\d{4}-\d\d-\d\d)[T\s]+)?"
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?\s*(?P<zone>Z|[-+][\d:]+)?",
    re.IGNORECASE,
)
_WATCHES_DIFFER, _LONGEST_AGO = 5 * MINUTE, 100 * 365 * DAY


def name_of_zone(tz: str | None, now: float) -> str:
    """The offset of the crew's watches today: that of the zone that was given, or else the laptop's."""
    offset = datetime.fromtimestamp(now, UTC).astimezone(zone(tz) if tz else None).utcoffset()
    return str(timezone(offset) if offset else UTC)


def day_of(moment: float, tz: str | None) -> date:
    return datetime.fromtimestamp(moment, UTC).astimezone(zone(tz) if tz else None).date()


def split_off_the_time(text: str, day: date, tz: str | None, now: float) -> tuple[str, float]:
    """The numbers as they were typed, and the time. With no date it is of that `day`, and with no `tz` the laptop's."""
    found = _ENTRY.fullmatch(text)
    if not found:
        raise DataError("Type the reading, a space, and the time with a colon")
    own = zone(name) if (name := found["zone"] or tz) else None
    try:
        day = date.fromisoformat(found["date"]) if found["date"] else day
        clock = time(int(found["hour"]), int(found["minute"]), int(found["second"] or 0))
        moment, if_repeated = (datetime.combine(day, clock.replace(fold=fold), own).timestamp() for fold in (0, 1))
    except (ValueError, OSError, OverflowError):
        raise DataError("There is no such date or time") from None
    if moment < now - _LONGEST_AGO:
        raise DataError(f"The year cannot be {day.year}")
    if moment != if_repeated:
        raise DataError("The clocks changed in that hour. End the time in its offset, as in 02:30+02:00")
    if moment > now + _WATCHES_DIFFER:
        raise DataError(f"That is {iso(moment)[:16]}Z, which is still to come. Check the zone, or give the date")
    return found["numbers"], moment


def free_moment(readings: Readings, meter: str | None, station: str, moment: float) -> float:
    """A book gives minutes, so a minute's next reading is put a second later. A meter has one place at a time."""
    own = np.flatnonzero(readings.meter == meter)
    counting = own[~readings.rejected[own]]
    for row in counting[readings.time[counting] <= moment][-1:]:
        last = setup_rows(readings, row)[-1]
        if readings.station[row] != station and moment <= readings.time[last] + readings.duration[last]:
            where = f"At {iso(moment)[11:16]}Z this meter was at {readings.station[row]}"
            raise DataError(f"{where}. Check the time and its zone")
    while moment in readings.time[own]:
        moment += 1
    return moment
