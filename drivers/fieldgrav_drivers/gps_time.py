"""GPS time, which has no leap seconds and so runs ahead of UTC.

A time "on the GPS clock" is a GPS date and time of day, counted in seconds as if it were a POSIX time.
"""

from bisect import bisect_right
from calendar import timegm

from fieldgrav_drivers.quantities import DAY

GPS_EPOCH = timegm((1980, 1, 6, 0, 0, 0))
"""The start of week 0, when GPS time and UTC agreed."""
WEEK = 7 * DAY
"""In seconds."""
ROLLOVER = 1024 * WEEK
"""Seconds, about 19.6 years. Satellites send the week in ten bits, so an old receiver's dates fall back by this."""

_LEAP_MONTHS = (
    *((1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7), (1993, 7)),
    *((1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1)),
)
"""The months at whose start UTC fell one more second behind (IERS Bulletin C). A new leap second goes here."""
_LEAPS_IN_UTC = [timegm((year, month, 1, 0, 0, 0)) for year, month in _LEAP_MONTHS]
_LEAPS_IN_GPS = [moment + count for count, moment in enumerate(_LEAPS_IN_UTC, start=1)]


def utc_of_gps(seconds: float) -> float:
    """The POSIX time (UTC) of a time on the GPS clock. Since 2017 that is 18 s less.

    >>> 1_600_000_018.0 - utc_of_gps(1_600_000_018.0)
    18.0
    """
    return seconds - bisect_right(_LEAPS_IN_GPS, seconds)


def gps_of_utc(seconds: float) -> float:
    """The time on the GPS clock of a POSIX time (UTC)."""
    return seconds + bisect_right(_LEAPS_IN_UTC, seconds)


def gps_of_week(week: float, seconds: float) -> float:
    """The time on the GPS clock of a week, counted in full from 1980-01-06, and the seconds into it."""
    return GPS_EPOCH + week * WEEK + seconds


def utc_of_week(week: float, seconds: float) -> float:
    """The POSIX time (UTC) of a GPS week and the seconds into it."""
    return utc_of_gps(gps_of_week(week, seconds))
