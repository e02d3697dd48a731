"""A step of finite thickness, whose face may dip, and when the data may be said to show one.

It is a pile of thin half-planes. With w = h + ix, where h is the depth of its middle and x the distance from there
towards the dense side, one of them gives E Im(log w)/π. The face runs from w − d to w + d, and the mean along it is

    g = E/π Im[((w + d) log(w + d) − (w − d) log(w − d)) / 2d].

A real d is half the thickness of a vertical step. The field depends on d only through the shape, (d/h)². That is 0
for a thin step and 1 for a vertical one that crops out. Dip makes it complex, and a gradual edge negative. Near 0 the
field is linear in the shape and not in the thickness, so the shape is what is fitted and tested.
"""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array

_THINNEST = 1e-6
"""The formula is 0/0 for a shape of 0, which is therefore taken as this."""
_THICKEST = 0.995
"""Half the thickness, in depths. The top stays just below the ground, where the field is smooth."""
_WIDEST = 4.0
"""Half the width of a dipping face, in depths. A wider one is a regional slope."""
_HALVES = np.linspace(0, 1, 101)[:, None]
_DIPS = np.concatenate([np.linspace(20, 160, 29), np.full(29, 90)])
"""The steps that a thin one may really be: half their thickness in depths, and their dips. Half are vertical."""
_THIN_DEPTH = 0.93
"""The thin template finds about √(1 − 0.93 shape) of the depth: nearly the geometric mean of top and bottom."""
_TRULY_THIN = 0.25
"""The share of steps that are taken to have no thickness to speak of."""
_COVERED = 0.85
"""The share of those steps that the doubt alone covers. The fit's own SD covers most of the rest."""


@dataclass(frozen=True)
class Response:
    """The field of a step of 1 mGal, which is 0 on average, and its change with each unknown."""

    field: Array
    by_distance: Array
    by_height: Array
    by_log_depth: Array
    """The step keeps its shape, so its thickness grows with its depth."""
    by_shape: Array
    """The real part is for the shape's real part, and the imaginary part for its imaginary part."""


def response(distance: Array, depth: Array, shape: Array, height: Array | float = 0.0) -> Response:
    """`height` is that of the stations above the level from which the depth counts. All lengths have one unit."""
    shape = np.where(np.abs(shape) < _THINNEST, _THINNEST, shape).astype(complex)
    middle = depth + height + 1j * distance
    half_face = depth * np.sqrt(shape)
    of_bottom, of_top = _log(middle + half_face), _log(middle - half_face)
    slope = (of_bottom - of_top) / (2 * half_face)
    mean_log = middle * slope + (of_bottom + of_top) / 2
    by_log_size = 1 - middle * slope
    return Response(
        field=mean_log.imag / np.pi,
        by_distance=slope.real / np.pi,
        by_height=slope.imag / np.pi,
        by_log_depth=(depth * slope + by_log_size).imag / np.pi,
        by_shape=1j * np.conj(by_log_size / (2 * shape)) / np.pi,
    )


def _log(values: Array) -> Array:
    """Several times as quick as numpy's complex logarithm."""
    return np.log(np.abs(values)) + 1j * np.angle(values)


def buried(shape: Array) -> Array:
    """The nearest shapes that have their tops below the ground, and are not too wide."""
    half_face = np.sqrt(np.asarray(shape, complex))
    return (np.minimum(half_face.real, _THICKEST) + 1j * np.clip(half_face.imag, -_WIDEST, _WIDEST)) ** 2


def top_and_bottom(depth: Array, shape: Array | complex) -> tuple[Array, Array]:
    """In the depth's unit. They are NaN for a shape that has no thickness.

    >>> top_and_bottom(np.array([1000.0]), 0.25)
    (array([500.]), array([1500.]))
    """
    share = np.sqrt(np.asarray(shape, complex)).real
    half = depth * np.where(share > 0, share, np.nan)
    return depth - half, depth + half


def doubt(shape: complex, sd: Array) -> float:
    """What to add in quadrature to the relative SD of a thin step's depth, since it may be thick or dip after all.

    `shape` is what a fit with a free shape gave, and `sd` holds the SDs of its real and imaginary parts. Unless
    the step is thin, one thickness is as likely as another beforehand. Two SDs span the shapes that the data allow.
    """
    shapes = (_HALVES * (1 + 1j / np.tan(np.radians(_DIPS)))) ** 2
    squares = ((shapes.real - shape.real) / sd[0]) ** 2 + ((shapes.imag - shape.imag) / sd[1]) ** 2
    weights = np.exp((squares.min() - squares) / 2)
    weights[0] *= len(_HALVES) * _TRULY_THIN / (1 - _TRULY_THIN)
    thin_depths = np.sqrt(1 - _THIN_DEPTH * shapes).real
    return float(np.quantile(np.abs(1 / thin_depths - 1), _COVERED, weights=weights, method="inverted_cdf") / 2)
