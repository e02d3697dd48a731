"""Wavenumber filters. A plane is taken out first, blanks are bridged, and the edges are padded."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from fieldgrav.arrays import Array
from fieldgrav.interpretation.raster import Raster, filled


class Spectrum:
    def __init__(self, raster: Raster) -> None:
        self.plane, (_, east, north) = raster.trend(1, raster.rim())
        self.slope = 2 * east / np.ptp(raster.east), 2 * north / np.ptp(raster.north)
        padded = filled(raster.values - self.plane)
        for _ in range(2):
            padded = _padded(padded).T
        self._shape = padded.shape
        self._values = fft.rfft2(padded, workers=-1)
        self.kx = 2 * np.pi * fft.rfftfreq(self._shape[1], raster.dx)
        self.ky = 2 * np.pi * fft.fftfreq(self._shape[0], raster.dy)[:, None]
        self.k = np.hypot(self.kx, self.ky)

    def filtered(self, gain: Array) -> Array:
        """The filtered grid, without the plane."""
        return fft.irfft2(self._values * gain, self._shape, workers=-1)[: self.plane.shape[0], : self.plane.shape[1]]

    def quietest(self, gain: Callable[[Array], Array], low: float, high: float) -> float:
        """The wavenumber at which the amplified spectrum is least: beyond it, noise takes over."""
        top = min(self.kx.max(), self.ky.max())
        ring = np.minimum(self.k / top * 60, 60).astype(int).ravel()
        power = (
            np.bincount(ring, np.abs(self._values.ravel()) ** 2, 61) / np.maximum(np.bincount(ring, minlength=61), 1)
        )[:60]
        k = (np.arange(60) + 0.5) * top / 60
        allowed = (k >= low) & (k <= high) & (power > 0)
        if not allowed.any():
            return high if top < low else low
        best = int(np.argmin(power[allowed] * gain(k[allowed]) ** 2))
        return high if k[allowed][best] == k[-1] else float(k[allowed][best])


def upward(raster: Raster, height: float) -> Array:
    spectrum = Spectrum(raster)
    return spectrum.plane + spectrum.filtered(np.exp(-spectrum.k * height))


def downward(raster: Raster, depth: float, cutoff: float | None) -> tuple[Array, float]:
    """The continued field, and the wavelength below which it is damped; chosen from the spectrum if not given."""
    spectrum = Spectrum(raster)
    edge = 2 * np.pi / cutoff if cutoff else spectrum.quietest(lambda k: np.exp(k * depth), 1.5 / depth, 9 / depth)
    exponent = np.minimum(spectrum.k * depth - (spectrum.k / edge) ** 12, 30)
    return spectrum.plane + spectrum.filtered(np.exp(exponent)), 2 * np.pi / edge


def lowpass(raster: Raster, wavelength: float) -> Array:
    """Butterworth's, of order 8: half the amplitude passes at `wavelength`."""
    spectrum = Spectrum(raster)
    return spectrum.plane + spectrum.filtered(1 / (1 + (spectrum.k * wavelength / (2 * np.pi)) ** 8))


def gaussian(raster: Raster, width: float) -> Array:
    spectrum = Spectrum(raster)
    return spectrum.plane + spectrum.filtered(np.exp(-((spectrum.k * width) ** 2) / 2))


def vertical_derivative(raster: Raster, order: int) -> Array:
    """Downward, so that it is positive over an excess mass; per metre to the power of `order`."""
    spectrum = Spectrum(raster)
    return spectrum.filtered(spectrum.k**order)


def horizontal_gradients(raster: Raster) -> tuple[Array, Array]:
    """East and north, per metre."""
    spectrum = Spectrum(raster)
    return spectrum.filtered(1j * spectrum.kx) + spectrum.slope[0], spectrum.filtered(
        1j * spectrum.ky
    ) + spectrum.slope[1]


def _padded(values: Array) -> Array:
    """Rows added below, which leave the last row with its value and slope, die away, and rise to the first."""
    count = len(values)
    extra = fft.next_fast_len(2 * count, real=True) - count
    step = np.arange(1, extra + 1)[:, None]
    fade = np.cos(np.minimum(step / (extra / 2), 1) * np.pi / 2) ** 2
    brief = min(count - 1, max(count // 8, 6), extra)
    ends = []
    for own in (values[::-1], values):
        end = own[0] * fade
        end[:brief] += (
            (own[0] - own[1 : brief + 1]) * np.cos(step[:brief] / (brief + 1) * np.pi / 2) ** 2 * fade[:brief]
        )
        ends.append(end)
    return np.vstack([values, ends[0] + ends[1][::-1]])
