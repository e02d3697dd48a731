"""The regional field, on a grid or at stations. The residual is what is left."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.interpretation import rings, spectral
from fieldgrav.interpretation.raster import Raster


def regional_grid(raster: Raster, method: str, radius: float, degree: int) -> Array:
    if method in rings.REGIONAL:
        return rings.ring_mean(raster, method, radius)
    if method == "smoothing":
        return spectral.gaussian(raster, radius)
    if method == "upward":
        return spectral.upward(raster, radius)
    if method == "polynomial":
        return raster.trend(degree)[0]
    slope = _profile_slope if method == "profile" else _mean_slope
    plane = (
        slope(raster.values, raster.east) * raster.east + slope(raster.values.T, raster.north) * raster.north[:, None]
    )
    return plane + np.nanmean(raster.values - plane)


def regional_at_stations(east: Array, north: Array, values: Array, method: str, radius: float, degree: int) -> Array:
    """Ring points are interpolated between stations; a station whose ring leaves the survey gets none."""
    x, y = east - east.mean(), north - north.mean()
    if method == "vajk":
        return np.full(len(values), values.mean())
    if method == "polynomial":
        size = max(np.ptp(x), np.ptp(y)) or 1.0
        design = np.column_stack(
            [(x / size) ** a * (y / size) ** b for a in range(degree + 1) for b in range(degree + 1 - a)]
        )
        return design @ np.linalg.lstsq(design, values, rcond=None)[0]
    from scipy.interpolate import CloughTocher2DInterpolator
    from scipy.spatial import QhullError

    points, weights = rings.REGIONAL[method]
    try:
        between = CloughTocher2DInterpolator(np.column_stack([x, y]), values)
    except (QhullError, ValueError):
        raise DataError("rings need stations spread over an area. For a line use --method polynomial") from None
    return between(x[:, None] + radius * points.real, y[:, None] + radius * points.imag) @ weights


def _profile_slope(values: Array, along: Array) -> float:
    """The mean gradient of the profiles, each fitted with its own level."""
    known = np.isfinite(values)
    offset = np.where(known, along - (known @ along / np.maximum(known.sum(axis=1), 1))[:, None], 0)
    return float(np.nansum(offset * (values - np.nanmean(values))) / np.sum(offset**2))


def _mean_slope(values: Array, along: Array) -> float:
    """Vajk's: the mean of all the local gradients."""
    return float(np.nanmean(np.diff(values) / np.diff(along)))
