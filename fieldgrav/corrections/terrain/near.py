"""The terrain within a few cells of the station, where a cell is too large to be taken as a line.

Flat-topped cells are summed as exact prisms. A smooth surface is integrated along rays, and hands over gradually to
its cells. It is first lifted to pass through the station, whose own height is better than the DEM's.
Sums are the correction over Gρ, in metres.
"""

import math
from typing import NamedTuple

from fieldgrav.arrays import Array
from fieldgrav.corrections.terrain.geometry import (
    GAUSS_NODES,
    GAUSS_WEIGHTS,
    Station,
    cell_area,
    cell_width,
    drop,
    fast,
    height_at,
    inlined,
    place,
    share_between,
    share_within,
)

LIFT_CELLS = 5
"""The lift dies away over so many cells."""
_RAY_CELLS, _HANDOVER_CELLS = 2, 3
"""The rays count in full for the first number of cells, and fade over the second."""
_SPARE_CELLS = 2
"""If the outer radius is no more than this beyond the rays' end, they go all the way."""
_RAYS_PER_RING = 40
"""With so many rays there is one ring of three points in each cell. More rays get more rings."""
_NOTHING = 1e-9
"""Metres."""


class Window(NamedTuple):
    """The rows from `top` up to `bottom`, and the columns from `left` up to `right`, without those ends."""

    top: int
    bottom: int
    left: int
    right: int


@fast
def near_prisms(heights: Array, s: Station, detail: int) -> tuple[float, Window]:
    """The sum over flat-topped cells, and which those were. A cell counts if its centre lies between the radii."""
    half_x, half_y = abs(s.x_u) / 2, abs(s.y_v) / 2
    window = _window(heights, s, _near_radius(s, detail))
    total = 0.0
    for i in range(window.top, window.bottom):
        for j in range(window.left, window.right):
            x, y = place(s, j + 0.5 - s.column, i + 0.5 - s.row)
            r = math.sqrt(x * x + y * y)
            if s.inner <= r <= s.outer:
                level = -drop(r * r)
                ground = level + heights[i, j] - s.height
                total += _face(x - half_x, x + half_x, y - half_y, y + half_y, level)
                total -= _face(x - half_x, x + half_x, y - half_y, y + half_y, ground)
    return total, window


@fast
def near_surface(heights: Array, s: Station, detail: int) -> tuple[float, Window]:
    """The sum over a smooth surface, and the cells that it covers. The window is empty if nothing is left to sum."""
    cell = _longer_side(s)
    total = lift = fade_start = fade_end = 0.0
    has_rays = s.inner < LIFT_CELLS * cell
    if has_rays:
        lift = s.height - height_at(heights, s.column, s.row)
        fade_start = max(_RAY_CELLS * cell, s.inner)
        fade_end = fade_start + _HANDOVER_CELLS * cell
        if s.outer <= fade_end + _SPARE_CELLS * cell:
            return _along_rays(heights, s, lift, s.outer, s.outer, detail), Window(0, 0, 0, 0)
        total = _along_rays(heights, s, lift, fade_start, fade_end, detail)

    window = _window(heights, s, max(fade_end, _near_radius(s, detail)))
    per_width = 1 / cell_width(s)
    for i in range(window.top, window.bottom):
        for j in range(window.left, window.right):
            u, v = j + 0.5 - s.column, i + 0.5 - s.row
            x, y = place(s, u, v)
            r = math.sqrt(x * x + y * y)
            if r <= fade_start:
                continue
            if has_rays:
                share = (1 - fade(r, fade_start, fade_end)) * share_within(r, s.outer, per_width)
            else:
                share = share_between(r, s.inner, s.outer, per_width)
            rise = heights[i, j] - s.height + lift * fade(r, 0.0, LIFT_CELLS * cell)
            total += share * cell_area(s, u, v) * _column(r, rise)
    return total, window


@fast
def _along_rays(heights: Array, s: Station, lift: float, fade_start: float, fade_end: float, detail: int) -> float:
    """The integral in polar coordinates, by Gauss's rule along each ray."""
    cell = _longer_side(s)
    rays = 8 + 2 * detail  # 32 at the normal detail.
    rings = max(math.ceil((fade_end - s.inner) / cell * rays / _RAYS_PER_RING), 2)
    ring_width = (fade_end - s.inner) / rings
    determinant = s.x_u * s.y_v - s.x_v * s.y_u
    total = 0.0
    for ray in range(rays):
        angle = (ray + 0.5) * 2 * math.pi / rays
        x, y = math.cos(angle), math.sin(angle)
        columns_per_metre = (s.y_v * x - s.x_v * y) / determinant
        rows_per_metre = (s.x_u * y - s.y_u * x) / determinant
        for ring in range(rings):
            for node in range(len(GAUSS_NODES)):
                r = s.inner + ring_width * (ring + 0.5 + 0.5 * GAUSS_NODES[node])
                ground = height_at(heights, s.column + r * columns_per_metre, s.row + r * rows_per_metre)
                rise = ground + lift * fade(r, 0.0, LIFT_CELLS * cell) - s.height
                total += GAUSS_WEIGHTS[node] * fade(r, fade_start, fade_end) * r * _column(r, rise)
    return total * (ring_width / 2) * (2 * math.pi / rays)


@inlined
def _longer_side(s: Station) -> float:
    return max(abs(s.x_u), abs(s.y_v))


@inlined
def _near_radius(s: Station, detail: int) -> float:
    """3.5 cells at the normal detail. Beyond that the expansion in `far.py` holds for single cells."""
    return _longer_side(s) * (1.5 + detail / 6)


@inlined
def _window(heights: Array, s: Station, radius: float) -> Window:
    rows, columns = radius / abs(s.y_v), radius / abs(s.x_u)
    return Window(
        top=max(int(s.row - rows), 0),
        bottom=min(int(s.row + rows) + 1, heights.shape[0]),
        left=max(int(s.column - columns), 0),
        right=min(int(s.column + columns) + 1, heights.shape[1]),
    )


@inlined
def fade(r: float, start: float, end: float) -> float:
    """Falls from 1 to 0, with no slope and no curvature at either end."""
    t = min(max((r - start) / max(end - start, _NOTHING), 0.0), 1.0)
    return 1 - t * t * t * (10 + t * (6 * t - 15))


@inlined
def _column(r: float, rise: float) -> float:
    """1/s₁ − 1/s₂, for ground that is higher than the station by `rise`."""
    below = drop(r * r)
    return 1 / math.sqrt(r * r + below * below) - 1 / math.sqrt(r * r + (rise - below) ** 2)


@fast
def _face(x1: float, x2: float, y1: float, y2: float, z: float) -> float:
    """The integral of 1/s over a level rectangle (Nagy and others 2000)."""
    total = 0.0
    for x, y, sign in ((x1, y1, 1.0), (x2, y2, 1.0), (x1, y2, -1.0), (x2, y1, -1.0)):
        if abs(x) > _NOTHING and abs(y) > _NOTHING:  # A corner on an axis adds nothing.
            s = math.sqrt(x * x + y * y + z * z)
            logarithms = x * math.asinh(y / math.hypot(x, z)) + y * math.asinh(x / math.hypot(y, z))
            total += sign * (logarithms - abs(z) * math.atan2(x * y, abs(z) * s))
    return total
