"""The Eötvös correction for a meter that moves over the rotating ellipsoid."""

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.geodesy import MGAL, ROTATION, radii


def eotvos_correction(latitude: Values, east: Values, north: Values, height: Values = 0.0) -> Array:
    """2Ω vₑ cos φ + vₑ² / (N + h) + vₙ² / (M + h), where M and N are the ellipsoid's radii of curvature.

    Parameters
    ----------
    latitude
        In degrees.
    east, north
        The velocity, in m/s.
    height
        In metres.

    Returns
    -------
    Array
        The mGal to add to a reading; positive when going east, where the meter grows lighter.

    References
    ----------
    Harlan (1968), Eötvös corrections for airborne gravimetry.

    Examples
    --------
    At ten knots along the equator:

    >>> print(eotvos_correction(0, 5.1444, 0).round(1))
    75.4
    """
    meridian, prime_vertical = radii(latitude)
    coriolis = 2 * ROTATION * east * np.cos(np.radians(latitude))
    return (coriolis + east**2 / (prime_vertical + height) + north**2 / (meridian + height)) * MGAL


def velocity(time: Array, latitude: Array, longitude: Array, height: Values = 0.0) -> tuple[Array, Array]:
    """East and north velocity in m/s by central differences, along one stretch without gaps.

    Parameters
    ----------
    time
        In seconds.
    latitude, longitude
        In degrees. The longitude may cross 180°.
    height
        In metres.

    Examples
    --------
    A minute of longitude in an hour, on the equator, is a knot:

    >>> east, north = velocity(np.array([0, 3600]), np.zeros(2), np.array([0, 1 / 60]))
    >>> east.round(3)
    array([0.515, 0.515])
    """
    if len(time) < 2:
        return np.full(len(time), np.nan), np.full(len(time), np.nan)
    meridian, prime_vertical = radii(latitude)
    phi, lam = np.radians(latitude), np.unwrap(np.radians(longitude))
    before = np.maximum(np.arange(len(time)) - 1, 0)
    after = np.minimum(np.arange(len(time)) + 1, len(time) - 1)
    span = time[after] - time[before]
    east = (lam[after] - lam[before]) / span * (prime_vertical + height) * np.cos(phi)
    north = (phi[after] - phi[before]) / span * (meridian + height)
    return east, north
