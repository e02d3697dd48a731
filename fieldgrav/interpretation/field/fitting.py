"""Choosing a covariance: the plain one, or one with a grain or a filter if the stations insist."""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Progress
from fieldgrav.interpretation.field.covariance import Covariance, Sheet, grain_of
from fieldgrav.interpretation.field.sample import Sample
from fieldgrav.interpretation.field.variances import likeliest

_FREE = 100.0
"""The variance of the field's mean, over the values' own."""
_FOR_A_FILTER, _FOR_A_GRAIN = 12.0, 20.0
"""The gain in log likelihood that each must bring. Groups share stations, so less comes by chance."""
_FINE = 3.0
"""A sheet is fine if its D is under this many times the finest detail."""
_ABOVE_THE_NOISE = 10.0
_FILTER_WIDTHS = np.geomspace(0.3, 2.4, 10)
"""Values with no fine sheet that has so many times the noise may be filtered, at these shares of the first that has."""
_STRIKES, _ELONGATIONS = np.arange(0, 180, 22.5), (1.4, 2.0, 2.8)
_FALL = 3
"""Rough geology's variance falls as about this power of the scale."""
_TOO_FEW = 30
"""Stations."""
_SEED_DEPTH, _SEED_SHARE = 8.0, 0.003
"""The sample can miss a lone anomaly. So a faint sheet, of so many times the finest detail and this share of the
noise, is always there for a patch to enlarge."""


def plain(sample: Sample, progress: Progress) -> Covariance:
    start = _first_guess(sample, _sheets(sample))
    return _seeded(likeliest(start, sample, progress), sample)


def best(sample: Sample, progress: Progress) -> Covariance:
    """For a map of the field on the ground."""
    found = plain(sample, progress)
    if not sample.is_small:
        found = _with_grain(_with_filter(found, sample, progress), sample, progress)
    return replace(found, unresolved=_unresolved(found, sample))


def _unresolved(covariance: Covariance, sample: Sample) -> float:
    """A field that is rough at the finest scales that the stations resolve goes on being so below them.

    A few stations cannot tell noise from geology at all, except by their stated SDs.
    """
    physical = [sheet for sheet in covariance.sheets if not sheet.is_filtered]
    finest = sum(covariance.sheets[sheet] * (sample.finest / sheet.depth) ** _FALL for sheet in physical)
    unexplained = max(covariance.noise - sample.stated_noise, 0)
    return min(covariance.noise, finest + unexplained * min(_TOO_FEW / sample.count, 1) ** 2)


def _with_filter(found: Covariance, sample: Sample, progress: Progress) -> Covariance:
    seen = [sheet.depth for sheet, variance in found.sheets.items() if variance > _ABOVE_THE_NOISE * found.noise]
    if not seen or min(seen) < _FINE * sample.finest:
        return found
    filters = [Sheet(min(seen) * share, is_filtered=True) for share in _FILTER_WIDTHS]
    start = _first_guess(sample, _sheets(sample) + filters)
    filtered = _seeded(likeliest(start, sample, progress), sample)
    return filtered if sample.misfit(filtered) < sample.misfit(found) - _FOR_A_FILTER else found


def _sheets(sample: Sample) -> list[Sheet]:
    """From the finest detail to just beyond the survey's width, each twice as deep as the last."""
    count = int(np.log2(max(sample.width / sample.finest, 1))) + 2
    return [Sheet(sample.finest * 2**number) for number in range(count)]


def _first_guess(sample: Sample, sheets: list[Sheet]) -> Covariance:
    whole = sample.variance
    variances = {sheet: whole * (sheet.depth / sample.width) ** 1.5 for sheet in sheets}
    return Covariance(variances, noise=whole / 100, constant=whole * _FREE, slope=whole / sample.width**2)


def _seeded(covariance: Covariance, sample: Sample) -> Covariance:
    seed = Sheet(_SEED_DEPTH * sample.finest)
    variance = max(covariance.sheets.get(seed, 0.0), _SEED_SHARE * covariance.noise)
    return replace(covariance, sheets=covariance.sheets | {seed: variance})


def _with_grain(found: Covariance, sample: Sample, progress: Progress) -> Covariance:
    def misfit_with(strike: float, elongation: float) -> float:
        return sample.misfit(replace(found, grain=grain_of(strike, elongation)))

    strike = min(_STRIKES, key=lambda strike: misfit_with(strike, _ELONGATIONS[0]))
    least, elongation = min((misfit_with(strike, elongation), elongation) for elongation in _ELONGATIONS)
    if least > sample.misfit(found) - _FOR_A_GRAIN:
        return found
    return _seeded(likeliest(replace(found, grain=grain_of(strike, elongation)), sample, progress), sample)
