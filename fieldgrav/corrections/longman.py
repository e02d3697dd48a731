"""Longman's (1959) tide with a factor of 1.16: what the meters compute, kept to undo and audit it."""

import numpy as np

from fieldgrav.arrays import Array, Values


def longman_tide(time: Values, latitude: Values, longitude: Values, height: Values = 0.0) -> Array:
    """The tide correction in mGal at POSIX times. The symbols follow the paper, in cgs units."""
    time = np.atleast_1d(np.asarray(time, float))
    t = (time / 86400 + 25567.5) / 36525
    s = 4.72000889397 + 8399.70927456 * t + 3.45575e-5 * t * t
    p = 5.83515162814 + 71.0180412089 * t - 1.80108e-4 * t * t
    h = 4.88162798259 + 628.331950894 * t + 5.23599e-6 * t * t
    node = 4.52360161181 - 33.757146295 * t + 3.62641e-5 * t * t
    p1 = 4.90822941839 + 0.0300025492114 * t
    e, m, e1 = 0.05490, 0.074804, 0.01675104 - 4.18e-5 * t
    tilt, omega, phi = 0.08979719, np.radians(23.452), np.radians(latitude)

    incline = np.arccos(np.cos(omega) * np.cos(tilt) - np.sin(omega) * np.sin(tilt) * np.cos(node))
    nu = np.arcsin(np.sin(tilt) * np.sin(node) / np.sin(incline))
    alpha = np.arctan2(
        np.sin(omega) * np.sin(node) / np.sin(incline),
        np.cos(node) * np.cos(nu) + np.sin(node) * np.sin(nu) * np.cos(omega),
    )
    anomaly, evection, variation = s - p, s - 2 * h + p, 2 * (s - h)
    moon = s - node + alpha + 2 * e * np.sin(anomaly) + 1.25 * e * e * np.sin(2 * anomaly)
    moon += 3.75 * m * e * np.sin(evection) + 11 / 8 * m * m * np.sin(variation)
    sun = h + 2 * e1 * np.sin(h - p1)
    meridian = np.radians(time % 86400 / 240 - 180 + longitude) + h

    def zenith_cosine(inclination: Values, along: Array, chi: Array) -> Array:
        half = inclination / 2
        equatorial = np.cos(half) ** 2 * np.cos(along - chi) + np.sin(half) ** 2 * np.cos(along + chi)
        return np.sin(phi) * np.sin(inclination) * np.sin(along) + np.cos(phi) * equatorial

    theta = zenith_cosine(incline, moon, meridian - nu)
    zeta = zenith_cosine(omega, sun, meridian)
    r = 6.378270e8 / np.sqrt(1 + 0.006738 * np.sin(phi) ** 2) + np.asarray(height) * 100
    swing = e * np.cos(anomaly) + e * e * np.cos(2 * anomaly)
    swing += 15 / 8 * m * e * np.cos(evection) + m * m * np.cos(variation)
    near_moon = (1 + swing / (1 - e * e)) / 3.84402e10
    near_sun = (1 + e1 * np.cos(h - p1) / (1 - e1 * e1)) / 1.495e13
    lunar = r * near_moon**3 * (3 * theta**2 - 1) + 1.5 * r * r * near_moon**4 * (5 * theta**3 - 3 * theta)
    solar = r * near_sun**3 * (3 * zeta**2 - 1)
    return 1.16e3 * 6.670e-8 * (7.3537e25 * lunar + 1.993e33 * solar)
