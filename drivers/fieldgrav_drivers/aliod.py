"""The Aliod feedback unit of a LaCoste & Romberg meter. Its units and rate are unconfirmed."""

import re

from fieldgrav_drivers.driver import Driver
from fieldgrav_drivers.lines import BadLine, LineParser, ends_in_checksum, number
from fieldgrav_drivers.records import Record, Sample

_PREFIX = re.compile(r"\$[A-Za-z0-9]{5},?|[^\d\s,.+-][^,.+-],?")


class AliodParser(LineParser):
    def is_whole(self, line: str) -> bool:
        return ends_in_checksum(line)

    def take(self, line: str) -> list[Record]:
        if not (prefix := _PREFIX.match(line)):
            raise BadLine("the line's prefix is missing")
        fields = re.sub(r"\*[0-9A-Fa-f]{2}\s*$", "", line[prefix.end() :]).split(",")
        if len(fields) != 5:
            raise BadLine(f"the line has {len(fields)} values, where the Aliod sends 5")
        gravity, cross, long, _, _ = (number(field, "a value", -1e6, 1e6) for field in fields)
        meter = self.context.meter or "lcr"
        return [Sample("aliod", meter, self.context.now, gravity, tilt_x=cross, tilt_y=long)]


DRIVER = Driver(
    "aliod", "LaCoste & Romberg with Aliod feedback", AliodParser, lambda head: False, "dial", 9600, 0.010, 0.03
)
