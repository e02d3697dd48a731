"""The CG-6's Tsoft-style export: 1 Hz samples, with the columns listed in the header."""

import re

from fieldgrav_drivers.cg6 import meter_name, own_tide, supply
from fieldgrav_drivers.driver import Context, Driver
from fieldgrav_drivers.lines import BadLine, LineParser, number, optional, scintrex_name, six_field_time
from fieldgrav_drivers.quantities import (
    CM_PER_METRE,
    LARGEST_GRAVITY,
    LARGEST_NUMBER,
    LARGEST_TEMPERATURE_COEFFICIENT,
    LARGEST_TIDE,
)
from fieldgrav_drivers.records import Reading, Record

_TIME = ["Year", "Month", "DayOfMonth", "Hour", "Minute", "Second"]
_MILLISECONDS = 1000
_HIGHEST_METER = 1e4
"""cm above the mark."""


class TsoftParser(LineParser):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._header: dict[str, str] = {}
        self._columns: list[str] = []

    def take(self, line: str) -> list[Record]:
        if line.startswith("/"):
            label, colon, text = (part.strip() for part in line[1:].partition(":"))
            if label == "Column Headers":
                self._columns = []
            if colon:
                self._header[label] = text
            elif re.fullmatch(r"\w+(\(.*\))?", label):
                self._columns.append(label.partition("(")[0])
            return []
        cells = line.split()
        if len(cells) != len(self._columns) or not {*_TIME, "CorrGravity"} <= set(self._columns):
            raise BadLine(f"the row has {len(cells)} fields and the header lists {len(self._columns)}")
        row = dict(zip(self._columns, cells, strict=True))

        def value(column: str, limit: float = LARGEST_NUMBER) -> float | None:
            return number(row[column], column, -limit, limit) if column in row else None

        def enabled(correction: str) -> bool:
            return self._header.get(f"{correction} Correction", "Enabled") == "Enabled"

        time = six_field_time([row[name] for name in _TIME])
        time += (value("MilliSec", _MILLISECONDS - 1) or 0) / _MILLISECONDS
        tide, loading = value("TidalCorr", LARGEST_TIDE) or 0, value("LoadCorr", LARGEST_TIDE) or 0
        meter_tide, applied = own_tide(tide, enabled("Tidal"), loading, enabled("Ocean Load"))
        serial = scintrex_name(self._header.get("Meter", "")[:20])
        located = bool(value("GPSFixQuality"))
        height = value("InstHeight", _HIGHEST_METER)
        reading = Reading(
            kind="cg6",
            meter=meter_name(self.context, serial),
            station=self._header.get("Station", ""),
            time=time,
            value=number(row["CorrGravity"], "CorrGravity", -LARGEST_GRAVITY, LARGEST_GRAVITY),
            clock=time,
            serial=serial,
            line=scintrex_name(self._header.get("Line", "")[:20]) or None,
            duration=1.0,
            tilt_x=value("XLevel"),
            tilt_y=value("YLevel"),
            temperature=value("SensorTemp"),
            meter_tide=meter_tide,
            tide_applied=applied,
            tide_latitude=value("Latitude", 90),
            tide_longitude=value("Longitude", 360),
            latitude=value("GPSLat", 90) if located else None,
            longitude=value("GPSLong", 360) if located else None,
            altitude=value("GPSOrthHgt") if located else None,
            instrument_height=None if height is None else height / CM_PER_METRE,
        )
        if not enabled("Temperature"):
            stated = self._header.get("Temperature Correction Coefficient (mGals/mK)", "")
            limit = LARGEST_TEMPERATURE_COEFFICIENT
            coefficient = optional(stated, "the temperature coefficient", -limit, limit)
            supply(reading, "temperature", value("TempCorr"), coefficient)
        if not enabled("Level"):
            supply(reading, "tilt", value("LevelCorr"))
        return [reading]


DRIVER = Driver(
    "cg6-tsoft",
    "Scintrex CG-6, Tsoft style",
    TsoftParser,
    lambda head: b"Column Headers:" in head and b"CorrGravity" in head,
)
