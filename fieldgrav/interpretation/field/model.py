"""The field anywhere, blended from the patches that cover it."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fieldgrav.arrays import Array, Progress, batches
from fieldgrav.interpretation.field.covariance import Covariance
from fieldgrav.interpretation.field.local import NEAREST, Local
from fieldgrav.interpretation.field.patches import MANY, Neighbourhoods
from fieldgrav.interpretation.field.sites import Observed, Sites

_AT_EACH_SCALE, _AT_EACH_OF_MANY_SCALES = 10, 6
_SITES_AT_A_TIME = 256
"""Their covariances then stay in the processor's cache."""


class Estimate(NamedTuple):
    values: Array
    variances: Array
    """Of the field's error."""
    noise: Array
    """The variance that a station read there would add."""


def estimate(observed: Observed, covariance: Covariance, sites: Sites, progress: Progress) -> Estimate:
    tree = KDTree(sites.xy, balanced_tree=False)
    at_each_scale = _AT_EACH_SCALE if len(observed) < MANY else _AT_EACH_OF_MANY_SCALES
    patches = Neighbourhoods(observed.sites.xy, NEAREST, at_each_scale).patches(tree)
    weights, sums = np.zeros(len(sites)), np.zeros((len(Estimate._fields), len(sites)))
    for done, (patch, stations) in enumerate(patches):
        progress("Gridding", done, len(patches))
        rows = np.array(tree.query_ball_point(patch.middle, patch.reach.max(), p=np.inf), int)
        weight = patch.weight(sites.xy[rows])
        rows, weight = rows[weight > 0], weight[weight > 0]
        weights[rows] += weight
        local = Local(observed.take(stations), covariance)
        sums[:, rows] += weight * _from_one_patch(local, covariance, sites.take(rows))
    values, variances, noise = sums / weights
    return Estimate(observed.offset + values, variances, noise)


def _from_one_patch(local: Local, covariance: Covariance, sites: Sites) -> Array:
    """A row for each part of an `Estimate`."""
    values, variances = np.empty((2, len(sites)))
    for part in batches(len(sites), _SITES_AT_A_TIME):
        values[part], variances[part] = local.at(sites.take(part))
    unresolved = local.factor * min(local.roughness, 1) * covariance.unresolved
    noise = np.full(len(sites), local.factor * covariance.noise - unresolved)
    return np.array([values, variances + unresolved, noise])
