"""A height grid as blocks of 2, 4, ... 256 cells, each with the moments of its heights."""

from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.compiling import compiled

LEVELS = 8
BLOCK = 1 << LEVELS
"""A grid's sides are multiples of this."""
MEAN, VARIANCE, BY_COLUMN, BY_ROW = range(4)
"""The moments of a block's heights. The last two are their covariances with the column and with the row."""


class Pyramid(NamedTuple):
    heights: Array
    """Level 0."""
    moments: Array
    """A row for each moment, and a column for each block: row by row, and one level after another."""
    starts: Array
    """Where each level begins in `moments`."""

    def means(self, level: int) -> Array:
        """The mean height of each block, as a grid."""
        if level == 0:
            return self.heights
        rows, columns = self.heights.shape
        means = self.moments[MEAN, self.starts[level] : self.starts[level + 1]]
        return means.reshape(rows // 2**level, columns // 2**level)


def build_pyramid(heights: Array) -> Pyramid:
    blocks = [heights.size // 4**level for level in range(1, LEVELS + 1)]
    starts = np.cumsum([0, 0, *blocks])  # Level 0 takes no room.
    moments = np.zeros((4, starts[-1]), np.float32)
    _fill(heights.ravel(), heights.shape[0], heights.shape[1], moments, starts)
    return Pyramid(heights, moments, starts)


@compiled()
def _fill(cells: Array, rows: int, columns: int, moments: Array, starts: Array) -> None:
    """A block's moments are those between the means of its four quarters, plus the mean of those within them."""
    for level in range(1, LEVELS + 1):
        size = 1 << level
        means = cells if level == 1 else moments[MEAN, starts[level - 1] : starts[level]]
        across, quarters_across = columns // size, 2 * columns // size
        offset = size / 4  # From the block's centre to a quarter's, in cells.
        for i in range(rows // size):
            for j in range(across):
                block = starts[level] + i * across + j
                upper = 2 * i * quarters_across + 2 * j
                lower = upper + quarters_across
                a, b = float(means[upper]), float(means[upper + 1])
                c, d = float(means[lower]), float(means[lower + 1])
                mean = (a + b + c + d) / 4
                moments[MEAN, block] = mean
                moments[VARIANCE, block] = ((a - mean) ** 2 + (b - mean) ** 2 + (c - mean) ** 2 + (d - mean) ** 2) / 4
                moments[BY_COLUMN, block] = offset * (b + d - a - c) / 4
                moments[BY_ROW, block] = offset * (c + d - a - b) / 4
                if level > 1:
                    for moment in range(VARIANCE, BY_ROW + 1):
                        within = moments[moment, starts[level - 1] :]
                        total = within[upper] + within[upper + 1] + within[lower] + within[lower + 1]
                        moments[moment, block] += total / 4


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
                        total += heights[row, column]
                        count += 1
            means[i, j] = total / count if count else np.nan
    return means


@compiled()
def _interpolate(heights: Array, coarse: Array) -> None:
    """Each NaN bilinearly from the four nearest blocks of 2 × 2 cells, whose centres are 1/4 and 3/4 of one away."""
    for i in range(heights.shape[0]):
        near_row, far_row = _nearest_blocks(i, coarse.shape[0])
        for j in range(heights.shape[1]):
            if np.isnan(heights[i, j]):
                near, far = _nearest_blocks(j, coarse.shape[1])
                beside = coarse[near_row, far] + coarse[far_row, near]
                heights[i, j] = (9 * coarse[near_row, near] + 3 * beside + coarse[far_row, far]) / 16


@compiled()
def _nearest_blocks(cell: int, count: int) -> tuple[int, int]:
    own = cell // 2
    other = own + 1 if cell % 2 else own - 1
    return own, min(max(other, 0), count - 1)
