"""The EGM96 geoid (Lemoine and others 1998), which comes with fieldgrav. `scripts/pack_geoid.py` makes its file.

The file holds the 15′ grid in centimetres, from 90° S and 180° W, differenced along both axes and compressed.
"""

import lzma
from functools import cache
from pathlib import Path

import numpy as np

from fieldgrav.arrays import Array

ERROR = 1.0
"""Metres, roughly, and more in high mountains. It changes slowly, so neighbouring stations share most of it."""
PACKED = Path(__file__).with_name("egm96.xz")
STEP, SHAPE = 0.25, (721, 1440)
"""Degrees between nodes, and the rows and columns."""
PRECISION = 0.01
"""Metres."""


def geoid_height(latitude: Array, longitude: Array) -> Array:
    """N in metres, by bilinear interpolation; NaN where the place is unknown. Above the sea, H = h − N."""
    rows, columns = SHAPE
    known = np.isfinite(latitude + longitude)
    north = (np.where(known, latitude, 0) + 90) / STEP
    east = (np.where(known, longitude, 0) + 180) / STEP
    row, column = np.clip(np.floor(north), 0, rows - 2).astype(int), np.floor(east).astype(int)

    def along(nodes_row: Array) -> Array:
        west_value, east_value = _nodes()[nodes_row, column % columns], _nodes()[nodes_row, (column + 1) % columns]
        return west_value + (east - column) * (east_value - west_value)

    south_value, north_value = along(row), along(row + 1)
    return np.where(known, (south_value + (north - row) * (north_value - south_value)) * PRECISION, np.nan)


@cache
def _nodes() -> Array:
    differences = np.frombuffer(lzma.decompress(PACKED.read_bytes()), "<i2").reshape(SHAPE)
    return differences.cumsum(axis=0, dtype=np.int16).cumsum(axis=1, dtype=np.int16)
