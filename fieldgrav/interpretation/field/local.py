"""The field near one place, from the stations of its neighbourhood.

With C the stations' covariance, c that of a place with them, and y their values, the field there is cᵀC⁻¹y. Its
variance falls by cᵀC⁻¹c.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.field.algebra import root_of, times_triangle, whitened, whitening_of
from fieldgrav.interpretation.field.covariance import Covariance
from fieldgrav.interpretation.field.sifting import Sifted, sift
from fieldgrav.interpretation.field.sites import Observed, Sites
from fieldgrav.interpretation.field.small_bodies import Body, explained

_JUDGED = 64
"""The nearest stations, which say how rough the field is here."""
NEAREST = 112
"""A neighbourhood has all of these. The rest are thinned, and show no small body."""
_STEP, _MOST_STEPS = 3.0, 10
"""The sheets' variances are tried at powers of the first."""
_LEAPS = (3, 6)
"""Steps. A lone anomaly in a quiet survey is not reached by single ones."""
_COST_OF_A_STEP = 2.0
"""In log likelihood, so that chance alone moves nothing. More steps cost as their root."""
_TRUST = 20.0
"""Where the size of the misfits is judged, the whole survey's covariance counts for this many stations."""
_SUSPECT_SDS, _COST_OF_A_BODY = 4.0, 6.0
"""A small body is tried under a station that is so far off. It must gain the second in log likelihood."""
_ODD_SDS, _MOST_NOISE = 3.0, 25.0
"""A station that is farther than the first from what the others predict has up to the second times the noise."""


class Local:
    """Geology is uneven, so each neighbourhood has its own `roughness`, and its own `factor` on all the variances."""

    def __init__(self, stations: Observed, covariance: Covariance) -> None:
        """The nearest stations come first."""
        self._stations, self._covariance = stations, covariance
        self._bodies: tuple[Body, ...] = ()
        self._trend = covariance.trend(stations.sites)
        sheets, rest = covariance.of_sheets(stations.sites, stations.sites), covariance.of_trend_and_noise(stations)
        matrix, misses = self._solve(sheets, rest)

        is_suspect = misses.squares > _SUSPECT_SDS**2 * self.factor
        is_suspect[NEAREST:] = False
        if is_suspect.any():
            found = sift(matrix, stations.values)
            self._bodies = explained(matrix, stations, found, is_suspect, _COST_OF_A_BODY).bodies
        if self._bodies:
            matrix, misses = self._solve(sheets, rest + self._of_bodies(stations.sites))

        # Real noise has long tails. The limit keeps a sharp anomaly in precise data from being cut off.
        excess = np.maximum(misses.off**2 / (self.factor * _ODD_SDS**2) - misses.variance, 0)
        more_noise = np.minimum(excess / 2, _MOST_NOISE * covariance.noise)
        if more_noise.any():
            self._whitening = whitening_of(root_of(matrix + np.diag(more_noise)))
        self._white = self._whitening @ stations.values

    def _solve(self, sheets: Array, rest: Array) -> tuple[Array, Sifted]:
        """The stations' covariance, and how each is missed by the others."""
        values = self._stations.values
        self.roughness, self.factor = roughness_of(sheets, rest, values, np.arange(len(values)))
        matrix = self.roughness * sheets + rest
        self._whitening = whitening_of(root_of(matrix))
        information = np.einsum("ij,ij->j", self._whitening, self._whitening)
        off = self._whitening.T @ (self._whitening @ values) / information
        return matrix, Sifted(off, 1 / information, np.zeros(len(values), bool))

    def _of_bodies(self, sites: Sites) -> Array | float:
        return sum(body.between(sites, self._stations.sites) for body in self._bodies)

    def at(self, sites: Sites) -> tuple[Array, Array]:
        """The field, and the variance of its error."""
        covariance, trend = self._covariance, self._covariance.trend(sites)
        shared = self.roughness * covariance.of_sheets(sites, self._stations.sites) + trend @ self._trend.T
        before = self.roughness * covariance.of_sheets_at(sites) + (trend**2).sum(axis=1)
        if self._bodies:
            shared += self._of_bodies(sites)
            before += sum(body.at(sites) for body in self._bodies)
        white = times_triangle(self._whitening, shared.T)
        return self._white @ white, self.factor * np.maximum(before - np.einsum("ij,ij->j", white, white), 0)


class _Trial(NamedTuple):
    cost: float
    roughness: float
    factor: float


def roughness_of(sheets: Array, rest: Array, values: Array, rows: Array) -> tuple[float, float]:
    """The likeliest factors on the sheets' matrix, and then on its sum with the rest, by the first of these rows.

    The second follows from the first, so only that is searched for.
    """
    near = rows[:_JUDGED]
    sheets, rest, values = sheets[near][:, near], rest[near][:, near], values[near]
    count = _TRUST + len(values) - 1  # The mean takes one.

    @cache
    def trial(steps: int) -> _Trial:
        roughness = _STEP**steps
        root = root_of(roughness * sheets + rest)
        white = whitened(root, values)
        factor = (_TRUST + white @ white) / count
        misfit = np.log(root.diagonal()).sum() + count * np.log(factor) / 2
        return _Trial(misfit + _COST_OF_A_STEP * np.sqrt(abs(steps)), roughness, factor)

    steps = min((0, *_LEAPS), key=trial) if trial(0).factor > 1 else 0
    while abs(steps) < _MOST_STEPS:
        better = min((steps, steps - 1, steps + 1), key=trial)
        if better == steps:
            break
        steps = better
    return trial(steps).roughness, trial(steps).factor
