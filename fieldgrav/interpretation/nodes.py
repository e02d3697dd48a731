"""Where a grid's nodes lie, and which of them are near enough to the stations to have a value."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.spatial import Delaunay, KDTree, QhullError

from fieldgrav.arrays import Array, batches
from fieldgrav.errors import DataError
from fieldgrav.ground import Ground
from fieldgrav.interpretation.field.patches import one_in_each_square
from fieldgrav.interpretation.raster import LEAST_NODES, MAX_NODES, make_grid
from fieldgrav.interpretation.spacing import mean_spacing

_NODES_A_SPACING = 3
"""Along a side. The grid then holds all that the stations resolve."""
_USUAL_NODES = (20, 500_000)
"""A spacing that is not given makes at least the first along each side, and at most the second in all."""
_ROUND = (1, 1.5, 2, 2.5, 5, 10)
_ROWS_AT_A_TIME = 100

_LINE_WIDTH = 0.005
"""Stations that span less than this share of their length have no area to grid."""
_SQUARES_ACROSS, _FEWEST_SPARSE, _REAL_GAP = 40, 10, 3.0
"""One station is kept in each square of that part of the width. Thinning alone makes no gap of so many squares."""
_GAP_PERCENTILE = 85
_GAP_RANGE = (1.25, 3)
"""The usual gap is that percentile of the triangles' longest sides, held to this range of their median."""


class Stations(NamedTuple):
    east: Array
    north: Array
    """On the map."""
    height: Array
    """In metres; NaN where unknown."""
    values: Array
    sds: Array
    """NaN where none is stated."""


class Layout:
    """The stations and the nodes, in true metres from the stations' middle."""

    def __init__(self, stations: Stations, ground: Ground, spacing: float | None) -> None:
        self.stations, self._ground = stations, ground
        self._middle = np.mean(ground.to_ground(stations.east, stations.north), axis=1)
        self.points = self._true(stations.east, stations.north)
        gap = _usual_gap(self.points)
        if gap is None:
            raise DataError(
                "a grid needs four or more stations spread over an area. For a line use `interpret profile`"
            )
        self.station_spacing = mean_spacing(*self.points.T)
        scale = np.sqrt(ground.scale_east * ground.scale_north)
        spacing = spacing or _round_spacing(stations.east, stations.north, self.station_spacing / scale)
        self.east, self.north = _axes(stations.east, stations.north, spacing)
        self.cell = float(spacing * scale)
        self.gap = max(gap, self.cell)

    def regional_gap(self) -> float:
        """The usual gap, or that of the sparse stations if a detailed patch among them has most of the triangles."""
        side = np.ptp(self.points, axis=0).max() / _SQUARES_ACROSS
        sparse = self.points[one_in_each_square(self.points, side)]
        gap = _usual_gap(sparse) if len(sparse) >= _FEWEST_SPARSE else None
        return max(gap, self.gap) if gap and gap > _REAL_GAP * side else self.gap

    def _true(self, east: Array, north: Array) -> Array:
        return np.column_stack(self._ground.to_ground(east.ravel(), north.ravel())) - self._middle

    def nodes_within(self, reach: float) -> "Nodes":
        """Those that have a station within so many metres."""
        tree, places, distances = KDTree(self.points), [], []
        for rows in batches(len(self.north), _ROWS_AT_A_TIME):
            own = self._true(*np.meshgrid(self.east, self.north[rows]))
            distances.append(tree.query(own, distance_upper_bound=reach)[0])
            places.append(own[np.isfinite(distances[-1])])
        distance = np.concatenate(distances)
        is_near = np.isfinite(distance)
        if not is_near.any():
            raise DataError(f"no node lies within {reach:g} m of a station. Give a larger --max-distance")
        return Nodes(self, is_near, np.concatenate(places), distance[is_near])


@dataclass(frozen=True)
class Nodes:
    layout: Layout
    is_near: Array
    """For every node, row by row. The other arrays have only those that are."""
    xy: Array
    distance: Array
    """To the nearest station."""

    def grid(self, values: Array, **attributes: object) -> xr.DataArray:
        layout, whole = self.layout, np.full(len(self.is_near), np.nan)
        whole[self.is_near] = values
        rows = whole.reshape(len(layout.north), len(layout.east))
        return make_grid(rows, layout.east, layout.north, station_spacing_m=layout.station_spacing, **attributes)


def _round_spacing(east: Array, north: Array, station_spacing: float) -> float:
    """A spacing that suits the stations, in metres."""
    least_along, most = _USUAL_NODES
    sides = np.array([np.ptp(east), np.ptp(north)])
    wanted = min(station_spacing / _NODES_A_SPACING, sides.min() / least_along)
    finest = np.sqrt(sides.prod() / most)
    choices = np.array(_ROUND) * 10 ** np.floor(np.log10(max(wanted, finest)))
    spacing = max(choices[choices <= max(wanted, finest)].max(), choices[choices >= finest].min())
    return float(f"{spacing:.2g}")


def _axes(east: Array, north: Array, spacing: float) -> tuple[Array, Array]:
    """The nodes' eastings and northings: whole multiples of the spacing, which enclose the stations."""
    first = np.floor(np.array([east.min(), north.min()]) / spacing)
    last = np.ceil(np.array([east.max(), north.max()]) / spacing)
    counts = last - first + 1
    if counts.prod() > MAX_NODES:
        raise DataError(
            f"a spacing of {spacing:g} m makes {counts.prod():.3g} nodes; the limit is {MAX_NODES:,}. "
            "Give a larger --spacing"
        )
    if counts.min() < LEAST_NODES:
        size = min(np.ptp(east), np.ptp(north))
        raise DataError(
            f"the survey is {size:.0f} m across, too little for a spacing of {spacing:g} m. Give a smaller one"
        )
    return np.arange(first[0], last[0] + 1) * spacing, np.arange(first[1], last[1] + 1) * spacing


def _usual_gap(points: Array) -> float | None:
    """Wide enough to bridge the triangles between stations, even in the sparser parts, but not the holes."""
    corners = _triangles(points - points.mean(axis=0))
    if corners is None:
        return None
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    least, most = np.median(longest) * np.array(_GAP_RANGE)
    return float(np.clip(np.percentile(longest, _GAP_PERCENTILE), least, most))


def _triangles(points: Array) -> Array | None:
    """The corners of Delaunay's triangles, if the points span an area. Their mean must be 0."""
    if len(points) < 4:
        return None
    length, width = np.linalg.svd(points, compute_uv=False)
    if width <= _LINE_WIDTH * length:
        return None
    try:
        return points[Delaunay(points).simplices]
    except QhullError:
        return None
