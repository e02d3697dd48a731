"""Drift: for each run a polynomial in time, or straight pieces that meet at the visits of its base.

Every drift rate has a prior of 0. Usually that is so wide that it moves nothing. It is as narrow as a healthy meter's
drift in two cases, so that the stations get honest SDs where no repeat shows the drift:

- an open end, which is the stretch before a run's first base visit or after its last;
- an assumed rate, which is one that the first solution turns out not to determine.
"""

import numpy as np

from fieldgrav.adjustment.network.blocks.block import Block, Entries, Solver, Terms
from fieldgrav.adjustment.network.model import Options, Visits
from fieldgrav.arrays import Array, Progress, no_progress, spans
from fieldgrav.units import HOUR

_SHORTEST_LOOP = 0.2
"""Hours. Base visits closer than this share one straight piece."""
_WEAK = 1000.0
"""A prior this many times wider than a healthy meter's drift moves nothing that the data determine."""
_UNDETERMINED = 4.0
"""A rate whose SD is this many times a healthy meter's drift is better assumed than estimated."""


class Drift(Block):
    """Each unknown has one prior, on a rate in mGal/h."""

    def __init__(self, visits: Visits, options: Options, progress: Progress = no_progress) -> None:
        super().__init__(visits, options)
        self._design, self._rates = Entries(), Entries()
        self._first_visit: list[int] = []
        """For each rate, the first occupation that it concerns."""
        self._open_end: list[bool] = []
        """For each rate, whether it is the change of rate beyond the first or last base visit."""
        if options.drift != "none":
            for run in spans(visits.run):
                self._add_run(run)
                progress("Modelling drift", run.stop, len(visits))
        self._healthy = visits.drift_sd[self._first_visit]
        self._assumed = np.zeros(len(self._first_visit), bool)

    def terms(self) -> Terms:
        return Terms(len(self._first_visit), self._design, self._rates)

    def prior_sd(self) -> Array:
        narrow = self._assumed | np.array(self._open_end, bool)
        return np.where(narrow, self._healthy, self._healthy * _WEAK)

    def refine(self, solver: Solver) -> None:
        """Rates that the repeats leave open are taken as 0, with the spread of a healthy meter."""
        undetermined = solver.estimate(self).combination_variance > (_UNDETERMINED * self._healthy) ** 2
        self._assumed = undetermined & ~np.array(self._open_end, bool)

    def assumed_from(self) -> Array:
        """For each occupation, whether a rate that had to be assumed begins there."""
        begins = np.zeros(len(self.visits), bool)
        begins[np.array(self._first_visit, int)[self._assumed]] = True
        return begins

    def _add_run(self, run: slice) -> None:
        rows = np.arange(run.start, run.stop)
        hours = (self.visits.time[run] - self.visits.time[run.start]) / HOUR
        if hours[-1] <= 0:
            return
        knots = _spaced_knots(hours, self.visits.knot[run]) if self.options.drift == "piecewise" else []
        if len(knots) >= 2:
            self._add_pieces(rows, hours, np.array(knots))
        else:
            degree = self.options.drift_degree if self.options.drift == "polynomial" else 1
            self._add_polynomial(rows, hours, degree)

    def _add_polynomial(self, rows: Array, hours: Array, degree: int) -> None:
        """Time runs from -1 to 1 through the run, which keeps the powers apart. Each rate is that at the end."""
        half = hours[-1] / 2
        for power in range(1, degree + 1):
            self._add_unknown(rows, (hours / half - 1) ** power, rate=power / half, first_visit=rows[0])

    def _add_pieces(self, rows: Array, hours: Array, knots: Array) -> None:
        """One unknown is the drift at each knot after the first."""
        at = hours[knots]
        length = np.diff(at)
        pieces = np.arange(len(length))
        piece = np.clip(np.searchsorted(at, hours, "right") - 1, 0, pieces[-1])
        along = (hours - at[piece]) / length[piece]

        # Piece n ends at unknown n and starts at unknown n - 1, except that the first piece starts at 0.
        first = len(self._first_visit)
        self._design.add(rows, first + piece, along)
        self._design.add(rows, first + piece - 1, np.where(piece > 0, 1 - along, 0))
        self._rates.add(first + pieces, first + pieces, 1 / length)
        self._rates.add(first + pieces, first + pieces - 1, np.where(pieces > 0, -1 / length, 0))
        self._first_visit += rows[knots[:-1]].tolist()
        self._open_end += [False] * len(pieces)

        # The outer pieces run on straight, but the rate may change out there as a healthy meter's does.
        for beyond in (np.minimum(hours - at[0], 0), np.maximum(hours - at[-1], 0)):
            if beyond.any():
                self._add_unknown(rows, beyond, rate=1.0, first_visit=rows[beyond != 0][0], open_end=True)

    def _add_unknown(self, rows: Array, effect: Array, rate: float, first_visit: int, open_end: bool = False) -> None:
        unknown = len(self._first_visit)
        self._design.add(rows, unknown, effect)
        self._rates.add(np.array([unknown]), unknown, np.array([rate]))
        self._first_visit.append(int(first_visit))
        self._open_end.append(open_end)


def _spaced_knots(hours: Array, is_knot: Array) -> list[int]:
    kept: list[int] = []
    for row in np.flatnonzero(is_knot).tolist():
        if not kept or hours[row] - hours[kept[-1]] >= _SHORTEST_LOOP:
            kept.append(row)
    return kept
