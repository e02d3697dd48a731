"""NMEA 0183 positions. GGA or GNS gives the fix, or failing both RMC. RMC, ZDA or a logger's stamp gives its date."""

import math
import re
from datetime import date, time
from typing import Any

from fieldgrav_drivers.driver import Context, Driver, FormatError
from fieldgrav_drivers.fix_dates import Calendar, GivenDate
from fieldgrav_drivers.lines import BadLine, LineParser, ends_in_checksum, midnight, without_checksum
from fieldgrav_drivers.quantities import DAY, HOUR, LARGEST_NUMBER, MINUTE
from fieldgrav_drivers.records import Fix, Record, Remark

PPP, PPP_UNSETTLED = 106, 107
"""Our own codes for precise point positioning, for which NMEA has none."""
QUALITY = {
    1: ("autonomous", 5.0),
    2: ("differential", 1.5),
    3: ("PPS", 5.0),
    4: ("RTK fixed", 0.03),
    5: ("RTK float", 0.5),
    9: ("SBAS", 2.0),
    PPP: ("PPP", 0.15),
    PPP_UNSETTLED: ("PPP, not converged", 1.0),
}
"""GGA's quality code: its name, and a typical error of the height in metres.

6 (estimated), 7 (typed in) and 8 (simulated) are no measurements.
"""
_QUALITY_OF_MODE = {"A": 1, "D": 2, "P": 3, "R": 4, "F": 5}
"""The mode letters of GNS and RMC. E, M, S and N stand for GGA's 6, 7, 8 and 0."""
_NEEDED = {
    "GGA": ("time", "HDOP", "alt", "sep"),
    "GNS": ("time", "posMode", "HDOP", "alt", "sep"),
    "RMC": ("time", "date"),
    "ZDA": ("time", "year"),
}
_SENTENCE = re.compile(rf"\$[A-Z]{{2}}({'|'.join(_NEEDED)}),")
_LOGGER_STAMP = re.compile(r"(\d{4})[-/](\d\d)[-/](\d\d)[T ,](\d\d):(\d\d)")
_HALF_DAY = DAY / 2
_POSSIBLE_SATELLITES = range(1000)
_PATIENCE = 2
"""On a port, so many fixes wait for a sentence with a date before the laptop's clock gives it."""
_RMC_ALONE = 2.0
"""Seconds without GGA or GNS after which RMC's positions, which have no height, are used."""
_FULL_FIX_LASTS = 30.0
"""Seconds after a GGA or GNS in which RMC's positions are not needed."""


class NmeaParser(LineParser):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._calendar = Calendar()
        self._given_date = GivenDate(context)
        self._laptop_ahead = 0.0
        """On a port, the laptop's clock less the receiver's when the date was last known."""
        self._last_full = math.nan
        """The time of day of the latest GGA or GNS."""
        self._last_fix = math.nan
        """Likewise of the latest that held a fix."""
        self._spare: list[Fix] = []
        """From RMC, in case no GGA or GNS comes."""

    def is_whole(self, line: str) -> bool:
        return ends_in_checksum(line)

    def take(self, line: str) -> list[Record]:
        if not (found := _SENTENCE.search(line)):
            if "$" in line or line.startswith(("#", "!")) or self.maybe_cut:
                return []
            raise BadLine("not an NMEA sentence")
        message = _parse(line[found.start() :].strip())
        if not isinstance(message.time, time):
            return []
        clock = message.time
        seconds = clock.hour * HOUR + clock.minute * MINUTE + clock.second + clock.microsecond / 1e6
        if found[1] == "ZDA":
            day = (message.year, message.month, message.day)
            return self._set_date(midnight(*day) + seconds) if all(isinstance(part, int) for part in day) else []
        if found[1] == "RMC":
            return self._rmc(message, seconds)
        return self._full_fix(message, seconds, line[: found.start()])

    def interrupt(self) -> list[Record]:
        return super().interrupt() + self._calendar.release(self._earliest())

    def close(self) -> list[Record]:
        records = super().close() + self._spare
        if self._calendar.waiting and self._calendar.known is None:
            if self.context.date is None:
                raise FormatError("the log has no RMC or ZDA sentence, so no date. Give the first UTC day with --date")
            self.context.asked.add("date")
            self._calendar.known = self.context.date + self._calendar.waiting[0].time
        return records + self._calendar.release()

    def _rmc(self, message: Any, seconds: float) -> list[Record]:
        if message.status != "A" or not isinstance(message.date, date):
            return []
        moment = midnight(message.date.year, message.date.month, message.date.day) + seconds
        moment, records = self._given_date.applied(moment)
        records += self._set_date(moment)
        if (seconds - self._last_full) % DAY < _FULL_FIX_LASTS:
            return records
        # Receivers older than version 2.3 of the standard send no mode.
        quality = _QUALITY_OF_MODE.get(getattr(message, "posMode", "") or "A")
        if quality is None:
            return [*records, Remark("RMC sentences without a fix")]
        if self._spare and moment - self._spare[-1].time > _FULL_FIX_LASTS:
            records, self._spare = records + self._spare, []
        self._spare.append(Fix(moment, *_position(message), quality=quality))
        if moment - self._spare[0].time >= _RMC_ALONE:
            records, self._spare = records + self._spare, []
        return records

    def _full_fix(self, message: Any, seconds: float, prefix: str) -> list[Record]:
        self._last_full, self._spare = seconds, []
        if seconds == self._last_fix:
            return []  # The same epoch again, in the other sentence or for one constellation.
        quality = message.quality if message.msgID == "GGA" else _best_mode(message.posMode)
        if quality not in QUALITY:
            return [Remark(f"{message.msgID} sentences without a fix")]
        satellites = message.numSV if message.numSV in _POSSIBLE_SATELLITES else None
        heights = _value(message.alt), _value(message.sep)
        fix = Fix(seconds, *_position(message), *heights, quality, satellites, _value(message.HDOP))
        self._last_fix = seconds
        records = self._calendar.add(fix, self._earliest())
        if self._calendar.waiting and (stamp := _LOGGER_STAMP.search(prefix)):
            # The stamp may be in local time, so it settles the day and no more.
            year, month, day, hour, minute = map(int, stamp.groups())
            stamped = midnight(year, month, day) + hour * HOUR + minute * MINUTE
            records += self._set_date(seconds + round((stamped - seconds) / DAY) * DAY)
        if self.context.live and len(self._calendar.waiting) > _PATIENCE:
            records += self._calendar.release(self._earliest())
        return records

    def _set_date(self, moment: float) -> list[Record]:
        moment, remarks = self._given_date.applied(moment)
        self._laptop_ahead = self.context.now - moment
        return remarks + self._calendar.set(moment)

    def _earliest(self) -> float | None:
        """On a port the laptop's clock shows how many days a gap lasted, even if it is set wrongly."""
        return self.context.now - self._laptop_ahead - _HALF_DAY if self.context.live else None


def _best_mode(modes: str) -> int | None:
    """GNS has a letter for each constellation."""
    codes = [_QUALITY_OF_MODE[letter] for letter in str(modes) if letter in _QUALITY_OF_MODE]
    return min(codes, key=lambda code: QUALITY[code][1], default=None)


def _parse(sentence: str) -> Any:
    from pynmeagps import NMEAReader

    if "*" not in sentence:
        raise BadLine("the sentence has no checksum")
    without_checksum(sentence[1:])
    try:
        message = NMEAReader.parse(sentence.encode() + b"\r\n")
        if all(hasattr(message, name) for name in _NEEDED[sentence[3:6]]):
            return message
    except Exception as error:  # The library's errors share no base class.
        raise BadLine(f"the sentence cannot be read: {error}") from None
    raise BadLine("the sentence lacks fields")


def _position(message: Any) -> tuple[float, float]:
    latitude, longitude = _value(message.lat), _value(message.lon)
    if latitude is None or longitude is None or abs(latitude) > 90 or abs(longitude) > 180:
        raise BadLine("the sentence claims a fix and has no valid position")
    return latitude, longitude


def _value(field: object) -> float | None:
    return float(field) if isinstance(field, int | float) and abs(field) < LARGEST_NUMBER else None


DRIVER = Driver(
    "nmea", "GNSS receiver (NMEA 0183)", NmeaParser, lambda head: bool(_SENTENCE.search(head.decode("latin-1")))
)
