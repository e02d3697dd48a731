"""What the terrain adds to a torsion balance's gradients and curvature values.

Vertical columns between the station's level and the ground are summed along rays, in even steps of log r. With z
the depth of a column's end below the beam, s its distance, α its azimuth, and [ ] the bottom's value less the top's:

    Wzx + i Wzy = −Gρ ∬ [r³/s³] exp(iα) dα d(ln r)
    −WΔ + i 2Wxy = Gρ ∬ [z (2z² + 3r²)/s³] exp(2iα) dα d(ln r)
"""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.terrain.effects import Sites
from fieldgrav.corrections.terrain.geometry import height_at, heights_at
from fieldgrav.corrections.terrain.near import LIFT_CELLS, fade
from fieldgrav.geodesy import EOTVOS, MEAN_RADIUS, G

_RAYS = 256
_AZIMUTHS = (np.arange(_RAYS) + 0.5) * 2 * np.pi / _RAYS
_STEPS_PER_LOG = 48
"""Steps of 2 % in the distance, which is about that between the rays."""
_NEAREST = 0.02
"""In beam heights. The weight of nearer ground, which grows as r³, is nothing."""


def gradient_effect(heights: Array, sites: Sites, beam_height: float, smooth: bool) -> Array:
    """Wzx, Wzy, WΔ and 2Wxy at the beam, in eötvös per kg/m³, a row for each station. x is north and z down."""
    found = np.zeros((len(sites.row), 4))
    for n in range(len(found)):
        nearest = max(sites.inner[n], _NEAREST * beam_height)
        span = np.log(sites.outer[n] / nearest)
        steps = int(span * _STEPS_PER_LOG) + 1
        r = nearest * np.exp((np.arange(steps)[:, None] + 0.5) * span / steps)

        bottom = beam_height + r * r / (2 * MEAN_RADIUS)
        top = bottom - _rise_of_ground(heights, sites, n, r, smooth)
        tilt = np.sum(_tilt(r, top) - _tilt(r, bottom), axis=0) @ np.exp(1j * _AZIMUTHS)
        bend = np.sum(_bend(r, bottom) - _bend(r, top), axis=0) @ np.exp(2j * _AZIMUTHS)
        found[n] = np.array([tilt.real, tilt.imag, -bend.real, bend.imag]) * (span / steps) * (2 * np.pi / _RAYS)
    return G * EOTVOS * found


def _tilt(r: Array, z: Array) -> Array:
    return r**3 * (r * r + z * z) ** -1.5


def _bend(r: Array, z: Array) -> Array:
    return z * (2 * z * z + 3 * r * r) * (r * r + z * z) ** -1.5


def _rise_of_ground(heights: Array, sites: Sites, n: int, r: Array, smooth: bool) -> Array:
    """Metres above station n, with a row for each distance and a column for each ray."""
    east_north = np.array([(r * np.sin(_AZIMUTHS)).ravel(), (r * np.cos(_AZIMUTHS)).ravel()])
    linear, square = np.hsplit(np.array([sites.east[n], sites.north[n]]), [2])
    # The map is nearly linear, so one correction for its squares inverts it.
    u, v = np.linalg.solve(linear, east_north)
    u, v = np.linalg.solve(linear, east_north - square @ [u * u, u * v, v * v])
    column, row = sites.column[n] + u, sites.row[n] + v
    if not smooth:
        column, row = np.floor(column) + 0.5, np.floor(row) + 0.5
    ground = heights_at(heights, column, row).reshape(len(r), _RAYS)

    if smooth:  # As in `near.py`, the surface is lifted to pass through the station.
        lift = sites.height[n] - height_at(heights, sites.column[n], sites.row[n])
        lifted_to = LIFT_CELLS * np.hypot(*linear).max()
        ground += lift * np.array([[fade(distance, 0.0, lifted_to)] for distance in r.ravel()])
    return ground - sites.height[n]
