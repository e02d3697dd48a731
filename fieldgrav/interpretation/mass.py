"""The mass under an anomaly by Gauss's theorem, M = ∬ g dA / 2πG, and the zero level that g is counted from.

A small error of that level, summed over the grid, is a large mass. So the level is found with the mass: over the outer
half of the grid, the field must be the level plus the tail of that same mass. From afar every body is a point mass.
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.geodesy import SLAB
from fieldgrav.interpretation import body_fit, polynomials
from fieldgrav.interpretation.bodies import SPHERE
from fieldgrav.interpretation.raster import Raster
from fieldgrav.interpretation.scatter import Scatter

_MOST_BLOCKS = 20_000
"""A larger grid is averaged in blocks, which keeps its sum."""
_NUDGE = 1e-4
"""Of the depth: the step of the differences that give the slopes."""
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


def excess_mass(raster: Raster, depth: float | None, degree: int) -> Mass:
    """For a source at a depth in metres, or None to fit it, and a zero level that is a polynomial of that degree."""
    blocks = _Blocks(raster)
    terms = blocks.polynomial(degree)
    east, north, fitted_depth, strength = body_fit.locate(SPHERE, *blocks.places.T, blocks.values, degree)
    unit = blocks.point_mass(east, north, depth or fitted_depth)

    # One equation is Gauss's sum. The others fit the level to the outer half.
    distance = np.hypot(*(blocks.places - [east, north]).T)
    is_outer = distance >= np.median(distance)
    sums = np.column_stack([np.ones(len(unit)), terms * is_outer[:, None]]).T * blocks.nodes
    peak = unit.max()
    solver = np.linalg.pinv(sums @ np.column_stack([unit / peak, terms])) @ sums
    influence = solver[0] / peak
    total = float(influence @ blocks.values)
    level = terms @ (solver[1:] @ blocks.values)

    # The point mass's place comes from the same data, and so does its depth if none was given.
    design = np.column_stack([blocks.slopes(east, north, fitted_depth), terms])
    of_fit = _least_squares(design)
    fitted = 2 if depth else 3
    slopes = blocks.slopes(east, north, depth or fitted_depth)[:, :fitted]
    influence = influence - total / (strength or 1.0) * (influence @ slopes) @ of_fit[:fitted]
    misfit = blocks.values - design @ (of_fit @ blocks.values)
    sd = Scatter.of(blocks.places, misfit, design).sd_of(blocks.places, influence[None])[0]

    mass_per_mgal = raster.dx * raster.dy / SLAB  # At one node.
    share = float(blocks.nodes @ unit * mass_per_mgal)
    rim, rim_sd = _rim(blocks, design, -(strength or 1.0) * blocks.point_mass(east, north, _RIM_DEPTH * fitted_depth))
    return Mass(
        total=total,
        sd=float(sd),
        in_grid=total * share,
        share=share,
        zero_level=float(np.average(level, weights=blocks.nodes)),
        depth=depth or fitted_depth,
        rim=rim,
        rim_sd=rim_sd,
    )


def _rim(blocks: "_Blocks", design: Array, rim_field: Array) -> tuple[float, float]:
    """The multiple of that field which fits best beside the design's, and its SD."""
    design = np.column_stack([rim_field, design])
    solver = _least_squares(design)
    multiples = solver @ blocks.values
    scatter = Scatter.of(blocks.places, blocks.values - design @ multiples, design)
    return float(multiples[0]), float(scatter.sd_of(blocks.places, solver[:1])[0])


def _least_squares(design: Array) -> Array:
    """The matrix that takes data to the multiples of the columns, whatever their units."""
    size = np.maximum(np.linalg.norm(design, axis=0), np.finfo(float).tiny)
    return np.linalg.pinv(design / size) / size[:, None]


class _Blocks:
    """The means of the known nodes in square blocks. Places are true metres from the grid's middle."""

    def __init__(self, raster: Raster) -> None:
        self._is_known = np.isfinite(raster.values)
        side = int(np.sqrt(self._is_known.sum() / _MOST_BLOCKS)) + 1
        self._starts = [np.arange(0, length, side) for length in raster.values.shape]
        self._x = raster.east - raster.east.mean()
        self._y = (raster.north - raster.north.mean())[:, None] + raster.ground.skew * self._x
        count = self._sums(np.ones(1))
        self._is_used = count > 0
        self.nodes = count[self._is_used]
        self.values = self._means(raster.values)
        self.places = np.column_stack([self._means(self._x), self._means(self._y)])

    def polynomial(self, degree: int) -> Array:
        """A column for each term."""
        x, y = (self.places - self.places.mean(axis=0)).T / np.ptp(self.places, axis=0).max()
        return polynomials.design(x, y, degree)

    def point_mass(self, east: float, north: float, depth: float) -> Array:
        """The field of 1 kg, in mGal."""
        return self._means(SPHERE.gravity(self._x - east, self._y - north, depth, 1.0))

    def slopes(self, east: float, north: float, depth: float) -> Array:
        """Columns of its change with the mass's east, north and depth, and then of the field itself."""
        source = np.array([east, north, depth])
        field = self.point_mass(*source)
        step = _NUDGE * depth
        changes = [(self.point_mass(*(source + nudge)) - field) / step for nudge in step * np.eye(3)]
        return np.column_stack([*changes, field])

    def _means(self, values: Array) -> Array:
        return self._sums(values)[self._is_used] / self.nodes

    def _sums(self, values: Array) -> Array:
        in_rows = np.add.reduceat(np.where(self._is_known, values, 0.0), self._starts[0], axis=0)
        return np.add.reduceat(in_rows, self._starts[1], axis=1)
