"""How much of a filtered grid is noise, judged by the grid's own spectrum.

The power of buried sources falls as exp(−2 k z) (Spector and Grant 1970), and that of noise is level. Noise at the
nodes is level to the end of the spectrum. Noise at stations is level up to about π / spacing, where interpolation
makes it fall. A small shallow body has a level spectrum too, but it is in one place and noise is everywhere.
"""

import numpy as np
from scipy import fft

from fieldgrav.arrays import Array
from fieldgrav.interpretation.blanks import filled
from fieldgrav.interpretation.raster import Raster

_MOST_NODES = 512
"""Along each side of the part whose spectrum is taken."""
_BANDS_IN_OCTAVE = 2
_LEAST_WAVES = 12
"""With fewer in a band, its power is too uncertain to be compared."""
_LEVEL = 2.5
"""Power that falls by less than this factor in an octave is level. That of rough geology falls by 8 or more."""
_NEAR_THE_STATIONS = 0.35
"""A level stretch is the stations' noise if it reaches this share of π / spacing."""
_LEAST_DROP = 10.0
"""Where the spacing is unknown, the anomalies must stand this many times above a level stretch."""
_INTERPOLATED_TAIL = (20.0, 600.0)
"""Beyond it, the steepest fall in an octave must be in this range. A spline's is 2⁸; that of geology grows on."""
_MEDIAN_SQUARE = 0.455
"""The median of a normal variable's square, over its mean."""
_EVERYWHERE = 0.3
"""Waves whose median square is at least this share of that are spread over the grid."""
_INSIDE = 0.3
"""Of the taper: nodes with less weight are too near the edge to judge that."""


class Noise:
    """The noise in a grid, as its variance at each wavenumber. `kx` runs along a row, and `ky` along a column."""

    def __init__(self, raster: Raster) -> None:
        self._is_known = np.isfinite(raster.values)
        part = _middle_part(self._is_known)
        values = (raster.values - raster.trend(1).values)[part]
        rows, columns = values.shape
        self.kx = 2 * np.pi * fft.fftfreq(columns, raster.dx)
        self.ky = 2 * np.pi * fft.fftfreq(rows, raster.dy)[:, None]
        self.k = np.hypot(self.kx - raster.ground.skew * self.ky, self.ky)

        taper = np.outer(_taper(rows), _taper(columns))
        self._weight = taper * np.isfinite(values)
        self._waves = fft.fft2(filled(values) * taper)
        power = np.abs(self._waves) ** 2 / (values.size * np.sum(self._weight**2))

        # Band 0 ends at the highest wavenumber that the grid holds in every direction. Each next one is lower.
        cell = max(raster.dx, raster.dy)
        octaves = np.log2(np.pi / cell / np.maximum(self.k, np.finfo(float).eps))
        self._band = np.floor(_BANDS_IN_OCTAVE * octaves).astype(int)
        self._power = _band_means(self._band, power)
        self._stations_band = None
        if raster.station_spacing > cell:
            self._stations_band = _BANDS_IN_OCTAVE * np.log2(raster.station_spacing / cell)

        self._variance = np.zeros(power.shape)
        for band in range(len(self._power) - _BANDS_IN_OCTAVE):
            if self._is_noise(band):
                level = self._power[band : band + _BANDS_IN_OCTAVE + 1].min()
                self._variance = np.where(self._band <= band, power, level)
        if self._stations_band is not None:  # Stations cannot show waves shorter than two spacings.
            self._variance = np.where(self.k > np.pi / raster.station_spacing, power, self._variance)

    def share(self, gain: Array, result: Array) -> float:
        """The share of noise in the variance of `result`, which is the grid with its waves multiplied by `gain`."""
        shown = result[self._is_known & np.isfinite(result)]
        if not shown.size or not shown.var():
            return 0.0
        return min(float(np.sum(self._variance * gain**2) / shown.var()), 1.0)

    def _is_noise(self, band: int) -> bool:
        """Whether the octave that ends in this band is noise."""
        octave = self._power[band : band + _BANDS_IN_OCTAVE + 1]
        if not octave.max() < _LEVEL * octave.min():
            return False
        if self._stations_band is not None:
            is_placed = band <= self._stations_band - _BANDS_IN_OCTAVE * np.log2(_NEAR_THE_STATIONS)
        else:
            is_placed = band == 0 or self._looks_interpolated(band)
        return bool(is_placed) and self._is_everywhere(band)

    def _looks_interpolated(self, band: int) -> bool:
        """Whether a level stretch has anomalies before it, and the tail of an interpolation after it."""
        falls = self._power[_BANDS_IN_OCTAVE:] / np.maximum(self._power[:-_BANDS_IN_OCTAVE], np.finfo(float).tiny)
        least, most = _INTERPOLATED_TAIL
        has_tail = falls[0] > _LEVEL and least < falls[:band].max() < most
        longer_waves = np.abs(self._waves[self._band > band + _BANDS_IN_OCTAVE]) ** 2
        level = np.mean(np.abs(self._waves[self._band == band + _BANDS_IN_OCTAVE]) ** 2)
        return bool(has_tail and longer_waves.size and longer_waves.mean() > _LEAST_DROP * level)

    def _is_everywhere(self, band: int) -> bool:
        in_octave = (self._band >= band) & (self._band < band + _BANDS_IN_OCTAVE)
        is_inside = self._weight > _INSIDE * self._weight.max()
        passed = fft.ifft2(self._waves * in_octave).real
        squares = (passed[is_inside] / self._weight[is_inside]) ** 2
        return bool(np.median(squares) > _EVERYWHERE * _MEDIAN_SQUARE * squares.mean())


def _middle_part(is_known: Array) -> tuple[slice, slice]:
    """The rows and columns around a known node amid the others."""
    row = int(np.searchsorted(np.cumsum(is_known.sum(axis=1)), is_known.sum() / 2))
    in_row = np.flatnonzero(is_known[row])
    column = int(in_row[len(in_row) // 2])
    first_row = max(min(row - _MOST_NODES // 2, is_known.shape[0] - _MOST_NODES), 0)
    first_column = max(min(column - _MOST_NODES // 2, is_known.shape[1] - _MOST_NODES), 0)
    return slice(first_row, first_row + _MOST_NODES), slice(first_column, first_column + _MOST_NODES)


def _taper(count: int) -> Array:
    """Hann's, which keeps the grid's edges out of the spectrum."""
    return np.sin(np.pi * (np.arange(count) + 0.5) / count) ** 2


def _band_means(band: Array, power: Array) -> Array:
    """From band 0 on, for as long as the bands hold enough waves."""
    means: list[float] = []
    while (in_band := band == len(means)).sum() >= _LEAST_WAVES:
        means.append(power[in_band].mean())
    return np.array(means)
