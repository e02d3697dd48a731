"""What LynxLG, the CG-6's tablet program, writes: `/ Key: value` lines, and a row of 35 fields for each reading."""

import re

from fieldgrav_drivers import listed_tide
from fieldgrav_drivers.cg6 import meter_name, own_tide, supply
from fieldgrav_drivers.driver import Context, Driver
from fieldgrav_drivers.lines import BadLine, LineParser, number, optional, scintrex_name, six_field_time
from fieldgrav_drivers.quantities import (
    DAY,
    LARGEST_GRAVITY,
    LARGEST_HEIGHT,
    LARGEST_NUMBER,
    LARGEST_TEMPERATURE_COEFFICIENT,
    LARGEST_TIDE,
)
from fieldgrav_drivers.records import Reading, Record, Remark

_HIGHEST_METER = 100.0
"""Metres above the mark."""
_LIMITS = {
    "latitude": 90,
    "longitude": 360,
    "height": LARGEST_HEIGHT,
    "gravity": LARGEST_GRAVITY,
    **dict.fromkeys(("standard error", "SD", "tilt x", "tilt y", "temperature", "tilt correction"), LARGEST_NUMBER),
    "tide": LARGEST_TIDE,
    "ocean load": LARGEST_TIDE,
    "temperature correction": LARGEST_NUMBER,
    "drift correction": LARGEST_NUMBER,
    "GPS latitude": 90,
    "GPS longitude": 360,
    **dict.fromkeys(("GPS quality", "satellites", "HDOP"), LARGEST_NUMBER),
    "GPS height": LARGEST_HEIGHT,
    "duration": DAY,
    "rejected": LARGEST_NUMBER,
    "instrument height": _HIGHEST_METER,
    "gradient": LARGEST_NUMBER,
}
"""The numbers that end a row, in their order, each with the largest size that it can have."""
_MAY_BE_UNKNOWN = ("GPS latitude", "GPS longitude", "GPS quality", "satellites", "HDOP", "GPS height", "gradient")
_TIME_FIELDS, _NAMES = 7, 4
"""A row starts with the time to the millisecond. Survey, station, occupation and line follow."""
_FIELDS = _TIME_FIELDS + _NAMES + len(_LIMITS)
_MILLISECONDS = 1000
_START = re.compile(r"\s*\d{4}(\s+\d\d?){5}\s+\d{1,3}\s", re.ASCII)
_DEGREES = re.compile(r"-?\d+\.\d{3,}")
_SWITCH = re.compile(r"(tidal|ocean load|level|temperature|drift)(?: correction)?")
_COEFFICIENT = "temperature correction coefficient"


class LynxParser(LineParser):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._serial = ""
        self._enabled: dict[str, bool] = {}
        self._coefficient: float | None = None
        self._note: str | None = None
        self._held: list[Reading] = []
        """With a zone from the user, readings wait until their tide can be compared."""

    def take(self, line: str) -> list[Record]:
        text = line.strip(" \t\x1a")
        if text.startswith("/"):
            label, _, value = (" ".join(part.split()) for part in text[1:].partition(":"))
            self._header_line(label.lower(), value)
            return []
        if text.startswith("#"):
            return [Remark("commented out with #, and not read")] if _START.match(text[1:]) else []
        reading, remarks = self._row(text)
        if self.context.to_utc:
            self._held.append(reading)
            return remarks
        return [reading, *remarks]

    def release(self) -> list[Record]:
        """Times are taken as UTC. A zone that the user gives is used, unless the meter's tide confirms UTC."""
        held, self._held = self._held, []
        if held and self.context.to_utc and not listed_tide.fits(held, 0, self.context):
            self.context.asked.add("tz")
            for reading in held:
                reading.time = self.context.to_utc(reading.clock)
        return list(held)

    def _header_line(self, label: str, value: str) -> None:
        if label == "meter":
            self._serial = scintrex_name(value[:20])
        elif label in ("notes", "note"):
            self._note = value or None
        elif label.startswith(_COEFFICIENT):
            limit = LARGEST_TEMPERATURE_COEFFICIENT
            self._coefficient = optional(value, "the temperature coefficient", -limit, limit)
        elif switch := _SWITCH.fullmatch(label):
            self._enabled.pop(switch[1], None)
            if value.lower() not in ("enabled", "disabled"):
                raise BadLine(f"the {switch[1]} correction is neither Enabled nor Disabled")
            self._enabled[switch[1]] = value.lower() == "enabled"

    def _row(self, text: str) -> tuple[Reading, list[Record]]:
        words = list(re.finditer(r"\S+", text))
        cells = [word[0] for word in words]
        if not _FIELDS - 2 <= len(cells) <= _FIELDS:
            raise BadLine(f"the row has {len(cells)} fields, where LynxLG writes {_FIELDS}")
        time = six_field_time(cells)
        time += number(cells[_TIME_FIELDS - 1], "the millisecond", 0, _MILLISECONDS - 1) / _MILLISECONDS
        latitude = words[-len(_LIMITS)]
        station, line, remarks = _names(text[words[_TIME_FIELDS].start() : latitude.start() - 1], latitude[0])
        row = _numbers(cells[-len(_LIMITS) :])

        enabled = self._enabled.get
        tide, applied = own_tide(row["tide"], enabled("tidal", True), row["ocean load"], enabled("ocean load", True))
        reading = Reading(
            kind="cg6",
            meter=meter_name(self.context, self._serial),
            station=station,
            time=time,
            value=row["gravity"],
            clock=time,
            serial=self._serial,
            line=line,
            duration=row["duration"],
            sd=row["SD"],
            tilt_x=row["tilt x"],
            tilt_y=row["tilt y"],
            temperature=row["temperature"],
            meter_tide=tide,
            tide_applied=applied if "tidal" in self._enabled else None,
            tide_latitude=row["latitude"],
            tide_longitude=row["longitude"],
            instrument_height=row["instrument height"],
            note=self._note,
        )
        self._note = None
        if row["GPS quality"] and (row["GPS latitude"] or row["GPS longitude"]):
            reading.latitude, reading.longitude = row["GPS latitude"], row["GPS longitude"]
            reading.altitude = row["GPS height"]
        if not enabled("temperature", True):
            supply(reading, "temperature", row["temperature correction"], self._coefficient)
        if not enabled("level", True):
            supply(reading, "tilt", row["tilt correction"])
        for name in ("temperature", "level"):
            if name not in self._enabled:
                remarks.append(Remark(f"no header says if the {name} correction was on, and it is taken to have been"))
        return reading, remarks


def _names(text: str, latitude: str) -> tuple[str, str | None, list[Record]]:
    """The station and the line, from the four names. One blank parts them, so an empty one shows as two blanks."""
    as_written, words = re.split(r"\s", text), text.split()
    if len(as_written) == _NAMES and all(as_written[:2]):
        words = as_written
    if len(words) == _NAMES:
        _, station, _, line = words
        return station, scintrex_name(line[:20]) or None, []
    # The blanks were changed, or else a number is missing or split and the others have moved by a place.
    _, station, *rest = words
    if not _DEGREES.fullmatch(latitude) or any(_DEGREES.fullmatch(word) for word in (station, *rest)):
        raise BadLine("a field is missing, or split in two")
    doubt = "one of occupation and line is empty, and the blanks do not show which: no line is taken"
    return station, None, [Remark(doubt)] if rest else []


def _numbers(cells: list[str]) -> dict[str, float]:
    """The numbers of a row by name, with 0 for what a meter without GPS leaves unknown."""
    row = {}
    for (name, limit), cell in zip(_LIMITS.items(), cells, strict=True):
        unknown = name in _MAY_BE_UNKNOWN and cell.lower().strip("-") in ("", "nan")
        row[name] = 0.0 if unknown else number(cell, name, -limit, limit)
    if any(row[name] < 0 for name in ("standard error", "SD", "duration")):
        raise BadLine("an error or the duration is negative")
    if row["GPS quality"] % 1 or row["satellites"] % 1 or row["rejected"] % 1:
        raise BadLine("a count is not a whole number, so the fields are out of place")
    return row


def _recognises(head: bytes) -> bool:
    """The Tsoft-style export has the same header and time, with a latitude in place of the survey's name."""
    lines = head.decode("latin-1").splitlines()[:200]
    has_header = any(re.match(r"\s*/\s*(Meter|Tidal\s+Correction)\s*:", line) for line in lines)
    rows = [line.split() for line in lines if _START.match(line)]
    rows = [cells for cells in rows if _FIELDS - 2 <= len(cells) <= _FIELDS]
    rows = [cells for cells in rows if not _DEGREES.fullmatch(cells[_TIME_FIELDS])]
    return any(has_header or re.search("[A-Za-z]", cells[_TIME_FIELDS]) for cells in rows)


DRIVER = Driver("lynx", "Scintrex CG-6, LynxLG", LynxParser, _recognises, sd_floor=0.004)
