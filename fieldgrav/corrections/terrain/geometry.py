"""A station on a grid, and the small functions that all the sums share. Lengths are in metres.

A place is given as u and v, in columns and rows from the station. A cell's centre has the fraction 0.5.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.compiling import compiled
from fieldgrav.geodesy import MEAN_RADIUS

fast = compiled(fastmath=True, error_model="numpy")
"""Compiles a function, and keeps the result on disk."""
lean = compiled(fastmath=True, error_model="numpy", _nrt=False)
"""Without reference counts, which cost more than the sum over a short row. Such a function can make no array."""
inlined = numba.njit(inline="always", fastmath=True, error_model="numpy")
"""Compiles a function into each of its callers, which saves the call."""

GAUSS_NODES, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)
"""For an integral from −1 to 1."""
NO_INNER_RADIUS = -1e9
"""Leaves the block at the centre whole, which a radius of 0 would cut."""
SCALE_MARGIN = 1.08
"""Cells far from the station may be narrower than its own. So many times the radius, in those, is enough."""


class Station(NamedTuple):
    """Its place in the grid, the radii between which it is summed, and the grid's map around it.

    The map gives x, which runs along the rows, and y as quadratics in u and v. So `x_u` is about a cell's width,
    and `y_v` its length. The squares allow for cells that are measured in degrees, or in a projection.
    """

    column: float
    row: float
    height: float
    inner: float
    outer: float
    x_u: float
    x_v: float
    x_uu: float
    x_uv: float
    x_vv: float
    y_u: float
    y_v: float
    y_uu: float
    y_uv: float
    y_vv: float


@inlined
def station_of(n: Array) -> Station:
    """From its numbers, in that order."""
    return Station(n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], n[8], n[9], n[10], n[11], n[12], n[13], n[14])


@inlined
def place(s: Station, u: float, v: float) -> tuple[float, float]:
    x = u * (s.x_u + s.x_uu * u + s.x_uv * v) + v * (s.x_v + s.x_vv * v)
    y = u * (s.y_u + s.y_uu * u + s.y_uv * v) + v * (s.y_v + s.y_vv * v)
    return x, y


@inlined
def cell_area(s: Station, u: float, v: float) -> float:
    """The map's Jacobian, in m²."""
    dx_du = s.x_u + 2 * s.x_uu * u + s.x_uv * v
    dx_dv = s.x_v + s.x_uv * u + 2 * s.x_vv * v
    dy_du = s.y_u + 2 * s.y_uu * u + s.y_uv * v
    dy_dv = s.y_v + s.y_uv * u + 2 * s.y_vv * v
    return abs(dx_du * dy_dv - dx_dv * dy_du)


@inlined
def cell_width(s: Station) -> float:
    """That of a square with the area of the station's cell."""
    return math.sqrt(abs(s.x_u * s.y_v))


@inlined
def drop(r2: float) -> float:
    """How far the level surface lies below the station's horizon, at this squared distance."""
    return r2 * (0.5 / MEAN_RADIUS)


@inlined
def share_within(r: float, radius: float, per_width: float) -> float:
    """About how much of a block at the distance r lies within the radius. `per_width` is 1 over its width."""
    return min(max(0.5 + (radius - r) * per_width, 0.0), 1.0)


@inlined
def share_between(r: float, inner: float, outer: float, per_width: float) -> float:
    return share_within(r, outer, per_width) - share_within(r, inner, per_width)


@inlined
def _cubic_weights(t: float) -> tuple[float, float, float, float]:
    """Twice Catmull and Rom's weights of the nodes −1, 0, 1 and 2, for a point at t."""
    return t * (t * (2 - t) - 1), t * t * (3 * t - 5) + 2, t * (t * (4 - 3 * t) + 1), t * t * (t - 1)


@lean
def height_at(heights: Array, column: float, row: float) -> float:
    """The smooth surface through the cells' centres. Beyond the edge the last cell is repeated."""
    rows, columns = heights.shape
    i, j = math.floor(row - 0.5), math.floor(column - 0.5)
    down, across = _cubic_weights(row - 0.5 - i), _cubic_weights(column - 0.5 - j)
    total = 0.0
    for a in range(4):
        own_row = min(max(i + a - 1, 0), rows - 1)
        for b in range(4):
            own_column = min(max(j + b - 1, 0), columns - 1)
            total += down[a] * across[b] * heights[own_row, own_column]
    return total / 4


@fast
def heights_at(heights: Array, columns: Array, rows: Array) -> Array:
    found = np.empty(len(columns))
    for n in range(len(columns)):
        found[n] = height_at(heights, columns[n], rows[n])
    return found
