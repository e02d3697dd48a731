"""Weights from the residuals: less for occupations that do not fit, and each meter's own variance."""

import numpy as np

from fieldgrav.adjustment.network.problem import Problem
from fieldgrav.units import MAD_TO_SD

_HUBER = (1.5, 1)
_STEEP = (2.5, 4)
"""Beyond this many SDs, the weight falls off as this power of the residual."""
_ROUNDS = 5 * [_HUBER] + 4 * [_STEEP]
"""Huber's weights find the right minimum from any start. The steep ones then shut a blunder out."""
_LEAST_REDUNDANCY = 0.01
"""Below this a residual says nothing of its occupation."""
_LEAST_WEIGHT = 1e-8
"""Above 0, so that a station with no other occupation stays determined."""
_PRIOR_FREEDOM = 4.0
"""The stated floor counts as this many degrees of freedom when a meter's variance is estimated."""


def weigh_down_outliers(problem: Problem) -> None:
    """Iteratively reweighted least squares (Huber 1964), on residuals in units of their own SD."""
    occupations = slice(len(problem.visits))
    for sds, power in _ROUNDS:
        residual = problem.fit.residual[occupations]
        redundancy = problem.fit.redundancy[occupations]
        tested = redundancy > _LEAST_REDUNDANCY
        if not tested.any():
            return
        # What the redundancy would be at full weight, so that a weight can also recover.
        full = redundancy * problem.weight / (1 - redundancy + redundancy * problem.weight)
        size = np.abs(residual) / problem.visits.sd * np.sqrt(full) / np.maximum(redundancy, _LEAST_REDUNDANCY)
        size[~tested] = 0
        limit = sds * max(1.0, MAD_TO_SD * float(np.median(size[tested])))
        problem.weight = np.maximum((limit / np.maximum(size, limit)) ** power, _LEAST_WEIGHT)
        problem.solve()


def estimate_variances(problem: Problem) -> None:
    """One step of variance component estimation: Σ (v/σ)² over Σ r for each meter, drawn towards 1."""
    fit, meter = problem.fit, problem.visits.meter
    occupations, meters = slice(len(meter)), len(problem.variance_factor)
    squares = np.bincount(meter, (fit.residual[occupations] / fit.sd[occupations]) ** 2, meters)
    freedom = np.bincount(meter, fit.redundancy[occupations], meters)
    problem.variance_factor = (_PRIOR_FREEDOM + squares) / (_PRIOR_FREEDOM + freedom)
    problem.solve()
