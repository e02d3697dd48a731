"""Layers of point masses under the ground whose field is the stations' long and middle wavelengths.

These are equivalent sources (Dampney 1969), and the sheets of `covariance.py` made real, so that they are harmonic
however rough the ground is. How large the masses may be is learnt for each layer and place (MacKay 1992). Where the
field is quiet they are then small, and invent nothing beyond the survey's edge.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from fieldgrav.arrays import Array, Progress, batches
from fieldgrav.interpretation.field.algebra import root_of, times_triangle, whitening_of
from fieldgrav.interpretation.field.patches import squares_of
from fieldgrav.interpretation.field.sites import Observed

_IN_THE_TOP_LAYER, _STATIONS_A_MASS = (1300, 2200), 4
"""The most masses: one for so many stations, within that range. The time grows as their cube."""
_MOST_STATIONS = 1500
"""More are fitted as their means, in squares as wide as the top layer's masses are apart."""
_CLOSEST = 0.6
"""Station spacings between the top layer's masses, if there is room for so many."""
_DEPTH = 1.7
"""Of a layer, in distances between its masses. Its field is then smooth."""
_MOST_ABOVE = 200
"""The stations that tell the height of the ground over a mass."""
_ROUNDS = 8
_SHARED = 0.6
"""Where the size of a mass is judged, the whole layer counts for as much as this many of its neighbours."""
_FLATTERED = 1.4
"""The masses' sizes are learnt from the same stations, which makes the variances about so many times too small."""
_UNRELATED = 10.0
"""Depths apart."""
_LEAST_NOISE = 1e-9
"""Of the values' variance."""
_FREE = 100.0
"""The variance of the constant, over the values' own."""
_PLACES_AT_A_TIME = 100
"""Their fields then stay in the processor's cache."""


class _Layer(NamedTuple):
    xy: Array
    height: Array
    depth: float


class Masses:
    def __init__(self, observed: Observed, spacing: float, progress: Progress) -> None:
        """All lie well below the height of 0 at which their field is wanted, as they do below the ground."""
        sites = observed.sites
        self._width = float(np.ptp(sites.xy, axis=0).max())
        self.apart = _CLOSEST * spacing
        """Metres, in the top layer."""
        tree = KDTree(sites.xy)
        most = np.clip(len(observed) / _STATIONS_A_MASS, *_IN_THE_TOP_LAYER)
        while len(_lattice(tree, self.apart, spacing)) > most:
            self.apart *= 1.05
        count = max(int(np.log2(self._width / (_DEPTH * self.apart))), 0) + 1
        layers = [_layer(tree, sites.ground, self.apart * 2**number, spacing) for number in range(count)]
        self._xy = np.vstack([layer.xy for layer in layers])
        self._height = np.concatenate([layer.height for layer in layers])
        self._depth = np.concatenate([np.full(len(layer.xy), layer.depth) for layer in layers])
        self._solve(observed, _likeness(layers), progress)

    def field(self, xy: Array, height: Array, progress: Progress) -> Array:
        values = np.empty(len(xy))
        for part in batches(len(xy), _PLACES_AT_A_TIME):
            progress("Summing the masses", part.start, len(xy))
            values[part] = self._effects(xy[part], height[part]) @ self._sizes
        return values

    def variance(self, xy: Array, height: Array) -> Array:
        """Of the field's error."""
        effects = self._effects(xy, height)
        known = effects * self._prior @ self._white_effects.T
        return _FLATTERED * np.maximum(effects**2 @ self._prior - (known**2).sum(axis=1), 0)

    def _effects(self, xy: Array, height: Array) -> Array:
        """A row for each place. A column for each mass, of about 1 above it, and for a constant and a plane."""
        above = height[:, None] - self._height
        slant = cdist(xy, self._xy, "sqeuclidean") + above**2
        slant *= np.sqrt(slant)
        return np.column_stack([self._depth**2 * above / slant, np.ones(len(xy)), xy / self._width])

    def _solve(self, observed: Observed, likeness: Array, progress: Progress) -> None:
        sites, whole = observed.sites, max(float(observed.values.var()), _LEAST_NOISE**2)
        is_few = len(observed) <= _MOST_STATIONS
        averaging = observed.averaging(np.arange(len(observed)) if is_few else squares_of(sites.xy, self.apart))
        effects = np.zeros((averaging.shape[0], len(self._xy) + 3))
        for part in batches(len(observed), 10 * _PLACES_AT_A_TIME):
            progress("Placing masses", part.start, len(observed))
            effects += averaging[:, part] @ self._effects(sites.xy[part], sites.ground[part])
        values, stated = averaging @ observed.values, averaging**2 @ observed.variances
        # A mean has less noise than one station, but crowded stations share much of theirs.
        share = (averaging**2).sum(axis=1)
        share = np.maximum(share, np.median(share) / 2)

        prior, noise = whole * np.append(self._depth / self._width / 10, [_FREE, 1, 1]), whole / 1000
        for done in range(_ROUNDS):
            progress("Fitting the masses", done, _ROUNDS)
            scaled = effects * np.sqrt(prior)
            whitening = whitening_of(root_of(scaled @ scaled.T + np.diag(stated + noise * share)))
            white = whitening @ values
            self._prior, self._white_effects = prior, times_triangle(whitening, effects)
            self._sizes = prior * (white @ self._white_effects)

            determined = prior * (self._white_effects**2).sum(axis=0)
            prior = likeness @ self._sizes**2 / np.maximum(likeness @ determined, _LEAST_NOISE)
            prior[len(self._xy)] = whole * _FREE
            misfit = share @ (white @ whitening) ** 2 / (share @ (whitening**2).sum(axis=0))
            noise = max(noise * misfit, _LEAST_NOISE * whole)


def _lattice(stations: KDTree, apart: float, spacing: float) -> Array:
    """The corners of squares of this size, under the survey and just beyond it."""
    beyond = max(_DEPTH * apart / 2, spacing)
    middle = (stations.mins + stations.maxes) / 2
    counts = np.ceil(((stations.maxes - stations.mins) / 2 + beyond) / apart)
    axes = (own + apart * np.arange(-count, count + 1) for own, count in zip(middle, counts, strict=True))
    corners = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    return corners[np.isfinite(stations.query(corners, distance_upper_bound=beyond)[0])]


def _layer(stations: KDTree, ground: Array, apart: float, spacing: float) -> _Layer:
    xy, depth = _lattice(stations, apart, spacing), _DEPTH * apart
    count = min(int(2 * (apart / spacing) ** 2) + 2, _MOST_ABOVE, stations.n)
    above = ground[stations.query(xy, range(1, count + 1))[1]]
    under_the_ground = np.minimum(above.mean(axis=1) - depth, above.min(axis=1) - depth / 2)
    return _Layer(xy, np.minimum(under_the_ground, -depth), depth)


def _likeness(layers: list[_Layer]) -> Array:
    """How much each mass says of how large each other may be. The constant and the plane come last."""
    blocks = []
    for layer in layers:
        depths_apart = np.minimum(cdist(layer.xy, layer.xy) / layer.depth, _UNRELATED)
        blocks.append(np.exp(-(depths_apart**2) / 2) + _SHARED / len(layer.xy))
    return block_diag(*blocks, np.ones((1, 1)), np.ones((2, 2)))
