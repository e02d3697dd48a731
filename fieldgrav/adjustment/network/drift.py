"""The columns of the design matrix that describe drift, and the priors that stand in for missing repeats."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fieldgrav.arrays import Array, Columns, spans

_SHORTEST_LOOP = 0.2
"""Hours. Base visits closer than this share one straight piece."""


@dataclass(frozen=True)
class DriftTerms:
    design: sparse.coo_array
    rates: sparse.coo_array
    """Each row gives one drift rate in mGal/h from the parameters."""
    visit: Array
    """For each rate, the first occupation that it concerns."""
    open_end: Array
    """For each rate, whether it is the change of rate beyond the first or last base visit."""


class _Rows:
    def __init__(self) -> None:
        self._parts: list[list[Array]] = [[np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]]

    def add(self, rows: Array, columns: Array | int, values: Array) -> None:
        for part, item in zip(self._parts, (rows, columns + 0 * rows, values), strict=True):
            part.append(item)

    def matrix(self, height: int, width: int) -> sparse.coo_array:
        rows, columns, values = map(np.concatenate, self._parts)
        kept = values != 0
        return sparse.coo_array((values[kept], (rows[kept], columns[kept])), shape=(height, width))


def drift_terms(visits: Columns, model: str, degree: int) -> DriftTerms:
    """Polynomials in time centred per run, or straight pieces that meet at base visits."""
    design, rates = _Rows(), _Rows()
    visit: list[int] = []
    open_end: list[bool] = []
    width = 0
    for span in spans(visits["run"]) if model != "none" else ():
        rows = np.arange(span.start, span.stop)
        hours = (visits["time"][span] - visits["time"][span.start]) / 3600
        if hours[-1] <= 0:
            continue
        knots = _knots(hours, visits["knot"][span]) if model == "piecewise" else np.zeros(0, int)
        if len(knots) < 2:
            half = hours[-1] / 2
            for power in range(1, (degree if model == "polynomial" else 1) + 1):
                design.add(rows, width, (hours / half - 1) ** power)
                rates.add(np.array([len(visit)]), width, np.array([power / half]))
                visit.append(span.start)
                open_end.append(False)
                width += 1
            continue
        # One parameter is the drift at each knot after the first. The outer pieces run on straight.
        at, pieces = hours[knots], np.arange(len(knots) - 1)
        length = np.diff(at)
        piece = np.clip(np.searchsorted(at, hours, "right") - 1, 0, len(pieces) - 1)
        part = (hours - at[piece]) / length[piece]
        design.add(rows, width + piece, part)
        design.add(rows, width + piece - 1, (1 - part) * (piece > 0))
        rates.add(len(visit) + pieces, width + pieces, 1 / length)
        rates.add(len(visit) + pieces, width + pieces - 1, -1 / length * (pieces > 0))
        visit += rows[knots[:-1]].tolist()
        open_end += [False] * len(pieces)
        width += len(pieces)
        for beyond in (np.minimum(hours - at[0], 0), np.maximum(hours - at[-1], 0)):
            if beyond.any():
                design.add(rows, width, beyond)
                rates.add(np.array([len(visit)]), width, np.ones(1))
                visit.append(int(rows[np.flatnonzero(beyond)[0]]))
                open_end.append(True)
                width += 1
    return DriftTerms(
        design.matrix(len(visits["run"]), width),
        rates.matrix(len(visit), width),
        np.array(visit, int),
        np.array(open_end, bool),
    )


def _knots(hours: Array, marked: Array) -> Array:
    kept: list[int] = []
    for row in np.flatnonzero(marked).tolist():
        if not kept or hours[row] - hours[kept[-1]] >= _SHORTEST_LOOP:
            kept.append(row)
    return np.array(kept, int)
