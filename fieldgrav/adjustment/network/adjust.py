"""The network adjustment: scale × occupation = the station's gravity + the level's offset + drift."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from fieldgrav.adjustment.network.blocks import BLOCKS
from fieldgrav.adjustment.network.blocks.block import Block, Estimate
from fieldgrav.adjustment.network.blocks.drift import Drift
from fieldgrav.adjustment.network.blocks.scale import Scales
from fieldgrav.adjustment.network.datum import FIXED_SD, find_datum
from fieldgrav.adjustment.network.model import (
    TESTABLE,
    FittedBases,
    FittedMeters,
    FittedStations,
    FittedVisits,
    Options,
    Visits,
)
from fieldgrav.adjustment.network.problem import Problem
from fieldgrav.adjustment.network.solver import Fit
from fieldgrav.adjustment.network.weights import estimate_variances, weigh_down_outliers
from fieldgrav.arrays import Array, Progress, changes, no_progress

_LEAST_FREEDOM = 0.5
"""Priors leave a small fraction of a degree of freedom even where nothing is repeated."""
_AS_GOOD_AS_FIXED = 1.5 * FIXED_SD
"""An SD below this is that of a fixed value, and is given as 0."""
_SomeBlock = TypeVar("_SomeBlock", bound=Block)


@dataclass(frozen=True)
class Network:
    """An adjusted network."""

    stations: FittedStations
    visits: FittedVisits
    bases: FittedBases
    meters: FittedMeters
    estimates: dict[type[Block], Estimate]
    """What was found for each block of unknowns."""
    absolute: bool
    """Whether a known value sets the datum."""
    variance_factor: float
    """Σ (v/σ)² over the degrees of freedom, with the SDs stated beforehand. NaN if nothing is repeated."""
    freedom: float
    fit: Fit

    def disagreement(self, stated_sd: Array) -> tuple[Array, Array]:
        """By how many mGal each occupation differs from what all the others predict for it, and the SD of that."""
        redundancy = np.where(self.visits.redundancy > TESTABLE, self.visits.redundancy, np.nan)
        return self.visits.residual / redundancy, stated_sd / np.sqrt(redundancy)


def adjust(
    visits: Visits, known: Array, known_sd: Array, options: Options, progress: Progress = no_progress
) -> Network:
    """Adjust occupations by weighted least squares.

    Parameters
    ----------
    visits
        From `loops.find_loops`.
    known, known_sd
        For each station its known gravity and the SD of that, in mGal; NaN where there is none.
    options
        The drift model and the datum, and whether to estimate scales and to weigh down outliers.
    progress
        Told how far the work is.
    """
    blocks = [block(visits, options, progress) for block in BLOCKS]
    problem = Problem(visits, find_datum(visits, known, known_sd, options.datum), blocks, progress)
    for block in blocks:
        block.refine(problem)
    if options.robust:
        weigh_down_outliers(problem)
    estimate_variances(problem)
    return _network(problem, options)


def _network(problem: Problem, options: Options) -> Network:
    fit, visits, datum = problem.fit, problem.visits, problem.datum
    estimates = {type(block): problem.estimate(block) for block in problem.blocks}
    gravity, variance = _about_the_mean(fit, datum.tied) if options.datum == "free" else (fit.gravity, fit.variance)
    sd = np.sqrt(np.maximum(variance, 0))
    base_rows = slice(len(visits), len(visits) + len(datum.bases))
    scales = _block(problem, Scales)

    measured = slice(base_rows.stop)
    stated_sd = np.concatenate([visits.sd / np.sqrt(problem.weight), fit.sd[base_rows]])
    freedom = float(fit.redundancy[measured].sum())
    squares = float(np.sum((fit.residual[measured] / stated_sd) ** 2))
    return Network(
        stations=FittedStations(
            gravity=np.where(datum.tied, gravity + datum.reference, np.nan),
            sd=np.where(datum.tied, np.where(sd < _AS_GOOD_AS_FIXED, 0, sd), np.nan),
            group=datum.group,
            relative=np.where(datum.visited, gravity - gravity[datum.origin], np.nan),
        ),
        visits=_fitted_visits(problem, gravity, estimates),
        bases=FittedBases(
            station=datum.bases,
            sd=fit.sd[base_rows],
            residual=fit.residual[base_rows],
            redundancy=fit.redundancy[base_rows],
        ),
        meters=FittedMeters(
            scale=scales.scale,
            scale_sd=scales.scale_sd(estimates[Scales]),
            held=~scales.is_free & options.estimate_scale,
            variance_factor=problem.variance_factor,
        ),
        estimates=estimates,
        absolute=bool(len(datum.bases)),
        variance_factor=squares / freedom if freedom > _LEAST_FREEDOM else np.nan,
        freedom=freedom,
        fit=fit,
    )


def _about_the_mean(fit: Fit, tied: Array) -> tuple[Array, Array]:
    """Gravity and its variance in the free datum, where the mean of the tied stations is 0."""
    mean = tied / tied.sum()
    covariance = fit.covariance_with(mean)
    return fit.gravity - mean @ fit.gravity, fit.variance - 2 * covariance + mean @ covariance


def _fitted_visits(problem: Problem, gravity: Array, estimates: dict[type[Block], Estimate]) -> FittedVisits:
    fit, visits = problem.fit, problem.visits
    occupations = slice(len(visits))
    start_of_run = np.flatnonzero(changes(visits.run))[visits.run]
    drift = estimates[Drift].effect - estimates[Drift].effect[start_of_run]
    listed_apart = sum(estimate.effect for block, estimate in estimates.items() if block.column)
    fitted = problem.observed(visits.value) - fit.residual[occupations]
    return FittedVisits(
        drift=drift,
        offset=fitted - gravity[visits.station] - drift - listed_apart - problem.datum.reference,
        sd=fit.sd[occupations],
        residual=fit.residual[occupations],
        redundancy=fit.redundancy[occupations],
        weight=problem.weight,
        assumed=_block(problem, Drift).assumed_from(),
    )


def _block(problem: Problem, kind: type[_SomeBlock]) -> _SomeBlock:
    return next(block for block in problem.blocks if isinstance(block, kind))
