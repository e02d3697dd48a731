"""The chance that noise gives a ridge as clear as this one, anywhere on the map.

Noise is any field with no preferred direction, and with whatever spectrum the map shows. Its sharpened slope is as
large along a path as across it. A boundary, and any that runs beside it, has none along the path. So that part
measures the noise without them. The ridge's height in SDs, times the root of its independent stretches, is compared
with the Gaussian's tail, once for each path that the map has room for.

The numbers that say how freely a path is chosen are set on maps of noise, as benchmarks/faults.py makes them.
"""

import numpy as np
from scipy import special

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults import paths
from fieldgrav.interpretation.faults.sharpening import Sharpened
from fieldgrav.units import MAD_TO_SD

_CORRIDOR = np.linspace(-3, 3, 7)[:, None]
"""Where the noise near a path is measured, in widths to the side."""
_HIGHEST_COUNTED = 1.5
"""In medians. A short high stretch does not speak for the whole path."""

_SHARES = np.array([0.5, 0.8, 0.95])
"""The quantiles of the map's noise that give its core, its SD and its tail."""
_GAUSSIAN_QUANTILES = special.ndtri((1 + _SHARES) / 2)
_TAIL_EXCESS = 1.3
"""Student's t with ν degrees of freedom has a tail over its core that is about 1 + 1.3/ν times the Gaussian's."""
_LEAST_FREEDOM, _MOST_FREEDOM = 1.5, 30
"""Triangles between scattered stations leave tails as heavy as the first. No map vouches for more than the second."""

_MEDIAN_TO_RMS = 1 / np.sqrt(np.log(2))
"""Of the length of a vector with two like Gaussian parts."""
_CORRELATION = 4.4
"""Noise of wavenumber k is alike over 4/k along a path, and over a tenth more if its band is broad."""
_LEAST_CORRELATION = 2.2
"""In widths: that of white noise."""

_FREE_HEIGHT = 0.5
"""In SDs. A path gains so much merely by following the crest."""
_PATHS_PER_PATCH = 30
"""For each square of the correlation's length, counting all strikes, lengths and widths."""


def chance_of(path: Array, view: Sharpened, rest: Sharpened) -> float:
    """The ridge is on `view`. `rest` is the same without its plainest boundaries, and gives the noise."""
    mean_normal = np.exp(1j * np.angle(paths.normals(path).mean()))
    along = np.abs((rest.sample / mean_normal).imag)
    core, overall, tail = np.quantile(along, _SHARES) / _GAUSSIAN_QUANTILES
    in_sds = height_of(path, view) / max(noise_near(path, rest), overall)

    # Where the noise has heavy tails, a height counts as the Gaussian one that is as rare.
    freedom = _TAIL_EXCESS / max(tail / core - 1, _TAIL_EXCESS / _MOST_FREEDOM)
    as_gaussian = -special.ndtri(special.stdtr(max(freedom, _LEAST_FREEDOM), -in_sds))

    correlation = correlation_length(rest)
    score = (as_gaussian - _FREE_HEIGHT) * np.sqrt(paths.length(path) / correlation)
    possible_paths = _PATHS_PER_PATCH * max(view.area / correlation**2, 1)
    expected = possible_paths * special.ndtr(-score)
    return float(-np.expm1(-expected))


def height_of(path: Array, view: Sharpened) -> float:
    """The mean of the slope across the path, in mGal/m³."""
    across = (view.at(path) / paths.normals(path)).real
    return float(np.minimum(across, _HIGHEST_COUNTED * np.median(across)).mean())


def noise_near(path: Array, view: Sharpened) -> float:
    """The SD of the slope along the path and beside it, in mGal/m³."""
    normal = paths.normals(path)
    along = (view.at(path + _CORRIDOR * view.width * normal) / normal).imag
    return float(MAD_TO_SD * np.median(np.abs(along)))


def correlation_length(view: Sharpened) -> float:
    """In metres. The slope's divergence is its size times its wavenumber."""
    change = MAD_TO_SD * np.median(np.abs(view.sample_divergence))
    size = _MEDIAN_TO_RMS * np.median(np.abs(view.sample))
    return float(max(_CORRELATION * size / change, _LEAST_CORRELATION * view.width))
