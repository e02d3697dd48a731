"""What may lie under a profile: steps, and the compact bodies that can be mistaken for them."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults import step
from fieldgrav.interpretation.profiles.profile import Profile

PLACE, LOG_DEPTH, AMPLITUDE, REAL_SHAPE, IMAGINARY_SHAPE = range(5)
"""A source's unknowns. Only a thick step has the fourth, and only a dipping one the fifth."""
THIN_UNKNOWNS = 3
_SHALLOWEST = 0.2
"""In station spacings. A source that is shallower looks the same."""
_DEEPEST = 0.5
"""As a share of the line. A deeper source is the regional."""
_NUDGE = 1e-6
"""Likewise. The slope of the ground is taken over so much."""


class Kind(Enum):
    THIN = "thin step"
    THICK = "thick vertical step"
    DIPPING = "step with any shape"
    CYLINDER = "horizontal cylinder"
    SPHERE = "sphere"


_UNKNOWNS = {Kind.THICK: 4, Kind.DIPPING: 5}
_POWERS = {Kind.CYLINDER: 2, Kind.SPHERE: 3}
"""A body's field is its depth over this power of its distance."""


@dataclass(frozen=True)
class Source:
    kind: Kind
    place: float
    """The distance along the line, in metres."""
    depth: float
    """Of its middle below the ground there, in metres."""
    amplitude: float
    """In mGal. That of a step is positive if the dense side is ahead."""
    shape: complex = 0j
    """As in `step.py`."""

    @property
    def unknowns(self) -> int:
        return _UNKNOWNS.get(self.kind, THIN_UNKNOWNS)

    def field_and_derivatives(self, profile: Profile) -> tuple[Array, Array]:
        """In mGal at the stations, and a column for each unknown. The place counts in depths."""
        distance = profile.distance - self.place
        above_mean, nudge = profile.above_mean, _NUDGE * profile.length
        ground, ahead = np.interp([self.place, self.place + nudge], profile.distance, above_mean)
        unit = self._response(distance, above_mean - ground)
        # A source that moves keeps its depth, and so follows the ground.
        by_place = -self.depth * (unit.by_distance + (ahead - ground) / nudge * unit.by_height)
        rows = [by_place, unit.by_log_depth, unit.field, unit.by_shape.real, unit.by_shape.imag]
        derivatives = self.amplitude * np.array(rows[: self.unknowns])
        derivatives[AMPLITUDE] = unit.field
        return self.amplitude * unit.field, derivatives.T

    def _response(self, distance: Array, height: Array) -> step.Response:
        if self.kind is Kind.THIN:
            return _thin_step(distance, self.depth, height)
        if self.kind in _POWERS:
            return _body(distance, self.depth, height, _POWERS[self.kind])
        return step.response(distance, np.array(self.depth), np.array(self.shape), height)

    def moved(self, change: Array, profile: Profile) -> "Source":
        """With its unknowns changed by so much, as far as it stays under the line."""
        shape = self.shape + complex(*change[REAL_SHAPE:])
        if self.kind is Kind.THICK:
            shape = complex(max(shape.real, 0))
        depth = self.depth * np.exp(change[LOG_DEPTH])
        mean_spacing = profile.length / len(profile)
        return replace(
            self,
            place=min(max(self.place + self.depth * change[PLACE], profile.distance[0]), profile.distance[-1]),
            depth=min(max(depth, _SHALLOWEST * mean_spacing), _DEEPEST * profile.length),
            amplitude=self.amplitude + change[AMPLITUDE],
            shape=complex(step.buried(np.array(shape))) if shape else 0j,
        )


def _thin_step(distance: Array, depth: float, height: Array) -> step.Response:
    """Šefara's template of 1 mGal. It is quicker than a thick step of no thickness."""
    below = depth + height
    falloff = 1 / (np.pi * (distance**2 + below**2))
    by_height = -distance * falloff
    field = np.arctan2(distance, below) / np.pi
    return step.Response(field, below * falloff, by_height, depth * by_height, 0j * field)


def _body(distance: Array, depth: float, height: Array, power: int) -> step.Response:
    """A body whose field is 1 mGal right above it."""
    below = depth + height
    squared = distance**2 + below**2
    falloff = depth ** (power - 1) / squared ** (power / 2)
    field = below * falloff
    by_height = falloff - power * field * below / squared
    by_log_depth = (power - 1) * field + depth * by_height
    return step.Response(field, -power * field * distance / squared, by_height, by_log_depth, 0j * field)
