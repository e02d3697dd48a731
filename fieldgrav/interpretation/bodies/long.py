"""A thin step and a horizontal cylinder, which run on without end along their strike (Pethő and Vass)."""

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.geodesy import EOTVOS, MGAL, SLAB, G
from fieldgrav.interpretation.bodies.body import Body, Gradients, PeakedBody, across_strike, gradients_across


class Step(Body):
    """g = E (1/2 + arctan(x/z)/π): a thin half-plane at the depth z, which lies to the right of its strike.

    The strength is the amplitude E = 2πG Δρ t in mGal, for a thickness t.

    >>> Step().gravity(np.array([-100.0, 0.0, 100.0]), np.zeros(3), depth=100, strength=2.0)
    array([0.5, 1. , 1.5])
    """

    name = "step"
    strength_name = "amplitude"
    strength_unit = "mgal"
    size_name = "thickness"
    dimensions = 1
    strength_per_size = SLAB
    has_strike = True
    has_dense_side = True

    def gravity(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Array:
        return strength * (0.5 + np.arctan2(across_strike(east, north, strike), depth) / np.pi)

    def gradients(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Gradients:
        across = across_strike(east, north, strike)
        scale = EOTVOS / MGAL * strength / np.pi / (across**2 + depth**2)
        return gradients_across(strike, tilt=scale * depth, wzz=scale * across)

    def depth_of_top(self, depth: float, size: float) -> float:
        return depth - size / 2

    def size_of(self, strength: float, contrast: float) -> float:
        # Light rock on one side has the same field as dense rock on the other, so either sign will do.
        return super().size_of(abs(strength), abs(contrast))


class HorizontalCylinder(PeakedBody):
    """g = 2 G λ z / (x² + z²), with z the depth of the axis: a tunnel, an anticline or a syncline.

    The strength is the excess mass λ for each metre of its length, in kg/m.

    >>> HorizontalCylinder().gravity(np.array([0.0, 100.0]), np.zeros(2), depth=100, strength=1e7).round(3)
    array([1.335, 0.667])
    """

    name = "horizontal-cylinder"
    strength_unit = "kg_m"
    dimensions = 2
    strength_per_size = np.pi
    depth_per_half_width = 1.0
    has_strike = True

    def gravity(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Array:
        return 2 * G * MGAL * strength * depth / (across_strike(east, north, strike) ** 2 + depth**2)

    def gradients(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Gradients:
        across = across_strike(east, north, strike)
        scale = 2 * EOTVOS * G * strength / (across**2 + depth**2) ** 2
        return gradients_across(strike, tilt=-2 * scale * across * depth, wzz=scale * (depth**2 - across**2))

    def depth_of_top(self, depth: float, size: float) -> float:
        return depth - size
