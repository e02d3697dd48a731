"""The power spectrum of a grid or a line, averaged in rings of wavenumber k, in radians per metre.

A plane is taken out, blanks are bridged, and Hann's taper is applied. White noise has its variance as its power.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline

from fieldgrav.arrays import Array, Progress
from fieldgrav.interpretation import tapers
from fieldgrav.interpretation.blanks import filled
from fieldgrav.interpretation.profiles.curve import Curve
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.interpretation.raster import Raster
from fieldgrav.interpretation.spectral import Spectrum

_FIRST_HARMONIC = 2
"""The taper mixes the first with the mean and the trend, which were taken out."""
_EVEN_RINGS = 150
"""Beyond so many, rings widen in proportion to k. Dense data then keep their long waves apart, in few rings."""
_SHORTEST_INTERPOLATED = 3.0
"""Spacings of scattered stations. Interpolation takes half of the power from waves of this length."""
_EVEN = 0.1
"""A line's stations are evenly spaced if none is farther than this share of a spacing from its even place."""
_LEAKED = 0.2
"""The spectrum ends where this share of its power has leaked from longer waves."""
_CUT_ORDER, _BEYOND_CUT, _TAPER_RINGS = 12, 1.35, 3
"""A low pass exp(−(k / cut)¹²) leaves nothing from 1.35 times its cut on, but for the taper's own width."""
_ROUNDING = 1e-7
"""Of the largest value: the precision of a grid's file. Waves with less amplitude are not the field's."""


@dataclass(frozen=True)
class Rings:
    k: Array
    power: Array
    """In the square of the data's unit."""
    count: Array
    """Of waves in the ring. One and its opposite count once."""
    worth: Array
    """As independent waves. The taper makes neighbours alike."""
    is_usable: Array
    """Marks one run of rings: those that the extent, the stations' spacing and the taper leave true."""
    extent: float
    """The data's shorter side, in metres."""
    spacing: float
    """Of the stations, in metres."""

    @property
    def wavelength(self) -> Array:
        return 2 * np.pi / self.k

    def only(self, chosen: Array) -> "Rings":
        arrays = {name: getattr(self, name)[chosen] for name in ("k", "power", "count", "worth", "is_usable")}
        return replace(self, **arrays)


def of_grid(raster: Raster, progress: Progress) -> Rings:
    is_known = np.isfinite(raster.values)
    rows, columns = (np.flatnonzero(is_known.any(axis=axis)) for axis in (1, 0))
    part = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    height, width = is_known[part].shape
    ky = 2 * np.pi * fft.fftfreq(height, raster.dy)[:, None]
    k = np.hypot(2 * np.pi * fft.fftfreq(width, raster.dx) - raster.ground.skew * ky, ky)
    taper = np.outer(tapers.hann(height), tapers.hann(width))
    cell = max(raster.dx, raster.dy)
    averaging = _Averaging(k, taper, is_known[part], min(height * raster.dy, width * raster.dx), cell)

    def power_of(values: Array) -> Array:
        known = replace(raster, values=np.where(is_known, values, np.nan))
        return averaging.power(filled((known.values - known.trend(1).values)[part]))

    spectrum = Spectrum(raster)
    power = power_of(raster.values)
    leaked = _leakage(averaging.k, lambda cut: power_of(spectrum.filtered(_low_pass(spectrum.k, cut))), progress)
    is_interpolated = "station_spacing_m" in raster.original.attrs and raster.station_spacing > cell
    return averaging.rings(power, leaked, np.nanmax(np.abs(raster.values)), raster.station_spacing, is_interpolated)


def of_line(profile: Profile, progress: Progress) -> Rings:
    profile = profile.without_repeats()
    even, spacing = np.linspace(profile.distance[0], profile.distance[-1], len(profile), retstep=True)
    k = np.abs(2 * np.pi * fft.fftfreq(len(even), spacing))
    averaging = _Averaging(k, tapers.hann(len(even)), np.ones(len(even), bool), len(even) * spacing, spacing)

    def power_of(values: Array) -> Array:
        samples = CubicSpline(profile.distance, values)(even)
        return averaging.power(samples - np.polynomial.Polynomial.fit(even, samples, 1)(even))

    curve = Curve(profile)
    is_interpolated = bool(np.abs(profile.distance - even).max() > _EVEN * spacing)
    # The curve's own spline is a little stiff, so that the noise of two close stations does not swing it.
    power = power_of(curve.filtered(np.ones(len(curve.k))) if is_interpolated else profile.values)
    leaked = _leakage(averaging.k, lambda cut: power_of(curve.filtered(_low_pass(curve.k, cut))), progress)
    return averaging.rings(power, leaked, np.abs(profile.values).max(), float(spacing), is_interpolated)


class _Averaging:
    """Rings one harmonic of the shorter side wide, up to the shortest wave that every direction holds."""

    def __init__(self, k: Array, taper: Array, is_known: Array, extent: float, cell: float) -> None:
        self._taper, self._extent = taper, extent
        self._weight = taper * is_known
        harmonic = k * extent / (2 * np.pi)
        widening = _EVEN_RINGS * (1 + np.log(np.maximum(harmonic / _EVEN_RINGS, 1)))
        ring = np.rint(np.minimum(harmonic, widening)).astype(int)
        self._is_held = (ring > 0) & (k < np.pi / cell)
        _, self._ring, self._count = np.unique(ring[self._is_held], return_inverse=True, return_counts=True)
        self.k = self._mean(k)

    def power(self, values: Array) -> Array:
        return self._mean(np.abs(fft.fftn(values * self._taper)) ** 2) / np.sum(self._weight**2)

    def rings(self, power: Array, leaked: Array, largest: float, spacing: float, is_interpolated: bool) -> Rings:
        is_true = (leaked < _LEAKED * power) & (power > (_ROUNDING * largest) ** 2)
        if is_interpolated:
            is_true &= 2 * np.pi / self.k >= _SHORTEST_INTERPOLATED * spacing
        is_long = np.rint(self.k * self._extent / (2 * np.pi)) < _FIRST_HARMONIC
        is_usable = np.logical_and.accumulate(is_true | is_long) & ~is_long
        count = self._count // 2
        independent_share = np.sum(self._weight**2) ** 2 / np.sum(self._weight**4) / self._weight.size
        return Rings(self.k, power, count, count * independent_share, is_usable, self._extent, spacing)

    def _mean(self, values: Array) -> Array:
        return np.bincount(self._ring, values[self._is_held]) / self._count


def _leakage(k: Array, power_below: Callable[[float], Array], progress: Progress) -> Array:
    """The power that the taper, blanks and uneven stations spread into each ring from longer waves.

    It is what appears there when the field has been rid of all but those. Its tail would pass for shallow sources.
    """
    leaked = np.zeros(len(k))
    cuts = k[2 ** np.arange(1, len(k).bit_length() - 1)]
    for done, cut in enumerate(cuts):
        progress("Spectrum", done, len(cuts))
        is_beyond = k > _BEYOND_CUT * cut + _TAPER_RINGS * k[0]
        leaked[is_beyond] = np.maximum(leaked, power_below(cut))[is_beyond]
    return leaked


def _low_pass(k: Array, cut: float) -> Array:
    return np.exp(-((k / cut) ** _CUT_ORDER))
