"""Each station of a neighbourhood against the rest, with the odd ones set aside so that they mislead no other.

With P the inverse of the covariance and y the values, station i is (Py)ᵢ / Pᵢᵢ off what the rest predict, with the
variance 1 / Pᵢᵢ (Dubrule 1983). So no station needs a solution of its own.
"""

from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.field.algebra import root_of, whitening_of

ODD = 3.5
"""A station is set aside if it is so many SDs off, by the median of all."""
_BLUNDER, _GROSS = 5.0, 20.0
"""SDs, by the rms of the rest."""
_MEDIAN_SDS = 0.6745
"""Of a normal error."""
_MOST_ASIDE = 0.25
_EXACT = 1e-3
"""SDs. Smaller misses are rounding."""


class Sifted(NamedTuple):
    off: Array
    """Each value, less what the others that are not set aside predict."""
    variance: Array
    is_aside: Array

    @property
    def squares(self) -> Array:
        """Of how many SDs each is off."""
        return self.off**2 / self.variance

    @property
    def is_blunder(self) -> Array:
        """Such a station must not teach the model what is usual."""
        return self.is_aside & (self.squares > _BLUNDER**2 * self.squares[~self.is_aside].mean())


def sift(matrix: Array, values: Array) -> Sifted:
    """The worst goes first. Those that it made look bad then recover."""
    whitening = whitening_of(root_of(matrix))
    precision, weights = whitening.T @ whitening, whitening.T @ (whitening @ values)
    aside: list[int] = []
    while True:
        found = _without(aside, precision, weights)
        sds_off = np.where(found.is_aside, 0, np.sqrt(found.squares))
        usual = max(np.median(sds_off[~found.is_aside]) / _MEDIAN_SDS, _EXACT)
        worst = int(sds_off.argmax())
        if len(aside) + 1 > _MOST_ASIDE * len(values):
            return found
        if sds_off[worst] <= ODD * usual and not _is_gross(worst, _without([*aside, worst], precision, weights)):
            return found
        aside.append(worst)


def _is_gross(station: int, without_it: Sifted) -> bool:
    """Among a dozen stations, one gross error puts most of the others off too, and so hides behind their median."""
    rest = max(without_it.squares[~without_it.is_aside].mean(), 1.0)
    return bool(without_it.squares[station] > _GROSS**2 * rest)


def _without(aside: list[int], precision: Array, weights: Array) -> Sifted:
    """To set a station aside is to give it an unknown error of its own."""
    of_errors = np.linalg.inv(precision[np.ix_(aside, aside)])
    errors, felt = of_errors @ weights[aside], precision[:, aside]
    information = precision.diagonal() - (felt @ of_errors * felt).sum(axis=1)
    information[aside] = 1 / of_errors.diagonal()
    information = np.maximum(information, np.finfo(float).eps * precision.diagonal())
    off = (weights - felt @ errors) / information
    off[aside] = errors
    is_aside = np.zeros(len(off), bool)
    is_aside[aside] = True
    return Sifted(off, 1 / information, is_aside)
