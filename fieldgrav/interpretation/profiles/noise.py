"""The noise of a profile's stations, and its share in what is computed from them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldgrav.arrays import Array
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.units import MAD_TO_SD

_ORDER = 4
"""What a cubic through five stations in a row leaves is noise, unless a source is shallower than they are apart."""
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


def share_of_noise(profile: Profile, method: Callable[[Profile], Array], result: Array) -> float:
    """The share of noise in the variance of `result`, which `method` gave for the profile."""
    random = np.random.default_rng(0)
    sd = noise_of(profile)
    draws = (random.normal(0, sd, len(profile)) for _ in range(_DRAWN_STATIONS // len(profile) + 1))
    of_noise = np.mean([np.nanmean(np.abs(method(replace(profile, values=draw))) ** 2) for draw in draws])
    variance = float(np.nanvar(result))
    return min(float(of_noise) / variance, 1.0) if variance else 0.0
