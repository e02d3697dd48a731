"""Where along a grid's rows and columns the template of one depth fits best."""

import numpy as np
from scipy import ndimage

from fieldgrav.arrays import Array
from fieldgrav.interpretation.raster import Raster

STEP_PER_DEPTH = 1.3
_EACH_SIDE = 3
"""Šefara's template has seven points, 1.3 depths apart."""
_SMOOTHING = 3
"""The grid is smoothed over a depth divided by this. What is shorter cannot come from that deep."""
_LINES_PER_STEP = 3
"""Neighbouring rows of the smoothed grid say the same, so only about so many are tried."""
_LEAST_COINCIDENCE = 0.7
_LEAST_AMPLITUDE = 3
"""In SDs of the noise. Both limits are loose, since a boundary that the row crosses at a slant fits badly."""
_AMPLITUDE_POWER = 0.1
"""Matches are ranked by coincidence, with this slight preference for the larger step."""
_MOST_MATCHES = 3000
"""Limits the time of the refit."""
TINY = 1e-30
"""mGal. Avoids 0/0 on a level grid."""


def matches(raster: Raster, values: Array, depth: float, noise: float) -> tuple[Array, Array]:
    """The best matches, as east + i north, and the way uphill at each, in radians anticlockwise from east.

    `values` are the grid's without their plane and their blanks, and `noise` is their SD.
    """
    width = depth / _SMOOTHING
    smooth = ndimage.gaussian_filter(values, (width / raster.dy, width / raster.dx), mode="nearest")
    rows, columns, merit = _along_rows(smooth, raster.dx, depth, noise)
    more_columns, more_rows, more_merit = _along_rows(smooth.T, raster.dy, depth, noise)

    best = np.argsort(-np.concatenate([merit, more_merit]))[:_MOST_MATCHES]
    i = np.concatenate([rows, more_rows])[best]
    j = np.concatenate([columns, more_columns])[best]
    slope_north, slope_east = np.gradient(smooth, raster.dy, raster.dx)
    return raster.east[j] + 1j * raster.north[i], np.angle(slope_east[i, j] + 1j * slope_north[i, j])


def _along_rows(values: Array, cell: float, depth: float, noise: float) -> tuple[Array, Array, Array]:
    """The row, the column and the merit of each peak of the coincidence."""
    step = max(round(STEP_PER_DEPTH * depth / cell), 1)
    every = max(step // _LINES_PER_STEP, 1)
    positions = values.shape[1] - 2 * _EACH_SIDE * step
    if positions < 3:  # A peak needs a neighbour on each side.
        return np.zeros(0, int), np.zeros(0, int), np.zeros(0)

    # The first axis is the template's point, the second the row, and the third the template's position on it.
    observed = np.array([values[::every, n * step : n * step + positions] for n in range(2 * _EACH_SIDE + 1)])
    observed -= observed.mean(axis=0)
    template = np.arctan(np.arange(-_EACH_SIDE, _EACH_SIDE + 1) * step * cell / depth) / np.pi
    amplitude = np.tensordot(template, observed, 1) / (template @ template)
    misfit = np.abs(observed - template[:, None, None] * amplitude).sum(axis=0)
    coincidence = 1 - misfit / np.maximum(np.abs(observed).sum(axis=0), TINY)

    is_peak = coincidence == ndimage.maximum_filter1d(coincidence, 2 * step + 1)
    is_clear = (coincidence > _LEAST_COINCIDENCE) & (np.abs(amplitude) > _LEAST_AMPLITUDE * noise)
    i, j = np.nonzero(is_peak & is_clear)
    merit = coincidence[i, j] * np.abs(amplitude[i, j]) ** _AMPLITUDE_POWER
    return i * every, j + _EACH_SIDE * step, merit
