"""Cholesky's factor of a covariance matrix, and what follows from it."""

import numpy as np
from scipy.linalg import blas, lapack

from fieldgrav.arrays import Array

_JITTERS = (1e-13, 1e-10, 1e-7, 1e-4)
"""Shares that are added to the diagonal, in turn, until rounding no longer spoils the matrix."""


def root_of(matrix: Array) -> Array:
    """The lower triangle L for which L Lᵀ is the matrix."""
    for jitter in _JITTERS:
        steadied = np.array(matrix.T, order="F")
        steadied.flat[:: len(matrix) + 1] *= 1 + jitter
        root, failed = lapack.dpotrf(steadied, lower=True, overwrite_a=True)
        if not failed:
            return root
    raise np.linalg.LinAlgError("not a covariance matrix")


def whitening_of(root: Array) -> Array:
    """L⁻¹, which makes the values independent, each with a variance of 1."""
    return lapack.dtrtri(root, lower=True)[0]


def whitened(root: Array, values: Array) -> Array:
    return lapack.dtrtrs(root, values, lower=True)[0]


def times_triangle(lower: Array, columns: Array) -> Array:
    """Their product, in half the time that `@` takes."""
    return blas.dtrmm(1.0, lower, columns, lower=True)


def misfit(root: Array, values: Array) -> float:
    """Minus the log of the values' density, but for a constant."""
    white = whitened(root, values)
    return float(np.log(root.diagonal()).sum() + white @ white / 2)
