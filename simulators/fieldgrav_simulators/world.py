"""A small world whose gravity is known: low hills, a regional slope, a buried sphere, the Moon and the Sun."""

import math
from dataclasses import dataclass
from typing import Any

import erfa
import numpy as np

G = 6.6743e-11
Numbers = Any
_A, _E2 = 6378137.0, 0.00669438002290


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
        phi = math.radians(self.latitude)
        w2 = 1 - _E2 * math.sin(phi) ** 2
        longitude = self.longitude + np.degrees(east * w2**0.5 / _A / math.cos(phi))
        return self.latitude + np.degrees(north * w2**1.5 / _A / (1 - _E2)), (longitude + 180) % 360 - 180

    def ground(self, east: Numbers, north: Numbers) -> Numbers:
        return self.level + self.relief * (
            np.sin(east / 260 + 0.6) * np.cos(north / 310) + 0.5 * np.sin((east + north) / 420)
        )

    def pull(self, east: Numbers, north: Numbers, height: Numbers) -> Numbers:
        """The sphere's attraction to the east, north and down, in m/s²."""
        toward = np.array(np.broadcast_arrays(-east, -north, height - self.level + self.depth))
        return G * self.mass * toward / np.sum(toward**2, axis=0) ** 1.5

    def anomaly(self, east: Numbers, north: Numbers, height: Numbers) -> Numbers:
        return 1e5 * self.pull(east, north, height)[2] + (self.regional[0] * east + self.regional[1] * north) / 1000

    def in_air(self, east: Numbers, north: Numbers, height: Numbers) -> Numbers:
        """Gravity in mGal with no rock above sea level: GRS80's series, less the air overhead."""
        s2 = np.sin(np.radians(self.place(east, north)[0])) ** 2
        normal = 978032.67715 * (1 + s2 * (0.0052790414 + s2 * (0.0000232718 + s2 * 0.0000001262)))
        aloft = normal * (1 - 2 * (1.0068026 - 0.0067056 * s2) * height / _A + 3 * (height / _A) ** 2)
        return aloft - 0.874 * np.exp(-height / 8600) + self.anomaly(east, north, height)

    def gravity(self, east: Numbers, north: Numbers) -> Numbers:
        """On the ground. The hills are so low that the rock beneath counts as a cap, by Whitman's polynomial."""
        height = self.ground(east, north)
        cap = self.density / 2670 * (1.464139e-3 * height - 3.533047e-7 * height**2)
        return self.in_air(east, north, height) + 2e5 * math.pi * G * self.density * height + cap

    def tide(self, time: Numbers) -> Numbers:
        """The upward pull of the Moon and the Sun as point masses, times 1.16, in mGal."""
        days = np.asarray(time) / 86400
        phi, lam = math.radians(self.latitude), math.radians(self.longitude)
        up = np.array([math.cos(phi) * math.cos(lam), math.cos(phi) * math.sin(lam), math.sin(phi)])
        here = erfa.gd2gc(2, lam, phi, self.level)
        ephemeris = (2440587.5, days + 69.2 / 86400)
        turn, total = erfa.c2t00b(*ephemeris, 2440587.5, days, 0, 0), 0.0
        for mass, body in ((4.9028e12, erfa.moon98(*ephemeris)["p"]), (1.32712e20, -erfa.epv00(*ephemeris)[0]["p"])):
            body = erfa.rxp(turn, body) * erfa.DAU
            for sign, toward in ((1, body - here), (-1, body)):
                total += sign * mass * (toward @ up) / np.linalg.norm(toward, axis=-1) ** 3
        return 1.16e5 * total
