"""A small world whose gravity is known: low hills, a regional slope, a buried sphere, the Moon and the Sun.

Its formulas are other than the reduction's on purpose, so that the two can be held against each other.
"""

import math
from dataclasses import dataclass
from typing import Any

import erfa
import numpy as np

Numbers = Any
"""A number or an array of them."""

G = 6.6743e-11
MGAL = 1e5
"""In 1 m/s²."""
MINUTE, HOUR, DAY = 60, 3600, 86400
KILOMETRE = 1000
GRS80 = 2
"""ERFA's number for that ellipsoid."""

_A, _E2 = 6378137.0, 0.00669438002290
_AT_THE_EQUATOR = 978032.67715
_WITH_LATITUDE = (0.0052790414, 0.0000232718, 0.0000001262)
"""Of sin², sin⁴ and sin⁶, in GRS80's series for normal gravity."""
_ONE_F_M, _TWO_F = 1.0068026, 0.0067056
"""1 + f + m and 2f, in the same system's decrease with height."""
_AIR_OVERHEAD, _SCALE_HEIGHT = 0.874, 8600
"""The atmosphere's pull in mGal at sea level, and the metres in which it falls by 1/e."""
_CAP = (1.464139e-3, 3.533047e-7)
_CAP_DENSITY = 2670
"""Whitman's polynomial in height for a spherical cap less a slab, in mGal, and the density that it is for."""

_JULIAN_1970 = 2440587.5
_TT_LESS_UTC = 69.2
"""Seconds, since 2017."""
_GM_MOON, _GM_SUN = 4.9028e12, 1.32712e20
_ELASTIC = 1.16
"""The yielding Earth's tide over a rigid one's."""


@dataclass(frozen=True)
class World:
    """Places are metres east and north of the origin, under which the sphere lies `depth` below `level`."""

    latitude: float = 47.2
    longitude: float = 19.4
    level: float = 140.0
    density: float = 2670.0
    depth: float = 250.0
    radius: float = 130.0
    contrast: float = 700.0
    relief: float = 6.0
    regional: tuple[float, float] = (0.25, -0.1)
    """mGal/km to the east and north."""

    @property
    def mass(self) -> float:
        return 4 / 3 * math.pi * self.radius**3 * self.contrast

    def place(self, east: Numbers, north: Numbers) -> tuple[Numbers, Numbers]:
        """Latitude and longitude."""
        phi = math.radians(self.latitude)
        w2 = 1 - _E2 * math.sin(phi) ** 2
        longitude = self.longitude + np.degrees(east * w2**0.5 / _A / math.cos(phi))
        latitude = self.latitude + np.degrees(north * w2**1.5 / _A / (1 - _E2))
        return latitude, (longitude + 180) % 360 - 180

    def ground(self, east: Numbers, north: Numbers) -> Numbers:
        """Height in metres. The hills' lengths are arbitrary, and unlike each other so that no pattern repeats."""
        hills = np.sin(east / 260 + 0.6) * np.cos(north / 310)
        ridges = 0.5 * np.sin((east + north) / 420)
        return self.level + self.relief * (hills + ridges)

    def pull(self, east: Numbers, north: Numbers, height: Numbers) -> Numbers:
        """The sphere's attraction to the east, north and down, in m/s²."""
        toward = np.array(np.broadcast_arrays(-east, -north, height - self.level + self.depth))
        return G * self.mass * toward / np.sum(toward**2, axis=0) ** 1.5

    def anomaly(self, east: Numbers, north: Numbers, height: Numbers) -> Numbers:
        """The sphere and the regional slope, in mGal."""
        _, _, down = self.pull(east, north, height)
        slope_east, slope_north = self.regional
        return MGAL * down + (slope_east * east + slope_north * north) / KILOMETRE

    def in_air(self, east: Numbers, north: Numbers, height: Numbers) -> Numbers:
        """Gravity in mGal with no rock above sea level: normal gravity, less the air overhead."""
        latitude, _ = self.place(east, north)
        s2 = np.sin(np.radians(latitude)) ** 2
        second, fourth, sixth = _WITH_LATITUDE
        normal = _AT_THE_EQUATOR * (1 + s2 * (second + s2 * (fourth + s2 * sixth)))
        aloft = normal * (1 - 2 * (_ONE_F_M - _TWO_F * s2) * height / _A + 3 * (height / _A) ** 2)
        return aloft - _AIR_OVERHEAD * np.exp(-height / _SCALE_HEIGHT) + self.anomaly(east, north, height)

    def gravity(self, east: Numbers, north: Numbers) -> Numbers:
        """On the ground, in mGal. The hills are so low that the rock beneath counts as a cap."""
        height = self.ground(east, north)
        slab = 2 * MGAL * math.pi * G * self.density * height
        linear, square = _CAP
        curvature = self.density / _CAP_DENSITY * (linear * height - square * height**2)
        return self.in_air(east, north, height) + slab + curvature

    def tide(self, time: Numbers) -> Numbers:
        """The upward pull of the Moon and the Sun as point masses, on an elastic Earth, in mGal."""
        days = np.asarray(time) / DAY
        phi, lam = math.radians(self.latitude), math.radians(self.longitude)
        up = np.array([math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam), math.sin(phi)])
        here = erfa.gd2gc(GRS80, lam, phi, self.level)
        terrestrial_time = (_JULIAN_1970, days + _TT_LESS_UTC / DAY)
        turn = erfa.c2t00b(*terrestrial_time, _JULIAN_1970, days, 0, 0)
        moon = erfa.moon98(*terrestrial_time)["p"]
        earth_from_sun, _ = erfa.epv00(*terrestrial_time)
        total = 0.0
        for gm, celestial in ((_GM_MOON, moon), (_GM_SUN, -earth_from_sun["p"])):
            body = erfa.rxp(turn, celestial) * erfa.DAU
            # The pull here, less that on the Earth as a whole.
            for sign, toward in ((1, body - here), (-1, body)):
                total += sign * gm * (toward @ up) / np.linalg.norm(toward, axis=-1) ** 3
        return _ELASTIC * MGAL * total
