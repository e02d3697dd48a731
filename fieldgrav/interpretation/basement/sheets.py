"""The attraction of masses on a few level sheets under a grid, summed by the FFT.

A thin cell attracts with G × its mass per area × its solid angle. All cells of one sheet have the same kernel, so their
sum is a convolution. The cells of the grid's edge reach outward without end.
"""

import numpy as np
from scipy import fft

from fieldgrav.arrays import Array
from fieldgrav.geodesy import SLAB

_ENDLESS = 1e12
"""Metres."""


class Sheets:
    """Masses are in kg/m², indexed by sheet, row and column. Single precision halves the time, and errs by 1e-6."""

    def __init__(self, shape: tuple[int, int], dy: float, dx: float, depths: Array) -> None:
        self._shape = shape
        self._padded = [fft.next_fast_len(2 * count - 1, real=True) for count in shape]
        north = np.append((np.arange(shape[0] + 1) - 0.5) * dy, _ENDLESS)[:, None]
        east = np.append((np.arange(shape[1] + 1) - 0.5) * dx, _ENDLESS)
        z = depths[:, None, None]
        # The field of the rectangle between the point under the station and each corner of a cell.
        to_corner = SLAB / (2 * np.pi) * np.arctan2(east * north, z * np.sqrt(east**2 + north**2 + z**2))

        in_row, beyond_rows = _within_and_beyond(to_corner, axis=1)
        cells, row_strips = _within_and_beyond(in_row, axis=2)
        column_strips, corners = _within_and_beyond(beyond_rows, axis=2)
        whole = _mirrored(_mirrored(cells, self._padded[1]).swapaxes(1, 2), self._padded[0]).swapaxes(1, 2)
        self._cells = fft.rfft2(whole).real.copy()
        # Each is indexed by sheet, distance from the edge, and wavenumber along the edge.
        self._column_strips = fft.rfft(_mirrored(column_strips, self._padded[1])).real.copy()
        self._row_strips = fft.rfft(_mirrored(row_strips.swapaxes(1, 2), self._padded[0])).real.copy()
        self._corners = corners.astype(np.float32)

    def field(self, masses: Array) -> Array:
        """In mGal, at the nodes."""
        waves = self._waves_of(masses)
        waves *= self._cells
        field = self._values_of(waves.sum(axis=0))
        field += _field_of_strips(self._column_strips, masses, self._padded[1])
        field += _field_of_strips(self._row_strips, masses.swapaxes(1, 2), self._padded[0]).T
        for north, east in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            field[::north, ::east] += np.tensordot(masses[:, ::north, ::east][:, 0, 0], self._corners, 1)
        return field

    def transposed(self, field: Array) -> Array:
        """The transpose of the linear map `field`."""
        field = field.astype(np.float32)
        masses = self._values_of(self._waves_of(field) * self._cells)
        masses[:, [0, -1]] += _transpose_of_strips(self._column_strips, field, self._padded[1])
        masses.swapaxes(1, 2)[:, [0, -1]] += _transpose_of_strips(self._row_strips, field.T, self._padded[0])
        for north, east in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            masses[:, ::north, ::east][:, 0, 0] += np.tensordot(self._corners, field[::north, ::east], 2)
        return masses

    def _waves_of(self, values: Array) -> Array:
        """One axis at a time, which spares the rows of padding their transform."""
        along_rows = fft.rfft(values, self._padded[1])
        return fft.fft(along_rows, self._padded[0], axis=-2)

    def _values_of(self, waves: Array) -> Array:
        rows, columns = self._shape
        along_rows = fft.ifft(waves, axis=-2, overwrite_x=True)[..., :rows, :]
        return fft.irfft(along_rows, self._padded[1])[..., :columns]


def _within_and_beyond(to_corner: Array, axis: int) -> tuple[Array, Array]:
    """Along one axis: the field of each cell, and of all that lies beyond it."""
    ordered = np.moveaxis(to_corner, axis, 0)
    within, beyond = np.diff(ordered[:-1], axis=0), ordered[-1] - ordered[1:-1]
    return np.moveaxis(within, 0, axis), np.moveaxis(beyond, 0, axis)


def _mirrored(kernel: Array, length: int) -> Array:
    """An even function of the last axis, in the order of the FFT."""
    count = kernel.shape[-1]
    whole = np.zeros((*kernel.shape[:-1], length), np.float32)
    whole[..., :count] = kernel
    whole[..., length - count + 1 :] = kernel[..., :0:-1]
    return whole


def _field_of_strips(kernels: Array, masses: Array, length: int) -> Array:
    """Of the strips that go on from the first row and from the last."""
    edges = fft.rfft(masses[:, [0, -1]], length)
    of_first = (kernels * edges[:, :1]).sum(axis=0)
    of_last = (kernels * edges[:, 1:]).sum(axis=0)
    return fft.irfft(of_first + of_last[::-1], length)[:, : masses.shape[2]]


def _transpose_of_strips(kernels: Array, field: Array, length: int) -> Array:
    waves = fft.rfft(field, length)
    edges = np.stack([(kernels * waves).sum(axis=1), (kernels * waves[::-1]).sum(axis=1)], axis=1)
    return fft.irfft(edges, length)[..., : field.shape[1]]
