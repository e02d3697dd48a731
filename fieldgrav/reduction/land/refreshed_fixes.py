"""A CG-5's readings that still carried the fix of the station before. Its driver notes where the new fix came."""

import re
from dataclasses import replace

import numpy as np

from fieldgrav.survey.tables import StoredReadings
from fieldgrav_drivers.records import REFRESHED

_NOTED = re.compile(re.escape(REFRESHED) + r"([0-9]{1,9})")
_OF_THE_STATION = ("station", "latitude", "longitude", "altitude", "instrument_height", "pressure")


def with_refreshed_fixes(readings: StoredReadings) -> StoredReadings:
    """Those readings take the station and the place of the one that brought the fix. Rows are by meter, then time."""
    noted = np.flatnonzero((readings.note != "") & np.isfinite(readings.latitude))
    found = [(row, match) for row in noted.tolist() if (match := _NOTED.search(readings.note[row]))]
    if not found:
        return readings
    columns = {name: getattr(readings, name).copy() for name in _OF_THE_STATION}
    for row, match in found:
        before = np.arange(max(row - int(match[1]), 0), row)
        before = before[readings.meter[before] == readings.meter[row]]
        for values in columns.values():
            values[before] = values[row]
    return replace(readings, **columns)
