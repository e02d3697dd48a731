"""Fitting a spectrum as the sum of layers of sources, each with the power A k^−β exp(−2 k z), and of level noise.

Where one layer outweighs the rest, ln power is a straight segment. Fitting their sum keeps the bend between two
segments from biasing either. The mean power of a ring's waves is a gamma variable, and its likelihood is used.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import least_squares

from fieldgrav.arrays import Array
from fieldgrav.interpretation.power.rings import Rings

_MOST_LAYERS = 4
_RINGS_PER_UNKNOWN = 2
_COST_OF_A_LAYER = 12.0
"""In deviance, which is like χ². Chance gains so much with two unknowns about once in 400 times."""
_COST_OF_AN_EXPONENT = 4.0
"""Chance gains so much with one unknown about once in 20 times."""
_RIVAL_EXPONENTS = (-4, -2, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6)
_KNEES = (0.04, 0.12, 0.3, 0.6, 0.9)
"""Shares of the rings, at which a first guess lets one segment give way to the next."""
_RINGS_ALIKE = 35 / 18
"""Under Hann's taper, so many neighbouring rings are worth one that is independent."""
_MOST_STEPS = 60
_FAR_OFF = 30.0
"""Of ln power. A trial that is lower than the data by more is not told apart, so that nothing overflows."""


@dataclass(frozen=True)
class Layers:
    depth: Array
    """In metres."""
    depth_sd: Array
    log_power: Array
    """A row for each layer and a column for each ring. The last row is the noise, if it was fitted."""
    deviance: float
    scatter: float
    """The variance of the rings about the fit, over that which random sources give."""

    @property
    def total(self) -> Array:
        """ln power."""
        return np.logaddexp.reduce(self.log_power)


def best_layers(rings: Rings, exponent: float) -> Layers:
    """With noise, and as few layers as the spectrum needs."""
    count = len(rings.k)
    knees = sorted({max(round(share * count), 3) for share in _KNEES} - {count})
    fits = [_fitted(rings, exponent, [], has_noise=True)]
    for layers in range(1, min(_MOST_LAYERS, len(knees), (count // _RINGS_PER_UNKNOWN - 1) // 2) + 1):
        trials = [_fitted(rings, exponent, list(ends), has_noise=True) for ends in combinations(knees, layers)]
        best = min(trials, key=lambda fit: fit.deviance)
        if fits[-1].deviance - best.deviance < _COST_OF_A_LAYER * max(best.scatter, 1):
            break
        fits.append(best)
    return fits[-1]


def one_layer(rings: Rings, exponent: float) -> Layers:
    """A straight line through all of these rings."""
    return _fitted(rings, exponent, [len(rings.k)], has_noise=False)


def rival_exponent(rings: Rings, layers: Layers) -> float | None:
    """The β with which one layer fits as well as these several do, or better than this one. None if there is none.

    It is negative for a spectrum that bends downward.
    """
    ends = [len(rings.k) // 2]
    deviances = {exponent: _fitted(rings, exponent, ends, has_noise=True).deviance for exponent in _RIVAL_EXPONENTS}
    exponent = min(deviances, key=deviances.__getitem__)
    allowed = _COST_OF_A_LAYER * (len(layers.depth) - 1) - _COST_OF_AN_EXPONENT
    return exponent if deviances[exponent] - layers.deviance < allowed * max(layers.scatter, 1) else None


def _fitted(rings: Rings, exponent: float, ends: list[int], has_noise: bool) -> Layers:
    """The first guess of each layer is the line through the rings up to its end.

    The unknowns are each layer's fall in ln power from k = 0 to the last ring, then each one's ln A, then the noise's.
    """
    count, share_of_k = len(ends), rings.k / rings.k[-1]
    observed, shape = np.log(rings.power), -exponent * np.log(share_of_k)

    def parts(unknowns: Array) -> Array:
        falls, levels, noise = np.split(unknowns, [count, 2 * count])
        return np.vstack([levels[:, None] - falls[:, None] * share_of_k + shape, noise[:, None] + 0 * shape])

    def slopes(unknowns: Array) -> Array:
        """Of the fitted ln power, with each unknown."""
        own = parts(unknowns)
        shares = np.exp(own - np.logaddexp.reduce(own))
        return np.vstack([-shares[:count] * share_of_k, shares]).T

    def excess(unknowns: Array) -> Array:
        return np.minimum(observed - np.logaddexp.reduce(parts(unknowns)), _FAR_OFF)

    def residuals(unknowns: Array) -> Array:
        return np.sqrt(rings.worth) * _signed_deviance(excess(unknowns))[0]

    def jacobian(unknowns: Array) -> Array:
        return -(np.sqrt(rings.worth) * _signed_deviance(excess(unknowns))[1])[:, None] * slopes(unknowns)

    guess = _first_guess(share_of_k, observed - shape, ends)
    if has_noise:
        guess = np.append(guess, np.median(observed[-max(len(observed) // 10, 2) :]))
    found = least_squares(residuals, guess, jacobian, method="lm", ftol=1e-5, max_nfev=_MOST_STEPS)

    deviance = 2 * float(found.cost)
    scatter = deviance / max(len(observed) / _RINGS_ALIKE - len(guess), 1)
    weighted = slopes(found.x) * np.sqrt(rings.worth)[:, None]
    variance = np.sum(np.linalg.pinv(weighted) ** 2, axis=1) * max(scatter, 1)
    per_fall = 1 / (2 * rings.k[-1])
    return Layers(found.x[:count] * per_fall, np.sqrt(variance[:count]) * per_fall, parts(found.x), deviance, scatter)


def _first_guess(share_of_k: Array, log_power: Array, ends: list[int]) -> Array:
    falls, levels = [], []
    for start, end in zip([0, *ends], ends, strict=False):
        run = np.s_[max(start - 1, 0) : end]
        slope, level = np.polyfit(share_of_k[run], log_power[run], 1)
        falls.append(-slope)
        levels.append(level)
    return np.array(falls + levels)


def _signed_deviance(excess: Array) -> tuple[Array, Array]:
    """Of one wave whose ln power is so much above the fit; and its derivative. Near 0 it equals the excess."""
    is_small = np.abs(excess) < 1e-4  # There the difference below is lost in rounding.
    safe = np.where(is_small, 1.0, excess)
    root = np.sign(safe) * np.sqrt(2 * (np.expm1(safe) - safe))
    return np.where(is_small, excess, root), np.where(is_small, 1.0, np.expm1(safe) / root)
