"""A profile's field at even steps, between its stations and beyond its ends."""

import numpy as np
from scipy import fft
from scipy.interpolate import BSpline, CubicSpline, make_smoothing_spline

from fieldgrav.arrays import Array
from fieldgrav.interpretation import tapers
from fieldgrav.interpretation.profiles.profile import Profile

_STIFFNESS = 0.001
"""Of the cubic spline through the stations, in spacings cubed. It takes 5 % off the shortest wave that evenly spaced
stations hold. Without it, the noise of two close stations would make the curve swing far between the others."""
_SAMPLES_PER_SPACING = 3
_MOST_SAMPLES = 50_000
_PADDING = 15
"""Lengths of the line. The transform joins the two ends, and a long way between them hides the join."""
_END_SHARE, _LEAST_END_STATIONS = 8, 3
"""An end's slope is that of the line's length divided by the first, or of at least so many stations."""
_FADING = 0.25
"""Of the line's length. Beyond an end, its slope dies away over this distance, as that of a source in the line does."""


class Curve:
    """The Fourier transform of a profile, less the slope that both its ends share. k is in radians per metre."""

    def __init__(self, profile: Profile) -> None:
        self._stations = profile.distance
        spacing = float(np.quantile(np.diff(profile.without_repeats().distance), 0.25))
        count = min(round(_SAMPLES_PER_SPACING * profile.length / spacing), _MOST_SAMPLES) + 1
        self.distance = np.linspace(profile.distance[0], profile.distance[-1], count)
        step = profile.length / (count - 1)
        values = _between_stations(profile)(self.distance)

        end = max(count // _END_SHARE, round((_LEAST_END_STATIONS - 1) * profile.spacing / step))
        end = min(end, count - 1)
        slopes = [np.polyfit(self.distance[part], values[part], 1)[0] for part in (np.s_[: end + 1], np.s_[-end - 1 :])]
        self.slope = float(min(slopes, key=abs)) if slopes[0] * slopes[1] > 0 else 0.0
        """Of the regional, per metre."""
        values = values - self.slope * (self.distance - self.distance[0])

        added = fft.next_fast_len((_PADDING + 1) * count, real=True) - count
        after = _leaving(values[::-1], end, (slopes[1] - self.slope) * step, added)
        before = _leaving(values, end, (self.slope - slopes[0]) * step, added)[::-1]
        share_of_before = 1 - tapers.fading(np.linspace(-1, 2, added))
        padded = np.concatenate([values, after + share_of_before * (before - after)])
        self._size = len(padded)
        self._waves = fft.rfft(padded)
        self.k = 2 * np.pi * fft.rfftfreq(self._size, step)
        self.highest_k = np.pi / profile.spacing
        """That the stations hold."""

    @property
    def trend(self) -> Array:
        """What was taken out, at the stations."""
        return self.slope * (self._stations - self.distance[0])

    def filtered(self, gain: Array) -> Array:
        """At the stations, with the spectrum multiplied by `gain`, and without the trend."""
        values = fft.irfft(self._waves * gain, self._size)[: len(self.distance)]
        return CubicSpline(self.distance, values)(self._stations)

    def power(self, bands: int) -> tuple[Array, Array]:
        """The middle of each band of wavenumbers up to the highest, and the mean power in it."""
        band = np.minimum(self.k / self.highest_k * bands, bands).astype(int)
        power = np.bincount(band, np.abs(self._waves) ** 2, bands) / np.maximum(np.bincount(band, minlength=bands), 1)
        return (np.arange(bands) + 0.5) * self.highest_k / bands, power[:bands]


def _between_stations(profile: Profile) -> BSpline:
    profile = profile.without_repeats()
    return make_smoothing_spline(profile.distance, profile.values, lam=_STIFFNESS * profile.spacing**3)


def _leaving(inward: Array, end: int, rise: float, count: int) -> Array:
    """Samples that leave the end `inward[0]` as its mirror image does, go on with its mean `rise`, and level out."""
    distance = np.arange(1, count + 1)
    fading = _FADING * len(inward)
    samples = inward[0] - rise * fading * np.expm1(-distance / fading)
    mirrored = 2 * inward[0] - inward[1 : end + 1]
    samples[:end] += (mirrored - samples[:end]) * tapers.fading(distance[:end] / (end + 1))
    return samples
