"""An anomaly's peak and half-width, measured on a profile.

The regional is the straight line through the two ends, once the tail that the body itself has there is taken off.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline, make_smoothing_spline

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.interpretation.bodies import PeakedBody
from fieldgrav.interpretation.profiles.noise import noise_of, spikes
from fieldgrav.interpretation.profiles.profile import Profile

_END_SHARE = 0.15
"""Of the line's length at each end, through which the regional is laid."""
_SAMPLES = 4001
_MOST_STATIONS = 400
"""More are averaged in runs, which keeps the smoothing quick."""
_MOST_ROUNDS = 100
_SETTLED = 1e-4
"""The share by which the half-width may still change."""
_ROUNDING = 1e-9
"""Of the values' size."""
_LEAST_PEAK = 5.0
"""In SDs of a station's noise."""
_FEWEST_WITHIN = 3
"""Stations above half of the peak."""


@dataclass(frozen=True)
class Peak:
    """Lengths are in metres along the line, and fields in mGal."""

    distance: float
    value: float
    """Over the regional."""
    before: float
    after: float
    """From the peak to where the anomaly has halved, on each side."""
    regional: Array
    """At the stations."""

    @property
    def half_width(self) -> float:
        return (self.before + self.after) / 2


def measure(profile: Profile, body: PeakedBody) -> Peak:
    """The strongest peak or trough. Lone bad stations are left out."""
    along = np.linspace(profile.distance[0], profile.distance[-1], _SAMPLES)
    curve = _smoothed(profile.take(~spikes(profile)), along)
    end = round(_END_SHARE * _SAMPLES)
    ends = np.r_[:end, _SAMPLES - end : _SAMPLES]
    tail, last_width = np.zeros(_SAMPLES), np.inf
    for _ in range(_MOST_ROUNDS):
        regional = np.polynomial.Polynomial.fit(along[ends], (curve - tail)[ends], 1)
        peak = _peak_of(along, curve - regional(along), regional(profile.distance))
        if abs(peak.half_width - last_width) < _SETTLED * peak.half_width:
            break
        last_width, depth = peak.half_width, peak.half_width * body.depth_per_half_width
        tail = body.gravity(along - peak.distance, 0 * along, depth, body.strength_from_peak(peak.value, depth))

    noise = noise_of(profile)
    if abs(peak.value) < _LEAST_PEAK * noise:
        raise DataError(
            f"no peak stands out: the largest is {peak.value:.2g} mGal, and the stations scatter by {noise:.2g}. "
            "`interpret fit` can use a weaker one"
        )
    offset = profile.distance - peak.distance
    if np.sum((offset > -peak.before) & (offset < peak.after)) < _FEWEST_WITHIN:
        raise DataError(
            f"the peak at {peak.distance:.0f} m is too narrow for the stations' spacing, and may be one bad station. "
            "Read it again, with stations close by"
        )
    return peak


def _smoothed(profile: Profile, along: Array) -> Array:
    """By a spline whose stiffness is cross-validated, so that noise does not sharpen the peak."""
    profile = profile.without_repeats()
    runs = profile.in_runs(len(profile) // _MOST_STATIONS + 1)
    distance, values = runs.distance, runs.values
    # The search for the stiffness has a fixed range, which suits steps of about 1.
    steps, wanted = ((own - distance[0]) / (profile.length / len(distance)) for own in (distance, along))
    try:
        return make_smoothing_spline(steps, values)(wanted)
    except ValueError:  # Too uneven for that search.
        return CubicSpline(steps, values)(wanted)


def _peak_of(along: Array, anomaly: Array, regional: Array) -> Peak:
    top = int(np.argmax(np.abs(anomaly)))
    if abs(anomaly[top]) <= _ROUNDING * np.abs(regional).max():
        raise DataError("the profile is a straight line, and has no peak. Check that it is the right column")
    share = anomaly / anomaly[top]
    widths = []
    for side in (share[top::-1], share[top:]):
        if side.min() > 0.5:
            raise DataError(
                f"the anomaly at {along[top]:.0f} m does not fall to half on both sides. Lengthen the line, "
                "or for a step use `interpret fit --body step`"
            )
        past = int(np.argmax(side <= 0.5))
        widths.append((past - (0.5 - side[past]) / (side[past - 1] - side[past])) * (along[1] - along[0]))
    return Peak(float(along[top]), float(anomaly[top]), float(widths[0]), float(widths[1]), regional)
