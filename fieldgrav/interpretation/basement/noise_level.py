"""The noise of an anomaly, in mGal, and whether anything stands out of it."""

import math

import numpy as np
from scipy import ndimage

from fieldgrav.arrays import Array
from fieldgrav.interpretation.noise import Noise
from fieldgrav.interpretation.profiles.noise import divided_differences
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.interpretation.raster import Raster
from fieldgrav.units import MAD_TO_SD

_ORDER = 3
"""Differences of this order leave little of a basin's anomaly, and all of the noise."""
_FEWEST_DIFFERENCES, _MOST_SHARE_OF_FEW = 20, 0.02
"""Fewer show the basin as much as the noise, which is then taken as no more than this share of the values' range."""
_LEAST_SHARE = 5e-4
"""Of the largest value. The prisms and columns stand for a basin no better than this."""
_LEAST_NOISE = 1e-6
"""mGal, for an anomaly that is zero throughout."""
_SIGNIFICANT = 5.5
"""Standard errors. Among a million nodes of noise, one comes so far once in 50 grids."""


def of_grid(raster: Raster, given: float | None = None) -> float:
    """The most of: the scatter from node to node, the noise that the spectrum shows, and the grid's stated error."""
    if given is not None:
        return max(given, _least_noise(raster.values))
    differences = np.diff(np.diff(raster.values, _ORDER, axis=0), _ORDER, axis=1) / math.comb(2 * _ORDER, _ORDER)
    spectrum = Noise(raster)
    in_spectrum = math.sqrt(spectrum.share(np.ones(spectrum.k.shape), raster.values) * np.nanvar(raster.values))
    stated = float(raster.original.attrs.get("cross_validated_rms", 0))
    return max(_scatter(differences, raster.values), in_spectrum, stated, _least_noise(raster.values))


def of_profile(profile: Profile, given: float | None = None) -> float:
    """The more of the scatter from station to station, by divided differences, and the stations' usual SD."""
    if given is not None:
        return max(given, _least_noise(profile.values))
    differences = divided_differences(profile, _ORDER)
    stated = float(np.nanmedian(profile.sd)) if np.isfinite(profile.sd).any() else 0.0
    return max(_scatter(differences, profile.values), stated, _least_noise(profile.values))


def _least_noise(values: Array) -> float:
    return max(_LEAST_SHARE * float(np.nanmax(np.abs(values))), _LEAST_NOISE)


def stands_out(values: Array, noise: float) -> bool:
    """Whether the mean of some window, of any size, is higher than noise could make it. Blanks are NaN."""
    size = 1
    while size <= max(values.shape):
        window = np.minimum(size, values.shape)
        total, count = (
            ndimage.uniform_filter(part, window, mode="constant") * window.prod()
            for part in (np.nan_to_num(values), np.isfinite(values) * 1.0)
        )
        if (total > _SIGNIFICANT * noise * np.sqrt(np.maximum(count, 1))).any():
            return True
        size *= 2
    return False


def _scatter(differences: Array, values: Array) -> float:
    """By their median, which a few sharp places do not raise."""
    known = differences[np.isfinite(differences)]
    scatter = MAD_TO_SD * float(np.median(np.abs(known))) if known.size else 0.0
    if known.size < _FEWEST_DIFFERENCES:
        return min(scatter, _MOST_SHARE_OF_FEW * float(np.nanmax(values) - np.nanmin(values)))
    return scatter
