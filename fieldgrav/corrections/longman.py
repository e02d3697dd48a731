"""Longman's tide: what the meters compute, kept in order to undo and to audit it. His constants are in cgs units."""

from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.units import DAY, JULIAN_CENTURY

_ELASTIC_FACTOR = 1.16
_MGAL = 1e3
"""In 1 cm/s²."""
_G = 6.670e-8
_MOON_MASS, _SUN_MASS = 7.3537e25, 1.993e33
_MOON_DISTANCE, _SUN_DISTANCE = 3.84402e10, 1.495e13
_EQUATORIAL_RADIUS = 6.378270e8
_SECOND_ECCENTRICITY2 = 0.006738
_MOON_ECCENTRICITY = 0.05490
_MOTION_RATIO = 0.074804
"""The Sun's mean motion over the Moon's."""
_MOON_INCLINATION = 0.08979719
_OBLIQUITY = np.radians(23.452)
_EPOCH = 25567.5
"""Days from noon on 31 December 1899 to 1970."""


class _Body(NamedTuple):
    """Angles are in radians."""

    inclination: Values
    """Of its orbit to the equator."""
    longitude: Array
    """Along its orbit, from where that rises through the equator."""
    ascension: Values
    """The right ascension of that point."""
    inverse_distance: Array
    """In 1/cm."""


def longman_tide(time: Values, latitude: Values, longitude: Values, height: Values = 0.0) -> Array:
    """The tide correction: 1.16 GM [r (3 cos²θ − 1) / d³ + 3 r² (5 cos³θ − 3 cos θ) / 2d⁴], for Moon and Sun.

    θ is a body's zenith angle and d its distance. The Sun has only the first term.

    Parameters
    ----------
    time
        POSIX seconds.
    latitude, longitude
        In degrees, north and east positive.
    height
        In metres.

    Returns
    -------
    Array
        The mGal to add to a reading; positive under the Moon.

    References
    ----------
    Longman (1959), whose symbols the code follows.

    Examples
    --------
    >>> longman_tide(1680663600, 47.5, 19.05, 120).round(2)
    array([-0.08])
    """
    time = np.atleast_1d(np.asarray(time, float))
    centuries = (time / DAY + _EPOCH) / JULIAN_CENTURY
    h = 4.88162798259 + 628.331950894 * centuries + 5.23599e-6 * centuries**2  # The Sun's mean longitude.
    mean_suns_hour_angle = np.radians(time % DAY / DAY * 360 - 180 + longitude)
    meridian = mean_suns_hour_angle + h
    phi = np.radians(latitude)
    r = _EQUATORIAL_RADIUS / np.sqrt(1 + _SECOND_ECCENTRICITY2 * np.sin(phi) ** 2) + np.asarray(height) * 100

    moon, sun = _moon(centuries, h), _sun(centuries, h)
    cos_theta, cos_phi = _zenith_cosine(moon, phi, meridian), _zenith_cosine(sun, phi, meridian)
    lunar = r * moon.inverse_distance**3 * (3 * cos_theta**2 - 1)
    lunar += 3 / 2 * r * r * moon.inverse_distance**4 * cos_theta * (5 * cos_theta**2 - 3)
    solar = r * sun.inverse_distance**3 * (3 * cos_phi**2 - 1)
    return _ELASTIC_FACTOR * _MGAL * _G * (_MOON_MASS * lunar + _SUN_MASS * solar)


def _moon(t: Array, h: Array) -> _Body:
    """`t` is in Julian centuries, and `h` is the Sun's mean longitude."""
    s = 4.72000889397 + 8399.70927456 * t + 3.45575e-5 * t * t  # The Moon's mean longitude,
    p = 5.83515162814 + 71.0180412089 * t - 1.80108e-4 * t * t  # that of its perigee,
    node = 4.52360161181 - 33.757146295 * t + 3.62641e-5 * t * t  # and that of its ascending node.
    e, m, i, omega = _MOON_ECCENTRICITY, _MOTION_RATIO, _MOON_INCLINATION, _OBLIQUITY

    inclination = np.arccos(np.cos(omega) * np.cos(i) - np.sin(omega) * np.sin(i) * np.cos(node))
    nu = np.arcsin(np.sin(i) * np.sin(node) / np.sin(inclination))
    sin_alpha = np.sin(omega) * np.sin(node) / np.sin(inclination)
    cos_alpha = np.cos(node) * np.cos(nu) + np.sin(node) * np.sin(nu) * np.cos(omega)

    anomaly, evection, variation = s - p, s - 2 * h + p, 2 * (s - h)
    longitude = s - node + np.arctan2(sin_alpha, cos_alpha)
    longitude += 2 * e * np.sin(anomaly) + 5 / 4 * e * e * np.sin(2 * anomaly)
    longitude += 15 / 4 * m * e * np.sin(evection) + 11 / 8 * m * m * np.sin(variation)
    nearer = e * np.cos(anomaly) + e * e * np.cos(2 * anomaly)
    nearer += 15 / 8 * m * e * np.cos(evection) + m * m * np.cos(variation)
    return _Body(inclination, longitude, nu, (1 + nearer / (1 - e * e)) / _MOON_DISTANCE)


def _sun(t: Array, h: Array) -> _Body:
    perigee = 4.90822941839 + 0.0300025492114 * t
    e = 0.01675104 - 4.18e-5 * t
    nearer = e * np.cos(h - perigee)
    return _Body(_OBLIQUITY, h + 2 * e * np.sin(h - perigee), 0.0, (1 + nearer / (1 - e * e)) / _SUN_DISTANCE)


def _zenith_cosine(body: _Body, phi: Values, meridian: Array) -> Array:
    """`meridian` is the right ascension of the station's meridian."""
    chi, half = meridian - body.ascension, body.inclination / 2
    equatorial = np.cos(half) ** 2 * np.cos(body.longitude - chi) + np.sin(half) ** 2 * np.cos(body.longitude + chi)
    return np.sin(phi) * np.sin(body.inclination) * np.sin(body.longitude) + np.cos(phi) * equatorial
