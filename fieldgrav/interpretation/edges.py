"""Measures of the gradient that show where bodies end. The vertical derivative is taken downward."""

import numpy as np

from fieldgrav.arrays import Array

METHODS = ("tilt", "total-gradient")


def tilt(horizontal: Array, vertical: Array) -> Array:
    """The tilt angle (Miller and Singh 1994) in degrees: 90 over an excess of mass, and 0 near its edge.

    >>> tilt(np.array([0.0, -2.0, 1.0]), np.array([3.0, 2.0, 0.0]))
    array([90., 45.,  0.])
    """
    return np.degrees(np.arctan2(vertical, np.abs(horizontal)))


def total_gradient(horizontal: Array, vertical: Array) -> Array:
    """The length of the whole gradient, also called the amplitude of the analytic signal (Nabighian 1972)."""
    return np.hypot(horizontal, vertical)
