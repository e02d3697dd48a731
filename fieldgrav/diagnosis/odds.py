"""The densities that the priors are made of. All scores are natural logarithms of odds."""

import numpy as np

from fieldgrav.arrays import Array, Values

NEAR_ODDS = 20
"""A rival within these odds of the best explanation is near."""
_WORTH_NAMING, _WORTH_LISTING = -3.5, 8.0
"""A cause with less in all has no candidates; nor is one kept that is this far behind its best."""
_MOST_CANDIDATES = 60
_STRAY_SHARE, _STRAY_METRES = 0.03, 300.0
"""Of positions that do not belong to the station where they were taken, and how far off they are."""


def log_sum(scores: Array, axis: int = 0) -> Array:
    """The log of the sum of the odds."""
    return np.logaddexp.reduce(scores, axis=axis, initial=-np.inf)


def size_density(size: Values, typical: Values, tail: float = 0.5) -> Array:
    """Log density, per unit, of a mistake's size with either sign (Lomax 1954).

    The chance that it exceeds s is (1 + s / typical) ** -tail, so the default makes gross mistakes no surprise.

    >>> print(np.exp(size_density(0.3, 0.1)).round(4))
    0.3125
    """
    return np.log(tail / (2 * np.asarray(typical))) - (1 + tail) * np.log1p(np.abs(size) / typical)


def gravity_density(step: Values, typical: Values) -> Array:
    """Log density, per mGal, of the step in gravity from one station to the next: Cauchy's."""
    return -np.log(np.pi * np.asarray(typical)) - np.log1p((np.asarray(step) / typical) ** 2)


def place_odds(metres: Values, sd: Values) -> Array:
    """That a position this far from a station was taken there, and not elsewhere. 0 where it is unknown."""

    def density(scale: Values) -> Array:
        return scale / (np.square(metres) + np.square(scale)) ** 1.5

    return np.nan_to_num(np.log(_STRAY_SHARE + (1 - _STRAY_SHARE) * density(sd) / density(_STRAY_METRES)))


def leading(scores: Array) -> list[int]:
    """Which of one cause's scores are worth a candidate, the best first."""
    if log_sum(scores) < _WORTH_NAMING:
        return []
    best_first = np.argsort(-scores, kind="stable")[:_MOST_CANDIDATES]
    return [int(place) for place in best_first if scores[place] > scores.max() - _WORTH_LISTING]
