"""Scintrex CG-5 binary records: big-endian in .raw, little-endian in .sgd.

The layout was worked out from files. Records are found by their headers and not by counting, so that
bytes lost among one reading's samples do not cost the next reading.
"""

import math
import re
import struct
from typing import NamedTuple

from fieldgrav_drivers.cg5_header import Header
from fieldgrav_drivers.driver import Context
from fieldgrav_drivers.lines import BadLine, midnight, scintrex_name
from fieldgrav_drivers.quantities import DAY, LARGEST_GRAVITY, LARGEST_TIDE, MICROGAL_PER_MGAL
from fieldgrav_drivers.records import Reading

FILE, SURVEY, PARAMETERS, LINE, READING = 0x1008, 0x1004, 0x4800, 0x1002, 0x0800
NEEDED = {FILE: 92, SURVEY: 148, PARAMETERS: 78, LINE: 8, READING: 62}
"""How many bytes of each record hold what is read from it."""
HEADER_BYTES = 4
"""A record starts with its kind and its length, in two bytes each."""
_SAMPLE_BYTES = 16
"""Of each raw sample that follows a reading."""
_LONGEST_OTHER = 256
"""Bytes of any record that is not a reading."""

# Where each field starts in its record, in bytes.
_FILE_SERIAL = 44
_SURVEY_CLOCK, _SURVEY_ZONE, _SURVEY_POSITION = 112, 120, 132
_PARAMETERS_CLOCK, _PARAMETERS_OPTIONS = 68, 76
_READING_VALUES, _READING_SENSORS, _READING_TERRAIN, _READING_CLOCK, _READING_SAMPLE_BYTES = 4, 28, 40, 44, 56

_TIDE_OPTION, _TERRAIN_OPTION = 0b0001, 0b1000
"""Bits in the order in which the text dump lists the options. No file with terrain on was at hand."""
_MOST_TERRAIN = 1000.0
"""mGal. Anything larger is stale bytes."""
_LARGEST_SD = 1e4
"""mGal. Likewise."""
_TILT_PER_ARCSECOND, _TEMPERATURE_PER_MILLIKELVIN, _CLOCK_PER_SECOND = 10, 100, 1000
"""The meter stores these as whole numbers."""
_MONTHS = 12
_NO_SUCH_DAY = 99

_START = re.compile(rb"(?=\x10[\x08\x04\x02]|[\x48\x08]\x00|[\x08\x04\x02]\x10|\x00[\x48\x08])")
"""The five kinds of record, in either byte order."""


class RecordHeader(NamedTuple):
    order: str
    """The byte order, as `struct` spells it."""
    kind: int
    length: int


def recognises(head: bytes) -> bool:
    return head.startswith((b"\x10\x08\x00\x70", b"\x08\x10\x70\x00"))


def possible_starts(data: bytes) -> list[int]:
    """The places at which a record may start."""
    if b"\x00" not in data and b"\x10" not in data:
        return []  # Text, which this spares the slower search.
    return [match.start() for match in _START.finditer(data)]


def record_header(data: bytes, at: int) -> RecordHeader | None:
    """The header at this place, if the bytes there can be one."""
    if at + HEADER_BYTES > len(data):
        return None
    for order in "><":
        kind, length = struct.unpack_from(order + "HH", data, at)
        if kind not in NEEDED or length < NEEDED[kind]:
            continue
        if kind == READING and (length - NEEDED[READING]) % _SAMPLE_BYTES == 0:
            return RecordHeader(order, kind, length)
        if kind != READING and length <= _LONGEST_OTHER:
            return RecordHeader(order, kind, length)
    return None


class _Fields(NamedTuple):
    """The bytes of one record."""

    data: bytes
    order: str

    def at(self, offset: int, layout: str) -> tuple[float, ...]:
        return struct.unpack_from(self.order + layout, self.data, offset)

    def clock(self, offset: int) -> float:
        ticks, day, month, year = map(int, self.at(offset, "IBBH"))
        seconds = ticks // _CLOCK_PER_SECOND
        if seconds >= DAY:
            raise BadLine("the time of day is impossible")
        # Months up to 12 read the same whether the byte is plain or BCD.
        return midnight(year, _bcd(month) if month > _MONTHS else month, _bcd(day)) + seconds


class BinaryRecords:
    """Decodes records one by one, keeping the header that they set."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.header = Header.resumed(context)

    def decode(self, data: bytes, record: RecordHeader) -> Reading | None:
        """Raises BadLine, and changes nothing, for bytes that only look like a record."""
        fields = _Fields(data, record.order)
        if record.kind == READING:
            return self._reading(fields, record.length)
        if record.kind == FILE:
            self._file(fields)
        elif record.kind == SURVEY:
            self._survey(fields)
        elif record.kind == PARAMETERS:
            self._parameters(fields)
        return None

    def _file(self, fields: _Fields) -> None:
        if not fields.data[HEADER_BYTES:].startswith(b"SCINTREX"):
            raise BadLine("the maker's name is missing")
        (serial,) = fields.at(_FILE_SERIAL, "H")
        self.header = Header(serial=str(serial))

    def _survey(self, fields: _Fields) -> None:
        fields.clock(_SURVEY_CLOCK)  # Only as proof that this is a record.
        longitude, latitude = fields.at(_SURVEY_POSITION, "dd")
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            raise BadLine("the survey's position is impossible")
        self.header.latitude, self.header.longitude = latitude, longitude
        # GMT DIFF lies somewhere in these bytes; only zero is understood.
        self.header.gmt_diff = None if any(fields.data[_SURVEY_ZONE:_SURVEY_POSITION]) else 0.0

    def _parameters(self, fields: _Fields) -> None:
        fields.clock(_PARAMETERS_CLOCK)  # Only as proof that this is a record.
        options = int(fields.at(_PARAMETERS_OPTIONS, "H")[0])
        self.header.tide_applied = bool(options & _TIDE_OPTION)
        self.header.terrain_applied = bool(options & _TERRAIN_OPTION)

    def _reading(self, fields: _Fields, length: int) -> Reading:
        station, line, _, _, gravity, sd = fields.at(_READING_VALUES, "6f")
        tilt_x, tilt_y, temperature, tide_ugal, duration = fields.at(_READING_SENSORS, "4hH")
        tide = tide_ugal / MICROGAL_PER_MGAL
        (sample_bytes,) = fields.at(_READING_SAMPLE_BYTES, "I")
        if sample_bytes != length - NEEDED[READING]:
            raise BadLine("the record's two lengths disagree")
        start = fields.clock(_READING_CLOCK)
        possible = abs(gravity) < LARGEST_GRAVITY and 0 <= sd < _LARGEST_SD and abs(tide) < LARGEST_TIDE
        if not (possible and math.isfinite(station + line)):
            raise BadLine("the reading holds an impossible number")
        # Rounded as the text dump is, so that both forms are one reading.
        reading = Reading(
            kind="cg5",
            meter="",
            station=_name(station),
            time=start,
            value=round(gravity, 3),
            clock=start,
            line=_name(line),
            duration=duration,
            sd=round(sd, 3),
            tilt_x=tilt_x / _TILT_PER_ARCSECOND,
            tilt_y=tilt_y / _TILT_PER_ARCSECOND,
            temperature=temperature / _TEMPERATURE_PER_MILLIKELVIN,
            meter_tide=tide,
        )
        (terrain,) = fields.at(_READING_TERRAIN, "f")
        if abs(terrain) < _MOST_TERRAIN:
            self.header.take_out_terrain(reading, round(terrain, 4))
        return self.header.stamp(reading, self.context)


def _bcd(byte: int) -> int:
    """A byte that holds two decimal digits, so that 0x21 is 21."""
    tens, units = divmod(byte, 0x10)
    return tens * 10 + units if units < 10 else _NO_SUCH_DAY


def _name(value: float) -> str:
    return scintrex_name(f"{value:.0f}" if value == round(value) else f"{value:.7g}")
