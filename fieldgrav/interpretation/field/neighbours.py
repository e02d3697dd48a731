"""How far each station's anomaly is from what the others predict, and whether geology can account for that."""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from fieldgrav.arrays import Array, Progress
from fieldgrav.interpretation.field import fitting
from fieldgrav.interpretation.field.algebra import root_of, whitened
from fieldgrav.interpretation.field.covariance import Covariance
from fieldgrav.interpretation.field.local import roughness_of
from fieldgrav.interpretation.field.patches import Neighbourhoods
from fieldgrav.interpretation.field.sample import Sample
from fieldgrav.interpretation.field.sifting import ODD, Sifted, sift
from fieldgrav.interpretation.field.sites import Observed
from fieldgrav.interpretation.field.small_bodies import explained
from fieldgrav.interpretation.spikes import spikes
from fieldgrav.threads import one_thread

FEWEST = 8
"""Fewer stations cannot check each other."""
_BY_HEIGHT, _STEEPEST = 0.012, 0.06
"""mGal/m. That is left in a Bouguer anomaly whose density is wrong by 300 kg/m³, and by 1,400."""
_STATIONS_A_GROUP, _GROUPS = 100, (4, 32)
"""The covariance is fitted to a group for every so many stations, within this range. The screen waits for it."""
_MOST_FITS = 4
_NEAREST, _AT_EACH_SCALE = 96, 5
_WITNESSES, _TRUST = 12, 6.0
"""A miss is held against those of the nearest so many stations. The whole survey counts as the second many more."""
_COST_OF_A_BODY = 12.0
"""Minus the log of its chance. A body must be plain to see before it excuses a station."""
_LEAST_SD = 0.005
"""mGal. No anomaly is better."""
_NINE_IN_TEN = 2.706
"""The 90th percentile of a normal error's square."""
_FITTED = 4
"""The degrees of freedom that the covariance takes from a small survey."""


@dataclass(frozen=True)
class Misses:
    off: Array
    """Each station's anomaly, less what the others predict, in mGal. NaN if it could not be checked."""
    sd: Array
    """Of that, by how well the stations around it, and those of the whole survey, are predicted."""

    def allowed(self, sds: float) -> Array:
        """So many SDs; and more by Student's t where the stations are few, and tell their SD poorly."""
        return self.sd * special.stdtrit(len(self.sd) - _FITTED, special.ndtr(sds))


def misses(observed: Observed, progress: Progress) -> Misses:
    """There must be `FEWEST` stations or more."""
    with one_thread():
        covariance = _fitted_to_the_sound(observed.take(~spikes(observed.sites.xy, observed.values)), progress)
        found = _each_from_the_rest(observed, covariance, progress)
    variance = found.variance * _local_factor(observed.sites.xy, found)
    # Real geology has long tails, so stations that stand close are not held to a trifle.
    variance += np.median(variance)
    return Misses(found.off, np.sqrt(np.maximum(variance, observed.variances + observed.common) + _LEAST_SD**2))


def _fitted_to_the_sound(observed: Observed, progress: Progress) -> Covariance:
    """A blunder would pass for noise, and hide the smaller ones."""
    whole = Sample(observed, int(np.clip(len(observed) // _STATIONS_A_GROUP, *_GROUPS)))
    with_all = covariance = fitting.plain(whole, progress)
    aside = [np.zeros(len(group), bool) for group in whole.groups]
    for fits in range(1, _MOST_FITS):
        sifted = [sift(covariance.among(group), group.values) for group in whole.groups]
        now = [own.is_blunder for own in sifted]
        if whole.is_small and fits == 1:  # Among few stations, a blunder shows only once the fit is rid of it.
            now = [own.is_aside | (np.arange(len(own.off)) == own.squares.argmax()) for own in sifted]
        if not any(own.any() for own in now):
            return with_all
        if all(map(np.array_equal, now, aside)):
            break
        aside = now
        covariance = fitting.plain(whole.without(aside), progress)
    return covariance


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
    rest = rest + _of_a_wrong_density(sheets + rest, stations)
    found = sift(sheets + rest, stations.values)
    roughness, factor = roughness_of(sheets, rest, stations.values, np.flatnonzero(~found.is_blunder))
    matrix = sheets + rest
    if roughness != 1:
        matrix = factor * (roughness * sheets + rest)
        found = sift(matrix, stations.values)
    if not found.is_blunder.any():
        return found
    return explained(matrix, stations, found, found.is_blunder, _COST_OF_A_BODY).found


def _of_a_wrong_density(matrix: Array, stations: Observed) -> Array | float:
    """The covariance of a rise with height. There is none if it is too steep: then wrong heights are its cause."""
    root = root_of(matrix)
    height, values = (whitened(root, own) for own in (stations.sites.ground, stations.values))
    rise = height @ values / (height @ height + _BY_HEIGHT**-2)
    if abs(rise) > _STEEPEST:
        return 0.0
    return _BY_HEIGHT**2 * np.outer(stations.sites.ground, stations.sites.ground)


def _local_factor(xy: Array, found: Sifted) -> Array:
    """By which each variance must be multiplied, to suit the misses of the other stations nearby."""
    squares = found.squares
    is_sound = np.isfinite(squares) & ~found.is_blunder
    usual = np.percentile(squares[is_sound], 90) / _NINE_IN_TEN
    squares = np.minimum(squares, ODD**2 * usual)
    nearest = KDTree(xy).query(xy, min(_WITNESSES + 1, len(xy)))[1]
    is_other = (nearest != np.arange(len(xy))[:, None]) & is_sound[nearest]
    return (_TRUST * usual + np.where(is_other, squares[nearest], 0).sum(axis=1)) / (_TRUST + is_other.sum(axis=1))
