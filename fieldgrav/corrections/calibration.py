"""From dial units to mGal: LaCoste & Romberg tables, and screw errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array

TOLERANCE = 0.02
"""mGal. Printed tables round each value to 0.01, so two neighbours can be off by a little over that."""


@dataclass(frozen=True)
class CounterTable:
    """Rows of counter, mGal and factor, with the reason why each unusable row is so."""

    counter: Array
    mgal: Array
    factor: Array
    faults: dict[int, str]
    step: float

    @classmethod
    def checked(cls, rows: Sequence[Sequence[float | None]]) -> "CounterTable":
        """Check that each value is the one before plus step × factor, and blame the row that is not."""
        counter, mgal, factor = np.array(rows, float).T
        step = float(np.median(np.diff(counter))) if len(counter) > 1 else 100.0
        factor = np.where(factor == 0, np.nan, factor)
        if np.isnan(mgal).all():
            steps = np.concatenate([[counter[0] * factor[0]], np.diff(counter) * factor[:-1]])
            mgal = np.cumsum(np.where(np.isclose(np.diff(counter, prepend=counter[0] - step), step), steps, np.nan))
        empty = np.isnan(mgal) | ((mgal == 0) & np.isnan(factor))
        faults = dict.fromkeys(np.flatnonzero(empty).tolist(), "is empty")
        # reach[j] - reach[i] is what the factors give from row i to row j.
        usable = np.isclose(np.diff(counter), step) & ~empty[:-1] & ~empty[1:] & np.isfinite(factor[:-1])
        off = mgal - np.concatenate(
            [[0], np.cumsum(np.where(usable, step * factor[:-1], np.diff(np.nan_to_num(mgal))))]
        )
        rows_left = np.flatnonzero(~empty).tolist()
        # The first row is the reference unless the next two agree with each other against it.
        if len(rows_left) > 2:
            a, b, c = off[rows_left[:3]]
            if abs(a - b) > TOLERANCE >= abs(b - c) and abs(factor[rows_left[0]] / factor[rows_left[1]] - 1) < 2e-4:
                faults[rows_left.pop(0)] = f"is off by {a - b:+.2f} mGal"
        good = rows_left[0] if rows_left else 0
        for row in rows_left[1:]:
            jump = off[row] - off[good]
            if abs(jump) > TOLERANCE:
                if (np.abs(off[row + 1 : row + 4] - off[good]) <= TOLERANCE).any() or row == rows_left[-1]:
                    faults[row] = f"is off by {jump:+.2f} mGal"
                    continue
                faults[row - 1] = f"has a factor that misses the next row by {jump:+.2f} mGal"
            good = row
        return cls(counter, mgal, factor, dict(sorted(faults.items())), step)

    def convert(self, dial: Array) -> tuple[Array, Array]:
        """mGal, and for each reading that the table cannot convert, NaN and the reason."""
        row = np.clip(np.searchsorted(self.counter, dial, "right") - 1, 0, None)
        beyond = dial - self.counter[row]
        value = self.mgal[row] + np.where(beyond == 0, 0, beyond * self.factor[row])
        reason = np.full(len(dial), "", object)
        reason[(beyond < 0) | (beyond >= self.step) | np.isnan(value)] = "the table has no row for this reading"
        for bad, fault in self.faults.items():
            reason[(row == bad) & (beyond >= 0)] = f"table row {self.counter[bad]:g} {fault}"
        return np.where(reason == "", value, np.nan), reason


def screw_error(dial: Array, terms: Sequence[Sequence[float]]) -> Array:
    """Σ A sin(2π dial / P + φ), for periods in counter units, amplitudes in mGal and phases in degrees."""
    error = np.zeros(len(dial))
    for period, amplitude, phase in terms:
        error += amplitude * np.sin(2 * np.pi * dial / period + np.radians(phase))
    return error
