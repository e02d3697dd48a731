"""BLQ files of ocean loading coefficients."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError

_WAVES = 11
_ROWS, _AMPLITUDE_ROW, _LAG_ROW = 6, 0, 3
"""A site has three rows of amplitudes and three of lags. The first of each is the vertical."""
_UNITS = {"mgal": 1.0, "nm/s": 1e-4, "microgal": 1e-3, "ugal": 1e-3}
"""In mGal."""


@dataclass(frozen=True)
class Site:
    amplitudes: Array
    """In mGal."""
    lags: Array
    latitude: float = np.nan
    longitude: float = np.nan


@lru_cache(maxsize=4)
def read_blq(kept: str) -> dict[str, Site]:
    """From the `blq` setting: the file's name, a line break and its text."""
    name, *lines = kept.splitlines()
    header = " ".join(line for line in lines if "AMPLITUDES" in line.upper()).lower()
    unit = next((factor for word, factor in _UNITS.items() if word in header), None)
    if unit is None:
        raise DataError(
            f"{name} gives no amplitudes in mGal or nm/s². Order the BLQ table for gravity, not displacement"
        )
    sites: dict[str, Site] = {}
    site, place, rows = "", [np.nan, np.nan], []
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith("$$") or not line.strip():
            if found := re.search(r"lon/lat:\s*(-?\d++\.?\d*+)\s+(-?\d++\.?\d*+)", line):
                place = [float(found[2]), float(found[1])]
        elif not site:
            site, place = line.strip(), [np.nan, np.nan]
        else:
            cells = re.findall(r"-?\d{0,6}\.\d+", line)
            if len(cells) != _WAVES or re.search(r"[^-\d.\s]", line):
                raise DataError(
                    f"{name}, line {number}: a row needs {_WAVES} numbers. Use the file as it was delivered"
                )
            rows.append(np.array(cells, float))
            if len(rows) == _ROWS:
                sites[site] = Site(rows[_AMPLITUDE_ROW] * unit, rows[_LAG_ROW], *place)
                site, rows = "", []
    if site or not sites:
        raise DataError(f"{name} ends before a site has its six rows. Use the file as it was delivered")
    return sites
