"""A step of any thickness, whose face may dip.

A thin sheet at the depth z that begins at x gives 2GΔρ dz arg(w), with w = x + iz counted from the station. Along a
plane face w changes in proportion to z, so the sum over all sheets is an integral of ln w.
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, Values
from fieldgrav.geodesy import EOTVOS, MGAL
from fieldgrav.interpretation.bodies.body import Freedom, Gradients, across_strike, gradients_across
from fieldgrav.interpretation.bodies.long import Step

_THICKNESS = Freedom(np.log(2e-3), 0.0, (np.log(0.2), np.log(0.8)))
"""The logarithm of half the thickness over the depth. At 0 the step reaches the ground."""
_DIP = Freedom(np.radians(5), np.radians(175), tuple(np.radians([45, 90, 135])))
_OFF_THE_CORNER = 1e-9
"""Metres. A station right on a corner would need the logarithm of 0."""


@dataclass(frozen=True)
class ThickStep(Step):
    """A slab that lies to the right of its strike. Its depth and its place are those of the middle of its face.

    The strength is the amplitude E = 2πG Δρ t in mGal, for the thickness t.

    >>> ThickStep(thickness=100).gravity(np.array([-100.0, 0.0, 100.0]), np.zeros(3), depth=100, strength=2.0).round(3)
    array([0.487, 1.   , 1.513])
    """

    thickness: float = 1.0
    """In metres."""
    dip: float = 90.0
    """In degrees. Below 90 the face dips to the right, under the slab. Above 90 the slab's foot juts out."""

    name = "thick-step"
    freedoms = (_THICKNESS, _DIP)
    special_cases = ("step",)

    def gravity(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Array:
        top, bottom = self._corners(east, north, depth, strike)
        mean_logarithm = (bottom * _logarithm(bottom) - top * _logarithm(top)) / (bottom - top)
        return strength / np.pi * mean_logarithm.imag

    def gradients(self, east: Array, north: Array, depth: Values, strength: float, strike: float = 0.0) -> Gradients:
        top, bottom = self._corners(east, north, depth, strike)
        slope = EOTVOS / MGAL * strength / np.pi * (_logarithm(bottom) - _logarithm(top)) / (bottom - top)
        return gradients_across(strike, tilt=-slope.imag, wzz=-slope.real)

    def formed(self, depth: float, numbers: Array) -> "ThickStep":
        return ThickStep(2 * depth * np.exp(numbers[0]), np.degrees(numbers[1]))

    def measures(self, depth: float) -> dict[str, float]:
        return {"top_m": depth - self.thickness / 2, "bottom_m": depth + self.thickness / 2, "dip_deg": self.dip}

    @property
    def own_size(self) -> float:
        return self.thickness

    def _corners(self, east: Array, north: Array, depth: Values, strike: float) -> tuple[Array, Array]:
        """The top and the bottom of the face, as x + iz from each station."""
        middle = -across_strike(east, north, strike) + 1j * (depth + _OFF_THE_CORNER)
        half_face = self.thickness / 2 * (1 / np.tan(np.radians(self.dip)) + 1j)
        return middle - half_face, middle + half_face


def _logarithm(place: Array) -> Array:
    """With its cut straight above the station, where no buried face can be."""
    return np.log(place / 1j) + 0.5j * np.pi
