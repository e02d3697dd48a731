"""The noise of a profile's stations, and its share in what is computed from them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.profiles.profile import Profile

_RUN = 5
"""Stations in a row. What a cubic through them leaves is noise, unless a source is shallower than they are apart."""
_MEDIAN_DEVIATION = 0.6745
"""Of a normal variable, in SDs."""
_DRAWN_STATIONS = 400
"""Noise is drawn for about this many stations in all, which gives its share to a tenth."""


def noise_of(profile: Profile) -> float:
    """The SD of one station, in the profile's unit. The median keeps a few sharp anomalies from counting."""
    profile = profile.without_repeats()
    if len(profile) < _RUN:
        return 0.0
    distance, values = (
        np.lib.stride_tricks.sliding_window_view(own, _RUN) for own in (profile.distance, profile.values)
    )
    # The weights of a divided difference, which gives 0 for any cubic.
    apart = (distance[:, :, None] - distance[:, None, :]) / profile.spacing + np.eye(_RUN)
    weights = 1 / apart.prod(axis=2)
    left = np.sum(weights * values, axis=1) / np.linalg.norm(weights, axis=1)
    return float(np.median(np.abs(left)) / _MEDIAN_DEVIATION)


def share_of_noise(profile: Profile, method: Callable[[Profile], Array], result: Array) -> float:
    """The share of noise in the variance of `result`, which `method` gave for the profile."""
    random = np.random.default_rng(0)
    sd = noise_of(profile)
    draws = (random.normal(0, sd, len(profile)) for _ in range(_DRAWN_STATIONS // len(profile) + 1))
    of_noise = np.mean([np.nanmean(np.abs(method(replace(profile, values=draw))) ** 2) for draw in draws])
    variance = float(np.nanvar(result))
    return min(float(of_noise) / variance, 1.0) if variance else 0.0
