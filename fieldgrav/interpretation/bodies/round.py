"""A sphere and a thin vertical cylinder (Pethő and Vass)."""

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.geodesy import EOTVOS, MGAL, G
from fieldgrav.interpretation.bodies.body import Gradients, PeakedBody, gradients_along


class Sphere(PeakedBody):
    """g = G M z / r³, with z the depth of the centre. The strength is the excess mass M, in kg.

    >>> Sphere().gravity(np.array([0.0, 100.0]), np.zeros(2), depth=100, strength=1e9).round(3)
    array([0.667, 0.236])
    """

    name = "sphere"
    strength_unit = "kg"
    dimensions = 3
    strength_per_size = 4 / 3 * np.pi
    depth_per_half_width = 1 / np.sqrt(4 ** (1 / 3) - 1)

    def gravity(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Array:
        r = np.sqrt(east**2 + north**2 + depth**2)
        return G * MGAL * strength * (depth / r**3)

    def gradients(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Gradients:
        r = np.sqrt(east**2 + north**2 + depth**2)
        scale = EOTVOS * G * strength / r**3
        return gradients_along(
            north,
            east,
            tilt=-3 * scale * depth / r**2,
            bend=3 * scale / r**2,
            wzz=scale * (3 * depth**2 / r**2 - 1),
        )

    def depth_of_top(self, depth: float, size: float) -> float:
        return depth - size


class Cylinder(PeakedBody):
    """g = G λ / r, with r the distance to the top. It is thin, and reaches down without end.

    The strength is the excess mass λ for each metre of its length, in kg/m.

    >>> Cylinder().gravity(np.array([0.0, 173.2]), np.zeros(2), depth=100, strength=1e7).round(3)
    array([0.667, 0.334])
    """

    name = "cylinder"
    strength_unit = "kg_m"
    dimensions = 2
    strength_per_size = np.pi
    depth_per_half_width = 1 / np.sqrt(3)

    def gravity(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Array:
        r = np.sqrt(east**2 + north**2 + depth**2)
        return G * MGAL * strength * (1 / r)

    def gradients(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Gradients:
        r = np.sqrt(east**2 + north**2 + depth**2)
        scale = EOTVOS * G * strength / r**3
        return gradients_along(
            north, east, tilt=-scale, bend=scale * (2 * r + depth) / (r + depth) ** 2, wzz=scale * depth
        )

    def depth_of_top(self, depth: float, size: float) -> float:
        return depth
