"""How alike the anomaly is at two places.

The field is taken as that of several sheets of random masses. A sheet at the depth D/2 gives the covariance

    D² ζ / (ζ² + r²)^(3/2),   ζ = D + z₁ + z₂

between two places that are r apart, and z₁ and z₂ above the ground. That obeys Laplace's equation, so it also tells how
the field fades with height (Blakely 1995, chapter 12).
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fieldgrav.arrays import Array
from fieldgrav.interpretation.field.sites import Observed, Sites

_NEGLIGIBLE_EXPONENT = 60.0
"""Of a Gaussian. Beyond it the numbers become so small that the processor slows down."""


class Sheet(NamedTuple):
    depth: float
    """D, in metres. At about this distance the covariance has fallen to a third."""
    is_filtered: bool = False
    """Values that have been filtered, as a ship's are, can be smoother than any field. They have exp(−r²/D²)."""

    def between(self, sites: Sites, squared_distance: Array) -> Array:
        """For a variance of 1: a row for each site, and a column for each station."""
        if self.is_filtered:
            return np.exp(-np.minimum(squared_distance / self.depth**2, _NEGLIGIBLE_EXPONENT))
        zeta = self.depth + sites.above_ground[:, None] if sites.above_ground.any() else self.depth
        slant = squared_distance + zeta**2
        slant *= np.sqrt(slant)
        return np.divide(self.depth**2 * zeta, slant, out=slant)

    def at(self, sites: Sites) -> Array:
        """What is left of a variance of 1 at each site's height."""
        return (self.depth / (self.depth + 2 * sites.above_ground)) ** 2


@dataclass(frozen=True)
class Covariance:
    """Variances are in the square of the values' unit."""

    sheets: dict[Sheet, float]
    """The variance of each one's field."""
    noise: float
    """The variance that a station shares with no other, beyond its stated SD."""
    constant: float
    """The variance of the field's mean."""
    slope: float
    """Of a regional plane's rise in a metre."""
    unresolved: float = 0.0
    """The part of the noise that is geology, too fine for the stations. It is an error of the map, too."""
    grain: Array = field(default_factory=lambda: np.eye(2))
    """Shortens the distances along the geology's strike, and lengthens those across it."""

    def squared_distance(self, sites: Sites, stations: Sites) -> Array:
        return cdist(sites.xy @ self.grain, stations.xy @ self.grain, "sqeuclidean")

    def of_sheets(self, sites: Sites, stations: Sites) -> Array:
        """A row for each site, and a column for each station."""
        squared_distance = self.squared_distance(sites, stations)
        total = np.zeros(squared_distance.shape)
        for sheet, variance in self.sheets.items():
            own = sheet.between(sites, squared_distance)
            own *= variance
            total += own
        return total

    def of_sheets_at(self, sites: Sites) -> Array:
        return sum((variance * sheet.at(sites) for sheet, variance in self.sheets.items()), np.zeros(len(sites)))

    def trend(self, sites: Sites) -> Array:
        """A row for each site. The product of two rows is their covariance by the constant and the plane."""
        terms = np.column_stack([np.ones(len(sites)), sites.xy])
        return terms * np.sqrt([self.constant, self.slope, self.slope])

    def of_trend_and_noise(self, stations: Observed) -> Array:
        trend = self.trend(stations.sites)
        return trend @ trend.T + np.diag(stations.variances + self.noise)

    def among(self, stations: Observed) -> Array:
        return self.of_sheets(stations.sites, stations.sites) + self.of_trend_and_noise(stations)


def grain_of(strike: float, elongation: float) -> Array:
    """For a field that is so many times longer along this azimuth, in degrees, than across it. Areas are kept."""
    sine, cosine = np.sin(np.radians(strike)), np.cos(np.radians(strike))
    return np.array([[sine, cosine], [cosine, -sine]]) * [elongation**-0.5, elongation**0.5]
