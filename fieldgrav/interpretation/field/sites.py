"""The places of a field model, and what was observed at those that are stations."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fieldgrav.arrays import Array

_COMMON_PERCENTILE = 10
"""Of the stated SDs. A base's own may be far less than the rest."""
_GUESSED_NOISE = 0.001
"""Of the values' variance, for weighing stations before the noise has been fitted."""


@dataclass(frozen=True)
class Sites:
    """Stations or nodes, in metres."""

    xy: Array
    """A row of east and north for each, from about the survey's middle."""
    ground: Array
    """The ground's height, from a level near it."""
    above_ground: Array
    """0 for a station."""

    @classmethod
    def on_the_ground(cls, xy: Array, ground: Array | None = None) -> "Sites":
        """Without heights, the ground is flat."""
        return cls(xy, np.zeros(len(xy)) if ground is None else ground, np.zeros(len(xy)))

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, rows: Array | slice) -> "Sites":
        return Sites(self.xy[rows], self.ground[rows], self.above_ground[rows])


@dataclass(frozen=True)
class Observed:
    sites: Sites
    values: Array
    """Less `offset`, so that their size does not drown their differences in rounding."""
    variances: Array
    """The square of each station's stated SD, less `common`."""
    offset: float
    common: float
    """The variance that all the stations state. It may be a default, or the base's, so the fit decides on the noise."""

    @classmethod
    def of(cls, sites: Sites, values: Array, sds: Array) -> "Observed":
        """A station that states no SD has the least of those that do."""
        stated = sds[np.isfinite(sds)] ** 2
        common = float(np.percentile(stated, _COMMON_PERCENTILE)) if len(stated) else 0.0
        offset = float(np.median(values))
        return cls(sites, values - offset, np.fmax(sds**2 - common, 0), offset, common)

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Array | slice) -> "Observed":
        return replace(self, sites=self.sites.take(rows), values=self.values[rows], variances=self.variances[rows])

    def averaging(self, group: Array) -> sparse.csc_array:
        """A row for the mean of each numbered group, and a column for each station. A large SD counts for less."""
        noise = self.common or _GUESSED_NOISE * self.values.var() or 1.0
        weight = 1 / (self.variances + noise)
        return sparse.csc_array((weight / np.bincount(group, weight)[group], (group, np.arange(len(self)))))

    def merged(self, group: Array) -> "Observed":
        """With one station for each numbered group."""
        mean = self.averaging(group)
        sites = Sites.on_the_ground(mean @ self.sites.xy, mean @ self.sites.ground)
        return replace(self, sites=sites, values=mean @ self.values, variances=mean**2 @ self.variances)
