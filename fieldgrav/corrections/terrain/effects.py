"""Terrain correction, isostatic correction and gradient effects for stations on one grid."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numba
import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.terrain import kernel
from fieldgrav.corrections.terrain.pyramid import Pyramid
from fieldgrav.geodesy import EOTVOS, MEAN_RADIUS, MGAL, G

DETAIL = {"fast": 6, "normal": 12, "fine": 24}
"""A block's least distance, in its own widths."""
_CHUNK = 250


@dataclass(frozen=True)
class Sites:
    column: Array
    row: Array
    height: Array
    inner: Array
    outer: Array
    east: Array
    """Metres east as a quadratic in the column and row offsets: coefficients of u, v, u², uv and v²."""
    north: Array

    def packed(self) -> Array:
        """As the kernel takes them, turned so that x runs along the grid's rows."""
        turn = np.arctan2(self.north[:, :1], self.east[:, :1])
        x = self.east * np.cos(turn) + self.north * np.sin(turn)
        y = self.north * np.cos(turn) - self.east * np.sin(turn)
        return np.ascontiguousarray(np.column_stack([self.column, self.row, self.height, self.inner, self.outer, x, y]))


def terrain_effect(
    pyramid: Pyramid, sites: Sites, smooth: bool, accuracy: str, advance: Callable[[int], None] = lambda count: None
) -> Array:
    """The terrain correction in mGal per kg/m³."""
    return (
        G
        * MGAL
        * _on_all_cores(lambda part: kernel.terrain_sums(*pyramid, part, smooth, DETAIL[accuracy]), sites, advance)
    )


def airy_correction(load: Array, size: int, sites: Sites, depth: float, contrast: float) -> Array:
    """What removes the roots' attraction, in mGal. `load` is kg/m² above sea level, in blocks of `size` cells."""
    roots = np.maximum(load / contrast, -0.9 * depth).astype(float)
    return G * MGAL * contrast * _on_all_cores(lambda part: kernel.root_sums(roots, size, part, depth), sites)


def gradient_effect(heights: Array, sites: Sites, beam_height: float, smooth: bool) -> Array:
    """Wzx, Wzy, WΔ and 2Wxy of the terrain at the beam, in eötvös per kg/m³, a row for each station.

    Columns between the station's level and the ground are summed over rays, in even steps of log r.
    """
    azimuth = (np.arange(256) + 0.5) * 2 * np.pi / 256
    found = np.zeros((len(sites.row), 4))
    for n, (east, north) in enumerate(zip(sites.east, sites.north, strict=True)):
        first = max(sites.inner[n], 0.02 * beam_height)
        span = np.log(sites.outer[n] / first)
        steps = int(span * 48) + 1
        r = first * np.exp((np.arange(steps)[:, None] + 0.5) * span / steps)
        wanted = np.array([(r * np.sin(azimuth)).ravel(), (r * np.cos(azimuth)).ravel()])
        linear = np.array([east[:2], north[:2]])
        square = np.array([east[2:], north[2:]])
        u, v = np.linalg.solve(linear, wanted)
        u, v = np.linalg.solve(linear, wanted - square @ [u * u, u * v, v * v])
        column, row = sites.column[n] + u, sites.row[n] + v
        if not smooth:
            column, row = np.floor(column) + 0.5, np.floor(row) + 0.5
        ground = kernel.heights_at(heights, column, row).reshape(steps, -1)
        if smooth:
            lift = sites.height[n] - kernel.height_at(heights, sites.column[n], sites.row[n])
            t = np.minimum(r / (5 * np.hypot(*linear).max()), 1)
            ground += lift * (1 - t**3 * (10 + t * (6 * t - 15)))
        level = beam_height + r * r / (2 * MEAN_RADIUS)
        ends = np.array(np.broadcast_arrays(level - (ground - sites.height[n]), level))
        cube = (r * r + ends**2) ** -1.5
        gradient = np.sum(r**3 * (cube[0] - cube[1]), axis=0)
        bend = ends * (2 * ends**2 + 3 * r * r) * cube
        bend = np.sum(bend[1] - bend[0], axis=0)
        parts = [
            gradient @ np.cos(azimuth),
            gradient @ np.sin(azimuth),
            -bend @ np.cos(2 * azimuth),
            bend @ np.sin(2 * azimuth),
        ]
        found[n] = np.array(parts) * span / steps * 2 * np.pi / 256
    return G * EOTVOS * found


def _on_all_cores(
    work: Callable[[Array], Array], sites: Sites, advance: Callable[[int], None] = lambda count: None
) -> Array:
    stations = sites.packed()
    if len(stations) < 8:
        return work(stations)
    threads = numba.config.NUMBA_NUM_THREADS
    found = []
    pool = ThreadPoolExecutor(threads)
    try:
        for part in pool.map(work, np.array_split(stations, max(threads, len(stations) // _CHUNK))):
            found.append(part)
            advance(len(part))
    finally:
        pool.shutdown(cancel_futures=True)
    return np.concatenate(found)
