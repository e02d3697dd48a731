"""Operators on rings of points: regional means, and the classic second vertical derivatives (after Facsinay)."""

import numpy as np
from scipy.signal import fftconvolve

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError
from fieldgrav.interpretation.raster import Raster, filled


def _circle(radius: float, count: int, start: float = 0.0) -> Array:
    return radius * np.exp(1j * np.radians(start + 360 / count * np.arange(count)))


def _stencil(*rings: tuple[float, Array]) -> tuple[Array, Array]:
    """Points as east + i north in units of the radius, and weights, from a weight for each ring's mean."""
    return np.concatenate([p for _, p in rings]), np.concatenate([np.full(len(p), w / len(p)) for w, p in rings])


_ONE, _ROOT_2, _TWO = _circle(1, 4), _circle(2**0.5, 4, 45), _circle(2, 4)
_ROOT_5 = np.concatenate([(2 + 1j) * _ONE, (2 - 1j) * _ONE])
# Peters' graph: the slope at 0 of a parabola in r² through the centre, fitted to four ring means.
_SQUARES = np.array([1.0, 2, 4, 5])
_SLOPE = np.linalg.pinv(np.column_stack([np.ones(4), _SQUARES]))[0] / _SQUARES

REGIONAL = {
    "rings": _stencil((0.25, _ONE), (0.25, _circle(2, 4, 45)), (0.5, _circle(3, 8, 22.5))),
    "griffin": _stencil((1.0, _circle(1, 16))),
}
# The centre's weight is left out: it is whatever makes the weights sum to 0.
SECOND_DERIVATIVE = {
    "elkins": _stencil((16 / 62, _ONE), (-12 / 62, _ROOT_2), (-48 / 62, _ROOT_5)),
    "rosenbach": _stencil((-72 / 24, _ONE), (-32 / 24, _ROOT_2), (8 / 24, _ROOT_5)),
    "hexagon": _stencil(
        (-0.37778 * 6, _circle(1, 6)), (-0.51111 * 6, _circle(3**0.5, 6, 30)), (0.31111 * 6, _circle(2, 6))
    ),
    "peters": _stencil((0.256, _ONE), (-0.445, _ROOT_2), (-1.359, _ROOT_5), (0.392, _circle(9.23**0.5, 8))),
    "peters-graphical": _stencil(*zip(-4 * _SLOPE, (_ONE, _ROOT_2, _TWO, _ROOT_5), strict=True)),
}


def ring_mean(raster: Raster, method: str, radius: float) -> Array:
    """Beyond the edge the grid is mirrored through its last node, which continues a plane exactly."""
    return _applied(raster, _kernel(raster, *REGIONAL[method], radius))


def second_derivative(raster: Raster, method: str, radius: float) -> Array:
    """Per square metre; blank where a ring leaves the grid, or a tenth of the weight falls on blanks."""
    points, weights = SECOND_DERIVATIVE[method]
    kernel = _kernel(raster, np.append(points, 0), np.append(weights, -weights.sum()), radius)
    size = np.abs(kernel) / np.abs(kernel).sum()
    blank = np.isnan(raster.values)
    beside_blank = fftconvolve(np.ones(blank.shape), size, "same") < 1 - 1e-9
    if beside_blank.all():
        raise DataError(f"rings of radius {radius:g} m leave the grid at every node. Give a smaller --radius")
    if blank.any():
        beside_blank |= fftconvolve(blank * 1.0, size, "same") > 0.1
    return np.where(beside_blank, np.nan, _applied(raster, kernel) / radius**2)


def _kernel(raster: Raster, points: Array, weights: Array, radius: float) -> Array:
    """Points between nodes are interpolated through six nodes each way; bilinear would spoil the sums."""
    x = points.real * radius / raster.dx
    y = points.imag * radius / raster.dy
    if np.abs(x).max() >= len(raster.east) or np.abs(y).max() >= len(raster.north):
        raise DataError(f"rings of radius {radius:g} m do not fit in the grid. Give a smaller --radius")
    half_x, half_y, nodes = int(np.abs(x).max()) + 4, int(np.abs(y).max()) + 4, np.arange(-2, 4)
    kernel = np.zeros((2 * half_y + 1, 2 * half_x + 1))

    def lagrange(at: float) -> Array:
        return np.array([np.prod([(at % 1 - m) / (n - m) for m in nodes if m != n]) for n in nodes])

    for u, v, weight in zip(x.round(9), y.round(9), weights, strict=True):
        kernel[np.ix_(half_y + int(v // 1) + nodes, half_x + int(u // 1) + nodes)] += weight * np.outer(
            lagrange(v), lagrange(u)
        )
    return kernel


def _applied(raster: Raster, kernel: Array) -> Array:
    plane = raster.trend(1)[0]
    padded = np.pad(
        filled(raster.values - plane), [(n // 2, n // 2) for n in kernel.shape], "reflect", reflect_type="odd"
    )
    return fftconvolve(padded, kernel[::-1, ::-1], "valid") + plane * kernel.sum()
