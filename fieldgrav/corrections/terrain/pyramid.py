"""A height grid as blocks of 2, 4, ... 256 cells, each with the moments of its heights."""

from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.compiling import compiled

LEVELS = 8
BLOCK = 1 << LEVELS
"""A grid's sides are multiples of this."""


class Pyramid(NamedTuple):
    heights: Array
    moments: Array
    """Mean, variance, and covariance with column and with row, for each block of each level in turn."""
    starts: Array
    """Where each level begins in `moments`."""

    def means(self, level: int) -> Array:
        shape = (self.heights.shape[0] >> level, self.heights.shape[1] >> level)
        return self.moments[0, self.starts[level] : self.starts[level + 1]].reshape(shape) if level else self.heights


def build_pyramid(heights: Array) -> Pyramid:
    starts = np.cumsum([0, 0, *(heights.size >> 2 * level for level in range(1, LEVELS + 1))])
    moments = np.zeros((4, starts[-1]), np.float32)
    _fill(heights.ravel(), heights.shape[0], heights.shape[1], moments, starts)
    return Pyramid(heights, moments, starts)


@compiled()
def _fill(cells: Array, rows: int, columns: int, moments: Array, starts: Array) -> None:
    for level in range(1, LEVELS + 1):
        means = cells if level == 1 else moments[0, starts[level - 1] : starts[level]]
        width, offset = columns >> (level - 1), (1 << level) / 4
        for i in range(rows >> level):
            for j in range(columns >> level):
                k, own = 2 * i * width + 2 * j, starts[level] + i * (columns >> level) + j
                a, b, c, d = float(means[k]), float(means[k + 1]), float(means[k + width]), float(means[k + width + 1])
                mean = (a + b + c + d) / 4
                moments[0, own] = mean
                moments[1, own] = ((a - mean) ** 2 + (b - mean) ** 2 + (c - mean) ** 2 + (d - mean) ** 2) / 4
                moments[2, own] = offset * (b + d - a - c) / 4
                moments[3, own] = offset * (c + d - a - b) / 4
                for m in range(1, 4 if level > 1 else 1):
                    part = moments[m, starts[level - 1] + k :]
                    moments[m, own] += (part[0] + part[1] + part[width] + part[width + 1]) / 4


def fill_gaps(heights: Array) -> None:
    """Replace each NaN, in place, from the smallest block around it that has heights."""
    gaps = np.isnan(heights)
    if not gaps.any():
        return
    if heights.size == 1:
        heights[:] = 0
        return
    coarse = block_means(np.pad(heights, [(0, n % 2) for n in heights.shape], "edge"), 2)
    fill_gaps(coarse)
    _interpolate(heights, coarse)


@compiled()
def block_means(heights: Array, size: int) -> Array:
    """The mean of each block's known heights."""
    means = np.empty((heights.shape[0] // size, heights.shape[1] // size), np.float32)
    for i in range(means.shape[0]):
        for j in range(means.shape[1]):
            total, count = 0.0, 0
            for row in range(i * size, (i + 1) * size):
                for column in range(j * size, (j + 1) * size):
                    if not np.isnan(heights[row, column]):
                        total, count = total + heights[row, column], count + 1
            means[i, j] = total / count if count else np.nan
    return means


@compiled()
def _interpolate(heights: Array, coarse: Array) -> None:
    for i in range(heights.shape[0]):
        near, far = coarse[i // 2], coarse[min(max(i // 2 + 2 * (i % 2) - 1, 0), coarse.shape[0] - 1)]
        for j in range(heights.shape[1]):
            if np.isnan(heights[i, j]):
                k = min(max(j // 2 + 2 * (j % 2) - 1, 0), coarse.shape[1] - 1)
                heights[i, j] = (9 * near[j // 2] + 3 * near[k] + 3 * far[j // 2] + far[k]) / 16
