"""BLQ files of ocean loading coefficients."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError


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
    units = (("mgal", 1.0), ("nm/s", 1e-4), ("microgal", 1e-3), ("ugal", 1e-3))
    unit = next((factor for word, factor in units if word in header), None)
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
            if len(cells) != 11 or re.search(r"[^-\d.\s]", line):
                raise DataError(f"{name}, line {number}: a row needs 11 numbers. Use the file as it was delivered")
            rows.append(np.array(cells, float))
            if len(rows) == 6:
                sites[site], site, rows = Site(rows[0] * unit, rows[3], *place), "", []
    if site or not sites:
        raise DataError(f"{name} ends before a site has its six rows. Use the file as it was delivered")
    return sites
