"""Dividing a map into overlapping patches, and choosing the stations that each is solved from."""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fieldgrav.arrays import Array
from fieldgrav.interpretation.spacing import to_nearest

MANY = 30_000
"""Stations, from which on time counts for more than the last refinement."""
_OVERLAP, _OVERLAP_OF_MANY = 1.0, 0.4
"""A patch's weight falls from 1 to 0 across this share of its half-width on either side of its edge. The wider, the
smoother and the slower."""
_MARGIN = 1.45
"""A patch must know every station within this many half-diagonals of its middle."""
_SMALLEST = 1e-6
"""Of the survey's width. Stations on one spot cannot be parted by dividing further."""
_MEASURED = 500
"""Stations that are enough to tell how close the closest stand."""
_THINNER = 0.6
"""A further scale is worth its time if it has less than this share of the stations."""


class Patch(NamedTuple):
    middle: Array
    half: Array
    """Half its width and half its height, in metres."""
    overlap: float

    @property
    def reach(self) -> Array:
        """From its middle to where it has no more weight."""
        return self.half * (1 + self.overlap)

    def weight(self, xy: Array) -> Array:
        """Smooth to its second derivative, so that a grid has no seams for a filter to find."""
        inward = np.clip((self.reach - np.abs(xy - self.middle)) / (2 * self.overlap * self.half), 0, 1)
        along, across = (inward * inward * inward * (10 + inward * (6 * inward - 15))).T
        return along * across

    def halves(self) -> Iterator["Patch"]:
        step = np.where(np.arange(2) == self.half.argmax(), self.half / 2, 0)
        return (self._replace(middle=self.middle + side * step, half=self.half - step) for side in (-1, 1))


class Neighbourhoods:
    """The stations that tell most of a place: all the nearest, and ever fewer of those farther off.

    The farther ones give the long wavelengths. On lines they are also what reaches across to the next line.
    """

    def __init__(self, xy: Array, nearest: int, at_each_scale: int) -> None:
        self._nearest, self._at_each_scale = min(nearest, len(xy)), at_each_scale
        self.tree = KDTree(xy)
        self._scales = [(rows, KDTree(xy[rows])) for rows in _ever_thinner(self.tree, at_each_scale)]

    def around(self, places: Array) -> list[Array]:
        """For each place, the rows of its stations. The nearest come first, in order."""
        found = [self.tree.query(places, range(1, self._nearest + 1))[1]]
        for rows, tree in self._scales:
            found.append(rows[tree.query(places, range(1, min(self._at_each_scale, len(rows)) + 1))[1]])
        return [own[np.sort(np.unique(own, return_index=True)[1])] for own in np.hstack(found)]

    def patches(self, places: KDTree) -> list[tuple[Patch, Array]]:
        """Those that cover these places, each with the rows of its stations. They are small where those are dense."""
        low, high = np.minimum(places.mins, self.tree.mins), np.maximum(places.maxes, self.tree.maxes)
        smallest = _SMALLEST * max((high - low).max(), 1)
        overlap = _OVERLAP if self.tree.n < MANY else _OVERLAP_OF_MANY
        waiting = [Patch((low + high) / 2, (high - low) / 2 + smallest, overlap)]
        done: list[Patch] = []
        while waiting:
            middles, halves = np.array([(patch.middle, patch.half) for patch in waiting]).transpose(1, 0, 2)
            is_wanted = places.query(middles, p=np.inf)[0] < (1 + overlap) * halves.max(axis=1)
            first_unknown = self.tree.query(middles, [self._nearest + 1])[0][:, 0]
            is_small = (_MARGIN * np.hypot(*halves.T) < first_unknown) | (halves.max(axis=1) < smallest)
            done += compress(waiting, is_wanted & is_small)
            waiting = [half for patch in compress(waiting, is_wanted & ~is_small) for half in patch.halves()]
        return list(zip(done, self.around(np.array([patch.middle for patch in done])), strict=True))


def squares_of(xy: Array, side: float) -> Array:
    """For each point, the number of the square that it lies in."""
    column, row = ((xy - xy.min(axis=0)) // side).astype(np.int64).T
    return np.unique(column * (row.max() + 1) + row, return_inverse=True)[1]


def one_in_each_square(xy: Array, side: float) -> Array:
    """The row of the point nearest to the middle of each square that has any."""
    off_middle = np.hypot(*((xy - xy.min(axis=0)) / side % 1 - 0.5).T)
    order = np.argsort(off_middle, kind="stable")
    return order[np.unique(squares_of(xy, side)[order], return_index=True)[1]]


def _ever_thinner(tree: KDTree, fewest: int) -> Iterator[Array]:
    """The rows of ever fewer stations, ever farther apart. Each set is part of the one before."""
    xy, rows = tree.data, np.arange(tree.n)
    if tree.n <= fewest:
        return
    closest = np.percentile(to_nearest(tree, _MEASURED), 10)
    side = max(closest, np.ptp(xy, axis=0).max() * _SMALLEST)
    while len(rows) > fewest and side > 0:
        kept = one_in_each_square(xy[rows], side)
        if len(kept) < _THINNER * len(rows):
            rows = rows[kept]
            yield rows
        side *= 2
