"""Types and small helpers for columns of numbers."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Values = Array | float
Progress = Callable[[str, int, int], None]
"""Called with what is being done, how much is done, and how much there is. It may pause the work."""


def no_progress(task: str, done: int, total: int) -> None:
    """The default for a `Progress`."""


def changes(*columns: Array) -> Array:
    """True for the first row, and for each row that differs from the one before in any column."""
    changed = np.zeros(len(columns[0]), bool)
    changed[:1] = True
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    return changed


def previous(values: Array) -> Array:
    """Each value's predecessor; NaN for the first."""
    return np.concatenate([[np.nan], values[:-1]])[: len(values)]


def group_mean(group: Array, values: Array, count: int) -> Array:
    """The mean of each group's known values; NaN where it has none."""
    known = np.isfinite(values)
    size = np.bincount(group[known], minlength=count)
    return np.bincount(group[known], values[known], count) / np.where(size, size, np.nan)


def group_median(group: Array, values: Array, count: int, least: int = 1) -> Array:
    """The median of each group's known values; NaN where it has fewer than `least`."""
    known = np.isfinite(values)
    group, values = group[known], values[known]
    size = np.bincount(group, minlength=count)
    start = np.cumsum(size) - size
    ordered = np.append(values[np.lexsort((values, group))], np.nan)
    return np.where(size >= least, (ordered[start + (size - 1) // 2] + ordered[start + size // 2]) / 2, np.nan)


def first_known(*columns: Values) -> Array:
    """Row by row, the first value that is not NaN."""
    result = np.asarray(columns[0], float)
    for column in columns[1:]:
        result = np.where(np.isnan(result), column, result)
    return result


def codes(names: Array) -> tuple[Array, Array]:
    """A number for each name, counted in order of first appearance, and the name of each number."""
    starts = np.flatnonzero(changes(names))
    numbers: dict[Any, int] = {}
    found = np.array([numbers.setdefault(name, len(numbers)) for name in names[starts].tolist()], int)
    return np.repeat(found, np.diff(starts, append=len(names))), np.array(list(numbers), object)


def spans(group: Array) -> list[slice]:
    """The rows of each group of equal neighbours."""
    return [slice(a, b) for a, b in pairwise([*np.flatnonzero(changes(group)).tolist(), len(group)])]


def batches(count: int, size: int) -> list[slice]:
    """So many rows, in slices of that size."""
    return [slice(start, start + size) for start in range(0, count, size)]


def no_text(count: int) -> Array:
    """A column of text with nothing in it."""
    return np.full(count, "", object)


def thinned(values: Array, most: int) -> Array:
    """Every so many rows, so that no more than `most` are left."""
    return values[:: len(values) // most + 1]
