"""From stations to a grid."""

import warnings
from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator
from scipy.spatial import Delaunay, KDTree, QhullError

from fieldgrav.arrays import Array, Progress
from fieldgrav.errors import DataError
from fieldgrav.interpretation.raster import LEAST_NODES, MAX_NODES, make_grid
from fieldgrav.interpretation.spline import Spline

METHODS = ("auto", "spline", "cubic", "linear")
Model = Callable[[Array], Array]
"""Gives the values at places, which are rows of x and y."""

_SPLINE_UP_TO = 4000
_SPLINE_AT_MOST = 12_000
"""A spline's memory grows as the square of the stations. Above the first it must be asked for."""
_NODES_AT_A_TIME = 50_000

_DAMPINGS = (1e-10, 1e-7, 1e-4)
"""From a spline through the stations to one that smooths their noise."""
_FOLDS = 5
_ONE_FOLD_CHOOSES = 1000
_ONE_FOLD_ENOUGH = 20_000
"""From about so many stations on, one left-out fifth is enough to choose the damping, and to state the error."""

_LINE_WIDTH = 0.005
"""Stations that span less than this share of their length have no area to grid."""
_GAP_PERCENTILE = 85
_GAP_RANGE = (1.25, 3)
"""The usual gap is that percentile of the triangles' longest sides, held to this range of their median."""


def station_spacing(east: Array, north: Array) -> float:
    """The median distance to the nearest other station, in metres."""
    points = np.unique(np.column_stack([east, north]), axis=0)
    distances, _ = KDTree(points).query(points, [2])  # The first is the station itself.
    return float(np.median(distances))


def grid_stations(
    east: Array,
    north: Array,
    values: Array,
    spacing: float,
    method: str,
    max_distance: float | None,
    progress: Progress,
) -> xr.DataArray:
    """Nodes lie on whole multiples of the spacing, and are blank farther than `max_distance` from a station."""
    node_east, node_north = _axes(east, north, spacing)
    size = max(np.ptp(east), np.ptp(north))
    points = np.column_stack([east - east.mean(), north - north.mean()])
    max_distance = max_distance or max(_usual_gap(points), spacing)
    if min(len(node_east), len(node_north)) < LEAST_NODES:
        raise DataError(
            f"the survey is {size:.0f} m across, too little for a spacing of {spacing:g} m. Give a smaller one"
        )

    usual_spacing = station_spacing(east, north)
    # Stations much closer than a cell or than their neighbours are one point. Models take coordinates of size 1.
    block = _blocks(points, min(spacing, usual_spacing) / 2)
    merged = np.column_stack([_block_means(block, coordinate / size) for coordinate in points.T])
    merged_values = _block_means(block, values)
    method = _method_for(method, len(merged))

    result = np.full((len(node_north), len(node_east)), np.nan)
    stations = KDTree(points)
    parts = min(len(result), result.size // _NODES_AT_A_TIME + 1)
    with warnings.catch_warnings(action="ignore"):  # SciPy's, on thin triangles, say nothing that a user can act on.
        damping, error = _cross_validated(merged, merged_values, method, progress)
        model = _fitted(method, merged, merged_values, damping)
        for rows in np.array_split(np.arange(len(result)), parts):
            nodes = np.stack(np.meshgrid(node_east - east.mean(), node_north[rows] - north.mean()), axis=-1)
            distances, _ = stations.query(nodes, distance_upper_bound=max_distance)
            i, j = np.nonzero(np.isfinite(distances))
            if len(i):
                result[rows[i], j] = model(nodes[i, j] / size)
            progress("Gridding", int(rows[-1]) + 1, len(result))
    return make_grid(
        result,
        node_east,
        node_north,
        method=method,
        cross_validated_rms=error,
        max_distance_m=max_distance,
        station_spacing_m=usual_spacing,
    )


def _axes(east: Array, north: Array, spacing: float) -> tuple[Array, Array]:
    """The nodes' eastings and northings, which enclose the stations."""
    first = np.floor(np.array([east.min(), north.min()]) / spacing)
    last = np.ceil(np.array([east.max(), north.max()]) / spacing)
    nodes = np.prod(last - first + 1)
    if nodes > MAX_NODES:
        raise DataError(
            f"a spacing of {spacing:g} m makes {nodes:.3g} nodes; the limit is {MAX_NODES:,}. Give a larger --spacing"
        )
    return np.arange(first[0], last[0] + 1) * spacing, np.arange(first[1], last[1] + 1) * spacing


def _blocks(points: Array, width: float) -> Array:
    """For each point, the number of the square that it lies in."""
    _, block = np.unique(np.rint(points / width), axis=0, return_inverse=True)
    return block.ravel()


def _block_means(block: Array, values: Array) -> Array:
    return np.bincount(block, values) / np.bincount(block)


def _method_for(asked: str, stations: int) -> str:
    if asked == "auto":
        return "spline" if stations <= _SPLINE_UP_TO else "cubic"
    if asked == "spline" and stations > _SPLINE_AT_MOST:
        raise DataError(f"{stations:,} stations are too many for a spline. Use --method cubic")
    return asked


def _usual_gap(points: Array) -> float:
    """Wide enough to bridge the triangles between stations, even in the sparser parts, but not the holes."""
    corners = _triangles(points)
    if corners is None:
        raise DataError("a grid needs four or more stations spread over an area. For a line use `interpret profile`")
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


def _fitted(method: str, points: Array, values: Array, damping: float) -> Model:
    if method == "spline":
        return Spline(points, values, damping)
    if method == "cubic":
        return CloughTocher2DInterpolator(points, values)
    return LinearNDInterpolator(points, values)


def _cross_validated(points: Array, values: Array, method: str, progress: Progress) -> tuple[float, float]:
    """The damping that predicts left-out stations best, and the rms error of predicting each left-out fifth."""
    fold_of = np.random.default_rng(0).permutation(len(values)) % _FOLDS

    def misses(damping: float, fold: int) -> Array:
        is_out = fold_of == fold
        try:
            model = _fitted(method, points[~is_out], values[~is_out], damping)
            return model(points[is_out]) - values[is_out]
        except (QhullError, ValueError):  # The stations that are left lie on a line.
            return np.full(is_out.sum(), np.nan)

    dampings = _DAMPINGS if method == "spline" else _DAMPINGS[:1]
    folds_to_choose = 1 if len(values) > _ONE_FOLD_CHOOSES else _FOLDS
    folds_in_all = 1 if len(values) >= _ONE_FOLD_ENOUGH else _FOLDS

    progress("Cross-validating", 0, _FOLDS)
    missed = {damping: [misses(damping, fold) for fold in range(folds_to_choose)] for damping in dampings}
    best = min(dampings, key=lambda damping: np.nansum(np.concatenate(missed[damping]) ** 2))
    for fold in range(folds_to_choose, folds_in_all):
        progress("Cross-validating", fold, _FOLDS)
        missed[best].append(misses(best, fold))
    progress("Cross-validating", _FOLDS, _FOLDS)
    return best, float(np.sqrt(np.nanmean(np.concatenate(missed[best]) ** 2)))
