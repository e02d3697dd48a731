"""Following the ridges of the sharpened slope, which links the places where a boundary shows into paths."""

import cmath
from statistics import fmean

import numpy as np
from scipy.spatial import KDTree

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults import paths
from fieldgrav.interpretation.faults.sharpening import Sharpened

LEAST_POINTS = 6
"""Of a path. They are a width apart."""
_AREA_PER_START = 60
_LEAST_STARTS, _MOST_STARTS = 20, 400
"""A start is tried for every so many square widths, within these limits, and the highest first."""
_LOOK = (-1.0, -0.5, 0.0, 0.5, 1.0)
"""Where the crest is sought at each step, in widths to the side."""
_PULL, _STEERING = 0.7, 0.3
"""The shares of the crest's offset by which a path moves, and turns. With more it would follow the noise."""
_HEIGHT_RATIO = 2.5
"""A crest that is so many times higher or lower than the last few is not the same ridge."""
_REMEMBERED = 6
"""The number of those."""
_LEAST_COSINE = 0.75
"""On a ridge the slope points across the path, within about 40°."""
_MOST_MISSES = 2
"""Steps for which a path goes straight on without its ridge."""
_SMOOTHED_POINTS = 11


def traced(view: Sharpened) -> list[Array]:
    """Paths along the highest ridges."""
    starts, uphill = _crests(view)
    tries = int(np.clip(view.area / view.width**2 / _AREA_PER_START, _LEAST_STARTS, _MOST_STARTS))
    tree = KDTree(np.column_stack([starts.real, starts.imag]))
    is_left = np.ones(len(starts), bool)
    found = []
    for _ in range(tries):
        if not is_left.any():
            break
        highest = is_left.argmax()
        # The way out finds one end and the heading there. The way back is the path.
        out = _followed(view, complex(starts[highest]), -complex(uphill[highest]), sense=-1)
        heading = paths.normals(out)[-2:].mean() if len(out) > 2 else -uphill[highest]
        path = _followed(view, complex(out[-1]), -cmath.exp(1j * cmath.phase(heading)), sense=1)
        if len(path) >= LEAST_POINTS:
            found.append(paths.smoothed(path, _SMOOTHED_POINTS))

        visited = np.concatenate([out, path])
        for near in tree.query_ball_point(np.column_stack([visited.real, visited.imag]), view.width):
            is_left[near] = False
    return found


def _crests(view: Sharpened) -> tuple[Array, Array]:
    """Nodes on a crest, the highest first, and the unit vector of the slope at each."""
    height = np.abs(view.slope)
    is_high = view.is_usable & (height > np.median(np.abs(view.sample)))
    places, height = view.places()[is_high], height[is_high]
    uphill = view.slope[is_high] / height
    aside = max(view.dx, view.dy) * uphill
    is_crest = (height >= np.abs(view.at(places + aside))) & (height >= np.abs(view.at(places - aside)))
    order = np.argsort(-height[is_crest], kind="stable")
    return places[is_crest][order], uphill[is_crest][order]


def _followed(view: Sharpened, place: complex, right: complex, sense: int) -> Array:
    """The path from a place to the end of its ridge.

    `right` is the unit vector to the right of the heading. `sense` is 1 if that is the dense side, and otherwise −1.
    """
    points = [place]
    heights = [abs(view.at_one(place))]
    misses = 0
    while misses <= _MOST_MISSES:
        place += 1j * right * view.width
        is_closed = any(abs(earlier - place) < view.width for earlier in points[:-LEAST_POINTS])
        if is_closed or not view.covers(place):
            break
        across = [sense * view.at_one(place + right * view.width * aside) / right for aside in _LOOK]
        crest = _crest(across, usual_height=fmean(heights[-_REMEMBERED:]))
        if crest is None:
            misses += 1
        else:
            offset, height = crest
            place += _PULL * offset * view.width * right
            right *= cmath.exp(-1j * _STEERING * offset)
            heights.append(height)
            misses = 0
        points.append(place)
    return np.array(points[: len(points) - misses])


def _crest(across: list[complex], usual_height: float) -> tuple[float, float] | None:
    """The offset in widths and the height of the crest, from the slope at `_LOOK`. None if the ridge is lost."""
    heights = [slope.real for slope in across]
    top = heights.index(max(heights))
    if top in (0, len(_LOOK) - 1):
        return None
    before, height, after = heights[top - 1 : top + 2]
    is_alike = usual_height / _HEIGHT_RATIO < height < usual_height * _HEIGHT_RATIO
    if not is_alike or height < _LEAST_COSINE * abs(across[top]):
        return None
    vertex = (before - after) / (before - 2 * height + after) / 2  # Of the parabola through the three.
    return _LOOK[top] + vertex * (_LOOK[1] - _LOOK[0]), height
