"""Scintrex CG-6 exports: tab-separated, with named columns and UTC times."""

import math
import re
from itertools import pairwise

from fieldgrav_drivers.driver import Context, Driver
from fieldgrav_drivers.lines import (
    MAX_LINE,
    BadLine,
    LineParser,
    day_start,
    number,
    optional,
    scintrex_name,
    seconds_of_day,
)
from fieldgrav_drivers.quantities import (
    ARCSECONDS_PER_DEGREE,
    LARGEST_GRAVITY,
    LARGEST_NUMBER,
    LARGEST_TEMPERATURE_COEFFICIENT,
    LARGEST_TIDE,
)
from fieldgrav_drivers.records import UNCORRECTED, Reading, Record, Remark

_ROW = re.compile(rb"(?>.{0,100}?\s\d{4}-\d\d-\d\d\s+\d\d:\d\d:\d\d\s+-?\d+\.\d{4}\s).*\s[01]{5}(\s|$)")
_NEEDED = ("Station", "Date", "Time", "CorrGrav", "TideCorr", "Corrections")
_GRAVITY = 980_000.0
"""mGal. Near enough anywhere, for the effect of a tilt."""
_SWITCHES = 5
"""The last column has a digit each for drift, temperature, one that is unused, tide and tilt."""
_HIGHEST_METER = 100.0
"""Metres above the mark."""


class CG6Parser(LineParser):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._serial = ""
        self._temperature_coefficient: float | None = None
        self._columns: list[str] = []

    def take(self, line: str) -> list[Record]:
        cells = [cell.strip() for cell in (line.rstrip().split("\t") if "\t" in line else line.split())]
        if "CorrGrav" in cells:
            self._columns = [cell.lstrip("/").partition("[")[0] for cell in cells]
            if missing := [name for name in _NEEDED if name not in self._columns]:
                self._columns = []
                raise BadLine(f"the header lacks {', '.join(missing)}")
            return []
        if line.startswith("/"):
            if match := re.search(r"Serial Number:\s*0*(\d+)", line):
                self._serial = match[1]
            if match := re.search(r"Temperature Coefficient.*:\s*(\S+)", line):
                limit = LARGEST_TEMPERATURE_COEFFICIENT
                self._temperature_coefficient = number(match[1], "the temperature coefficient", -limit, limit)
            return []
        if line.startswith("#"):
            return [Remark("commented out with #, and not read")]
        if len(cells) != len(self._columns):
            raise BadLine(f"the row has {len(cells)} fields and the header {len(self._columns)}")
        row = dict(zip(self._columns, cells, strict=True))
        switches = row["Corrections"].zfill(_SWITCHES) if self.context.respelled else row["Corrections"]
        if not re.fullmatch("[01]{5}", switches):
            raise BadLine("the last column is not five 0s and 1s")

        def value(column: str, limit: float = LARGEST_NUMBER) -> float | None:
            return optional(row.get(column, ""), column, -limit, limit)

        time = day_start(row["Date"]) + seconds_of_day(row["Time"])
        _, temperature_on, _, tide_on, tilt_on = (switch == "1" for switch in switches)
        located = bool(value("LatGPS") or value("LonGPS"))
        reading = Reading(
            kind="cg6",
            meter=meter_name(self.context, self._serial),
            station=row["Station"],
            time=time,
            value=number(row["CorrGrav"], "CorrGrav", -LARGEST_GRAVITY, LARGEST_GRAVITY),
            clock=time,
            serial=self._serial,
            line=scintrex_name(row.get("Line", "")) or None,
            duration=value("MeasurDur") or 0.0,
            sd=value("StdDev"),
            tilt_x=value("X"),
            tilt_y=value("Y"),
            temperature=value("SensorTemp"),
            meter_tide=number(row["TideCorr"], "TideCorr", -LARGEST_TIDE, LARGEST_TIDE),
            tide_applied=tide_on,
            tide_latitude=value("LatUser", 90),
            tide_longitude=value("LonUser", 360),
            latitude=value("LatGPS", 90) if located else None,
            longitude=value("LonGPS", 360) if located else None,
            altitude=value("ElevGPS") if located else None,
            instrument_height=value("InstrHeight", _HIGHEST_METER),
        )
        if not temperature_on:
            supply(reading, "temperature", value("TempCorr"), self._temperature_coefficient)
        if not tilt_on:
            supply(reading, "tilt", value("TiltCorr"))
        return [reading]


def supply(reading: Reading, correction: str, listed: float | None, coefficient: float | None = None) -> None:
    """Add a `temperature` or `tilt` correction that was switched off, or else note that the reading lacks it.

    The meter's own figure comes first. Where it lists none, the temperature term is -coefficient (mGal/mK)
    × SensorTemp, and the tilt term g (1 - cos X cos Y). Those come within 2 µGal of a real file's figures.
    """
    if not listed:
        listed = None
        if correction == "temperature" and coefficient is not None and reading.temperature is not None:
            listed = round(-coefficient * reading.temperature, 4)
        elif correction == "tilt" and reading.tilt_x is not None and reading.tilt_y is not None:
            x, y = (math.radians(tilt / ARCSECONDS_PER_DEGREE) for tilt in (reading.tilt_x, reading.tilt_y))
            level = math.cos(x) * math.cos(y)
            listed = round(_GRAVITY * (1 - level), 4)
    if listed is None:
        reading.annotate(f"{UNCORRECTED} {correction} correction")
    else:
        reading.amend(listed, f"the meter's {correction} correction was off, and was added")


def own_tide(tide: float, tide_on: bool, loading: float, loading_on: bool) -> tuple[float, bool]:
    """The mGal that the meter applied, or else listed, and whether it applied any.

    Its ocean loading goes out with its tide, so that ours is not added on top of it.
    """
    if not (tide_on or loading_on):
        return tide + loading, False
    return (tide if tide_on else 0) + (loading if loading_on else 0), True


def meter_name(context: Context, serial: str) -> str:
    return context.meter or (f"CG6-{serial}" if serial else "CG6")


def _recognises(head: bytes) -> bool:
    lines = [line for line in head.splitlines() if line.strip() and len(line) <= MAX_LINE]
    return any(b"CorrGrav" in header.split() and _ROW.match(row) for header, row in pairwise(lines))


DRIVER = Driver(
    "cg6",
    "Scintrex CG-6",
    CG6Parser,
    _recognises,
    sd_floor=0.004,
    recognises_sheet=lambda head: b"\tCorrGrav\t" in head,
)
