"""Time zones, and single times in ISO 8601."""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from fieldgrav.errors import DataError
from fieldgrav.units import HOUR, MINUTE
from fieldgrav_drivers.gps_time import utc_of_gps

FIRST_YEAR, LAST_YEAR = 1900, 2200
GPS = "GPS"
"""The time of GNSS receivers, which has no leap seconds."""
_FURTHEST_ZONE = 14
"""Hours from UTC."""
_QUARTER = 15 * MINUTE
"""Zones change their offset only on a quarter of an hour."""


def zone(name: str) -> tzinfo:
    """A named zone, or an offset that is positive east, such as +02:00 or UTC-5."""
    if name.strip().upper() in ("Z", "UTC", "GMT", "UT"):
        return UTC
    if name.strip().upper() in (GPS, "GPST"):
        return UTC  # But for the leap seconds, which `to_utc` takes off.
    found = re.fullmatch(r"(?:UTC|GMT)?\s*([-+]?)(\d\d?)(?::?([0-5]\d))?", name.strip().upper())
    if found and int(found[2]) <= _FURTHEST_ZONE:
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        if known := [known for known in available_timezones() if known.lower() == name.lower()]:
            return ZoneInfo(known[0])
    raise DataError(f"there is no time zone {name!r}. Give --tz as UTC, +02:00 or Europe/Budapest")


def to_utc(tz: str, dst: str | None = None) -> Callable[[float], float]:
    """Turns a clock's seconds since 1970 into UTC. With `dst` = order, call it in the order of the rows."""
    if tz.strip().upper() in (GPS, "GPST"):
        return utc_of_gps
    place = zone(tz)
    latest = stepped_back_from = -math.inf

    @lru_cache(maxsize=64)
    def offsets(quarter: float) -> list[float]:
        """The zone's offset before and after a change. They differ in an hour that is skipped or repeated."""
        local = datetime(1970, 1, 1) + timedelta(seconds=quarter * _QUARTER)
        return [(place.utcoffset(local.replace(fold=fold)) or timedelta()).total_seconds() for fold in (0, 1)]

    def convert(clock: float) -> float:
        nonlocal latest, stepped_back_from
        earlier, later = offsets(clock // _QUARTER)
        if clock < latest:
            stepped_back_from = latest
        latest = clock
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
        second_pass = dst == "later" or (dst == "order" and abs(stepped_back_from - clock) < HOUR)
        return clock - (later if second_pass else earlier)

    return convert


def iso(time: float) -> str:
    return (datetime(1970, 1, 1) + timedelta(seconds=round(time))).isoformat() + "Z"


def parse_moment(text: str | datetime, tz: str | None, what: str = "the time") -> float:
    """One ISO 8601 time from an option or an argument. A bare date is midnight UTC unless `tz` is given."""
    try:
        moment = text if isinstance(text, datetime) else datetime.fromisoformat(str(text).strip())
        if not FIRST_YEAR <= moment.year <= LAST_YEAR:
            raise ValueError
    except ValueError:
        raise DataError(
            f"{what} is {text!r}. Write it as 2024-05-17T08:30:00Z, in {FIRST_YEAR} to {LAST_YEAR}"
        ) from None
    if moment.tzinfo:
        return moment.timestamp()
    if tz is None and len(str(text).strip()) > len("2024-05-17"):
        raise DataError(f"{what} {text} has no zone. End it in Z for UTC, or give --tz")
    return to_utc(tz or "UTC")(moment.replace(tzinfo=UTC).timestamp())


def has_zone(moment: str | datetime) -> bool:
    """For a time that `parse_moment` has accepted."""
    return (moment if isinstance(moment, datetime) else datetime.fromisoformat(str(moment).strip())).tzinfo is not None
