"""The mean spacing of stations, which sets the size of Pintér and Szabó's rings."""

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from fieldgrav.arrays import Array, thinned

_ROUGH_PERCENTILE = 90
"""Of the triangles or gaps. Repeats make small ones and holes make a few large ones; this is between them."""
_SAME_PLACE = 0.05
"""Stations closer than this share of the spacing are repeats."""
_SHIFTS = (0, 1 / 3, 2 / 3)
"""Of the squares in which repeats are merged, so that a pair on both sides of a border is found too."""
_HOLE = 3.0
"""A triangle or gap is a hole if it is this many times that percentile. Of random ones, 1 in 1,000 is."""
_MOST_WINDING = 2.0
"""Stations are on a line if the walk from one end through all of them is within so many times its length."""


def to_nearest(stations: KDTree, most: int) -> Array:
    """The distance to the nearest other station, for no more than so many of them."""
    distances, _ = stations.query(thinned(stations.data, most), [2])  # The first is the station itself.
    return distances


def nearest_spacing(east: Array, north: Array) -> float:
    """The median distance to the nearest other station, in metres."""
    points = np.unique(np.column_stack([east, north]), axis=0)
    return float(np.median(to_nearest(KDTree(points), len(points) + 1)))


def mean_spacing(east: Array, north: Array) -> float:
    """The root of the area that each station has, in metres; along a single line, the mean gap.

    Holes, outlying stations and repeats do not count. A single place gives 0.

    >>> east, north = np.meshgrid(np.arange(0, 2000, 50.0), np.arange(0, 2000, 200.0))
    >>> round(mean_spacing(east.ravel(), north.ravel()))
    100
    """
    points = np.unique(np.column_stack([east, north]).astype(float), axis=0)
    if len(points) < 2:
        return 0.0
    points -= points.mean(axis=0)
    shares, dimensions = _shares(points)
    rough = _usual_large(shares) ** (1 / dimensions)

    shares, dimensions = _shares(_without_repeats(points, _SAME_PLACE * rough))
    is_hole = shares > _HOLE * _usual_large(shares)
    return float(shares[~is_hole].mean() ** (1 / dimensions))


def _usual_large(shares: Array) -> float:
    return float(np.percentile(shares, _ROUGH_PERCENTILE, method="lower"))


def _shares(points: Array) -> tuple[Array, int]:
    """The gaps along a line, with 1; or else twice the area of each of Delaunay's triangles, with 2.

    There are two triangles to a station.
    """
    longest_axis = np.linalg.svd(points - points.mean(axis=0), full_matrices=False).Vh[0]
    along = points @ longest_axis
    gaps = np.linalg.norm(np.diff(points[np.argsort(along)], axis=0), axis=1)
    # The walk is judged without its holes, or one far station would make a line of any survey.
    is_usual = gaps <= _HOLE * _usual_large(gaps)
    if gaps[is_usual].sum() <= _MOST_WINDING * np.diff(np.sort(along))[is_usual].sum():
        return gaps, 1
    try:
        corners = points[Delaunay(points).simplices]
    except QhullError:
        return gaps, 1
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]), 2


def _without_repeats(points: Array, width: float) -> Array:
    for shift in _SHIFTS:
        _, first = np.unique(np.floor(points / width + shift), axis=0, return_index=True)
        points = points[first]
    return points
