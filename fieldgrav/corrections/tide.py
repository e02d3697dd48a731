"""The solid-Earth tide, from the positions of the Moon and the Sun."""

import erfa
import numpy as np

from fieldgrav.arrays import Array, Progress, Values, no_progress
from fieldgrav.corrections.ephemeris import UNIX_JD, moon_and_sun
from fieldgrav.geodesy import MGAL, SEMIMAJOR, cartesian
from fieldgrav.units import DAY, J2000, JULIAN_CENTURY

_GM_MOON, _GM_SUN = 4.9028001e12, 1.32712440041e20
"""In m³/s²."""

# Gravimetric factors: by how much the elastic Earth's yielding raises each part of the tide.
_LONG_PERIOD = 1.16
_DIURNAL = 1.15424
_SEMIDIURNAL = 1.16172
_DEGREE_3 = 1.0734
_DEGREE_4 = 1.039
_K1 = 1.13489
"""Lower than its band's, since the liquid core resonates near this frequency."""
_PERMANENT = 1.0
"""In the zero-tide system the Earth's lasting deformation stays in the data."""

_PERMANENT_M, _K1_M = -0.31460, 0.36878
_GRAVITY = 9.79828
"""Cartwright and Tayler's amplitudes of those two waves in metres, and the gravity in m/s² that they refer to."""
_PRECESSION = 4612.16 / 3600
"""Degrees a century by which sidereal time gains on the Earth's rotation angle."""

_STEP = 1000.0
"""Metres up and down for the vertical derivative. The potential is nearly quadratic, so that this is exact enough."""
_AT_A_TIME = 10_000
"""Readings, whose arrays then stay in the processor's cache."""


def earth_tide(
    time: Values,
    latitude: Values,
    longitude: Values,
    height: Values = 0.0,
    kernel: str | None = None,
    progress: Progress = no_progress,
) -> Array:
    """The tide correction: ∂/∂h of Σ δ GM rⁿ / dⁿ⁺¹ Pₙ(cos ψ), over Moon and Sun and the degrees 2 to 4.

    δ is the factor of each degree and band, d a body's distance, and ψ its zenith angle. The derivative is
    along the ellipsoid's normal. UT1 is taken as UTC, which costs at most 0.01 µGal.

    Parameters
    ----------
    time
        POSIX seconds.
    latitude, longitude
        In degrees, north and east positive.
    height
        In metres.
    kernel
        The path of a JPL kernel, in place of astropy's ephemeris.
    progress
        Told how far the work is.

    Returns
    -------
    Array
        The mGal to add to a reading, in the zero-tide system. It is positive under the Moon, which lifts the mass.

    References
    ----------
    Cartwright and Tayler's amplitudes for K1 and the permanent tide. The tests compare the result with ETERNA's.

    Examples
    --------
    In Budapest at 03:00 UTC on 5 April 2023:

    >>> earth_tide(1680663600, 47.5, 19.05, 120).round(3)
    array([-0.073])
    """
    time, latitude, longitude, height = np.broadcast_arrays(*np.atleast_1d(time, latitude, longitude, height))
    tide = np.empty(len(time))
    for start in range(0, len(time), _AT_A_TIME):
        progress("Tides", start, len(time))
        rows = slice(start, start + _AT_A_TIME)
        tide[rows] = _tide(time[rows], latitude[rows], longitude[rows], height[rows], kernel)
    return tide


def _tide(time: Array, latitude: Array, longitude: Array, height: Array, kernel: str | None) -> Array:
    # The station is turned into the frame of the bodies.
    turned = longitude + np.degrees(erfa.era00(UNIX_JD, time / DAY))
    above_and_below = height + np.array([[_STEP], [-_STEP]])
    station = np.moveaxis(cartesian(latitude, turned, above_and_below), -1, 0)
    moon, sun = moon_and_sun(time, kernel)
    potential = _potential(_GM_MOON, moon, station) + _potential(_GM_SUN, sun, station) + _two_waves(time, station)
    return (potential[0] - potential[1]) / (2 * _STEP) * MGAL


def _potential(gm: float, body: Array, station: Array) -> Array:
    """In m²/s². The Legendre polynomials are written out in Cartesian coordinates, each times its rⁿ."""
    x, y, z = station
    distance = np.linalg.norm(body, axis=1)
    u, v, w = body.T / distance
    r2 = x * x + y * y + z * z
    r_cos = x * u + y * v + z * w

    zonal = (3 * z * z - r2) / 2 * (3 * w * w - 1) / 2
    tesseral = 3 * z * w * (x * u + y * v)
    sectorial = 3 / 4 * ((x * x - y * y) * (u * u - v * v) + 4 * x * y * u * v)
    degree_2 = _LONG_PERIOD * zonal + _DIURNAL * tesseral + _SEMIDIURNAL * sectorial
    cos2 = r_cos * r_cos
    degree_3 = _DEGREE_3 * r_cos * (5 * cos2 - 3 * r2) / 2
    degree_4 = _DEGREE_4 * (35 * cos2 * cos2 - 30 * cos2 * r2 + 3 * r2 * r2) / 8
    return gm / distance**3 * (degree_2 + degree_3 / distance + degree_4 / distance**2)


def _two_waves(time: Array, station: Array) -> Array:
    """What K1 and the permanent tide need in order to have their own factors in place of their bands'."""
    x, y, z = station
    # K1 follows sidereal time, which counts from the equinox.
    equinox = np.radians((time / DAY - J2000) / JULIAN_CENTURY * _PRECESSION)
    k1 = _K1_M * np.sqrt(5 / (24 * np.pi)) * 3 * z * (y * np.cos(equinox) + x * np.sin(equinox))
    permanent = _PERMANENT_M * np.sqrt(5 / (4 * np.pi)) * (2 * z * z - x * x - y * y) / 2
    return _GRAVITY / SEMIMAJOR**2 * ((_K1 - _DIURNAL) * k1 + (_PERMANENT - _LONG_PERIOD) * permanent)
