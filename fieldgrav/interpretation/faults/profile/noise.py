"""Kinds of noise along a profile, and how likely a misfit is under each.

Noise is an error at each station, plus one correlated field, in any ratio. The field has a spectrum that falls as a
power, or it is smooth over some length, or it comes from sources at some depth. The regional is projected out first,
which makes the likelihood the restricted one (Patterson and Thompson 1971).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from fieldgrav.arrays import Array
from fieldgrav.interpretation.profiles.profile import Profile

REGIONAL_TERMS = 3
"""A parabola, as in Šefara's paper."""
_LENGTH_RATIO = 1.6
"""Of the ladder of lengths, which runs from the stations' spacing to half the line."""
_MOST_LENGTHS = 10
_RATIOS = np.concatenate([[0], np.geomspace(1, 1e11, 34)])
"""Of the variance of the field's strongest mode to that of a station's error."""
_LEAST_NOISE = 3e-4
"""As a share of the range of the values about the regional. Computed data have no noise, and are given this much."""
_SD_RANGE = 10
"""A station's stated SD counts only up to so many times more or less than the median."""


@dataclass(frozen=True)
class Noise:
    """One kind, in one ratio."""

    modes: Array
    """Its rows turn values at the stations into independent parts, which are free of the regional."""
    variances: Array
    """Of those parts, in units of the variance of a station's error."""

    def whitened(self, columns: Array) -> Array:
        """Columns of values at the stations, as parts that all have the variance of a station's error."""
        return self.modes @ columns / np.sqrt(self.variances)[:, None]


@dataclass(frozen=True)
class Noises:
    """All kinds. The arrays' first axis is the kind, and the second of `variances` is the ratio."""

    modes: Array
    variances: Array
    log_determinants: Array
    least_variance: float
    """Of a station's error, in mGal²."""

    @classmethod
    def along(cls, profile: Profile) -> "Noises":
        place = (profile.distance - profile.distance[0]) / profile.length
        sd = _relative_sd(profile.sd)
        regional = np.vander(2 * place - 1, REGIONAL_TERMS)
        contrasts = linalg.null_space((regional / sd[:, None]).T).T / sd
        modes, variances = [], []
        for covariance in _covariances(np.abs(place - place[:, None]), profile.spacing / profile.length):
            strengths, vectors = np.linalg.eigh(contrasts @ covariance @ contrasts.T)
            modes.append(vectors.T @ contrasts)
            variances.append(1 + _RATIOS[:, None] * np.maximum(strengths / strengths.max(), 0))
        local = profile.values - regional @ np.linalg.lstsq(regional, profile.values)[0]
        least_variance = max((_LEAST_NOISE * np.ptp(local)) ** 2, np.finfo(float).eps)
        return cls(np.array(modes), np.array(variances), np.log(variances).sum(axis=2), least_variance)

    @property
    def freedom(self) -> int:
        """The stations, less the regional's terms."""
        return self.modes.shape[1]

    @property
    def white(self) -> Noise:
        return Noise(self.modes[0], self.variances[0, 0])

    def likeliest(self, misfit: Array) -> tuple[Noise, float]:
        """The noise that best describes a misfit in mGal, and its deviance: −2 log likelihood, but for a constant."""
        squares = ((self.modes @ misfit)[:, None, :] ** 2 / self.variances).sum(axis=2)
        deviances = self.deviances(squares, self.freedom)
        kind, ratio = np.unravel_index(deviances.argmin(), deviances.shape)
        return Noise(self.modes[kind], self.variances[kind, ratio]), float(deviances[kind, ratio])

    def deviances(self, squares: Array, freedom: int) -> Array:
        """For each kind and ratio, from the sum of the squares of its whitened misfit."""
        variance = self.variance(squares, freedom)
        return freedom * np.log(variance) + squares / variance + self.log_determinants

    def variance(self, squares: Array, freedom: int) -> Array:
        """Of a station's error, in mGal²."""
        return np.maximum(squares / freedom, self.least_variance)


def _relative_sd(sd: Array) -> Array:
    """Stated SDs only weigh the stations against each other. The misfit says how large the errors are."""
    if not (sd > 0).all():
        return np.ones(len(sd))
    return np.clip(sd / np.median(sd), 1 / _SD_RANGE, _SD_RANGE)


def _covariances(apart: Array, spacing: float) -> Iterator[Array]:
    """`apart` holds the distances between the stations. It and `spacing` are shares of the line's length."""
    # Spectra of k⁻² to k⁻⁶. These are covariances only for sums that a parabola does not change (Matheron 1973).
    yield -apart
    yield special.xlogy(apart**2, apart)
    yield apart**3
    yield -special.xlogy(apart**4, apart)
    yield -(apart**5)
    count = int(np.clip(np.log(0.5 / spacing) / np.log(_LENGTH_RATIO) + 1, 2, _MOST_LENGTHS))
    for length in np.geomspace(spacing, 0.5, count):
        yield np.exp(-((apart / length) ** 2) / 2)
        yield 1 / (1 + (apart / length) ** 2 / 4)  # Line masses at the depth `length`.
