"""Scintrex CG-5 binary records: big-endian in .raw, little-endian in .sgd.

The layout was worked out from files. Records are found by their headers and not by counting, so that
bytes lost among one reading's samples do not cost the next reading.
"""

import math
import re
import struct

from fieldgrav_drivers.cg5_header import Header
from fieldgrav_drivers.driver import Context
from fieldgrav_drivers.lines import BadLine, midnight, scintrex_name
from fieldgrav_drivers.records import Reading

FILE, SURVEY, PARAMETERS, LINE, READING = 0x1008, 0x1004, 0x4800, 0x1002, 0x0800
NEEDED = {FILE: 92, SURVEY: 148, PARAMETERS: 78, LINE: 8, READING: 62}
"""How many bytes of each record hold what is read from it."""
_TIDE_OPTION, _TERRAIN_OPTION = 0b0001, 0b1000
"""Bits in the order in which the text dump lists the options. No file with terrain on was at hand."""
_MOST_TERRAIN = 1000.0
"""mGal. Anything larger is stale bytes."""

START = re.compile(rb"(?=\x10[\x08\x04\x02]|[\x48\x08]\x00|[\x08\x04\x02]\x10|\x00[\x48\x08])")


def recognises(head: bytes) -> bool:
    return head.startswith((b"\x10\x08\x00\x70", b"\x08\x10\x70\x00"))


def record_header(data: bytes) -> tuple[str, int, int] | None:
    """Byte order, type and length, if these four bytes can start a record."""
    for order in "><":
        kind, length = struct.unpack_from(order + "HH", data)
        if kind == READING and length >= 62 and (length - 62) % 16 == 0:
            return order, kind, length
        if kind in NEEDED and kind != READING and NEEDED[kind] <= length <= 256:
            return order, kind, length
    return None


class BinaryRecords:
    """Decodes records one by one, keeping the header that they set."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.header = Header.resumed(context)

    def decode(self, data: bytes, order: str, kind: int, length: int) -> Reading | None:
        """Raises BadLine, and changes nothing, for bytes that only look like a record."""

        def field(code: str, offset: int) -> tuple[float, ...]:
            return struct.unpack_from(order + code, data, offset)

        def clock(offset: int) -> float:
            milliseconds, day, month, year = map(int, field("IBBH", offset))
            if milliseconds >= 86_400_000:
                raise BadLine("the time of day is impossible")
            # Months up to 12 read the same whether the byte is plain or BCD.
            return midnight(year, _bcd(month) if month > 12 else month, _bcd(day)) + milliseconds // 1000

        if kind == FILE:
            if not data[4:].startswith(b"SCINTREX"):
                raise BadLine("the maker's name is missing")
            self.header = Header(serial=str(field("H", 44)[0]))
        elif kind == SURVEY:
            clock(112)
            longitude, latitude = field("dd", 132)
            if not (abs(latitude) <= 90 and abs(longitude) <= 360):
                raise BadLine("the survey's position is impossible")
            self.header.latitude, self.header.longitude = latitude, longitude
            # GMT DIFF lies somewhere in these bytes; only zero is understood.
            self.header.gmt_diff = None if any(data[120:132]) else 0.0
        elif kind == PARAMETERS:
            clock(68)
            options = int(field("H", 76)[0])
            self.header.tide_applied = bool(options & _TIDE_OPTION)
            self.header.terrain_applied = bool(options & _TERRAIN_OPTION)
        elif kind == READING:
            station, line, _, _, gravity, sd = field("6f", 4)
            tilt_x, tilt_y, temperature, tide, duration = field("4hH", 28)
            if field("I", 56)[0] != length - 62:
                raise BadLine("the record's two lengths disagree")
            start = clock(44)
            if not (math.isfinite(station + line) and abs(gravity) < 20000 and 0 <= sd < 1e4 and abs(tide) < 500):
                raise BadLine("the reading holds an impossible number")
            # Rounded as the text dump is, so that both forms are one reading.
            reading = Reading(
                "cg5", "", _name(station), start, round(gravity, 3), start, line=_name(line), duration=duration,
                sd=round(sd, 3), tilt_x=tilt_x / 10, tilt_y=tilt_y / 10, temperature=temperature / 100,
                meter_tide=tide / 1000,
            )  # fmt: skip
            (terrain,) = field("f", 40)
            if abs(terrain) < _MOST_TERRAIN:
                self.header.take_out_terrain(reading, round(terrain, 4))
            return self.header.stamp(reading, self.context)
        return None


def _bcd(byte: int) -> int:
    return (byte >> 4) * 10 + (byte & 15) if byte & 15 < 10 else 99


def _name(value: float) -> str:
    return scintrex_name(f"{value:.0f}" if value == round(value) else f"{value:.7g}")
