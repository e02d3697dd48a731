"""Each meter's scale. It multiplies the readings, so it is found by Gauss-Newton steps."""

import numpy as np

from fieldgrav.adjustment.network.blocks.block import Block, Entries, Estimate, Solver, Terms
from fieldgrav.adjustment.network.model import Options, Visits
from fieldgrav.arrays import Array, Progress, group_mean, no_progress

_UNDETERMINED = 0.05
"""A scale with a larger SD than this is not estimated. Real meters are within a few parts in a thousand."""
_MOST_STEPS = 20
_LARGEST_FALL = -0.5
"""A step may at most double a scale."""
_CONVERGED = 1e-9


class Scales(Block):
    """Each unknown is the share by which one meter still reads too large. There are none unless it is asked for."""

    def __init__(self, visits: Visits, options: Options, progress: Progress = no_progress) -> None:
        super().__init__(visits, options)
        meters = int(visits.meter.max()) + 1
        self.scale = np.ones(meters)
        self.is_free = np.zeros(meters, bool)
        self._lever = np.zeros(len(visits))

    def terms(self) -> Terms:
        count = int(self.is_free.sum())
        rows = np.flatnonzero(self.is_free[self.visits.meter])
        unknown_of_meter = np.cumsum(self.is_free) - 1
        design = Entries().add(rows, unknown_of_meter[self.visits.meter[rows]], self._lever[rows])
        return Terms(count, design, Entries().add(np.arange(count), np.arange(count), np.ones(count)))

    def prior_sd(self) -> Array:
        """So wide that it only keeps an undetermined scale from making the problem singular."""
        return np.ones(int(self.is_free.sum()))

    def observed(self, values: Array) -> Array:
        return values * self.scale[self.visits.meter]

    def refine(self, solver: Solver) -> None:
        if not self.options.estimate_scale:
            return
        try:
            self._iterate(solver)
        except np.linalg.LinAlgError:  # Gross blunders can make the steps run away. Then no scale is estimated.
            self.is_free[:], self.scale[:] = False, 1.0
            solver.solve(new_terms=True)

    def _iterate(self, solver: Solver) -> None:
        """While some scales are undetermined, the busiest of those meters is held at 1."""
        occupations = np.bincount(self.visits.meter, minlength=len(self.scale))
        self.is_free = occupations > 0
        gravity = solver.gravity
        for _ in range(len(self.scale) + _MOST_STEPS):
            self._lever = self._spread_within_level(gravity)
            solver.solve(new_terms=True)
            step, free = solver.estimate(self), np.flatnonzero(self.is_free)
            loose = free[step.variance > _UNDETERMINED**2]
            if len(loose):
                held = loose[np.argmax(occupations[loose])]
                self.is_free[held] = False
                self.scale[held] = 1.0
                continue
            gravity = solver.gravity
            self.scale[free] /= 1 + np.maximum(step.values, _LARGEST_FALL)
            if np.abs(step.values).max(initial=0) < _CONVERGED:
                return

    def scale_sd(self, estimate: Estimate) -> Array:
        """For each meter; NaN where the scale was not estimated."""
        sd = np.full(len(self.scale), np.nan)
        sd[self.is_free] = np.sqrt(estimate.variance) * self.scale[self.is_free]
        return sd

    def _spread_within_level(self, gravity: Array) -> Array:
        """From fitted values and not from readings, so that noise cannot pass for information about a scale."""
        level, seen = self.visits.level, gravity[self.visits.station]
        return seen - group_mean(level, seen, int(level[-1]) + 1)[level]
