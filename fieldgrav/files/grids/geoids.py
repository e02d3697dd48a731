"""A geoid that is given as a grid."""

import os
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy import ndimage

from fieldgrav.arrays import Array
from fieldgrav.errors import warn
from fieldgrav.files.grids.dem import Mosaic, open_geoid

_BORDER = 2
"""Cells read around the places at which a grid is sampled."""


def sample_grid(path: str | Path, latitude: Array, longitude: Array, beyond: bool = False) -> Array:
    """Bilinear values in metres. They are NaN outside the grid and at its blanks, or with `beyond` the nearest."""
    status = os.stat(path)
    mosaic = _opened(str(path), status.st_size, status.st_mtime_ns)
    column, row = mosaic.pixels(latitude, longitude)
    values, known = np.full(len(row), np.nan), np.isfinite(row + column)
    if not known.any():
        return values
    height, width = mosaic.tiles[0].heights.file.shape
    if beyond:
        column, row = np.clip(column, 0, width), np.clip(row, 0, height)
    rows, columns = row[known], column[known]
    box = mosaic.covered(rows.min() - _BORDER, rows.max() + _BORDER, columns.min() - _BORDER, columns.max() + _BORDER)
    if box:
        geoid = mosaic.read(*box)
        if beyond and np.isnan(geoid).any():
            box = (0, height, 0, width)
            geoid = mosaic.read(*box)
            geoid = geoid[tuple(ndimage.distance_transform_edt(np.isnan(geoid), None, False, True))]
        top, bottom, left, right = box
        known &= (row >= top) & (row <= bottom) & (column >= left) & (column <= right)
        # A cell's value belongs to its centre.
        at = [row[known] - top - 0.5, column[known] - left - 0.5]
        values[known] = ndimage.map_coordinates(geoid, at, float, order=1, mode="nearest")
    if not beyond:
        for note in mosaic.notes():
            warn(str(note))
    return values


@lru_cache(maxsize=1)
def _opened(path: str, size: int, changed: int) -> Mosaic:
    """Kept while the file's size and time stay the same."""
    return open_geoid(path)
