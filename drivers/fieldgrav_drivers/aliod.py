"""The Aliod feedback unit of a LaCoste & Romberg meter. Its units and rate are unconfirmed."""

import re

from fieldgrav_drivers.driver import Driver
from fieldgrav_drivers.lines import BadLine, LineParser, ends_in_checksum, number
from fieldgrav_drivers.quantities import LARGEST_NUMBER
from fieldgrav_drivers.records import Record, Sample

_PREFIX = re.compile(r"\$[A-Za-z0-9]{5},?|[^\d\s,.+-][^,.+-],?")
_FIELDS = 5
"""Gravity, the cross and long levels, and two that are not used."""


class AliodParser(LineParser):
    def is_whole(self, line: str) -> bool:
        return ends_in_checksum(line)

    def take(self, line: str) -> list[Record]:
        if not (prefix := _PREFIX.match(line)):
            raise BadLine("the line's prefix is missing")
        fields = re.sub(r"\*[0-9A-Fa-f]{2}\s*$", "", line[prefix.end() :]).split(",")
        if len(fields) != _FIELDS:
            raise BadLine(f"the line has {len(fields)} values, where the Aliod sends {_FIELDS}")
        gravity, cross, long, _, _ = (number(field, "a value", -LARGEST_NUMBER, LARGEST_NUMBER) for field in fields)
        meter = self.context.meter or "lcr"
        return [Sample("aliod", meter, self.context.now, gravity, tilt_x=cross, tilt_y=long)]


DRIVER = Driver(
    "aliod",
    "LaCoste & Romberg with Aliod feedback",
    AliodParser,
    lambda head: False,
    screen="dial",
    baud=9600,
    sd_floor=0.010,
    drift_limit=0.03,
)
