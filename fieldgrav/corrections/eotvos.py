"""The Eötvös correction for a meter that moves over the rotating ellipsoid."""

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.geodesy import MGAL, ROTATION, radii


def eotvos_correction(latitude: Values, east: Values, north: Values, height: Values = 0.0) -> Array:
    """2Ω v_east cos φ + v_east²/(N + h) + v_north²/(M + h), in mGal, for velocities in m/s."""
    meridian, normal = radii(latitude)
    coriolis = 2 * ROTATION * east * np.cos(np.radians(latitude))
    return (coriolis + east**2 / (normal + height) + north**2 / (meridian + height)) * MGAL


def velocity(time: Array, latitude: Array, longitude: Array, height: Values = 0.0) -> tuple[Array, Array]:
    """East and north velocity by central differences, along one stretch without gaps."""
    if len(time) < 2:
        return np.full(len(time), np.nan), np.full(len(time), np.nan)
    meridian, normal = radii(latitude)
    phi, lam = np.radians(latitude), np.unwrap(np.radians(longitude))
    before = np.maximum(np.arange(len(time)) - 1, 0)
    after = np.minimum(np.arange(len(time)) + 1, len(time) - 1)
    span = time[after] - time[before]
    east = (lam[after] - lam[before]) / span * (normal + height) * np.cos(phi)
    return east, (phi[after] - phi[before]) / span * (meridian + height)
