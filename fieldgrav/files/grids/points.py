"""From points with heights to a grid: their own if they lie on one, and otherwise one through their triangles."""

import numpy as np
from rasterio.transform import Affine
from scipy.spatial import Delaunay, KDTree, QhullError

from fieldgrav.arrays import Array, thinned
from fieldgrav.errors import DataError, counted, some
from fieldgrav.files.grids.axes import even_steps
from fieldgrav.files.grids.blanks import MARKS
from fieldgrav.files.grids.grid_file import GridFile, reader_of

_ROUNDING = 0.2
"""The share of a step by which few decimals may leave a point off its node."""
_LEAST_FILLED, _WITH_NEIGHBOURS = 0.05, 0.85
"""Points are a grid if they fill this share of its nodes, and this share of them have their neighbours."""
_MOST_NODES = 9_000_000
_LEAST_NODES = 10_000
"""Of the grid through scattered points. Between these, it has two cells from a point to the nearest other."""
_MOST_POINTS = 3_000_000
"""More take minutes and gigabytes to triangulate."""
_NEIGHBOURS = 8
_HOLE = 3
"""A place is in a hole if the nearest point is this many times farther than the points there lie apart."""
_SAMPLE = 20_000
_NODES_AT_ONCE = 500_000
_APART, _LEAST_APART = 3, 100
"""A mark differs from its neighbours by this many times their range, and by this many of the file's units."""
_HUGE = 1e7
"""No height in any unit."""
_NEIGHBOUR_SPACINGS = 1.6
"""On average, the eighth neighbour of scattered points is this many times their spacing away."""


def as_grid(file: GridFile, x: Array, y: Array, z: Array) -> None:
    """Give the file its shape, its transform and its values. x and y are in its system."""
    places, which = np.unique(x + 1j * y, return_inverse=True)
    if len(places) < len(x):
        lowest, highest = np.full((2, len(places)), np.nan)
        np.fmin.at(lowest, which, z)
        np.fmax.at(highest, which, z)
        if twice := int((highest > lowest).sum()):
            remedy = "If the file holds treetops or marks for no data, export the ground alone"
            file.note(f"gives different heights at {counted(twice, 'place')}, and their middle is used", remedy)
        x, y, z = places.real, places.imag, (lowest + highest) / 2
    values, file.transform = _on_own_grid(x, y, z) or _triangulated(file, x, y, z)
    file.shape, file.read = values.shape, reader_of(values)


def _on_own_grid(x: Array, y: Array, z: Array) -> tuple[Array, Affine] | None:
    across, up = _lines(x), _lines(y)
    if not across or not up:
        return None
    (column, west, width), (row, south, height) = across, up
    shape = int(row.max()) + 1, int(column.max()) + 1
    if len(z) < _LEAST_FILLED * shape[0] * shape[1]:
        return None
    given = np.zeros(shape, bool)
    given[row, column] = True
    # A thinned grid is scattered points: its missing nodes are no voids.
    if (given[1:, 1:] & given[:-1, 1:] & given[1:, :-1]).sum() < _WITH_NEIGHBOURS * given[1:, 1:].sum():
        return None
    values = np.full(shape, np.nan)
    values[row, column] = z
    return values[::-1], Affine(width, 0, west - width / 2, 0, -height, south + (shape[0] - 0.5) * height)


def _lines(coordinate: Array) -> tuple[Array, float, float] | None:
    """If the values lie in even steps: each one's number, the first and the step."""
    lines, which = np.unique(coordinate, return_inverse=True)
    if len(lines) < 2:
        return None
    gaps = np.diff(lines)
    single = gaps[gaps < 1.5 * np.median(gaps)].mean()
    steps = np.round(gaps / single)
    if steps.min() < 1 or steps.sum() > len(coordinate):
        return None
    number = np.concatenate([[0], steps.cumsum()]).astype(int)
    first, step = even_steps(number, lines)
    return (number[which], first, step) if np.abs(lines - first - step * number).max() < _ROUNDING * step else None


def _triangulated(file: GridFile, x: Array, y: Array, z: Array) -> tuple[Array, Affine]:
    if len(z) > _MOST_POINTS:
        raise DataError(f"{file.path} has more than the limit of {_MOST_POINTS:,} scattered points. Grid them first")
    # Triangles are made where a step east is as long as a step north.
    narrowing = float(np.cos(np.radians(y.mean()))) if file.crs.is_geographic else 1.0
    points = np.column_stack([(x - x.min()) * narrowing, y.max() - y])
    known = _with_heights(file, points, z)
    points, z = points[known], z[known]
    try:
        triangles = Delaunay(points)
    except (QhullError, ValueError):
        raise DataError(f"{file.path}: its points do not cover an area. Give a DEM of the ground all around") from None
    tree = KDTree(points)
    width, height = points.max(axis=0)
    nearest = np.median(tree.query(points[thinned(np.arange(len(z)), _SAMPLE)], 2)[0][:, 1])
    cell = float(np.clip(nearest / 2, *np.sqrt(width * height / np.array([_MOST_NODES, _LEAST_NODES]))))
    spacing = tree.query(points, [min(_NEIGHBOURS + 1, len(z))])[0][:, 0] / _NEIGHBOUR_SPACINGS
    spacing = np.maximum(spacing, np.sqrt(width * height / len(z)))

    values = np.full((int(height / cell) + 1, int(width / cell) + 1), np.nan, np.float32)
    for start in range(0, values.size, _NODES_AT_ONCE):
        node = np.arange(start, min(start + _NODES_AT_ONCE, values.size))
        at = (np.column_stack(np.divmod(node, values.shape[1])[::-1]) + 0.5) * cell
        triangle = triangles.find_simplex(at)
        node, at, corners = node[triangle >= 0], at[triangle >= 0], triangles.simplices[triangle[triangle >= 0]]
        away = points[corners] - at[:, None]
        following, last = np.roll(away, 1, axis=1), np.roll(away, 2, axis=1)
        # A corner's weight is the area between the place and the other two.
        weight = np.abs(following[..., 0] * last[..., 1] - following[..., 1] * last[..., 0])
        in_hole = np.hypot(away[..., 0], away[..., 1]).min(axis=1) > _HOLE * spacing[corners].max(axis=1)
        if in_hole.any():
            in_hole[in_hole] = tree.query(at[in_hole])[0] > _HOLE * spacing[corners[in_hole]].max(axis=1)
        with np.errstate(invalid="ignore"):
            values.flat[node] = np.where(in_hole, np.nan, (weight * z[corners]).sum(axis=1) / weight.sum(axis=1))
    metres = file.metres_in_unit
    file.note(f"holds {len(z):,} scattered points, which were triangulated to cells of {cell * metres:.3g} m")
    return values, Affine(cell / narrowing, 0, x.min(), 0, -cell, y.max())


def _with_heights(file: GridFile, points: Array, z: Array) -> Array:
    """Marks the points whose height is neither missing nor a mark for that. A triangle would smear such a mark."""
    is_blank = np.abs(z) >= _HUGE
    marked = np.isin(z, MARKS)
    sound = np.isfinite(z) & ~is_blank & ~marked
    if marked.any() and sound.any():
        nearest = KDTree(points[sound]).query(points[marked], list(range(1, min(_NEIGHBOURS, sound.sum()) + 1)))[1]
        around = z[sound][nearest]
        apart = np.abs(around - z[marked, None]).min(axis=1)
        is_blank[marked] |= apart > np.maximum(_APART * np.ptp(around, axis=1), _LEAST_APART)
    if is_blank.any():
        marks = some(f"{mark:.9g}" for mark in np.unique(z[is_blank]))
        file.note(f"holds {marks} for no data, and those points are left out")
    return np.isfinite(z) & ~is_blank
