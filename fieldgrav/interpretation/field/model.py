"""The field anywhere, blended from the patches that cover it."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fieldgrav.arrays import Array, Progress, batches
from fieldgrav.interpretation.field.covariance import Covariance
from fieldgrav.interpretation.field.local import Local
from fieldgrav.interpretation.field.patches import Neighbourhoods
from fieldgrav.interpretation.field.sites import Observed, Sites

_NEAREST, _AT_EACH_SCALE = 112, 10
_SITES_AT_A_TIME = 256
"""Their covariances then stay in the processor's cache."""


class Estimate(NamedTuple):
    values: Array
    variances: Array
    """Of the field's error."""
    noise: Array
    """The variance that a station read there would add."""


def estimate(observed: Observed, covariance: Covariance, sites: Sites, progress: Progress) -> Estimate:
    neighbourhoods = Neighbourhoods(observed.sites.xy, _NEAREST, _AT_EACH_SCALE)
    tree = KDTree(sites.xy, balanced_tree=False)
    patches = neighbourhoods.patches(tree)
    weights, values, variances, factors, unresolved = np.zeros((5, len(sites)))
    for done, (patch, stations) in enumerate(patches):
        progress("Gridding", done, len(patches))
        local = Local(observed.take(stations), covariance)
        near = np.array(tree.query_ball_point(patch.middle, patch.reach.max(), p=np.inf), int)
        weight = patch.weight(sites.xy[near])
        near, weight = near[weight > 0], weight[weight > 0]
        weights[near] += weight
        factors[near] += weight * local.factor
        unresolved[near] += weight * local.factor * min(local.roughness, 1) * covariance.unresolved
        for part in batches(len(near), _SITES_AT_A_TIME):
            rows = near[part]
            value, variance = local.at(sites.take(rows))
            values[rows] += weight[part] * value
            variances[rows] += weight[part] * variance
    noise = factors * covariance.noise - unresolved
    return Estimate(observed.offset + values / weights, (variances + unresolved) / weights, noise / weights)
