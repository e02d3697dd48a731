"""Long thin gaps between tiles. They reach the DEM's edge, but are not its end."""

import numpy as np
from scipy import ndimage

from fieldgrav.arrays import Array
from fieldgrav.files.grids.joining import WIDEST_SEAM
from fieldgrav.files.grids.resampling import gaps_in_rows

_SHORTEST = 2 * WIDEST_SEAM
"""Cells. A shorter gap is a notch in a ragged edge."""


def bridge_seams(heights: Array, outside: Array) -> tuple[Array, Array, Array]:
    """Fill them, in place. Gives each filled cell's row and column, and the seam's width in cells.

    `outside` marks the gaps that reach the edge.
    """
    found = []
    for is_turned, lines, is_outside in ((False, heights, outside), (True, heights.T, outside.T)):
        gaps = gaps_in_rows(np.isnan(lines), WIDEST_SEAM)
        gaps = gaps.take(is_outside[gaps.row, gaps.column])
        if len(gaps.row):
            row, column = gaps.row - gaps.row.min(), gaps.column - gaps.column.min()
            thin = np.zeros((row.max() + 1, column.max() + 1), bool)
            thin[row, column] = True
            pieces = ndimage.label(thin, np.ones((3, 3)))[0]
            length = np.array([rows.stop - rows.start for rows, _ in ndimage.find_objects(pieces)])
            gaps = gaps.take(length[pieces[row, column] - 1] >= _SHORTEST)
            gaps.bridge(lines)
        found.append((gaps.column, gaps.row, gaps.width) if is_turned else (gaps.row, gaps.column, gaps.width))
    row, column, width = (np.concatenate(part) for part in zip(*found, strict=True))
    return row, column, width
