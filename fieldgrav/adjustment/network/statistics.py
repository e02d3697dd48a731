"""Tests of an adjusted network: χ² for the whole, and Pope's τ for each occupation."""

import numpy as np
from scipy import special

from fieldgrav.adjustment.network.adjust import Network
from fieldgrav.adjustment.network.model import TESTABLE
from fieldgrav.arrays import Array

_LEAST_FREEDOM = 1.5
"""With one degree of freedom every τ is ±1. Priors make the count fractional, hence the half."""
_LEAST_UNIT_SD = 0.3
"""In a fit that is nearly perfect, τ would make outliers of rounding errors."""


def chi_square_limits(freedom: float, significance: float) -> tuple[float, float]:
    """The range in which the variance factor lies, if the stated errors are right.

    >>> [round(limit, 3) for limit in chi_square_limits(10, 0.05)]
    [0.325, 2.048]
    """
    low, high = special.chdtri(freedom, [1 - significance / 2, significance / 2]) / freedom
    return float(low), float(high)


def tau(network: Network) -> Array:
    """Each residual over its own estimated SD: τ = v / (σ̂₀ σ √r), after Pope (1976). NaN where it is untestable."""
    visits = network.visits
    if not network.freedom > _LEAST_FREEDOM:
        return np.full(len(visits), np.nan)
    unit_sd = np.sqrt(np.sum((network.fit.residual / network.fit.sd) ** 2) / network.freedom)
    redundancy = np.where(visits.redundancy > TESTABLE, visits.redundancy, np.nan)
    return visits.residual / (visits.sd * np.sqrt(redundancy) * max(unit_sd, _LEAST_UNIT_SD))


def tau_limit(network: Network, significance: float) -> float:
    """The value that the largest τ of a sound network exceeds with the given probability.

    τ = t √(f / (f - 1 + t²)), for Student's t with f - 1 degrees of freedom. The probability is shared
    among the testable occupations (Bonferroni).
    """
    freedom = network.freedom
    tested = int(np.sum(network.visits.redundancy > TESTABLE))
    if freedom <= _LEAST_FREEDOM or not tested:
        return np.inf
    t = special.stdtrit(freedom - 1, 1 - significance / tested / 2)
    return float(t * np.sqrt(freedom / (freedom - 1 + t * t)))


def fails_tau(network: Network, significance: float) -> Array:
    return np.abs(tau(network)) > tau_limit(network, significance)
