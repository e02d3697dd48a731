"""The mass under an anomaly by Gauss's theorem, M = ∬ g dA / 2πG, and the zero level that g is counted from.

A small error of that level, summed over the grid, is a large mass. So the level is found with the mass: over the outer
half of the grid, the field must be the level plus the tail of that same mass. The tail is a point mass's or, where one
does not fit the anomaly, that of many point masses with one sign.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from fieldgrav.arrays import Array, thinned
from fieldgrav.geodesy import SLAB
from fieldgrav.interpretation.blocks import Blocks
from fieldgrav.interpretation.bodies import SPHERE
from fieldgrav.interpretation.bodies.search import locate
from fieldgrav.interpretation.raster import Raster
from fieldgrav.interpretation.scatter import Scatter
from fieldgrav.threads import one_thread

_MISSHAPEN = 1.3
"""One point mass will not do if its misfit is so many times as great in the inner half as in the outer, and so many
times that of many masses."""
_EXACT = 1e-3
"""A misfit below this share of the peak needs no better source."""
_FLANK = 0.15
_MOST_PLACES = 200
"""Those are tried at so many places, where the anomaly is at least that share of its peak."""
_AROUND_GIVEN = (0.7, 1.0, 1.4)
_ABOVE_FITTED = (0.4, 0.55, 0.75, 1.0)
"""Their depths, as multiples of the given depth or of the best sphere's. That mimics a wide body by being deep."""
_LAYER_ERROR = 0.08
"""The SD of a true depth about the nearest of those, as a share. The tail is in proportion to the depth."""
_MOST_EQUATIONS = 2500
"""Blocks that are used to choose among those masses."""
_RIM_DEPTH = 3.0
"""The false rim that a filter leaves is like the field of an opposite mass, so many times as deep."""


@dataclass(frozen=True)
class Mass:
    """Masses are in kg."""

    total: float
    sd: float
    in_grid: float
    share: float
    """Of the total that the grid shows."""
    zero_level: float
    """Its mean over the grid, in mGal."""
    depth: float
    """As given, or else fitted, in metres."""
    rim: float
    rim_sd: float
    """The opposite mass that a broad rim around the anomaly stands for, as a share of the peak's own mass."""
    of_peak: float
    """The peak's own mass, which is that of the best sphere."""

    @property
    def left(self) -> float:
        """The total as a share of that."""
        return self.total / self.of_peak if self.of_peak else 1.0


@dataclass(frozen=True)
class _Source:
    """What is taken to cause the anomaly."""

    field: Array
    """Of 1 kg, in mGal."""
    depth: float
    design: Array
    """A column for each unknown that was fitted."""
    reshaping: Array
    """The change of the field with the first of those, while the mass stays the same."""
    tail_error: float = 0.0
    """The share by which the part outside the grid may be wrong, even from exact data."""


@one_thread()
def excess_mass(raster: Raster, depth: float | None, degree: int) -> Mass:
    """For a source at a depth in metres, or None to fit it, and a zero level that is a polynomial of that degree."""
    blocks = Blocks(raster)
    terms = blocks.polynomial(degree)
    x, y = blocks.places.T
    east, north, fitted_depth, strength = locate(SPHERE, x, y, blocks.values, degree)
    distance = np.hypot(x - east, y - north)
    is_outer = distance >= np.median(distance)

    # Each source in the list refines the one before it.
    slopes = blocks.slopes(east, north, fitted_depth)
    sources = [_Source(slopes[:, -1], fitted_depth, slopes, slopes[:, :3])]
    if depth:
        at_depth = blocks.slopes(east, north, depth)
        sources.append(_Source(at_depth[:, -1], depth, slopes, at_depth[:, :2]))
    rim_field = -(strength or 1.0) * blocks.point_mass(east, north, _RIM_DEPTH * fitted_depth)
    misfit = _misfit(blocks.values, np.column_stack([slopes, terms]))
    if _is_misshapen(misfit, is_outer, peak=abs(strength) * slopes[:, -1].max()):
        depths = depth * np.array(_AROUND_GIVEN) if depth else fitted_depth * np.array(_ABOVE_FITTED)
        many = _many_masses(blocks, terms, slopes[:, -1] + misfit / strength, strength, depths)
        to_beat = min(misfit.std() / _MISSHAPEN, _misfit(misfit, np.column_stack([slopes, terms, rim_field])).std())
        if many and _misfit(blocks.values, np.column_stack([many.field, terms])).std() < to_beat:
            sources.append(many)
    source = sources[-1]

    influence, of_level = _gauss(blocks, source.field, terms, is_outer)
    total = float(influence @ blocks.values)
    # The source's shape comes from the same data, and its errors change the tail.
    design = np.column_stack([source.design, terms])
    of_shape = _least_squares(design)[: source.reshaping.shape[1]]
    influence = influence - influence @ source.reshaping @ of_shape
    scatter = Scatter.of(blocks.places, _misfit(blocks.values, design), design)
    sd = scatter.sd_of(blocks.places, influence[None])[0]
    if len(sources) > 1:  # Two SDs reach the mass that the simpler source gives.
        simpler, _ = _gauss(blocks, sources[-2].field, terms, is_outer)
        sd = np.hypot(sd, (simpler @ blocks.values - total) / 2)

    mass_per_mgal = raster.dx * raster.dy / SLAB  # At one node.
    share = float(blocks.nodes @ source.field * mass_per_mgal)
    rim, rim_sd = _rim(blocks, design, rim_field)
    return Mass(
        total=total,
        sd=float(np.hypot(sd, source.tail_error * (1 - share) * total)),
        in_grid=total * share,
        share=share,
        zero_level=float(np.average(terms @ (of_level @ blocks.values), weights=blocks.nodes)),
        depth=depth or source.depth,
        rim=rim,
        rim_sd=rim_sd,
        of_peak=strength,
    )


def _is_misshapen(misfit: Array, is_outer: Array, peak: float) -> bool:
    """Whether the best sphere's misfit is due to the body's shape."""
    if not peak or is_outer.all() or np.abs(misfit).max() < _EXACT * peak:
        return False
    return bool(misfit[~is_outer].std() > _MISSHAPEN * misfit[is_outer].std())


def _gauss(blocks: Blocks, field: Array, terms: Array, is_outer: Array) -> tuple[Array, Array]:
    """The weights that take the blocks' values to the mass, and to the multiple of each term of the level.

    One equation is Gauss's sum over all the grid. The others fit the level to the outer half.
    """
    sums = np.column_stack([np.ones(len(terms)), terms * is_outer[:, None]]).T * blocks.nodes
    solver = _least_squares(sums @ np.column_stack([field, terms])) @ sums
    return solver[0], solver[1:]


def _many_masses(blocks: Blocks, terms: Array, shape: Array, strength: float, depths: Array) -> _Source | None:
    """Point masses with the sign of `strength`, under the high part of `shape`. None if none of them helps."""
    shuffled = np.random.default_rng(0).permutation(len(shape))  # So that thinning makes no stripes.
    under = thinned(shuffled[shape[shuffled] >= _FLANK * shape.max()], _MOST_PLACES)
    if not len(under):
        return None
    trials = np.array([[*place, depth] for place in blocks.places[under] for depth in depths])
    rows = np.union1d(under, thinned(shuffled, _MOST_EQUATIONS))
    x, y = blocks.places[rows].T[:, :, None]
    fields = _misfit(SPHERE.gravity(x - trials[:, 0], y - trials[:, 1], trials[:, 2], strength), terms[rows])
    values = _misfit(blocks.values[rows], terms[rows])
    size = np.linalg.norm(values) or 1.0
    shares, _ = nnls(fields / size, values / size, maxiter=100 * len(trials))
    if not shares.any():
        return None

    found = trials[shares > 0]
    shares = shares[shares > 0] / shares.sum()
    design = np.column_stack([blocks.point_mass(*place) for place in found])
    field = design @ shares
    return _Source(field, float(found[:, 2] @ shares), design, design - field[:, None], _LAYER_ERROR)


def _rim(blocks: Blocks, design: Array, rim_field: Array) -> tuple[float, float]:
    """The multiple of that field which fits best beside the design's, and its SD."""
    design = np.column_stack([rim_field, design])
    solver = _least_squares(design)
    multiples = solver @ blocks.values
    scatter = Scatter.of(blocks.places, blocks.values - design @ multiples, design)
    return float(multiples[0]), float(scatter.sd_of(blocks.places, solver[:1])[0])


def _misfit(values: Array, design: Array) -> Array:
    return values - design @ (_least_squares(design) @ values)


def _least_squares(design: Array) -> Array:
    """The matrix that takes data to the multiples of the columns, whatever their units."""
    size = np.linalg.norm(design, axis=0)
    size[size == 0] = 1
    return np.linalg.pinv(design / size) / size[:, None]
