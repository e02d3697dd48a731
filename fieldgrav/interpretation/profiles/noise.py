"""The noise of a profile's stations, and its share in what is computed from them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from fieldgrav.arrays import Array
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.units import MAD_TO_SD

_ORDER = 4
"""What a cubic through five stations in a row leaves is noise, unless a source is shallower than they are apart."""
_SPIKE, _SMOOTH, _CALMED = 8.0, 3.0, 20.0
"""A spike leaves the first number of times the noise. Without it, the second is left, or that over the third."""
_NEGLIGIBLE = 0.01
"""Of the values' range."""
_DRAWN_STATIONS = 400
"""Noise is drawn for about this many stations in all, which gives its share to a tenth."""


def noise_of(profile: Profile) -> float:
    """The SD of one station, in the profile's unit. The median keeps a few sharp anomalies from counting."""
    left = divided_differences(profile, _ORDER)
    return MAD_TO_SD * float(np.median(np.abs(left))) if len(left) else 0.0


def divided_differences(profile: Profile, order: int) -> Array:
    """They are 0 for any polynomial of a lower degree, and are scaled so that noise keeps its SD."""
    profile = profile.without_repeats()
    if len(profile) <= order:
        return np.zeros(0)
    distance, values = (sliding_window_view(own, order + 1) for own in (profile.distance, profile.values))
    apart = distance[:, :, None] - distance[:, None, :] + np.eye(order + 1)
    weights = 1 / apart.prod(axis=2)
    return np.sum(weights * values, axis=1) / np.linalg.norm(weights, axis=1)


def spikes(profile: Profile) -> Array:
    """Marks each station that lies far off the cubic through its neighbours, which are smooth without it."""
    own, noise = profile.without_repeats(), noise_of(profile)
    middle = _ORDER // 2
    left = np.abs(divided_differences(own, _ORDER))
    is_spike = np.zeros(len(own), bool)
    if len(left) < _ORDER:
        return np.zeros(len(profile), bool)
    least = max(_SPIKE * noise, _NEGLIGIBLE * np.ptp(own.values))
    for start in np.flatnonzero((left > least) & (left == maximum_filter1d(left, _ORDER + 1))).tolist():
        # Among uneven stations, the largest difference need not be centred on the bad one.
        rows = range(max(start + middle - 1, middle), min(start + middle + 2, len(own) - middle))
        roughness = {row: _roughness_without(own, row) for row in rows}
        row = min(roughness, key=roughness.__getitem__)
        is_spike[row] = roughness[row] < min(max(_SMOOTH * noise, left[start] / _CALMED), left[start] / 2)
    nearest = np.rint(np.interp(profile.distance, own.distance, np.arange(len(own)))).astype(int)
    return is_spike[nearest]


def _roughness_without(profile: Profile, row: int) -> float:
    around = np.arange(max(row - _ORDER, 0), min(row + _ORDER + 1, len(profile)))
    return float(np.abs(divided_differences(profile.take(around[around != row]), _ORDER)).max(initial=0))


def share_of_noise(profile: Profile, method: Callable[[Profile], Array], result: Array) -> float:
    """The share of noise in the variance of `result`, which `method` gave for the profile."""
    random = np.random.default_rng(0)
    sd = noise_of(profile)
    draws = (random.normal(0, sd, len(profile)) for _ in range(_DRAWN_STATIONS // len(profile) + 1))
    of_noise = np.mean([np.nanmean(np.abs(method(replace(profile, values=draw))) ** 2) for draw in draws])
    variance = float(np.nanvar(result))
    return min(float(of_noise) / variance, 1.0) if variance else 0.0
