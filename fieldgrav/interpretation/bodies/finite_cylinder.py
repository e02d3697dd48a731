"""A vertical cylinder of any length and radius: a pipe, a shaft or a salt stock.

Its gravity is GΔρ times the potential of its top, less that of its bottom, each as a disc of unit density. By the
divergence theorem those are integrals around the rim. They are periodic, so that an even sum over a few angles is exact
to many digits.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.geodesy import EOTVOS, MGAL, G
from fieldgrav.interpretation.bodies.body import Body, Freedom, Gradients, gradients_along

_LENGTH = Freedom(np.log(0.02), np.log(1000), (np.log(0.5), np.log(3), np.log(30)))
_RADIUS = Freedom(np.log(1e-3), np.log(100), (np.log(0.1), np.log(0.7), np.log(3)))
"""The logarithms of each over the depth of the top."""
_THINNEST = 1e-4
"""Of the top's depth: the radius that stands for none. It changes the field by less than a part in 10⁸."""
_ANGLES_PER_WIDTH, _FEWEST_ANGLES, _MOST_ANGLES = 10, 3, 64
"""On half of the rim. The sum errs by about exp(−2 × angles × depth / radius)."""
_NEAREST = 1e-6
"""Of the radius. A station is taken to lie at least this far from the axis and from the top."""


@dataclass(frozen=True)
class FiniteCylinder(Body):
    """Its depth is that of its top. If it is thin, g = G λ (1/r₁ − 1/r₂), with the distances to its two ends.

    The strength is the excess mass λ for each metre of its length, in kg/m.

    >>> FiniteCylinder(length=100).gravity(np.zeros(1), np.zeros(1), depth=100, strength=1e7).round(3)
    array([0.334])
    """

    length: float = 1.0
    radius: float = 0.0
    """Both in metres."""

    name = "finite-cylinder"
    strength_name = "mass"
    strength_unit = "kg_m"
    size_name = "radius"
    dimensions = 2
    strength_per_size = np.pi
    freedoms: ClassVar[tuple[Freedom, ...]] = (_LENGTH,)
    special_cases = ("sphere", "cylinder")

    def gravity(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Array:
        if not self.radius:
            squared = east**2 + north**2
            return G * MGAL * strength * ((squared + depth**2) ** -0.5 - (squared + (depth + self.length) ** 2) ** -0.5)
        rim = _Rim(self.radius, east, north, depth)
        return G * MGAL * strength * (rim.potential(rim.top) - rim.potential(rim.top + self.length))

    def gradients(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Gradients:
        rim = _Rim(self.radius or _THINNEST * float(np.max(np.abs(depth))), east, north, depth)
        top, bottom = rim.top, rim.top + self.length
        to_top, to_bottom = rim.distance(top), rim.distance(bottom)
        scale = EOTVOS * G * strength
        wzz = scale * (rim.solid_angle(top) - rim.solid_angle(bottom))
        outward_rise = -scale * rim.outward(1 / to_top - 1 / to_bottom)
        outward_pull = -scale * rim.outward(np.log((bottom + to_bottom) / (top + to_top)))
        # By Laplace's equation, the curvature along the radius less that around the axis.
        curvature = -wzz - 2 * outward_pull / rim.from_axis
        return gradients_along(north, east, outward_rise / rim.from_axis, curvature / rim.from_axis**2, wzz)

    def depth_of_top(self, depth: float, size: float) -> float:
        return depth

    def formed(self, depth: float, numbers: Array) -> "FiniteCylinder":
        length, *radius = depth * np.exp(numbers)
        return replace(self, length=length, radius=radius[0] if radius else 0.0)

    def measures(self, depth: float) -> dict[str, float]:
        return {"top_m": depth, "bottom_m": depth + self.length, "length_m": self.length}

    @property
    def own_size(self) -> float:
        return self.radius or np.nan


class WideCylinder(FiniteCylinder):
    """The same, for a fit in which the radius shapes the field too."""

    freedoms = (_LENGTH, _RADIUS)
    size_freedom = 1


class _Rim:
    """Points around a disc's edge, seen from stations. Arrays have a row for each station and a column for each point.

    Results are for a disc whose whole mass is 1.
    """

    def __init__(self, radius: float, east: Array, north: Array, depth: Values) -> None:
        least = _NEAREST * radius
        self._radius = radius
        self.from_axis = np.maximum(np.hypot(east, north), least)
        top = np.broadcast_to(depth, self.from_axis.shape)
        self.top = np.where(np.abs(top) < least, least, top)[:, None]
        to_rim = np.hypot(self.from_axis - radius, self.top[:, 0]).min()
        count = int(min(_FEWEST_ANGLES + _ANGLES_PER_WIDTH * radius / to_rim, _MOST_ANGLES))
        self._cosine = np.cos((np.arange(count) + 0.5) * np.pi / count)
        self._along = self.from_axis[:, None] * self._cosine
        self._level_squared = radius**2 + self.from_axis[:, None] ** 2 - 2 * radius * self._along

    def distance(self, depth: Array) -> Array:
        return np.sqrt(self._level_squared + depth**2)

    def potential(self, depth: Array) -> Array:
        """∫ dA / r."""
        return self._around((self._radius - self._along) / (self.distance(depth) + np.abs(depth)))

    def solid_angle(self, depth: Array) -> Array:
        """∫ z dA / r³."""
        distance = self.distance(depth)
        return self._around(np.sign(depth) * (self._radius - self._along) / (distance * (distance + np.abs(depth))))

    def outward(self, values: Array) -> Array:
        """The integral over the disc of their derivative in the direction of the station."""
        return self._around(self._cosine * values)

    def _around(self, values: Array) -> Array:
        """∮ R dφ, over the disc's area."""
        return 2 * values.mean(axis=1) / self._radius
