"""Earth-centred (ECEF) co-ordinates on WGS84, for receivers' files that give no latitude and longitude."""

import math

Point = tuple[float, float, float]

_RADIUS = 6_378_137.0
"""Metres, at the equator."""
_FLATTENING = 1 / 298.257223563
_E2 = _FLATTENING * (2 - _FLATTENING)
"""The square of the eccentricity."""
_ROUNDS = 6
"""Each makes the latitude's error about 150 times smaller, so these leave less than a micrometre."""


def to_ecef(latitude: float, longitude: float, height: float) -> Point:
    """X, Y and Z in metres, from degrees and metres above the ellipsoid."""
    phi, lam = math.radians(latitude), math.radians(longitude)
    normal = _normal_radius(phi)
    from_axis = (normal + height) * math.cos(phi)
    return from_axis * math.cos(lam), from_axis * math.sin(lam), (normal * (1 - _E2) + height) * math.sin(phi)


def from_ecef(x: float, y: float, z: float) -> Point:
    """Latitude and longitude in degrees, and metres above the ellipsoid."""
    from_axis = math.hypot(x, y)
    phi = math.atan2(z, from_axis * (1 - _E2))
    for _ in range(_ROUNDS):
        phi = math.atan2(z + _E2 * _normal_radius(phi) * math.sin(phi), from_axis)
    height = from_axis * math.cos(phi) + z * math.sin(phi) - _RADIUS**2 / _normal_radius(phi)
    return math.degrees(phi), math.degrees(math.atan2(y, x)), height


def from_baseline(origin: Point, east: float, north: float, up: float) -> Point:
    """The place at the end of a straight line from `origin`, given in metres along the origin's own axes.

    Both places are latitude, longitude and height above the ellipsoid.
    """
    phi, lam = math.radians(origin[0]), math.radians(origin[1])
    x, y, z = to_ecef(*origin)
    outwards = up * math.cos(phi) - north * math.sin(phi)
    return from_ecef(
        x + outwards * math.cos(lam) - east * math.sin(lam),
        y + outwards * math.sin(lam) + east * math.cos(lam),
        z + up * math.sin(phi) + north * math.cos(phi),
    )


def _normal_radius(phi: float) -> float:
    return _RADIUS / math.sqrt(1 - _E2 * math.sin(phi) ** 2)
