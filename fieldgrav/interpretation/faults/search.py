"""Trying a series of depths, and choosing among the picks that they give."""

import math

import numpy as np
from scipy.spatial import KDTree

from fieldgrav.arrays import Array, Progress
from fieldgrav.errors import DataError
from fieldgrav.interpretation.blanks import filled
from fieldgrav.interpretation.faults.refitting import Picks, Surface, refitted
from fieldgrav.interpretation.faults.sliding import STEP_PER_DEPTH, matches
from fieldgrav.interpretation.raster import Raster
from fieldgrav.units import MAD_TO_SD, ROUNDING

_TEMPLATE_LENGTH = 8
"""In depths, about. A longer template than the grid cannot be fitted."""
_DEPTH_RATIO = 1.5
"""The most between one trial depth and the next, which the refit bridges easily."""
_DEPTH_MARGIN = 0.1
"""A pick may settle this share outside the range of depths."""
_LEAST_AMPLITUDE = 5
"""In SDs of the noise."""
_LEAST_NOISE = 1e-4
"""As a share of the grid's range. A computed grid has no noise, but its interpolation errs by about this."""

# Picks lie on one boundary if they are this near, in depths, and their dense sides within 32° of each other.
_LINE_HALF_WIDTH = 1
_LINE_HALF_LENGTH = 15
_LEAST_COSINE = 0.85
# They agree if they also lie this near across it, and their depths and misfits differ by no more than these shares.
_AGREEING_OFFSET = 0.25
_AGREEING_DEPTH = 0.15
_AGREEING_MISFIT = 0.3
_LEAST_AGREEING = 4
# Any pick on that boundary may have so many times their misfit, and this share of their amplitude besides.
_ALLOWED_MISFIT = 1.25
_ALLOWED_SHARE = 5e-4


def find_faults(
    raster: Raster, shallowest: float | None, deepest: float | None, least_coincidence: float, progress: Progress
) -> Picks:
    """Points on boundaries between two depths in metres, by default all that the grid can show. The best come first."""
    cell = max(raster.dx, raster.dy)
    extent = min(np.ptp(raster.east), np.ptp(raster.north))
    shallowest = shallowest or cell / STEP_PER_DEPTH
    if shallowest > extent:
        raise DataError(f"the grid is {extent:.0f} m across, and shows nothing that deep. Give a smaller --min-depth")
    deepest = min(deepest or extent / _TEMPLATE_LENGTH, extent)

    values = filled(raster.values - raster.trend(1).values)
    noise = _noise(values, raster)
    surface = Surface(raster, values)
    depths = _trial_depths(shallowest, max(deepest, shallowest))
    parts = []
    for done, depth in enumerate(depths, 1):
        places, uphill = matches(raster, values, depth, noise)
        parts.append(refitted(surface, places, uphill, depth))
        progress("Matching templates", done, len(depths))

    found = Picks.joined(*parts)
    is_clear = (found.coincidence >= least_coincidence) & (found.amplitude_mgal > _LEAST_AMPLITUDE * noise)
    in_range = (found.depth_m >= (1 - _DEPTH_MARGIN) * shallowest) & (found.depth_m <= (1 + _DEPTH_MARGIN) * deepest)
    return _undisturbed(_one_at_each_place(found.take(is_clear & in_range), cell))


def _noise(values: Array, raster: Raster) -> float:
    """The SD of a node, from third differences along the rows. Those hold little of a smooth field."""
    order = 3
    is_measured = np.isfinite(np.diff(raster.values, order))
    differences = np.diff(values, order)[is_measured]
    gain = math.hypot(1, 3, 3, 1)  # The weights of a third difference.
    noise = MAD_TO_SD * np.median(np.abs(differences)) / gain
    return max(np.nan_to_num(noise), _LEAST_NOISE * np.ptp(values), ROUNDING)


def _trial_depths(shallowest: float, deepest: float) -> Array:
    steps = int(np.log(deepest / shallowest) / np.log(_DEPTH_RATIO)) + 1
    return np.geomspace(shallowest, deepest, steps + 1)


def _one_at_each_place(found: Picks, cell: float) -> Picks:
    """Matches from several trial depths meet at one place. Within half a depth, the best of them stays."""
    if not len(found):
        return found
    found = found.take(np.argsort(found.depth_sd_m / found.depth_m))
    places = np.column_stack([found.easting, found.northing])
    neighbours = KDTree(places).query_ball_point(places, np.maximum(found.depth_m / 2, cell))
    is_kept = np.ones(len(found), bool)
    for row, others in enumerate(neighbours):
        if is_kept[row]:
            worse = [other for other in others if other > row]
            is_kept[worse] = False
    return found.take(is_kept)


def _undisturbed(found: Picks) -> Picks:
    """Where another boundary crosses, the fit is bent and far worse than elsewhere on its own line: leave it out."""
    place = found.easting + 1j * found.northing
    uphill = 1j * np.exp(-1j * np.radians(found.dense_side_deg))
    depth, rms = found.depth_m, found.rms_mgal
    is_kept = np.ones(len(found), bool)
    for row in range(len(found)):
        offset = (place - place[row]) / uphill[row] / depth[row]
        across, along = np.abs(offset.real), np.abs(offset.imag)
        cosine = (uphill / uphill[row]).real
        on_line = (across < _LINE_HALF_WIDTH) & (along < _LINE_HALF_LENGTH) & (cosine > _LEAST_COSINE)

        # Only a line of picks that agree with each other speaks for its boundary.
        agrees = on_line & (across < _AGREEING_OFFSET)
        agrees &= np.abs(depth / depth[row] - 1) < _AGREEING_DEPTH
        agrees &= rms < (1 + _AGREEING_MISFIT) * rms[row]
        if agrees.sum() >= _LEAST_AGREEING:
            allowed = np.hypot(_ALLOWED_MISFIT * np.median(rms[agrees]), _ALLOWED_SHARE * found.amplitude_mgal[row])
            is_kept &= ~on_line | (rms < allowed)
    return found.take(is_kept)
