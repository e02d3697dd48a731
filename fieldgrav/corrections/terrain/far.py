"""The terrain beyond the nearest cells, as square frames of ever larger blocks.

A block of level n is 2ⁿ cells wide. The mean of 1/s over it is expanded to second order, in the spread of its
places and of its heights, which the pyramid holds. Sums are the correction over Gρ, in metres.

`fast`, `lean` and `inlined` compile a function with numba; see `geometry.py`.
"""

import math

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.terrain.geometry import (
    NO_INNER_RADIUS,
    SCALE_MARGIN,
    Station,
    cell_area,
    cell_width,
    drop,
    fast,
    inlined,
    lean,
    place,
    share_between,
    station_of,
)
from fieldgrav.corrections.terrain.near import Window, near_prisms, near_surface
from fieldgrav.corrections.terrain.pyramid import BY_COLUMN, BY_ROW, LEVELS, MEAN, VARIANCE, Pyramid
from fieldgrav.geodesy import MEAN_RADIUS

_CUT_MARGIN = 0.55
"""In diagonals: a little over half. A radius cuts a block whose centre lies nearer to it than this."""
_CORNER, _CORNER_MARGINS = 1.5, 6
"""A frame's corners lie within √2 of its reach, and the rounding of its sides adds up to so many margins."""
_SURELY_IN_THE_HOLE = 0.3
"""The hole reaches `detail` widths of the frame's blocks. A radius below this share of that cannot touch them."""
_FINER_LEVELS = 2
"""Such a block is summed as blocks of so many levels lower."""
_ALL_OR_NOTHING = 1e9
"""As a `per_width`: a block counts if its centre lies between the radii."""


@fast
def terrain_sums(pyramid: Pyramid, stations: Array, smooth: bool, detail: int) -> Array:
    """The whole sum for each row of `stations`. A block lies at least `detail` of its widths away."""
    sums = np.zeros(len(stations))
    zeros = np.zeros(pyramid.heights.shape[1], np.float32)  # The variance and covariances of single cells.
    for n in range(len(stations)):
        s = station_of(stations[n])
        if smooth:
            total, done = near_surface(pyramid.heights, s, detail)
        else:
            total, done = near_prisms(pyramid.heights, s, detail)
        if done.bottom > 0:
            total += _frames(pyramid, zeros, s, done, smooth, detail)
        sums[n] = total
    return sums


@inlined
def _frames(pyramid: Pyramid, zeros: Array, s: Station, hole: Window, smooth: bool, detail: int) -> float:
    """All that lies outside the `hole`. Each level's frame reaches to where the next level's blocks are allowed."""
    wide, tall = abs(s.x_u), abs(s.y_v)
    total = 0.0
    for level in range(LEVELS + 1):
        size = 1 << level
        next_width = 2 * size * max(wide, tall)
        needed = SCALE_MARGIN * s.outer + next_width
        is_last = level == LEVELS or detail * next_width >= needed
        reach = needed if is_last else detail * next_width
        frame = _frame(pyramid.heights, s, level, reach, hole)

        # To save time, a frame is tested block by block only if a radius may pass through it.
        margin = _CUT_MARGIN * size * math.hypot(wide, tall) if level else 0.0
        beyond_corners = _CORNER * reach + _CORNER_MARGINS * margin
        inside_the_hole = _SURELY_IN_THE_HOLE * detail * size * min(wide, tall)
        if not (s.outer < beyond_corners or inside_the_hole < s.inner < beyond_corners):
            margin = 0.0
        # A frame that lies wholly within the inner radius adds nothing.
        if level == 0 or s.inner < beyond_corners:
            for i in range(frame.top, frame.bottom):
                if hole.top <= i < hole.bottom:
                    total += _row(pyramid, zeros, s, level, i, frame.left, hole.left, smooth, margin)
                    total += _row(pyramid, zeros, s, level, i, hole.right, frame.right, smooth, margin)
                else:
                    total += _row(pyramid, zeros, s, level, i, frame.left, frame.right, smooth, margin)
        if is_last:
            break
        hole = Window(frame.top // 2, frame.bottom // 2, frame.left // 2, frame.right // 2)
    return total


@inlined
def _frame(heights: Array, s: Station, level: int, reach: float, hole: Window) -> Window:
    """A frame's outer sides, in blocks of its level."""
    size = 1 << level
    top, bottom = _span(s.row, reach / abs(s.y_v), size, hole.top, hole.bottom, heights.shape[0])
    left, right = _span(s.column, reach / abs(s.x_u), size, hole.left, hole.right, heights.shape[1])
    return Window(top, bottom, left, right)


@inlined
def _span(middle: float, reach: float, size: int, hole_first: int, hole_end: int, cells: int) -> tuple[int, int]:
    """The blocks within `reach` cells, and the hole. The ends are even, so that the next level's blocks fit on."""
    first_pair = max(int((middle - reach) / size / 2), 0)
    end_pair = int((middle + reach) / size / 2 + 1)
    first = 2 * min(first_pair, hole_first // 2)
    end = 2 * max(end_pair, (hole_end + 1) // 2)
    return first, min(end, cells // size)


@lean
def _row(
    pyramid: Pyramid, zeros: Array, s: Station, level: int, i: int, first: int, end: int, smooth: bool, margin: float
) -> float:
    """The blocks of row i from `first` up to `end`. Those within a `margin` of either radius are taken finer."""
    if end <= first:
        return 0.0
    total = _whole_blocks(pyramid, zeros, s, level, i, first, end, smooth, margin)
    if margin == 0:
        return total

    size = float(1 << level)
    finer = max(level - _FINER_LEVELS, 0)
    parts = 1 << (level - finer)
    run_start = -1  # Neighbours that are cut are summed together, which is faster.
    for j in range(first, end + 1):
        x, y = place(s, (j + 0.5) * size - s.column, (i + 0.5) * size - s.row)
        r = math.sqrt(x * x + y * y)
        is_cut = j < end and (abs(r - s.outer) < margin or (s.inner > 0 and abs(r - s.inner) < margin))
        if is_cut and run_start < 0:
            run_start = j
        elif not is_cut and run_start >= 0:
            for row in range(i * parts, (i + 1) * parts):
                total += _whole_blocks(pyramid, zeros, s, finer, row, run_start * parts, j * parts, smooth, 0.0)
            run_start = -1
    return total


@lean
def _whole_blocks(
    pyramid: Pyramid, zeros: Array, s: Station, level: int, i: int, first: int, end: int, smooth: bool, margin: float
) -> float:
    """As `_row`, but it leaves out the blocks within the margin. Its loop has no branch, so that it is vectorised."""
    size, count = float(1 << level), end - first
    if level:
        start = pyramid.starts[level] + i * (pyramid.heights.shape[1] >> level) + first
        mean = pyramid.moments[MEAN][start : start + count]
        variance = pyramid.moments[VARIANCE][start : start + count]
        by_column = pyramid.moments[BY_COLUMN][start : start + count]
        by_row = pyramid.moments[BY_ROW][start : start + count]
    else:
        mean = pyramid.heights[i][first:end]
        variance = by_column = by_row = zeros[:count]

    inner = s.inner + margin if s.inner else NO_INNER_RADIUS
    outer = s.outer - margin
    is_single_prism = level == 0 and not smooth
    per_width = _ALL_OR_NOTHING if margin or is_single_prism else 1 / (size * cell_width(s))
    # The variance of u or v over a block: of its cells' centres if they are samples, else of its whole area.
    spread = (size * size - 1) / 12 if smooth else size * size / 12

    first_u, v = (first + 0.5) * size - s.column, (i + 0.5) * size - s.row
    total = 0.0
    for j in range(count):
        u = first_u + j * size
        x, y = place(s, u, v)
        share = max(share_between(math.sqrt(x * x + y * y), inner, outer, per_width), 0.0)
        pull = _mean_pull(s, x, y, mean[j] - s.height, variance[j], by_column[j], by_row[j], spread)
        total += share * cell_area(s, u, v) * pull
    return total * size * size


@inlined
def _mean_pull(
    s: Station, x: float, y: float, rise: float, variance: float, by_column: float, by_row: float, spread: float
) -> float:
    """The mean of 1/s₁ − 1/s₂ over a block at x and y, whose heights have these moments.

    For points that lie at d + δ from the station, mean(1/s) ≈ 1/|d| + (3 var(d·δ)/|d|² − var|δ|) / 2|d|³.
    That is the Taylor series of 1/s about the mean place. s₁ leads to the station's level, and s₂ to the ground.
    Below, p is the horizontal part of d·δ. The Earth's curve adds −p/R to a point's δz.
    """
    r2 = x * x + y * y
    p_per_column, p_per_row = x * s.x_u + y * s.y_u, x * s.x_v + y * s.y_v
    var_p = spread * (p_per_column * p_per_column + p_per_row * p_per_row)
    var_place = spread * (s.x_u**2 + s.x_v**2 + s.y_u**2 + s.y_v**2)
    p_with_height = p_per_column * by_column + p_per_row * by_row
    p_with_curve = var_p * (1 / MEAN_RADIUS)

    z1 = -drop(r2 + var_place)
    q1 = 1 / math.sqrt(r2 + z1 * z1)
    var_dot = var_p - 2 * z1 * p_with_curve
    of_level = q1 + 0.5 * q1 * q1 * q1 * (3 * q1 * q1 * var_dot - var_place)

    z2 = z1 + rise
    q2 = 1 / math.sqrt(r2 + z2 * z2)
    var_z = variance - p_with_height * (2 / MEAN_RADIUS)
    var_dot = var_p + 2 * z2 * (p_with_height - p_with_curve) + z2 * z2 * var_z
    of_ground = q2 + 0.5 * q2 * q2 * q2 * (3 * q2 * q2 * var_dot - var_place - var_z)
    return of_level - of_ground
