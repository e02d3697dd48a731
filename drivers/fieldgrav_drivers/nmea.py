"""NMEA 0183 positions. GGA gives the fix; RMC, ZDA or a logger's time stamp gives its date."""

import re
from datetime import date, time
from typing import Any

from fieldgrav_drivers.driver import Context, Driver, FormatError
from fieldgrav_drivers.lines import BadLine, LineParser, midnight, without_checksum
from fieldgrav_drivers.records import Fix, Record, Remark

QUALITY = {
    1: ("autonomous", 5.0),
    2: ("differential", 1.5),
    3: ("PPS", 5.0),
    4: ("RTK fixed", 0.03),
    5: ("RTK float", 0.5),
}
"""GGA's quality code: its name, and a typical error of the height in metres."""

_SENTENCE = re.compile(r"\$[A-Z]{2}(GGA|RMC|ZDA),")
_LOGGER_STAMP = re.compile(r"(\d{4})[-/](\d\d)[-/](\d\d)[T ,](\d\d):(\d\d)")


class NmeaParser(LineParser):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._near: float | None = None
        """A recent full time, which settles the date of a time of day."""
        self._undated: list[Fix] = []
        self._rmc_only = 0

    def take(self, line: str) -> list[Record]:
        if not (found := _SENTENCE.search(line)):
            if "$" in line or line.startswith(("#", "!")) or self.maybe_cut:
                return []
            raise BadLine("not an NMEA sentence")
        message = _parse(line[found.start() :].strip())
        if not isinstance(message.time, time):
            return []
        seconds: float = message.time.hour * 3600 + message.time.minute * 60 + message.time.second
        seconds += message.time.microsecond / 1e6
        if found[1] == "ZDA" and all(isinstance(getattr(message, n), int) for n in ("year", "month", "day")):
            self._near = midnight(message.year, message.month, message.day) + seconds
        elif found[1] == "RMC" and message.status == "A" and isinstance(message.date, date):
            self._near = midnight(message.date.year, message.date.month, message.date.day) + seconds
            self._rmc_only += 1
            if self._rmc_only > 2:
                self._undated.append(Fix(seconds, *_position(message)))
        elif found[1] == "GGA":
            self._rmc_only = 0
            if message.quality not in QUALITY:
                return [Remark("GGA sentences without a fix")]
            if self._near is None and (stamp := _LOGGER_STAMP.search(line[: found.start()])):
                year, month, day, hour, minute = map(int, stamp.groups())
                self._near = midnight(year, month, day) + hour * 3600 + minute * 60
            self._undated.append(
                Fix(
                    seconds, *_position(message), _value(message.alt), _value(message.sep), message.quality,
                    message.numSV if message.numSV in range(1000) else None, _value(message.HDOP),
                )
            )  # fmt: skip
            if self._near is None and self.context.live and len(self._undated) > 2:
                self._near = self.context.now
        return self._dated(backwards=True)

    def close(self) -> list[Record]:
        records = super().close()
        if self._undated:
            if self.context.date is None:
                raise FormatError("the log has no RMC or ZDA sentence, so no date. Give the first UTC day with --date")
            self._near = self.context.date + self._undated[0].time
        return records + self._dated(backwards=False)

    def _dated(self, backwards: bool) -> list[Record]:
        if self._near is None or not self._undated:
            return []
        fixes, self._undated = self._undated, []
        near = self._near
        for fix in reversed(fixes) if backwards else fixes:
            near = fix.time = round(fix.time + round((near - fix.time) / 86400) * 86400, 3)
        self._near = fixes[-1].time
        return list(fixes)


def _parse(sentence: str) -> Any:
    from pynmeagps import NMEAReader

    if "*" not in sentence:
        raise BadLine("the sentence has no checksum")
    without_checksum(sentence[1:])
    try:
        message = NMEAReader.parse(sentence.encode() + b"\r\n")
        names = {"GGA": ("time", "HDOP", "alt", "sep"), "RMC": ("time", "date"), "ZDA": ("time", "year")}
        if all(hasattr(message, name) for name in names[sentence[3:6]]):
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
    return float(field) if isinstance(field, int | float) and abs(field) < 1e6 else None


DRIVER = Driver(
    "nmea", "GNSS receiver (NMEA 0183)", NmeaParser, lambda head: bool(_SENTENCE.search(head.decode("latin-1")))
)
