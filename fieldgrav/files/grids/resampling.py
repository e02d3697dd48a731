"""Interpolation between cells: smooth functions of place, one grid at the cells of another, and thin gaps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from fieldgrav.arrays import Array
from fieldgrav.files.grids.grid_file import Window

SEAM = 3
"""Cells. A gap between tiles that is no wider hides no more than the cells themselves do."""
_DECIMALS = 4
"""Of a place in cells. Rounding must not put a cell's centre beyond the edge."""


def over_window(function: Callable[[Array, Array], Array], window: Window, every: int) -> Array:
    """A smooth function of column and row at each cell's centre, from its values at `every` so many cells.

    The function may give several rows of values, and the result then has a grid for each.
    """
    top, bottom, left, right = window
    down, across = np.arange(top, bottom) / every, np.arange(left, right) / every
    rows, columns = (np.arange(np.floor(axis[0]), np.floor(axis[-1]) + 2) for axis in (down, across))
    column, row = np.meshgrid(columns * every + 0.5, rows * every + 0.5)
    nodes = np.asarray(function(column.ravel(), row.ravel()))
    nodes = np.where(np.isfinite(nodes), nodes, np.nan).reshape(*nodes.shape[:-1], *row.shape)
    i, j = (down - rows[0]).astype(int), (across - columns[0]).astype(int)
    nodes = nodes[..., j] + across % 1 * np.diff(nodes)[..., j]
    return nodes[..., i, :] + (down % 1)[:, None] * np.diff(nodes, axis=-2)[..., i, :]


def bilinear(values: Array, column: Array, row: Array) -> Array:
    """At places counted from the grid's corner. NaN beside a blank, and beyond the outer cells' centres."""
    at = np.round([row - 0.5, column - 0.5], _DECIMALS)
    return ndimage.map_coordinates(values, at, order=1, cval=np.nan)


def cubic(values: Array, column: Array, row: Array) -> Array:
    """As `bilinear`, by cubic convolution (Keys 1981), which does not flatten the relief."""
    column, row = np.round(column, _DECIMALS), np.round(row, _DECIMALS)
    padded = np.pad(values, 2, constant_values=np.nan)
    # Keys's condition at an edge: a parabola through the last three cells gives one more.
    for lines in (padded, padded[:, ::-1], padded.T, padded.T[:, ::-1]):
        i, j = np.nonzero(np.isnan(lines[:, 3:]) & ~np.isnan(lines[:, 2:-1]))
        lines[i, j + 3] = 3 * lines[i, j + 2] - 3 * lines[i, j + 1] + lines[i, j]
    i, j = np.floor(row - 0.5).astype(int), np.floor(column - 0.5).astype(int)
    down, across = _weights((row - 0.5 - i).astype(np.float32)), _weights((column - 0.5 - j).astype(np.float32))
    corner = (np.clip(i, -1, values.shape[0] - 1) + 1) * padded.shape[1] + np.clip(j, -1, values.shape[1] - 1) + 1
    result = np.zeros(len(row), np.float32)
    for k, weight in enumerate(down):
        result += weight * sum(own * padded.take(corner + (k * padded.shape[1] + m)) for m, own in enumerate(across))
    lacking = np.isnan(result)
    result[lacking] = bilinear(values, column[lacking], row[lacking])
    return result


def _weights(t: Array) -> tuple[Array, ...]:
    """Of the four cells around a place that lies the share t from the second to the third."""
    u = 1 - t
    return -t * u * u / 2, 1 + t * t * (1.5 * t - 2.5), 1 + u * u * (1.5 * u - 2.5), -u * t * t / 2


class Gaps(NamedTuple):
    """Cells without a value that have one on both sides along their row."""

    row: Array
    column: Array
    before: Array
    after: Array
    """The columns of those two values."""

    @property
    def width(self) -> Array:
        return self.after - self.before - 1

    def take(self, wanted: Array) -> "Gaps":
        return Gaps(*(part[wanted] for part in self))

    def bridge(self, values: Array) -> None:
        """Fill them, in place, along the cubic through two cells on each side, or else along a straight line."""
        start, end = values[self.row, self.before], values[self.row, self.after]
        span, done = self.width + 1, self.column - self.before
        slope = (end - start) / span
        earlier = values[self.row, np.maximum(self.before - 1, 0)]
        later = values[self.row, np.minimum(self.after + 1, values.shape[1] - 1)]
        # Newton's divided differences, at each end.
        first, last = (slope - (start - earlier)) / (span + 1), (later - end - slope) / (span + 1)
        bend = np.nan_to_num(first + (last - first) * (done + 1) / (span + 2))
        bend[(self.before == 0) | (self.after == values.shape[1] - 1) | (self.width > SEAM)] = 0
        values[self.row, self.column] = start + slope * done + bend * done * (done - span)


def gaps_in_rows(is_gap: Array, widest: int) -> Gaps:
    row, column = np.nonzero(is_gap[:, 1:] != is_gap[:, :-1])
    opens = is_gap[row[:-1], column[:-1] + 1] & (row[1:] == row[:-1]) & (np.diff(column) <= widest)
    row, before, width = row[:-1][opens], column[:-1][opens], np.diff(column)[opens]
    within = np.arange(width.sum()) - np.repeat(width.cumsum() - width, width)
    row, before, width = (np.repeat(part, width) for part in (row, before, width))
    return Gaps(row, before + 1 + within, before, before + width + 1)
