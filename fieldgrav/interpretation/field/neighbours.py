"""How far each station's anomaly is from what the others predict, and whether geology can account for that."""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from fieldgrav.arrays import Array, Progress
from fieldgrav.interpretation.field import fitting
from fieldgrav.interpretation.field.covariance import Covariance
from fieldgrav.interpretation.field.local import roughness_of
from fieldgrav.interpretation.field.patches import Neighbourhoods
from fieldgrav.interpretation.field.sample import Sample
from fieldgrav.interpretation.field.sifting import ODD, Sifted, sift
from fieldgrav.interpretation.field.sites import Observed
from fieldgrav.threads import one_thread

FEWEST = 8
"""Fewer stations cannot check each other."""
_BY_HEIGHT = 0.02
"""mGal/m. That is left in a Bouguer anomaly whose density is wrong by 500 kg/m³."""
_STATIONS_A_GROUP, _GROUPS = 100, (4, 16)
"""The covariance is fitted to a group for every so many stations, within this range. The screen waits for it."""
_MOST_FITS = 4
_NEAREST, _AT_EACH_SCALE = 96, 5
_WITNESSES, _TRUST = 12, 6.0
"""A miss is held against those of the nearest so many stations. The whole survey counts as the second many more."""
_BLUNDER = 5.0
"""SDs. A station that is this far off does not teach the model what is usual."""
_LEAST_SD = 0.005
"""mGal. No anomaly is better."""
_OF_THE_USUAL = 0.3
"""This share of the survey's median variance is added to each, so that close stations are not held to a trifle."""
_SURE, _LIKELY = 4.0, 2.7
"""SDs. Beyond the first a station is contradicted, and beyond the second if that is too common here to be chance."""
_CHANCE_BETWEEN, _TIMES_CHANCE, _FEW = 0.002, 2.0, 5
"""The share that normal errors put between the two. Too common is so many times that, and a few more."""
_FITTED = 4
"""The degrees of freedom that the covariance takes from a small survey."""


@dataclass(frozen=True)
class Misses:
    off: Array
    """Each station's anomaly, less what the others predict, in mGal. NaN if it could not be checked."""
    sd: Array
    """Of that, by how well the stations around it are predicted."""
    limit: float
    """So many SDs are more than chance gives."""

    @property
    def is_contradicted(self) -> Array:
        return np.abs(self.off) > self.limit * self.sd


def misses(observed: Observed, progress: Progress) -> Misses:
    """There must be `FEWEST` stations or more."""
    with one_thread():
        covariance = _fitted_to_the_sound(observed, progress)
        found = _each_from_the_rest(observed, covariance, progress)
    variance = found.variance * _local_factor(observed.sites.xy, found)
    variance += _OF_THE_USUAL * np.median(variance)
    sd = np.sqrt(np.maximum(variance, observed.variances + observed.common) + _LEAST_SD**2)
    return Misses(found.off, sd, _limit(np.abs(found.off) / sd))


def _limit(sds_off: Array) -> float:
    """A few stations tell their SD poorly, so by Student's t they need more."""
    between = np.count_nonzero((sds_off > _LIKELY) & (sds_off <= _SURE))
    is_common = between > _TIMES_CHANCE * _CHANCE_BETWEEN * len(sds_off) + _FEW
    return float(special.stdtrit(len(sds_off) - _FITTED, special.ndtr(_LIKELY if is_common else _SURE)))


def _fitted_to_the_sound(observed: Observed, progress: Progress) -> Covariance:
    """A blunder would pass for noise, and hide the smaller ones."""
    whole = Sample(observed, int(np.clip(len(observed) // _STATIONS_A_GROUP, *_GROUPS)))
    aside = [np.zeros(len(group), bool) for group in whole.groups]
    covariance = fitting.plain(whole, progress, _BY_HEIGHT)
    for _ in range(_MOST_FITS - 1):
        now = [_blunders(sift(covariance.among(group), group.values)) for group in whole.groups]
        if all(map(np.array_equal, now, aside)):
            break
        aside = now
        covariance = fitting.plain(whole.without(aside), progress, _BY_HEIGHT)
    return covariance


def _blunders(found: Sifted) -> Array:
    squares = found.off**2 / found.variance
    return found.is_aside & (squares > _BLUNDER**2 * squares[~found.is_aside].mean())


def _each_from_the_rest(observed: Observed, covariance: Covariance, progress: Progress) -> Sifted:
    """Each station is judged in the patch that it lies farthest inside."""
    count, xy = len(observed), observed.sites.xy
    neighbourhoods = Neighbourhoods(xy, _NEAREST, _AT_EACH_SCALE)
    patches = neighbourhoods.patches(neighbourhoods.tree)
    found, best_weight = Sifted(np.full(count, np.nan), np.ones(count), np.zeros(count, bool)), np.zeros(count)
    for done, (patch, rows) in enumerate(patches):
        progress("Comparing neighbours", done, len(patches))
        weight = patch.weight(xy[rows])
        is_better = weight > best_weight[rows]
        best_weight[rows[is_better]] = weight[is_better]
        for whole, own in zip(found, _sifted(observed.take(rows), covariance), strict=True):
            whole[rows[is_better]] = own[is_better]
    return found


def _sifted(stations: Observed, covariance: Covariance) -> Sifted:
    """Where the sound stations show the field to be rougher than elsewhere, all are judged again by that."""
    sheets, rest = covariance.of_sheets(stations.sites, stations.sites), covariance.of_trend_and_noise(stations)
    found = sift(sheets + rest, stations.values)
    sound = np.flatnonzero(~_blunders(found))
    roughness, factor = roughness_of(sheets, rest, stations.values, sound)
    return found if roughness == 1 else sift(factor * (roughness * sheets + rest), stations.values)


def _local_factor(xy: Array, found: Sifted) -> Array:
    """By which each variance must be multiplied, to suit the misses of the other stations nearby."""
    squares = np.minimum(np.nan_to_num(found.off**2 / found.variance, nan=1), ODD**2)
    usual = (squares.sum() - squares) / (len(squares) - 1)
    nearest = KDTree(xy).query(xy, min(_WITNESSES + 1, len(xy)))[1]
    is_other = nearest != np.arange(len(xy))[:, None]
    return (_TRUST * usual + (squares[nearest] * is_other).sum(axis=1)) / (_TRUST + is_other.sum(axis=1))
