"""Constants and geometry of the GRS80 ellipsoid."""

import numpy as np

from fieldgrav.arrays import Array, Values

G = 6.6743e-11
"""The gravitational constant in m³/(kg s²), from CODATA 2018."""
MGAL = 1e5
"""mGal in 1 m/s²."""
EOTVOS = 1e9
"""Eötvös in 1/s²."""
SLAB = 2 * np.pi * G * MGAL
"""An infinite slab's attraction, in mGal per metre and kg/m³."""
FREE_AIR = 0.3086
"""The normal fall of gravity with height, in mGal/m."""

SEMIMAJOR = 6378137.0
ECCENTRICITY2 = 0.00669438002290
ROTATION = 7.292115e-5
"""GRS80's equatorial radius in metres, its eccentricity squared, and its spin in rad/s (Moritz 1980)."""
MEAN_RADIUS = 6371000.0
"""In metres."""
METRES_PER_DEGREE = 111_200.0
"""Of latitude, roughly."""
CAP_RADIUS = 166735.0
"""Metres: the outer edge of Hayford and Bowie's zone O, where the Bouguer cap and the terrain end by convention."""

UTM_ZONE_WIDTH = 6
"""Degrees of longitude."""
_UTM_NORTH, _UTM_SOUTH = 32600, 32700
"""EPSG codes on WGS84, less the zone."""

SEA_WATER = 1030.0
FRESH_WATER = 1000.0
ICE = 917.0
"""Densities in kg/m³."""


def radii(latitude: Values) -> tuple[Array, Array]:
    """Radii of curvature in the meridian (M) and the prime vertical (N)."""
    w2 = 1 - ECCENTRICITY2 * np.sin(np.radians(latitude)) ** 2
    return SEMIMAJOR * (1 - ECCENTRICITY2) / w2**1.5, SEMIMAJOR / np.sqrt(w2)


def cartesian(latitude: Values, longitude: Values, height: Values = 0.0) -> Array:
    """Earth-centred coordinates, with x, y and z along the last axis."""
    phi, lam, normal = np.radians(latitude), np.radians(longitude), radii(latitude)[1]
    ring = (normal + height) * np.cos(phi)
    z = (normal * (1 - ECCENTRICITY2) + height) * np.sin(phi)
    return np.stack(np.broadcast_arrays(ring * np.cos(lam), ring * np.sin(lam), z), axis=-1)


def east_north(latitude: Values, longitude: Values, latitude0: Values, longitude0: Values) -> tuple[Array, Array]:
    """Metres east and north of an origin, in its tangent plane."""
    x, y, z = np.moveaxis(cartesian(latitude, longitude) - cartesian(latitude0, longitude0), -1, 0)
    phi, lam = np.radians(latitude0), np.radians(longitude0)
    outward = x * np.cos(lam) + y * np.sin(lam)
    return y * np.cos(lam) - x * np.sin(lam), z * np.cos(phi) - outward * np.sin(phi)


def distance(latitude: Values, longitude: Values, latitude0: Values, longitude0: Values) -> Array:
    """The chord between two places, in metres."""
    return np.linalg.norm(cartesian(latitude, longitude) - cartesian(latitude0, longitude0), axis=-1)


def wrap(degrees: Values) -> Array:
    """The same angle from -180 to 180."""
    return np.where(np.abs(degrees) <= 180, degrees, (np.asarray(degrees) + 180) % 360 - 180)


def centre(latitude: Array, longitude: Array) -> tuple[float, float]:
    """The middle of the known places, also across 180°."""
    known = np.isfinite(latitude + longitude)
    start = longitude[known][0]
    return float(latitude[known].mean()), float(wrap(start + wrap(longitude[known] - start).mean()))


def utm_zone(longitude: float) -> int:
    return int((longitude + 180) % 360 // UTM_ZONE_WIDTH) + 1


def utm_code(zone: int, south: bool) -> int:
    """The EPSG code of a UTM zone on WGS84."""
    return (_UTM_SOUTH if south else _UTM_NORTH) + zone
