"""Wavenumber filters (Blakely 1995, chapter 12). Lengths are in metres, and wavenumbers k in radians per metre.

A plane is taken out first, blanks are bridged, and the edges are padded.
"""

import numpy as np
from scipy import fft

from fieldgrav.arrays import Array
from fieldgrav.interpretation import tapers
from fieldgrav.interpretation.blanks import filled
from fieldgrav.interpretation.raster import Raster

_BUTTERWORTH_ORDER = 8
_BANDS = 60
"""Rings of wavenumber, in which the power is averaged."""
_CUTOFF_RANGE = (1.5, 9)
"""Of k × depth. Downward continuation is cut off where its gain is between 4.5 and 8,000."""
_CUTOFF_ORDER = 12
"""Steep enough to overcome the gain soon after the cutoff, and to leave what is before it."""
_GREATEST_EXPONENT = 30
"""Of that gain, so that a cutoff that is far too short does not overflow."""
_SLOPE_SHARE = 8
_LEAST_SLOPE_ROWS = 6
"""The padding keeps an edge's slope for the grid's length divided by the first, and for at least so many rows."""


class Spectrum:
    """The Fourier transform of a grid, less the plane that fits its rim."""

    def __init__(self, raster: Raster) -> None:
        plane = raster.trend(1, raster.rim())
        self.plane = plane.values
        _, rise_east, rise_north = plane.coefficients  # From the middle to the edge.
        self.slope_north = 2 * rise_north / np.ptp(raster.north)
        self.slope_east = 2 * rise_east / np.ptp(raster.east) - raster.ground.skew * self.slope_north

        padded = _padded(filled(raster.values - self.plane))
        padded = _padded(padded.T).T
        self._shape = padded.shape
        self._values = fft.rfft2(padded, workers=-1)
        along_rows = 2 * np.pi * fft.rfftfreq(self._shape[1], raster.dx)
        self.ky = 2 * np.pi * fft.fftfreq(self._shape[0], raster.dy)[:, None]
        self.kx = along_rows - raster.ground.skew * self.ky if raster.ground.skew else along_rows
        self.k = np.hypot(self.kx, self.ky)
        self.highest_k = min(along_rows.max(), self.ky.max())
        """That the grid holds in every direction."""

    def filtered(self, gain: Array) -> Array:
        """The grid with its spectrum multiplied by `gain`, and without the plane."""
        rows, columns = self.plane.shape
        return fft.irfft2(self._values * gain, self._shape, workers=-1)[:rows, :columns]

    def radial_power(self) -> tuple[Array, Array]:
        """The middle of each ring of wavenumbers up to the highest, and the mean power in it."""
        beyond = _BANDS
        band = np.minimum(self.k / self.highest_k * _BANDS, beyond).astype(int).ravel()
        total = np.bincount(band, np.abs(self._values.ravel()) ** 2, minlength=beyond + 1)
        count = np.bincount(band, minlength=beyond + 1)
        power = total / np.maximum(count, 1)
        return (np.arange(_BANDS) + 0.5) * self.highest_k / _BANDS, power[:beyond]


def upward(raster: Raster, height: float) -> Array:
    """The field at that height. The gain is exp(−k h)."""
    spectrum = Spectrum(raster)
    return spectrum.plane + spectrum.filtered(np.exp(-spectrum.k * height))


def downward(raster: Raster, depth: float, cutoff: float | None) -> tuple[Array, float]:
    """The field at that depth, and the wavelength below which it is damped, by default where noise takes over."""
    spectrum = Spectrum(raster)
    cutoff_k = 2 * np.pi / cutoff if cutoff else where_noise_begins(*spectrum.radial_power(), depth)
    cutoff = 2 * np.pi / cutoff_k
    return spectrum.plane + spectrum.filtered(downward_gain(spectrum.k, depth, cutoff)), cutoff


def downward_gain(k: Array, depth: float, cutoff: float) -> Array:
    """exp(k d − (k / k_cutoff)¹²), for a cutoff that is a wavelength."""
    exponent = k * depth - (k * cutoff / (2 * np.pi)) ** _CUTOFF_ORDER
    return np.exp(np.minimum(exponent, _GREATEST_EXPONENT))


def where_noise_begins(k: Array, power: Array, depth: float) -> float:
    """The wavenumber at which the continued power is least: that of a deeper source falls, and of noise rises."""
    lowest, highest = (limit / depth for limit in _CUTOFF_RANGE)
    bands = np.flatnonzero((k >= lowest) & (k <= highest) & (power > 0))
    if not len(bands):
        return highest if k[-1] < lowest else lowest
    quietest = bands[np.argmin(power[bands] * np.exp(k[bands] * depth) ** 2)]
    if quietest == len(k) - 1:  # The power falls to the end, so the grid has no noise to speak of.
        return highest
    return float(k[quietest])


def lowpass(raster: Raster, wavelength: float) -> Array:
    """The field without its waves that are shorter than this."""
    spectrum = Spectrum(raster)
    return spectrum.plane + spectrum.filtered(lowpass_gain(spectrum.k, wavelength))


def lowpass_gain(k: Array, wavelength: float) -> Array:
    """Butterworth's, 1 / (1 + (k λ / 2π)⁸). Half the amplitude passes at the wavelength λ."""
    return 1 / (1 + (k * wavelength / (2 * np.pi)) ** _BUTTERWORTH_ORDER)


def gaussian(raster: Raster, width: float) -> Array:
    """The mean with Gaussian weights, whose σ is the width. The gain is exp(−k² σ² / 2)."""
    spectrum = Spectrum(raster)
    return spectrum.plane + spectrum.filtered(np.exp(-((spectrum.k * width) ** 2) / 2))


def vertical_derivative(raster: Raster, order: int) -> Array:
    """Downward, so that it is positive over an excess of mass; per metre to the power n. The gain is kⁿ."""
    spectrum = Spectrum(raster)
    return spectrum.filtered(spectrum.k**order)


def horizontal_gradients(raster: Raster) -> tuple[Array, Array]:
    """To the east and to the north, per metre. The gains are i kx and i ky."""
    spectrum = Spectrum(raster)
    east = spectrum.filtered(1j * spectrum.kx) + spectrum.slope_east
    north = spectrum.filtered(1j * spectrum.ky) + spectrum.slope_north
    return east, north


def _padded(values: Array) -> Array:
    """With as many rows again, which lead smoothly from the last row to the first: the transform joins the two."""
    added = fft.next_fast_len(2 * len(values), real=True) - len(values)
    after_last = _dying_away(values[::-1], added)
    before_first = _dying_away(values, added)[::-1]
    return np.vstack([values, after_last + before_first])


def _dying_away(inward: Array, count: int) -> Array:
    """Rows that leave the edge `inward[0]` with its value and its slope, and have fallen to 0 half way."""
    edge = inward[0]
    distance = np.arange(1, count + 1)[:, None]
    fade = tapers.fading(distance / (count / 2))
    rows = edge * fade

    near = min(len(inward) - 1, max(len(inward) // _SLOPE_SHARE, _LEAST_SLOPE_ROWS), count)
    mirrored_rise = edge - inward[1 : near + 1]
    rows[:near] += mirrored_rise * tapers.fading(distance[:near] / (near + 1)) * fade[:near]
    return rows
