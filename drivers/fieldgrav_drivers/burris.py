"""ZLS Burris exports: UTC, with the meter's tide included in gravity."""

import re

from fieldgrav_drivers.driver import Driver
from fieldgrav_drivers.lines import BadLine, LineParser, day_start, number, seconds_of_day
from fieldgrav_drivers.records import Reading, Record, Remark

_STAMP = r"\d{4}[-/]\d\d?[-/]\d\d?[\s,]+\d\d?:\d\d:\d\d"


class BurrisParser(LineParser):
    def take(self, line: str) -> list[Record]:
        if line.startswith("#"):
            return [Remark("commented out with #, and not read")]
        if line.lower().startswith("station") and not re.search(_STAMP, line):
            return []
        cells = (
            [cell.strip() for cell in re.split(r"[,\t]", line.strip())] if re.search("[,\t]", line) else line.split()
        )
        if len(cells) not in (15, 16):
            raise BadLine(f"the row has {len(cells)} fields, where a Burris export has 16")
        # The operator's field may be missing, so count from the end.
        meter, day, time, gravity, dial, feedback, tide, *_, altitude, latitude, longitude = cells[-14:]
        start = day_start(day) + seconds_of_day(time)
        place = number(latitude, "latitude", -90, 90), number(longitude, "longitude", -360, 360)
        reading = Reading(
            "burris", self.context.meter or meter, cells[0], start, number(gravity, "gravity", -2e4, 2e4), start,
            meter, meter_tide=number(tide, "tide", -0.5, 0.5), tide_applied=True, dial=number(dial, "dial"),
            feedback=number(feedback, "feedback"),
        )  # fmt: skip
        if any(place):
            reading.latitude, reading.longitude = reading.tide_latitude, reading.tide_longitude = place
            reading.altitude = number(altitude, "elevation", -12000, 12000)
        return [reading]


def _recognises(head: bytes) -> bool:
    row = rf"[^\s,;\"]+([ ,\t]+[^\s,;\"]+){{1,2}}[ ,\t]+{_STAMP}(( +| *, *|\t)-?[\d.]+){{11}}\s*"
    return any(re.fullmatch(row, line.strip()) for line in head.decode("latin-1").splitlines()[:20] if len(line) < 400)


DRIVER = Driver("burris", "ZLS Burris", BurrisParser, _recognises, recognises_sheet=_recognises)
