"""Derivatives, continuation and regionals of a profile, at its stations. Lengths are in metres.

The gains are those of `spectral.py` for a grid. A ring of points becomes those points' distances along the line.
"""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.interpretation import rings, spectral
from fieldgrav.interpretation.profiles.curve import Curve
from fieldgrav.interpretation.profiles.profile import Profile

_BANDS = 30
"""Of wavenumber, in which the power is averaged."""


def upward(profile: Profile, height: float) -> Array:
    curve = Curve(profile)
    return curve.trend + curve.filtered(np.exp(-curve.k * height))


def downward(profile: Profile, depth: float, cutoff: float) -> Array:
    curve = Curve(profile)
    return curve.trend + curve.filtered(spectral.downward_gain(curve.k, depth, cutoff))


def downward_cutoff(profile: Profile, depth: float) -> float:
    """The wavelength at which noise takes over, and at least the shortest that the stations hold."""
    curve = Curve(profile)
    return 2 * np.pi / min(spectral.where_noise_begins(*curve.power(_BANDS), depth), curve.highest_k)


def lowpass(profile: Profile, wavelength: float) -> Array:
    curve = Curve(profile)
    return curve.trend + curve.filtered(spectral.lowpass_gain(curve.k, wavelength))


def vertical_derivative(profile: Profile, order: int) -> Array:
    """Downward, per metre to the power of the order."""
    curve = Curve(profile)
    return curve.filtered(curve.k**order)


def gradient(profile: Profile) -> Array:
    """The rise along the line, per metre."""
    curve = Curve(profile)
    return curve.slope + curve.filtered(1j * curve.k)


def ring_derivative(profile: Profile, method: str, radius: float) -> Array:
    """The second vertical derivative by one of `rings.SECOND_DERIVATIVE`. NaN where a ring passes an end."""
    stencil = rings.SECOND_DERIVATIVE[method].with_centre()
    reach = radius * np.abs(stencil.points.real).max()
    is_inside = (profile.distance - reach >= profile.distance[0]) & (profile.distance + reach <= profile.distance[-1])
    if not is_inside.any():
        raise DataError(f"rings of radius {radius:g} m pass an end at every station. Give a smaller --radius")
    curve = Curve(profile)
    return np.where(is_inside, curve.filtered(_gain(stencil, radius, curve.k)) / radius**2, np.nan)


def regional(profile: Profile, method: str, radius: float, degree: int) -> Array:
    """By one of `separation.ON_A_GRID`, which takes either the radius, or the degree, or neither."""
    distance, values = profile.distance, profile.values
    if method == "vajk":  # The mean of all local gradients is the rise from end to end.
        ends = profile.without_repeats().values[[0, -1]]
        tilt = (ends[1] - ends[0]) / profile.length * distance
        return tilt + np.mean(values - tilt)
    if method in ("polynomial", "profile"):
        degree = min(degree if method == "polynomial" else 1, len(profile.without_repeats()) - 1)
        return np.polynomial.Legendre.fit(distance, values, degree)(distance)
    if method == "upward":
        return upward(profile, radius)
    if radius >= profile.length:
        raise DataError(f"a radius of {radius:g} m is longer than the line. Give a smaller --radius")
    curve = Curve(profile)
    if method == "smoothing":
        return curve.trend + curve.filtered(np.exp(-((curve.k * radius) ** 2) / 2))
    return curve.trend + curve.filtered(_gain(rings.REGIONAL[method], radius, curve.k))


def _gain(stencil: rings.Stencil, radius: float, k: Array) -> Array:
    """Each point has its mirror image, so the sines cancel."""
    offsets, point = np.unique(np.abs(stencil.points.real).round(9), return_inverse=True)
    weights = np.bincount(point, stencil.weights)
    return np.cos(np.outer(k, radius * offsets)) @ weights
