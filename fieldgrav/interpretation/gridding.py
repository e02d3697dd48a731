"""From stations to a grid, and from either to a profile."""

import warnings
from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator
from scipy.ndimage import map_coordinates
from scipy.spatial import Delaunay, KDTree, QhullError

from fieldgrav.arrays import Array, Progress
from fieldgrav.errors import DataError
from fieldgrav.interpretation.raster import MAX_NODES, Raster, make_grid
from fieldgrav.interpretation.spline import Spline

_SPLINE_UP_TO = 4000
"""A spline's memory grows as the square of the stations; above this, triangles are used."""
_DAMPINGS = (1e-10, 1e-7, 1e-4)
_FOLDS = 5


def station_spacing(east: Array, north: Array) -> float:
    points = np.unique(np.column_stack([east, north]), axis=0)
    return float(np.median(KDTree(points).query(points, [2])[0]))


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
    ends = [(np.floor(c.min() / spacing), np.ceil(c.max() / spacing)) for c in (east, north)]
    if (nodes := np.prod([last - first + 1 for first, last in ends])) > MAX_NODES:
        raise DataError(
            f"a spacing of {spacing:g} m makes {nodes:.3g} nodes; the limit is {MAX_NODES:,}. Give a larger --spacing"
        )
    axes = [np.arange(first, last + 1) * spacing for first, last in ends]
    middle = np.array([east.mean(), north.mean()])
    size = max(np.ptp(east), np.ptp(north))
    points = np.column_stack([east, north]) - middle
    max_distance = max_distance or max(_usual_gap(points), spacing)
    if min(map(len, axes)) < 4:
        raise DataError(
            f"the survey is {size:.0f} m across, too little for a spacing of {spacing:g} m. Give a smaller one"
        )
    typical = station_spacing(east, north)
    # Stations much closer than a cell or than their neighbours are one point.
    block = np.unique(np.rint(points / (min(spacing, typical) / 2)), axis=0, return_inverse=True)[1].ravel()
    x, y, z = (np.bincount(block, part) / np.bincount(block) for part in (*(points / size).T, values))
    merged = np.column_stack([x, y])
    if method == "auto":
        method = "spline" if len(z) <= _SPLINE_UP_TO else "cubic"
    if method == "spline" and len(z) > 3 * _SPLINE_UP_TO:
        raise DataError(f"{len(z):,} stations are too many for a spline. Use --method cubic")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        damping, error = _cross_validated(merged, z, method, progress)
        model = _fitted(method, merged, z, damping)
        result = np.full((len(axes[1]), len(axes[0])), np.nan)
        tree = KDTree(points)
        for rows in np.array_split(np.arange(len(result)), min(len(result), result.size // 50_000 + 1)):
            u, v = np.meshgrid(axes[0] - middle[0], axes[1][rows] - middle[1])
            near = np.isfinite(tree.query(np.stack([u, v], axis=-1), distance_upper_bound=max_distance)[0])
            if near.any():
                result[rows[0] : rows[-1] + 1][near] = model(np.column_stack([u[near], v[near]]) / size)
            progress("Gridding", int(rows[-1]) + 1, len(result))
    return make_grid(
        result,
        axes[0],
        axes[1],
        method=method,
        cross_validated_rms=error,
        max_distance_m=max_distance,
        station_spacing_m=typical,
    )


def along_line(raster: Raster, east: Array, north: Array) -> Array:
    at = [(north - raster.north[0]) / raster.dy, (east - raster.east[0]) / raster.dx]
    return map_coordinates(raster.values, np.round(at, 9), order=1, cval=np.nan)


def onto_line(east: Array, north: Array, corners: Array) -> tuple[Array, Array]:
    """Each point's distance along a broken line, and from it. `corners` are complex, as east + i north."""
    legs = np.diff(corners)
    length = np.maximum(np.abs(legs), 1e-9)
    local = ((east + 1j * north)[:, None] - corners[:-1]) * legs.conj() / length
    along = np.clip(local.real, 0, length)
    off = np.abs(local - along)
    leg, rows = np.argmin(off, axis=1), np.arange(len(east))
    return (np.cumsum(length) - length)[leg] + along[rows, leg], off[rows, leg]


def _usual_gap(points: Array) -> float:
    """Wide enough to bridge the triangles between stations, even in the sparser parts, but not the holes."""
    try:
        if len(points) >= 4 and (spread := np.linalg.svd(points, compute_uv=False))[1] > 0.005 * spread[0]:
            corners = points[Delaunay(points).simplices]
            longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
            return float(np.clip(np.percentile(longest, 85), 1.25 * np.median(longest), 3 * np.median(longest)))
    except QhullError:
        pass
    raise DataError("a grid needs four or more stations spread over an area. For a line use `interpret profile`")


def _fitted(method: str, points: Array, values: Array, damping: float) -> Callable[[Array], Array]:
    if method == "spline":
        return Spline(points, values, damping)
    return (CloughTocher2DInterpolator if method == "cubic" else LinearNDInterpolator)(points, values)


def _cross_validated(points: Array, z: Array, method: str, progress: Progress) -> tuple[float, float]:
    """The damping that predicts left-out stations best, and the rms error of predicting each left-out fifth."""
    fold = np.random.default_rng(0).permutation(len(z)) % _FOLDS

    def misses(damping: float, number: int) -> Array:
        out = fold == number
        try:
            return _fitted(method, points[~out], z[~out], damping)(points[out]) - z[out]
        except (QhullError, ValueError):
            return np.full(out.sum(), np.nan)

    trials = _DAMPINGS if method == "spline" else _DAMPINGS[:1]
    first = 1 if len(z) > 1000 else _FOLDS
    progress("Cross-validating", 0, _FOLDS)
    found = {damping: [misses(damping, number) for number in range(first)] for damping in trials}
    best = min(trials, key=lambda damping: np.nansum(np.concatenate(found[damping]) ** 2))
    for number in range(first, _FOLDS if len(z) < 20_000 else 1):
        progress("Cross-validating", number, _FOLDS)
        found[best].append(misses(best, number))
    progress("Cross-validating", _FOLDS, _FOLDS)
    return best, float(np.sqrt(np.nanmean(np.concatenate(found[best]) ** 2)))
