"""The likeliest variance of each part of a covariance.

The matrix C is a sum of known parts Cₖ times their variances. With α = C⁻¹ y, minus the log likelihood changes with a
variance by (tr C⁻¹Cₖ − αᵀCₖα) / 2 (Rasmussen and Williams 2006, equation 5.9).
"""

from dataclasses import replace
from itertools import count

import numpy as np
from scipy import optimize

from fieldgrav.arrays import Array, Progress
from fieldgrav.interpretation.field.algebra import misfit, root_of, whitening_of
from fieldgrav.interpretation.field.covariance import Covariance
from fieldgrav.interpretation.field.sample import Sample
from fieldgrav.interpretation.field.sites import Observed

_LEAST, _MOST = 1e-11, 1e3
"""Of each variance, as a share of the values' own."""
_MOST_STEPS, _GOOD_ENOUGH = 80, 1e-5
_USUAL_RISE, _RISE_SD = 1.5, 2.0
"""A small survey needs a prior. It is on the log of each sheet's variance over that of the one above."""
_NOISE, _NOISE_SD = -2, 1.5
"""The noise's place among the variances, and a small survey's prior for its log about that of the stated one."""
_WORTH_KEEPING = 0.5
"""A large survey is spared the sheets without which the log likelihood falls by less."""


def likeliest(start: Covariance, sample: Sample, progress: Progress) -> Covariance:
    groups = [_Group(start, stations) for stations in sample.groups]
    sheets = slice(len(start.sheets))
    given = np.array([*start.sheets.values(), start.noise, start.slope])
    most = np.full(len(given), _MOST * sample.variance)
    most[-1] /= sample.width**2
    steps = count()

    def cost(logs: Array) -> tuple[float, Array]:
        """Each variance is given by the log of its share of the most."""
        progress("Fitting the field's covariance", min(next(steps), _MOST_STEPS), _MOST_STEPS)
        variances = most * np.exp(logs)
        costs, gradients = zip(*(group.misfit_and_gradient(variances) for group in groups), strict=True)
        total, gradient = sum(costs), variances * sum(gradients)
        if sample.is_small:
            odd = (np.diff(logs[sheets]) - _USUAL_RISE) / _RISE_SD
            total += odd @ odd / 2
            gradient[sheets] -= np.diff(odd, prepend=0, append=0) / _RISE_SD
        if sample.is_small and sample.stated_noise:
            odd = np.log(variances[_NOISE] / sample.stated_noise) / _NOISE_SD
            total += odd**2 / 2
            gradient[_NOISE] += odd / _NOISE_SD
        return total, gradient

    limits = (np.log(_LEAST / _MOST), 0.0)
    found = optimize.minimize(
        cost,
        np.clip(np.log(given / most), *limits),
        jac=True,
        method="L-BFGS-B",
        bounds=[limits] * len(most),
        options={"maxiter": _MOST_STEPS, "ftol": _GOOD_ENOUGH},
    )
    variances = most * np.exp(found.x)
    if not sample.is_small:
        variances = _without_idle(variances, sheets, groups)
    *of_sheets, noise, slope = variances.tolist()
    kept = {sheet: variance for sheet, variance in zip(start.sheets, of_sheets, strict=True) if variance}
    return replace(start, sheets=kept, noise=noise, slope=slope)


def _without_idle(variances: Array, sheets: slice, groups: list["_Group"]) -> Array:
    least = sum(group.misfit(variances) for group in groups)
    for weakest in np.argsort(variances[sheets]):
        trial = variances.copy()
        trial[weakest] = 0
        without = sum(group.misfit(trial) for group in groups)
        if without < least + _WORTH_KEEPING:
            variances, least = trial, without
    return variances


class _Group:
    def __init__(self, covariance: Covariance, stations: Observed) -> None:
        sites = stations.sites
        squared_distance = covariance.squared_distance(sites, sites)
        parts = [sheet.between(sites, squared_distance) for sheet in covariance.sheets]
        parts += [np.eye(len(sites)), sites.xy @ sites.xy.T]
        self._parts = np.reshape(parts, (len(parts), -1))
        self._fixed = np.diag(stations.variances) + covariance.constant
        self._values = stations.values

    def _root(self, variances: Array) -> Array:
        return root_of((variances @ self._parts).reshape(self._fixed.shape) + self._fixed)

    def misfit(self, variances: Array) -> float:
        return misfit(self._root(variances), self._values)

    def misfit_and_gradient(self, variances: Array) -> tuple[float, Array]:
        root = self._root(variances)
        whitening = whitening_of(root)
        precision = whitening.T @ whitening
        weights = whitening.T @ (whitening @ self._values)
        return misfit(root, self._values), self._parts @ (precision - np.outer(weights, weights)).ravel() / 2
