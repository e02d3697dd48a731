"""The regional field, on a grid or at stations (after Pintér and Szabó, and Facsinay). The residual is what is left."""

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator
from scipy.spatial import QhullError

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.interpretation import polynomials, rings, spectral
from fieldgrav.interpretation.raster import Raster

ON_A_GRID = ("rings", "griffin", "smoothing", "profile", "vajk", "polynomial", "upward")
AT_STATIONS = ("rings", "griffin", "polynomial", "vajk")
USUAL_RADIUS = {"rings": 1.0, "griffin": 5**0.5, "smoothing": 5.0, "upward": 5.0}
"""In station spacings, for the methods that have a radius."""


def regional_grid(raster: Raster, method: str, radius: float, degree: int) -> Array:
    """By one of `ON_A_GRID`, which takes either the radius in metres, or the degree, or neither."""
    if method in rings.REGIONAL:
        return rings.ring_mean(raster, method, radius)
    if method == "smoothing":
        return spectral.gaussian(raster, radius)
    if method == "upward":
        return spectral.upward(raster, radius)
    if method == "polynomial":
        return raster.trend(degree).values
    slope_of = _profile_slope if method == "profile" else _mean_slope
    slope_east = slope_of(raster.values, raster.east)
    slope_north = slope_of(raster.values.T, raster.north)
    plane = slope_east * raster.east + slope_north * raster.north[:, None]
    return plane + np.nanmean(raster.values - plane)


def regional_at_stations(east: Array, north: Array, values: Array, method: str, radius: float, degree: int) -> Array:
    """By one of `AT_STATIONS`. A station whose ring leaves the survey gets NaN."""
    x, y = east - east.mean(), north - north.mean()
    if method == "vajk":  # The values are gradients, and a plane has the same everywhere.
        return np.full(len(values), values.mean())
    if method == "polynomial":
        size = max(np.ptp(x), np.ptp(y)) or 1.0
        design = polynomials.design(x / size, y / size, degree)
        return design @ np.linalg.lstsq(design, values, rcond=None)[0]

    try:
        between_stations = CloughTocher2DInterpolator(np.column_stack([x, y]), values)
    except (QhullError, ValueError):
        raise DataError("rings need stations spread over an area. Use --method polynomial") from None
    stencil = rings.REGIONAL[method]
    on_rings = between_stations(x[:, None] + radius * stencil.points.real, y[:, None] + radius * stencil.points.imag)
    return on_rings @ stencil.weights


def _profile_slope(values: Array, along: Array) -> float:
    """The one slope that fits all the rows, each with a level of its own."""
    is_known = np.isfinite(values)
    middle_of_row = is_known @ along / np.maximum(is_known.sum(axis=1), 1)
    offset = np.where(is_known, along - middle_of_row[:, None], 0)
    return float(np.nansum(offset * (values - np.nanmean(values))) / np.sum(offset**2))


def _mean_slope(values: Array, along: Array) -> float:
    """Vajk's: the mean of all the local gradients along the rows."""
    return float(np.nanmean(np.diff(values) / np.diff(along)))
