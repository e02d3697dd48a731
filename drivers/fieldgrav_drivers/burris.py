"""ZLS Burris exports: UTC, with the meter's tide included in gravity."""

import re

from fieldgrav_drivers.driver import Driver
from fieldgrav_drivers.lines import BadLine, LineParser, day_start, number, seconds_of_day
from fieldgrav_drivers.quantities import LARGEST_GRAVITY, LARGEST_HEIGHT, LARGEST_TIDE
from fieldgrav_drivers.records import Reading, Record, Remark

_STAMP = r"\d{4}[-/]\d\d?[-/]\d\d?[\s,]+\d\d?:\d\d:\d\d"
_FIELDS = 16
"""The station, the operator, and fourteen more. The operator may be missing."""
_LONGEST_ROW = 400
"""Characters. A longer line is not tried against the pattern, which could take long."""


class BurrisParser(LineParser):
    def take(self, line: str) -> list[Record]:
        if line.startswith("#"):
            return [Remark("commented out with #, and not read")]
        if line.lower().startswith("station") and not re.search(_STAMP, line):
            return []
        cells = _cells(line)
        if len(cells) not in (_FIELDS - 1, _FIELDS):
            raise BadLine(f"the row has {len(cells)} fields, where a Burris export has {_FIELDS}")
        meter, day, time, gravity, dial, feedback, tide, *_, altitude, latitude, longitude = cells[2 - _FIELDS :]
        start = day_start(day) + seconds_of_day(time)
        place = number(latitude, "latitude", -90, 90), number(longitude, "longitude", -360, 360)
        reading = Reading(
            kind="burris",
            meter=self.context.meter or meter,
            station=cells[0],
            time=start,
            value=number(gravity, "gravity", -LARGEST_GRAVITY, LARGEST_GRAVITY),
            clock=start,
            serial=meter,
            meter_tide=number(tide, "tide", -LARGEST_TIDE, LARGEST_TIDE),
            tide_applied=True,
            dial=number(dial, "dial"),
            feedback=number(feedback, "feedback"),
        )
        if any(place):
            reading.latitude, reading.longitude = reading.tide_latitude, reading.tide_longitude = place
            reading.altitude = number(altitude, "elevation", -LARGEST_HEIGHT, LARGEST_HEIGHT)
        return [reading]


def _cells(line: str) -> list[str]:
    """Commas or tabs separate the fields, or failing both, spaces."""
    if re.search(r"[,\t]", line):
        return [cell.strip() for cell in re.split(r"[,\t]", line.strip())]
    return line.split()


def _recognises(head: bytes) -> bool:
    row = rf"[^\s,;\"]+([ ,\t]+[^\s,;\"]+){{1,2}}[ ,\t]+{_STAMP}(( +| *, *|\t)-?[\d.]+){{11}}\s*"
    lines = head.decode("latin-1").splitlines()[:20]
    return any(re.fullmatch(row, line.strip()) for line in lines if len(line) < _LONGEST_ROW)


DRIVER = Driver("burris", "ZLS Burris", BurrisParser, _recognises, recognises_sheet=_recognises)
