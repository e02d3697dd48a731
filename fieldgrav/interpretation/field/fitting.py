"""Choosing a covariance: the plain one, or one with a grain or a filter if the stations insist."""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array, Progress
from fieldgrav.interpretation.field.covariance import Covariance, Sheet, grain_of
from fieldgrav.interpretation.field.sample import Sample
from fieldgrav.interpretation.field.variances import likeliest

_DEPTH_STEP, _FILTER_STEP = 2.0, 1.6
"""From one sheet's D to the next. A Gaussian must have its width more nearly right."""
_FREE = 100.0
"""The variance of the field's mean, over the values' own."""
_CONVINCING = 20.0
"""The gain in log likelihood that a grain or a filter must bring. Groups share stations, so less comes by chance."""
_STRIKES, _ELONGATIONS = np.arange(0, 180, 22.5), (1.4, 2.0, 2.8)
_SEED_DEPTH, _SEED_SHARE = 8.0, 0.003
"""The sample can miss a lone anomaly. So a faint sheet, of so many times the finest detail and this share of the
noise, is always there for a patch to enlarge."""


def plain(sample: Sample, progress: Progress, by_height: float = 0.0) -> Covariance:
    """`by_height` is the largest SD of the values' rise with a metre of the ground's height."""
    start = replace(_first_guess(sample, _sheets(sample, _DEPTH_STEP)), by_height=by_height**2)
    return _seeded(likeliest(start, sample, progress), sample)


def best(sample: Sample, progress: Progress) -> Covariance:
    """For a map of the field on the ground."""
    found = plain(sample, progress)
    if not sample.is_small:
        found = _with_grain_and_filter(found, sample, progress)
    # A field that is rough at the finest scales that the stations resolve goes on being so below them.
    finest = sum(variance for sheet, variance in found.sheets.items() if sheet.depth < 3 * sample.finest)
    return replace(found, unresolved=min(found.noise, finest))


def _with_grain_and_filter(found: Covariance, sample: Sample, progress: Progress) -> Covariance:
    grain = _grain(sample, found)
    if grain is not None:
        found = _seeded(likeliest(replace(found, grain=grain), sample, progress), sample)
    sheets = _sheets(sample, _DEPTH_STEP) + _sheets(sample, _FILTER_STEP, is_filtered=True)
    filtered = likeliest(replace(_first_guess(sample, sheets), grain=found.grain), sample, progress)
    return filtered if sample.misfit(filtered) < sample.misfit(found) - _CONVINCING else found


def _sheets(sample: Sample, step: float, is_filtered: bool = False) -> list[Sheet]:
    """From the finest detail to just beyond the survey's width."""
    count = int(np.log(max(sample.width / sample.finest, 1)) / np.log(step)) + 2
    return [Sheet(sample.finest * step**number, is_filtered) for number in range(count)]


def _first_guess(sample: Sample, sheets: list[Sheet]) -> Covariance:
    whole = sample.variance
    variances = {sheet: whole * (sheet.depth / sample.width) ** 1.5 for sheet in sheets}
    return Covariance(variances, noise=whole / 100, constant=whole * _FREE, slope=whole / sample.width**2, by_height=0)


def _seeded(covariance: Covariance, sample: Sample) -> Covariance:
    seed = Sheet(_SEED_DEPTH * sample.finest)
    variance = max(covariance.sheets.get(seed, 0.0), _SEED_SHARE * covariance.noise)
    return replace(covariance, sheets=covariance.sheets | {seed: variance})


def _grain(sample: Sample, covariance: Covariance) -> Array | None:
    def misfit_with(strike: float, elongation: float) -> float:
        return sample.misfit(replace(covariance, grain=grain_of(strike, elongation)))

    strike = min(_STRIKES, key=lambda strike: misfit_with(strike, _ELONGATIONS[0]))
    least, elongation = min((misfit_with(strike, elongation), elongation) for elongation in _ELONGATIONS)
    return grain_of(strike, elongation) if least < sample.misfit(covariance) - _CONVINCING else None
