"""How much of a filtered grid is noise, judged by the grid's own spectrum.

The power of buried sources falls as exp(−2 k z) (Spector and Grant 1970), and that of noise is level. Noise at the
nodes is level to the end of the spectrum. Noise at stations is level up to about π / spacing, where interpolation
makes it fall. A small shallow body has a level spectrum too, but it is in one place and noise is everywhere.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from fieldgrav.arrays import Array
from fieldgrav.interpretation import tapers
from fieldgrav.interpretation.blanks import filled
from fieldgrav.interpretation.raster import Raster

_MOST_NODES = 512
"""Along each side of the part whose spectrum is taken."""
_BANDS_IN_OCTAVE = 2
_LEAST_WAVES = 12
"""With fewer in a band, its power is too uncertain to be compared."""
_LEVEL = 2.5
"""Powers within this factor are alike. That of rough geology falls by 8 or more in an octave."""
_KNEE, _ORDER = 0.75, 4.5
"""Interpolated noise has the power 1 / (1 + (k / knee)ⁿ). For cubic triangles the knee is this share of π / spacing."""
_NEAR_KNEE = (0.3, 2.0)
"""Between these multiples of the knee, all kinds of interpolation give about that."""
_ORDERS = (4.5, 5.5, 6.5, 8.0)
"""From triangles to a damped spline."""
_WHOLE_CURVE = (0.5, 6.0)
_LEAST_TAIL = 4.5
"""With no spacing to go by, the curve must fit between these multiples of its knee, and be seen up to this one."""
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

        taper = np.outer(tapers.hann(rows), tapers.hann(columns))
        self._weight = taper * np.isfinite(values)
        self._waves = fft.fft2(filled(values) * taper)
        self._power = np.abs(self._waves) ** 2 / (values.size * np.sum(self._weight**2))

        # Band 0 ends at the highest wavenumber that the grid holds in every direction. Each next one is lower.
        cell = max(raster.dx, raster.dy)
        octaves = np.log2(np.pi / cell / np.maximum(self.k, np.finfo(float).eps))
        self._band = np.floor(_BANDS_IN_OCTAVE * octaves).astype(int)
        self._band_power = _band_means(self._band, self._power)
        self._band_k = np.pi / cell * 2 ** -((np.arange(len(self._band_power)) + 0.5) / _BANDS_IN_OCTAVE)

        # Each sign of noise finds some of it, so the most that any finds is taken.
        self._variance = np.zeros(values.shape)
        for variance in (*self._at_nodes(), *self._at_stations(raster), *self._at_unknown_stations()):
            self._variance = np.maximum(self._variance, variance)

    def share(self, gain: Array, result: Array) -> float:
        """The share of noise in the variance of `result`, which is the grid with its waves multiplied by `gain`."""
        shown = result[self._is_known & np.isfinite(result)]
        if not shown.size or not shown.var():
            return 0.0
        return min(float(np.sum(self._variance * gain**2) / shown.var()), 1.0)

    def _at_nodes(self) -> Iterator[Array]:
        """White noise, if the last octave is level."""
        octave = self._band_power[: _BANDS_IN_OCTAVE + 1]
        if len(octave) > 1 and octave.max() < _LEVEL * octave.min() and self._is_everywhere(self._band_k[1]):
            yield np.full(self.k.shape, octave.min())

    def _at_stations(self, raster: Raster) -> Iterator[Array]:
        """The noise of stations whose spacing the grid states."""
        spacing = float(raster.original.attrs.get("station_spacing_m", 0))
        if spacing <= 0:
            return
        knee = _KNEE * np.pi / spacing
        near = self._bands_between(_NEAR_KNEE, knee)
        if spacing > max(raster.dx, raster.dy) and near.any() and self._is_everywhere(knee):
            # The most that fits under the spectrum.
            level = np.min(self._band_power[near] / _roll_off(self._band_k[near], knee, _ORDER))
            yield level * _roll_off(self.k, knee, _ORDER)
            # Stations cannot show waves shorter than two spacings.
            if self._is_everywhere(min(2 * np.pi / spacing, self._band_k[0])):
                yield np.where(self.k > np.pi / spacing, self._power, 0)

        # A damped spline smooths as Wiener's filter does: of the anomalies S and the noise N it leaves S² / (S + N).
        error = float(raster.original.attrs.get("cross_validated_rms", 0))
        noise = error**2 * spacing**2 / (raster.dx * raster.dy * self.k.size)
        is_drowned = self._band_power < noise
        if is_drowned.any() and self._is_everywhere(self._band_k[is_drowned].min()):
            left = self._band_power[np.clip(self._band, 0, len(self._band_power) - 1)]
            anomalies = (left + np.sqrt(left**2 + 4 * left * noise)) / 2
            yield np.minimum(self._power * noise / (anomalies + noise), noise)

    def _at_unknown_stations(self) -> Iterator[Array]:
        """Interpolated noise, where the spectrum has its whole curve. That of geology falls ever more steeply."""
        for knee in np.concatenate([self._band_k, self._band_k * 2 ** (0.5 / _BANDS_IN_OCTAVE)]):
            is_seen = self._band_k[0] >= _LEAST_TAIL * knee and self._band_k[-1] <= _WHOLE_CURVE[0] * knee
            if not is_seen:
                continue
            bands = self._bands_between(_WHOLE_CURVE, knee)
            for order in _ORDERS:
                levels = self._band_power[bands] / _roll_off(self._band_k[bands], knee, order)
                if levels.max() < _LEVEL * levels.min() and self._is_everywhere(knee):
                    yield np.median(levels) * _roll_off(self.k, knee, order)

    def _bands_between(self, multiples: tuple[float, float], knee: float) -> Array:
        return (self._band_k >= multiples[0] * knee) & (self._band_k <= multiples[1] * knee)

    def _is_everywhere(self, k: float) -> bool:
        """Whether the waves of the octave around this wavenumber are spread over the grid."""
        in_octave = (self.k > k / np.sqrt(2)) & (self.k < k * np.sqrt(2))
        is_inside = self._weight > _INSIDE * self._weight.max()
        passed = fft.ifft2(self._waves * in_octave).real
        squares = (passed[is_inside] / self._weight[is_inside]) ** 2
        return bool(np.median(squares) > _EVERYWHERE * _MEDIAN_SQUARE * squares.mean())


def _roll_off(k: Array, knee: float, order: float) -> Array:
    return 1 / (1 + (k / knee) ** order)


def _middle_part(is_known: Array) -> tuple[slice, slice]:
    """The rows and columns around a known node amid the others."""
    row = int(np.searchsorted(np.cumsum(is_known.sum(axis=1)), is_known.sum() / 2))
    in_row = np.flatnonzero(is_known[row])
    column = int(in_row[len(in_row) // 2])
    first_row = max(min(row - _MOST_NODES // 2, is_known.shape[0] - _MOST_NODES), 0)
    first_column = max(min(column - _MOST_NODES // 2, is_known.shape[1] - _MOST_NODES), 0)
    return slice(first_row, first_row + _MOST_NODES), slice(first_column, first_column + _MOST_NODES)


def _band_means(band: Array, power: Array) -> Array:
    """From band 0 on, for as long as the bands hold enough waves."""
    means: list[float] = []
    while (in_band := band == len(means)).sum() >= _LEAST_WAVES:
        means.append(power[in_band].mean())
    return np.array(means)
