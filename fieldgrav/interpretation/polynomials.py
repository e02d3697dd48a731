"""Polynomial surfaces in x and y."""

import numpy as np

from fieldgrav.arrays import Array

REGIONALS = {"none": -1, "constant": 0, "plane": 1, "quadratic": 2}
"""The degree of each regional that is fitted together with a model."""


def powers(degree: int) -> list[tuple[int, int]]:
    """The powers of x and y in each term, the lowest degree first.

    >>> powers(2)
    [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    """
    return [(total - of_y, of_y) for total in range(degree + 1) for of_y in range(total + 1)]


def design(x: Array, y: Array, degree: int) -> Array:
    """A row for each point and a column for each term. Coordinates should be of about size 1."""
    return np.column_stack([x**a * y**b for a, b in powers(degree)])
