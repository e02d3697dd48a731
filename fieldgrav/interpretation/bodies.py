"""The fields of simple bodies: a sphere, a thin vertical cylinder and a thin step (Pethő and Vass).

Gravity cannot tell a small dense body from a large light one, so each has a `strength`, which joins its size and its
density contrast. Places are in metres from the body. Gravity is positive over an excess of mass.
"""

from abc import ABC, abstractmethod

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.errors import DataError
from fieldgrav.geodesy import EOTVOS, MGAL, SLAB, G
from fieldgrav.typed_table import Column, TypedTable, column


class Gradients(TypedTable):
    """Second derivatives of the potential, with x north, y east and z down."""

    wzx_e: Column = column("E", "The rise of gravity to the north.")
    wzy_e: Column = column("E", "The rise of gravity to the east.")
    wdelta_e: Column = column("E", "The curvature value Wyy − Wxx.")
    w2xy_e: Column = column("E", "The curvature value 2Wxy.")
    wzz_e: Column = column("E", "The rise of gravity downward.")


class Body(ABC):
    """A shape, whose field is in proportion to its strength."""

    name: str
    strength_name: str
    strength_unit: str
    size_name: str
    """These three are words in the headings of a fit."""
    dimensions: int
    """The strength grows as the size to this power."""
    strength_per_size: float
    """The strength for a size of 1 m and a contrast of 1 kg/m³."""
    has_strike = False

    @abstractmethod
    def gravity(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Array:
        """In mGal. `strike` is in degrees clockwise from north."""

    @abstractmethod
    def gradients(self, east: Array, north: Array, depth: float, strength: float, strike: float = 0.0) -> Gradients:
        """The derivatives of the same potential."""

    def strength_of(self, size: float, contrast: float) -> float:
        """For a size in metres and a contrast in kg/m³."""
        return contrast * self.strength_per_size * size**self.dimensions

    def size_of(self, strength: float, contrast: float) -> float:
        """In metres, for a contrast in kg/m³."""
        if strength * contrast < 0:
            sign = "negative" if strength < 0 else "positive"
            raise DataError(f"the anomaly is {sign}, and the contrast must be too. Change the sign of --contrast")
        return abs(strength / contrast / self.strength_per_size) ** (1 / self.dimensions)


class RoundBody(Body):
    """A body with a vertical axis, whose anomaly has a peak."""

    strength_name = "mass"
    size_name = "radius"
    depth_per_half_width: float
    """The depth over the distance from the peak at which the anomaly has fallen to half."""

    @abstractmethod
    def depth_of_top(self, depth: float, radius: float) -> float:
        """In metres."""

    def strength_from_peak(self, peak: float, depth: float) -> float:
        """The strength that gives this many mGal right above the body."""
        return peak / float(self.gravity(np.zeros(1), np.zeros(1), depth, 1.0)[0])


class Sphere(RoundBody):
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

    def gradients(self, east: Array, north: Array, depth: float, strength: float, strike: float = 0.0) -> Gradients:
        r = np.sqrt(east**2 + north**2 + depth**2)
        scale = EOTVOS * G * strength / r**3
        return _gradients(
            north,
            east,
            tilt=-3 * scale * depth / r**2,
            bend=3 * scale / r**2,
            wzz=scale * (3 * depth**2 / r**2 - 1),
        )

    def depth_of_top(self, depth: float, radius: float) -> float:
        return depth - radius


class Cylinder(RoundBody):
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

    def gradients(self, east: Array, north: Array, depth: float, strength: float, strike: float = 0.0) -> Gradients:
        r = np.sqrt(east**2 + north**2 + depth**2)
        scale = EOTVOS * G * strength / r**3
        return _gradients(north, east, tilt=-scale, bend=scale * (2 * r + depth) / (r + depth) ** 2, wzz=scale * depth)

    def depth_of_top(self, depth: float, radius: float) -> float:
        return depth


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

    def gravity(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Array:
        return strength * (0.5 + np.arctan2(across_strike(east, north, strike), depth) / np.pi)

    def gradients(self, east: Array, north: Array, depth: float, strength: float, strike: float = 0.0) -> Gradients:
        across = across_strike(east, north, strike)
        scale = EOTVOS / MGAL * strength / np.pi / (across**2 + depth**2)
        angle = np.radians(strike)
        return _gradients(-np.sin(angle), np.cos(angle), tilt=scale * depth, bend=-scale * across, wzz=scale * across)

    def size_of(self, strength: float, contrast: float) -> float:
        # Light rock on one side has the same field as dense rock on the other, so either sign will do.
        return super().size_of(abs(strength), abs(contrast))


SPHERE, CYLINDER, STEP = Sphere(), Cylinder(), Step()
BODIES: dict[str, Body] = {body.name: body for body in (SPHERE, CYLINDER, STEP)}
ROUND_BODIES = {name: body for name, body in BODIES.items() if isinstance(body, RoundBody)}


def across_strike(east: Array, north: Array, strike: float) -> Array:
    """The distance to the right of a line through the origin, whose strike is in degrees clockwise from north."""
    angle = np.radians(strike)
    return east * np.cos(angle) - north * np.sin(angle)


def _gradients(x: Values, y: Values, tilt: Array, bend: Array, wzz: Array) -> Gradients:
    """For a field that changes only along the horizontal vector (x, y).

    `tilt` is the horizontal gradient for each unit of that vector, and `bend` the curvature for each unit squared.
    """
    return Gradients(
        wzx_e=tilt * x, wzy_e=tilt * y, wdelta_e=bend * (y * y - x * x), w2xy_e=2 * bend * x * y, wzz_e=wzz
    )
