"""Meters that are read by eye: LaCoste & Romberg, Worden, and any meter's display.

These instruments send nothing. What the observer types is kept as a line in fieldgrav's own format,
which a simulator or a keypad can also send through a port:

    DIAL,station,time,reading[,temperature °C[,feedback]][*hh]
    MGAL,station,time,reading,tide included (0 or 1)[*hh]
    RESET
    LATE

The time is ISO 8601 with a zone, or empty for the moment of arrival. RESET says that the dial was reset before the next
reading, and LATE that the next was written on paper and is entered out of its order.
"""

import csv
import io
from datetime import UTC, datetime

from fieldgrav_drivers.driver import Context, Driver
from fieldgrav_drivers.lines import BadLine, LineParser, ends_in_checksum, number, optional, without_checksum
from fieldgrav_drivers.quantities import FIRST_YEAR, LARGEST_NUMBER, LARGEST_TEMPERATURE, LAST_YEAR
from fieldgrav_drivers.records import Reading, Record

ENTERED_LATER = "entered later"
"""The note of a reading that follows LATE."""
_BEGINNINGS = (b"DIAL,", b"MGAL,", b"RESET\n", b"RESET\r", b"LATE\n", b"LATE\r")
_MOST_FIELDS = 6
_LARGEST_FEEDBACK = 1e4


def compose(tag: str, *fields: str | float | None) -> bytes:
    """One line of the format."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerow([tag, *fields])
    return out.getvalue().encode()


def stamp(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def split(line: str, count: int) -> list[str]:
    """The fields of a line, filled up to `count`."""
    try:
        fields = [field.strip() for field in next(csv.reader([without_checksum(line)]), [])]
    except csv.Error:
        raise BadLine("the line is not comma-separated text") from None
    if len(fields) > count or not all(field.isprintable() for field in fields):
        raise BadLine("the line is garbled or has too many fields")
    return fields + [""] * (count - len(fields))


def time_of(text: str, context: Context) -> float:
    if not text and context.live:
        return context.now
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise BadLine(f"{text[:40]!r} is not an ISO 8601 time") from None
    if time.tzinfo is None or not FIRST_YEAR <= time.year <= LAST_YEAR:
        raise BadLine("the time needs a zone, such as Z, and a plausible year")
    return time.timestamp()


class HandParser(LineParser):
    def __init__(self, context: Context, kind: str) -> None:
        super().__init__(context)
        self._kind = kind
        self._reset = self._late = False

    def is_whole(self, line: str) -> bool:
        return ends_in_checksum(line)

    def take(self, line: str) -> list[Record]:
        tag, station, time, value, extra, feedback = split(line, _MOST_FIELDS)
        if tag == "RESET":
            self._reset = True
            return []
        if tag == "LATE":
            self._late = True
            return []
        if tag not in ("DIAL", "MGAL") or not station:
            raise BadLine("the line does not start with DIAL or MGAL and a station")
        start = time_of(time, self.context)
        meter = self.context.meter or self._kind
        shown = number(value, "the reading", -LARGEST_NUMBER, LARGEST_NUMBER)
        reading = Reading(self._kind, meter, station, time=start, value=shown, clock=start, serial=meter)
        if tag == "DIAL":
            reading.unit = "dial"
            reading.temperature = optional(extra, "the temperature", -LARGEST_TEMPERATURE, LARGEST_TEMPERATURE)
            reading.feedback = optional(feedback, "the feedback", -_LARGEST_FEEDBACK, _LARGEST_FEEDBACK)
        else:
            reading.tide_applied = bool(number(extra, "the tide switch", 0, 1))
        if self._late:
            reading.note = ENTERED_LATER
        reading.reset, self._reset, self._late = self._reset, False, False
        return [reading]


def _driver(name: str, title: str, screen: str | None, sd_floor: float, drift_limit: float) -> Driver:
    return Driver(
        name,
        title,
        lambda context: HandParser(context, name),
        lambda head: name == "typed" and head.lstrip().startswith(_BEGINNINGS),
        screen,
        sd_floor=sd_floor,
        drift_limit=drift_limit,
    )


LCR = _driver("lcr", "LaCoste & Romberg G or D", "dial", sd_floor=0.010, drift_limit=0.03)
WORDEN = _driver("worden", "Worden", "dial", sd_floor=0.030, drift_limit=0.15)
TYPED = _driver("typed", "Readings in mGal, typed from any meter's display", "dial", sd_floor=0.010, drift_limit=0.05)
