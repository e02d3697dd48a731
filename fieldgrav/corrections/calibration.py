"""From dial units to mGal: LaCoste & Romberg tables, and screw errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, no_text

EMPTY = "is empty"
TOLERANCE = 0.02
"""mGal. Printed tables round each value to 0.01, so two neighbours can be off by a little over that."""
_USUAL_STEP = 100.0
"""Counter units between the maker's rows."""
_SMOOTH_FACTOR = 2e-4
"""Neighbouring factors of a real table differ by less than this share."""
_LOOKED_AHEAD = 3
"""If one of this many rows comes back into line, the row before them is wrong, and not a factor."""


@dataclass(frozen=True)
class CounterTable:
    """The maker's table: a reading r from row i on is mgal[i] + (r − counter[i]) × factor[i].

    Examples
    --------
    >>> table = CounterTable.checked([[2000, 2100.00, 1.05], [2100, 2205.00, 1.06], [2200, 2311.00, 1.06]])
    >>> table.convert(np.array([2150.0]))[0]
    array([2258.])
    """

    counter: Array
    mgal: Array
    factor: Array
    faults: dict[int, str]
    """Why each unusable row is so."""
    step: float

    @classmethod
    def checked(cls, rows: Sequence[Sequence[float | None]]) -> "CounterTable":
        """From rows of counter, mGal and factor. Each value must be the one before plus step × factor."""
        counter, mgal, factor = np.array(rows, float).T
        step = float(np.median(np.diff(counter))) if len(counter) > 1 else _USUAL_STEP
        factor = np.where(factor == 0, np.nan, factor)
        follows = np.isclose(np.diff(counter), step)
        if np.isnan(mgal).all():  # A table of factors alone.
            rises = np.where(follows, np.diff(counter) * factor[:-1], np.nan)
            mgal = np.cumsum(np.append(counter[0] * factor[0], rises))
        empty = np.isnan(mgal) | ((mgal == 0) & np.isnan(factor))

        # Where the factors cannot give the rise to the next row, the values are taken at their word.
        by_factor = follows & ~empty[:-1] & ~empty[1:] & np.isfinite(factor[:-1])
        rises = np.where(by_factor, step * factor[:-1], np.diff(np.nan_to_num(mgal)))
        excess = mgal - np.append(0, np.cumsum(rises))
        faults = dict.fromkeys(np.flatnonzero(empty).tolist(), EMPTY)
        faults |= _out_of_line(excess, factor, np.flatnonzero(~empty).tolist())
        return cls(counter, mgal, factor, dict(sorted(faults.items())), step)

    def convert(self, dial: Array) -> tuple[Array, Array]:
        """mGal, and for each reading that the table cannot convert, NaN and the reason."""
        row = np.maximum(np.searchsorted(self.counter, dial, "right") - 1, 0)
        beyond = dial - self.counter[row]
        value = self.mgal[row] + np.where(beyond == 0, 0, beyond * self.factor[row])
        reason = no_text(len(dial))
        reason[(beyond < 0) | (beyond >= self.step) | np.isnan(value)] = "the table has no row for this reading"
        for bad, fault in self.faults.items():
            reason[(row == bad) & (beyond >= 0)] = f"table row {self.counter[bad]:g} {fault}"
        return np.where(reason == "", value, np.nan), reason


def _out_of_line(excess: Array, factor: Array, rows: list[int]) -> dict[int, str]:
    """`excess` is each value less what the factors add up to, which a sound table has the same in all its `rows`."""
    faults = {}
    if len(rows) > 2:
        # The first row is the reference, unless the next two agree with each other against it.
        first, second, third = excess[rows[:3]]
        factor_is_sound = abs(factor[rows[0]] / factor[rows[1]] - 1) < _SMOOTH_FACTOR
        if abs(first - second) > TOLERANCE >= abs(second - third) and factor_is_sound:
            faults[rows[0]] = f"is off by {first - second:+.2f} mGal"
            rows = rows[1:]
    good = rows[0] if rows else 0
    for row in rows[1:]:
        jump = excess[row] - excess[good]
        if abs(jump) > TOLERANCE:
            comes_back = (np.abs(excess[row + 1 : row + 1 + _LOOKED_AHEAD] - excess[good]) <= TOLERANCE).any()
            if comes_back or row == rows[-1]:
                faults[row] = f"is off by {jump:+.2f} mGal"
                continue
            faults[row - 1] = f"has a factor that misses the next row by {jump:+.2f} mGal"
        good = row
    return faults


def screw_error(dial: Array, terms: Sequence[Sequence[float]]) -> Array:
    """The periodic error of the measuring screw and its gears: Σ A sin(2π dial / P + φ).

    Parameters
    ----------
    dial
        In counter units.
    terms
        Each has the period P in counter units, the amplitude A in mGal, and the phase φ in degrees.

    Returns
    -------
    Array
        The mGal by which the meter reads too high; the correction is its negative.

    Examples
    --------
    >>> screw_error(np.array([0.25]), [(1, 0.004, 0)])
    array([0.004])
    """
    error = np.zeros(len(dial))
    for period, amplitude, phase in terms:
        error += amplitude * np.sin(2 * np.pi * dial / period + np.radians(phase))
    return error
