"""Rows of the DGS AT1M laptop file. The unfiltered gravity is used, with no cross-coupling term."""

import re

from fieldgrav_drivers.driver import Driver
from fieldgrav_drivers.lines import BadLine, LineParser, number, six_field_time
from fieldgrav_drivers.records import KNOT, Record, Sample


class At1mParser(LineParser):
    def take(self, line: str) -> list[Record]:
        cells = line.strip().split("\t" if self.context.respelled else ",")
        if len(cells) != 26:
            raise BadLine(f"the row has {len(cells)} fields, where the AT1M writes 26")
        sample = Sample("at1m", self.context.meter or "AT1M", six_field_time(cells[19:25]), number(cells[1], "gravity"))
        place = number(cells[14], "latitude", -90, 90), number(cells[15], "longitude", -360, 360)
        if any(place):
            sample.latitude, sample.longitude = place
            sample.speed = number(cells[16], "speed", 0, 1000) * KNOT
            sample.course = number(cells[17], "course", -360, 360)
        return [sample]


def _recognises(head: bytes, separator: bytes = b",") -> bool:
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
