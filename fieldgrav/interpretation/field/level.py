"""The field on a level surface, from stations on rough ground.

A change of height draws on the whole survey, which no patch sees. So `masses.py` takes what it can from all the
stations at once, and the patches add the finer detail that it leaves.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from fieldgrav.arrays import Array, Progress
from fieldgrav.interpretation.field import fitting
from fieldgrav.interpretation.field.masses import Masses
from fieldgrav.interpretation.field.model import Estimate, estimate
from fieldgrav.interpretation.field.patches import one_in_each_square
from fieldgrav.interpretation.field.sample import Sample
from fieldgrav.interpretation.field.sites import Observed, Sites
from fieldgrav.threads import one_thread

_BLENDED = 6
"""The nearest points, from which a height or a variance is interpolated."""


def on_a_level(observed: Observed, xy: Array, spacing: float, progress: Progress) -> Estimate:
    """At these places, on the surface from which the stations' `ground` is counted. `spacing` is their mean one."""
    stations, heights = observed.sites, np.zeros(len(xy))
    masses = Masses(observed, spacing, progress)
    # Their error is costly to find, and changes slowly.
    some = one_in_each_square(xy, masses.apart / 2)
    variances = _between(xy[some], masses.variance(xy[some], heights[some]), xy)

    left = replace(observed, values=observed.values - masses.field(stations.xy, stations.ground, progress))
    ground = _between(stations.xy, stations.ground, xy)
    sites = Sites(xy, ground, above_ground=np.maximum(-ground, 0))
    with one_thread():
        detail = estimate(left, fitting.plain(Sample(left), progress), sites, progress)
    return Estimate(masses.field(xy, heights, progress) + detail.values, variances + detail.variances, detail.noise)


def _between(points: Array, values: Array, places: Array) -> Array:
    """By inverse distance, with weights that fall to 0 at the first point that is not used (Shepard 1968)."""
    distance, nearest = KDTree(points).query(places, range(1, min(_BLENDED, len(points)) + 1))
    closeness = 1 / np.maximum(distance, 1e-6)
    weights = (closeness - 0.999 * closeness[:, -1:]) ** 2
    return (weights * values[nearest]).sum(axis=1) / weights.sum(axis=1)
