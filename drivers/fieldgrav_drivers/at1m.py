"""Rows of the DGS AT1M laptop file. The unfiltered gravity is used, with no cross-coupling term."""

import re

from fieldgrav_drivers.driver import Driver
from fieldgrav_drivers.lines import BadLine, LineParser, number, six_field_time
from fieldgrav_drivers.records import KNOT, Record, Sample

_FIELDS = 26
# Where each is in a row, counted from 0.
_GRAVITY, _LATITUDE, _LONGITUDE, _SPEED, _COURSE = 1, 14, 15, 16, 17
_TIME = slice(19, 25)
_FASTEST = 1000
"""Knots."""


class At1mParser(LineParser):
    def take(self, line: str) -> list[Record]:
        cells = line.strip().split("\t" if self.context.respelled else ",")
        if len(cells) != _FIELDS:
            raise BadLine(f"the row has {len(cells)} fields, where the AT1M writes {_FIELDS}")
        time = six_field_time(cells[_TIME])
        sample = Sample("at1m", self.context.meter or "AT1M", time, number(cells[_GRAVITY], "gravity"))
        place = number(cells[_LATITUDE], "latitude", -90, 90), number(cells[_LONGITUDE], "longitude", -360, 360)
        if any(place):
            sample.latitude, sample.longitude = place
            sample.speed = number(cells[_SPEED], "speed", 0, _FASTEST) * KNOT
            sample.course = number(cells[_COURSE], "course", -360, 360)
        return [sample]


def _recognises(head: bytes, separator: bytes = b",") -> bool:
    """Nineteen numbers, a year, and six more numbers."""
    row = rb"( *[-+\d.eE]+%b){19} *(19|20)\d\d(\.0*)?(%b *[\d.]+){6}" % (separator, separator)
    return any(re.fullmatch(row, line.strip()) for line in head.splitlines()[:10])


DRIVER = Driver(
    "at1m",
    "DGS AT1M marine or airborne meter",
    At1mParser,
    _recognises,
    "line",
    recognises_sheet=lambda head: _recognises(head, b"\t"),
)
