"""What all simple bodies have.

Gravity cannot tell a small dense body from a large light one, so each has a `strength`, which joins its size and its
density contrast. Places are in metres from the body. Gravity is positive over an excess of mass.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.errors import DataError
from fieldgrav.typed_table import Column, TypedTable, column


class Gradients(TypedTable):
    """Second derivatives of the potential, with x north, y east and z down."""

    wzx_e: Column = column("E", "The rise of gravity to the north.")
    wzy_e: Column = column("E", "The rise of gravity to the east.")
    wdelta_e: Column = column("E", "The curvature value Wyy − Wxx.")
    w2xy_e: Column = column("E", "The curvature value 2Wxy.")
    wzz_e: Column = column("E", "The rise of gravity downward.")


class Freedom(NamedTuple):
    """A number of a body's form that a fit may change: its bounds, and the values that a search begins from."""

    low: float
    high: float
    starts: tuple[float, ...]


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
    has_dense_side = False
    """Whether it is a boundary, so that its field is that of light rock on the other side."""
    freedoms: ClassVar[tuple[Freedom, ...]] = ()
    size_freedom = 0
    """Which of those is the logarithm of its `own_size` over its depth."""
    special_cases: tuple[str, ...] = ()
    """The names of simpler bodies that it can become."""

    @abstractmethod
    def gravity(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Array:
        """In mGal. `strike` is in degrees clockwise from north."""

    @abstractmethod
    def gradients(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Gradients:
        """The derivatives of the same potential."""

    @abstractmethod
    def depth_of_top(self, depth: float, size: float) -> float:
        """In metres."""

    def formed(self, depth: float, numbers: Array) -> "Body":
        """The body with these values of its `freedoms`, at this many metres under the ground."""
        return self

    def measures(self, depth: float) -> dict[str, float]:
        """What its form adds to the result of a fit, by heading."""
        return {}

    @property
    def own_size(self) -> float:
        """In metres, if its field depends on its size as well as its strength. Otherwise NaN."""
        return np.nan

    def strength_of(self, size: float, contrast: float) -> float:
        """For a size in metres and a contrast in kg/m³."""
        return contrast * self.strength_per_size * size**self.dimensions

    def size_of(self, strength: float, contrast: float) -> float:
        """In metres, for a contrast in kg/m³."""
        if strength * contrast < 0:
            sign = "negative" if strength < 0 else "positive"
            raise DataError(f"the anomaly is {sign}, and the contrast must be too. Change the sign of --contrast")
        return abs(strength / contrast / self.strength_per_size) ** (1 / self.dimensions)


class PeakedBody(Body):
    """A body whose anomaly has a peak of one shape, which gives its depth."""

    strength_name = "mass"
    size_name = "radius"
    depth_per_half_width: float
    """The depth over the distance from the peak at which the anomaly has fallen to half."""

    def strength_from_peak(self, peak: float, depth: float) -> float:
        """The strength that gives this many mGal right above the body."""
        return peak / float(self.gravity(np.zeros(1), np.zeros(1), depth, 1.0)[0])


def across_strike(east: Array, north: Array, strike: float) -> Array:
    """The distance to the right of a line through the origin, whose strike is in degrees clockwise from north."""
    angle = np.radians(strike)
    return east * np.cos(angle) - north * np.sin(angle)


def gradients_along(x: Values, y: Values, tilt: Array, bend: Array, wzz: Array) -> Gradients:
    """For a field that changes only along the horizontal vector (x, y).

    `tilt` is the horizontal gradient for each unit of that vector, and `bend` the curvature for each unit squared.
    """
    return Gradients(
        wzx_e=tilt * x, wzy_e=tilt * y, wdelta_e=bend * (y * y - x * x), w2xy_e=2 * bend * x * y, wzz_e=wzz
    )


def gradients_across(strike: float, tilt: Array, wzz: Array) -> Gradients:
    """For a body without end along its strike. `tilt` is the rise of gravity to the right of that, in eötvös."""
    angle = np.radians(strike)
    return gradients_along(-np.sin(angle), np.cos(angle), tilt=tilt, bend=-wzz, wzz=wzz)
