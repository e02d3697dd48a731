"""Operators on rings of points: regional means, and the classic second vertical derivatives.

The weights are those in Facsinay's review. Each is for the mean on a ring, so a weight that he prints for a ring's
sum is multiplied here by its number of points.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import fftconvolve

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.interpretation.blanks import filled
from fieldgrav.interpretation.raster import Raster

_NODES = np.arange(-2, 4)
"""A point between the nodes 0 and 1 is interpolated through these six. Bilinear errs by a sixth in a derivative."""
_INDEX_DECIMALS = 9
"""Rounding puts a point that belongs on a node exactly on it."""
_MOST_ON_BLANKS = 0.1
"""The share of a derivative's weight that may fall on bridged blanks."""
_FFT_ROUNDING = 1e-9


@dataclass(frozen=True)
class Stencil:
    """A weighted sum of the values around a place."""

    points: Array
    """As east + i north, in units of the radius."""
    weights: Array

    @classmethod
    def of(cls, *rings: tuple[float, Array]) -> "Stencil":
        """From the weight of each ring's mean, and its points."""
        points = np.concatenate([ring for _, ring in rings])
        weights = np.concatenate([np.full(len(ring), weight / len(ring)) for weight, ring in rings])
        return cls(points, weights)

    def with_centre(self) -> "Stencil":
        """The centre's weight makes the sum 0, so that rounded weights still give nothing for a constant."""
        return Stencil(np.append(self.points, 0), np.append(self.weights, -self.weights.sum()))


def _circle(radius: float, count: int, start: float = 0.0) -> Array:
    """Evenly spaced points, the first at `start` degrees from east."""
    return radius * np.exp(1j * np.radians(start + 360 / count * np.arange(count)))


# The rings of nodes on a square grid, named by their radius.
_ONE = _circle(1, 4)
_ROOT_2 = _circle(math.sqrt(2), 4, 45)
_TWO = _circle(2, 4)
_ROOT_5 = np.concatenate([(2 + 1j) * _ONE, (2 - 1j) * _ONE])


def _peters_graphical() -> Stencil:
    """−4 times the slope at 0 of the ring means against r², on the parabola through the centre that fits best."""
    rings = _ONE, _ROOT_2, _TWO, _ROOT_5
    r2 = np.array([1.0, 2.0, 4.0, 5.0])
    # (mean − centre) / r² is a straight line in r², whose value at 0 is that slope.
    value_at_zero = np.linalg.pinv(np.column_stack([np.ones(len(r2)), r2]))[0]
    return Stencil.of(*zip(-4 * (value_at_zero / r2), rings, strict=True))


REGIONAL = {
    # Pintér and Szabó's mean of 16 points.
    "rings": Stencil.of((4 / 16, _ONE), (4 / 16, _circle(2, 4, 45)), (8 / 16, _circle(3, 8, 22.5))),
    "griffin": Stencil.of((1.0, _circle(1, 16))),
}
SECOND_DERIVATIVE = {
    "elkins": Stencil.of((16 / 62, _ONE), (-12 / 62, _ROOT_2), (-48 / 62, _ROOT_5)),
    "rosenbach": Stencil.of((-72 / 24, _ONE), (-32 / 24, _ROOT_2), (8 / 24, _ROOT_5)),
    "hexagon": Stencil.of(
        (-0.37778 * 6, _circle(1, 6)),
        (-0.51111 * 6, _circle(math.sqrt(3), 6, 30)),
        (0.31111 * 6, _circle(2, 6)),
    ),
    "peters": Stencil.of((0.256, _ONE), (-0.445, _ROOT_2), (-1.359, _ROOT_5), (0.392, _circle(math.sqrt(9.23), 8))),
    "peters-graphical": _peters_graphical(),
}
"""Without the centre's weight."""


def ring_mean(raster: Raster, method: str, radius: float) -> Array:
    """The regional by one of `REGIONAL`, for a radius in metres."""
    return _applied(raster, _kernel(raster, REGIONAL[method], radius))


def second_derivative(raster: Raster, method: str, radius: float) -> Array:
    """∂²g/∂z² = Σ weight × g / radius², per square metre, and positive over an excess of mass.

    It is blank where a ring leaves the grid, or too much of the weight falls on blanks.
    """
    kernel = _kernel(raster, SECOND_DERIVATIVE[method].with_centre(), radius)
    share = np.abs(kernel) / np.abs(kernel).sum()
    share_on_grid = fftconvolve(np.ones(raster.values.shape), share, "same")
    lacks_data = share_on_grid < 1 - _FFT_ROUNDING
    if lacks_data.all():
        raise DataError(f"rings of radius {radius:g} m leave the grid at every node. Give a smaller --radius")
    is_blank = np.isnan(raster.values)
    if is_blank.any():
        lacks_data |= fftconvolve(is_blank.astype(float), share, "same") > _MOST_ON_BLANKS
    return np.where(lacks_data, np.nan, _applied(raster, kernel) / radius**2)


def second_derivative_gain(raster: Raster, method: str, radius: float, kx: Array, ky: Array) -> Array:
    """The factor by which it multiplies waves, with a column for each kx along the rows and a row for each ky."""
    kernel = _kernel(raster, SECOND_DERIVATIVE[method].with_centre(), radius)
    rows, columns = kernel.shape
    northward = np.exp(1j * np.outer(ky, raster.dy * np.arange(rows)))
    eastward = np.exp(1j * np.outer(raster.dx * np.arange(columns), kx))
    return np.abs(northward @ kernel @ eastward) / radius**2


def _kernel(raster: Raster, stencil: Stencil, radius: float) -> Array:
    """The stencil's weights, spread over the nodes around the middle of an array."""
    columns = stencil.points.real * radius / raster.dx
    rows = (stencil.points.imag - raster.ground.skew * stencil.points.real) * radius / raster.dy
    if np.abs(columns).max() >= len(raster.east) or np.abs(rows).max() >= len(raster.north):
        raise DataError(f"rings of radius {radius:g} m do not fit in the grid. Give a smaller --radius")
    margin = _NODES.max() + 1
    middle_row = int(np.abs(rows).max()) + margin
    middle_column = int(np.abs(columns).max()) + margin
    kernel = np.zeros((2 * middle_row + 1, 2 * middle_column + 1))
    rows, columns = rows.round(_INDEX_DECIMALS), columns.round(_INDEX_DECIMALS)
    for row, column, weight in zip(rows, columns, stencil.weights, strict=True):
        nodes = np.ix_(middle_row + math.floor(row) + _NODES, middle_column + math.floor(column) + _NODES)
        kernel[nodes] += weight * np.outer(_lagrange(row % 1), _lagrange(column % 1))
    return kernel


def _lagrange(fraction: float) -> Array:
    """The weight of each of the `_NODES` in the polynomial through them, at this fraction from 0 to 1."""
    weights = []
    for node in _NODES:
        others = _NODES[node != _NODES]
        weights.append(np.prod((fraction - others) / (node - others)))
    return np.array(weights)


def _applied(raster: Raster, kernel: Array) -> Array:
    """Beyond the edge the grid is mirrored through its last node, which continues its slope."""
    plane = raster.trend(1).values
    margins = [(length // 2, length // 2) for length in kernel.shape]
    padded = np.pad(filled(raster.values - plane), margins, "reflect", reflect_type="odd")
    # A convolution turns its kernel round, and a symmetric kernel only scales a plane.
    return fftconvolve(padded, kernel[::-1, ::-1], "valid") + plane * kernel.sum()
