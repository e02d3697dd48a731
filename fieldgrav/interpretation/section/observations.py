"""What a section is compared with: gravity, Wzx or WΔ at stations, each with a regional of its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.profiles.noise import noise_of
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.interpretation.section.polygons import GRAVITY, WZX


@dataclass(frozen=True)
class Observed:
    """One quantity, at the stations that have it."""

    kind: int
    """Its row of a field."""
    rows: Array
    """Of the stations."""
    profile: Profile
    """Its `sd` is known, but only to within a common factor."""
    gravity_degree: int
    """Of gravity's regional, or −1 for none."""

    @property
    def degree(self) -> int:
        """A gradient's regional is the slope of gravity's, and at least a constant unless that has none."""
        if self.kind == GRAVITY or self.gravity_degree < 0:
            return self.gravity_degree
        return max(self.gravity_degree - 1, 0) if self.kind == WZX else 0

    @cached_property
    def relative_sd(self) -> Array:
        return self.profile.sd / np.sqrt(np.mean(self.profile.sd**2))

    @cached_property
    def regional_basis(self) -> Array:
        """Orthonormal columns, for values that are divided by `relative_sd`."""
        along = (self.profile.distance - self.profile.distance[0]) / (self.profile.length or 1.0)
        terms = np.vander(2 * along - 1, self.degree + 1)
        return np.linalg.qr(terms / self.relative_sd[:, None]).Q

    @cached_property
    def noise(self) -> float:
        return noise_of(self.profile)

    def weighted(self, values: Array) -> Array:
        """Divided by `relative_sd`, and less the regional that fits best. They may have several columns."""
        scaled = (values.T / self.relative_sd).T
        return scaled - self.regional_basis @ (self.regional_basis.T @ scaled)

    def misfit(self, field: Array) -> Array:
        """Observed less the field and the regional."""
        return self.weighted(self.profile.values - field[self.kind, self.rows]) * self.relative_sd
