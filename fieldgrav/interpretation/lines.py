"""Lines on the map: a grid's values along a line, and where stations lie along one. Places are east + i north, in metres."""

import numpy as np
from scipy.ndimage import map_coordinates

from fieldgrav.arrays import Array
from fieldgrav.ground import Ground
from fieldgrav.interpretation.raster import Raster

_MOST_SAMPLES = 1e6
_PIECES = 100
"""A leg is measured in so many, as the map's scale may change along it."""
_INDEX_DECIMALS = 9
"""Rounding keeps a point on the grid's edge from falling just outside it."""
_SHORTEST_LEG = 1e-9
"""Metres. Avoids 0/0 where a corner is given twice."""


def on_ground(places: Array, ground: Ground) -> Array:
    """Places on the map, in true metres."""
    x, y = ground.to_ground(places.real, places.imag)
    return x + 1j * y


def samples(corners: Array, step: float, ground: Ground) -> tuple[Array, Array]:
    """True distances along a broken line on the map, a step apart and at its end, and the places there."""
    if not ground.is_the_map:
        legs = len(corners) - 1
        corners = np.interp(np.linspace(0, legs, legs * _PIECES + 1), np.arange(legs + 1), corners)
    at_corners = np.append(0, np.cumsum(np.abs(np.diff(on_ground(corners, ground)))))
    length = at_corners[-1]
    distance = np.append(np.arange(0, length, max(step, length / _MOST_SAMPLES)), length)
    return distance, np.interp(distance, at_corners, corners)


def values_at(raster: Raster, places: Array) -> Array:
    """Interpolated bilinearly; NaN outside the grid and beside a blank."""
    index = np.round(raster.index_of(places.real, places.imag), _INDEX_DECIMALS)
    return map_coordinates(raster.values, index, order=1, cval=np.nan)


def best_line(places: Array) -> Array:
    """The ends of the straight line that fits best, starting on the side of the first place."""
    middle = places.mean()
    # Squaring doubles each direction, so that opposite places add up instead of cancelling.
    direction = np.exp(0.5j * np.angle(np.sum((places - middle) ** 2)))
    along = ((places - middle) / direction).real
    ends = middle + direction * np.array([along.min(), along.max()])
    return ends if along[0] <= along[-1] else ends[::-1]


def onto_line(places: Array, corners: Array) -> tuple[Array, Array]:
    """Each place's distance along a broken line, and from it.

    >>> onto_line(np.array([30 + 5j, 90 + 40j]), np.array([0, 100, 100 + 100j]))
    (array([ 30., 140.]), array([ 5., 10.]))
    """
    legs = np.diff(corners)
    length = np.maximum(np.abs(legs), _SHORTEST_LEG)
    # A row for each place and a column for each leg, which is turned to run along the real axis from 0.
    local = (places[:, None] - corners[:-1]) * legs.conj() / length
    along = np.clip(local.real, 0, length)
    off = np.abs(local - along)
    nearest = np.argmin(off, axis=1)
    rows = np.arange(len(places))
    leg_start = np.cumsum(length) - length
    return leg_start[nearest] + along[rows, nearest], off[rows, nearest]
