"""The terrain correction and the isostatic correction, for many stations on one grid and on all cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numba
import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.terrain.far import terrain_sums
from fieldgrav.corrections.terrain.pyramid import Pyramid
from fieldgrav.corrections.terrain.roots import root_sums
from fieldgrav.geodesy import MGAL, G

Advance = Callable[[int], None]
"""Told how many more stations are done."""

DETAIL = {"fast": 6, "normal": 12, "fine": 24}
"""A block's least distance, in its own widths."""
_LEAST_FOR_THREADS = 8
_BETWEEN_REPORTS = 250
"""Stations."""
_HIGHEST_ANTIROOT = 0.9
"""As a share of the crust. Under the deepest seas Airy's mantle would otherwise rise through it."""


@dataclass(frozen=True)
class Sites:
    """Stations on a grid. Each has what a `geometry.Station` has, but its map gives east and north."""

    column: Array
    row: Array
    height: Array
    inner: Array
    outer: Array
    east: Array
    """Metres east as a quadratic in the column and row offsets: coefficients of u, v, u², uv and v²."""
    north: Array

    def packed(self) -> Array:
        """A row for each, as `geometry.station_of` takes it. The map is turned so that x runs along the rows."""
        turn = np.arctan2(self.north[:, :1], self.east[:, :1])
        x = self.east * np.cos(turn) + self.north * np.sin(turn)
        y = self.north * np.cos(turn) - self.east * np.sin(turn)
        return np.ascontiguousarray(np.column_stack([self.column, self.row, self.height, self.inner, self.outer, x, y]))


def terrain_effect(
    pyramid: Pyramid, sites: Sites, smooth: bool, accuracy: str, advance: Advance | None = None
) -> Array:
    """The terrain correction in mGal per kg/m³, which is added. Near hills and valleys both make it positive."""
    sums = _on_all_cores(lambda stations: terrain_sums(pyramid, stations, smooth, DETAIL[accuracy]), sites, advance)
    return G * MGAL * sums


def airy_correction(load: Array, size: int, sites: Sites, depth: float, contrast: float) -> Array:
    """What is added to remove the roots' attraction, in mGal. It is positive in mountains.

    Parameters
    ----------
    load
        The mass above sea level in kg/m², in blocks of `size` cells. Its root is load / contrast thick.
    depth
        Of a crust with no load, in metres.
    contrast
        The mantle's density less the crust's, in kg/m³.
    """
    roots = np.maximum(load / contrast, -_HIGHEST_ANTIROOT * depth).astype(float)
    sums = _on_all_cores(lambda stations: root_sums(roots, size, stations, depth), sites)
    return G * MGAL * contrast * sums


def _on_all_cores(work: Callable[[Array], Array], sites: Sites, advance: Advance | None = None) -> Array:
    stations = sites.packed()
    if len(stations) < _LEAST_FOR_THREADS:
        return work(stations)
    threads = numba.config.NUMBA_NUM_THREADS
    parts = np.array_split(stations, max(threads, len(stations) // _BETWEEN_REPORTS))
    found = []
    pool = ThreadPoolExecutor(threads)
    try:
        for sums in pool.map(work, parts):
            found.append(sums)
            if advance:
                advance(len(sums))
    finally:
        pool.shutdown(cancel_futures=True)  # So that Ctrl+C does not wait for the rest.
    return np.concatenate(found)
