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
_EVEN_ODDS = 1.5
"""In SDs. A shape that is so far from 0 is taken to be as likely real as not."""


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


def doubt(shift: float, evidence: float) -> float:
    """What to add in quadrature to the SD of a thin step's log depth, since the step may be thick after all.

    `shift` is the change of the log depth when the shape is set free, and `evidence` the size of that shape in SDs.
    """
    belief = evidence**2 / (evidence**2 + _EVEN_ODDS**2)
    return float(belief * abs(np.expm1(shift)))
