"""The attraction of Airy's roots, as radial columns in a spherical Earth."""

import math

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.terrain.geometry import (
    GAUSS_NODES,
    GAUSS_WEIGHTS,
    SCALE_MARGIN,
    cell_area,
    cell_width,
    fast,
    inlined,
    place,
    share_within,
    station_of,
)
from fieldgrav.geodesy import MEAN_RADIUS


@fast
def root_sums(roots: Array, size: int, stations: Array, depth: float) -> Array:
    """The downward pull over GΔρ, in metres, at each row of `stations`.

    `roots` has a thickness for each block of `size` cells. A root hangs from `depth` below sea level.
    """
    sums = np.zeros(len(stations))
    for n in range(len(stations)):
        s = station_of(stations[n])
        first_row, end_row = _blocks_within(s.row, s.outer / abs(s.y_v), size, roots.shape[0])
        first_column, end_column = _blocks_within(s.column, s.outer / abs(s.x_u), size, roots.shape[1])
        per_width = 1 / (size * cell_width(s))
        for i in range(first_row, end_row):
            for j in range(first_column, end_column):
                u, v = (j + 0.5) * size - s.column, (i + 0.5) * size - s.row
                x, y = place(s, u, v)
                r = math.sqrt(x * x + y * y)
                area = share_within(r, s.outer, per_width) * cell_area(s, u, v) * size * size
                sums[n] += area * _pull_of_column(r, s.height, depth, roots[i, j])
    return sums


@inlined
def _blocks_within(middle: float, cells: float, size: int, count: int) -> tuple[int, int]:
    reach = SCALE_MARGIN * cells + size
    return max(int((middle - reach) / size), 0), min(int((middle + reach) / size) + 1, count)


@inlined
def _pull_of_column(r: float, height: float, depth: float, thickness: float) -> float:
    """For 1 m² at sea level, r metres from the station, by Gauss's rule down the column."""
    of_station = MEAN_RADIUS + height
    versine = r * r * (0.5 / MEAN_RADIUS**2)  # 1 − cos of the angle at the Earth's centre.
    total = 0.0
    for node in range(len(GAUSS_NODES)):
        radius = MEAN_RADIUS - depth - thickness * (0.5 + 0.5 * GAUSS_NODES[node])
        below = of_station - radius + radius * versine
        distance2 = (of_station - radius) ** 2 + 2 * of_station * radius * versine
        narrowing = (radius / MEAN_RADIUS) ** 2
        total += GAUSS_WEIGHTS[node] * narrowing * below / (distance2 * math.sqrt(distance2))
    return total * thickness / 2
