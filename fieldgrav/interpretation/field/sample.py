"""The stations that a covariance is fitted to: a few neighbourhoods, spread over the survey."""

from copy import copy

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.field.algebra import misfit, root_of
from fieldgrav.interpretation.field.covariance import Covariance
from fieldgrav.interpretation.field.patches import Neighbourhoods
from fieldgrav.interpretation.field.sites import Observed
from fieldgrav.interpretation.spacing import to_nearest

_MOST_GROUPS, _NEAREST, _AT_EACH_SCALE = 32, 50, 8
_SMALL = 150
"""So many stations are one group."""
_MEASURED = 2000
"""Stations that are enough to tell how close the closer ones stand."""
_FINEST = 1e-5
"""Of the survey's width. No finer detail is looked for."""
_LEAST_VARIANCE = 1e-18
"""For values that are all the same."""


class Sample:
    def __init__(self, observed: Observed, most_groups: int = _MOST_GROUPS) -> None:
        xy, count = observed.sites.xy, len(observed)
        self.count = count
        self.is_small = count <= _SMALL
        neighbourhoods = Neighbourhoods(xy, count if self.is_small else _NEAREST, _AT_EACH_SCALE)
        groups = 1 if self.is_small else min(most_groups, count // _NEAREST + 2)
        self.groups = [observed.take(rows) for rows in neighbourhoods.around(_spread_out(xy, groups))]
        self.variance = max(float(observed.values.var()), _LEAST_VARIANCE)
        self.stated_noise = observed.common
        self.width = max(float(np.ptp(xy, axis=0).max()), 1.0)

        distances = to_nearest(neighbourhoods.tree, _MEASURED)
        apart = distances[distances > 0]
        close = float(np.percentile(apart, 25)) if len(apart) else self.width / np.sqrt(count)
        self.finest = max(2 * close, _FINEST * self.width)
        """Metres. Finer detail cannot be told from noise."""

    def without(self, unwanted: list[Array]) -> "Sample":
        """Less the stations that are marked, group by group."""
        rest = copy(self)
        rest.groups = [group.take(~marks) for group, marks in zip(self.groups, unwanted, strict=True)]
        rest.variance = max(float(np.concatenate([group.values for group in rest.groups]).var()), _LEAST_VARIANCE)
        return rest

    def misfit(self, covariance: Covariance) -> float:
        """Minus the log likelihood."""
        return sum(misfit(root_of(covariance.among(group)), group.values) for group in self.groups)


def _spread_out(xy: Array, count: int) -> Array:
    """The middle station of each of so many parts of the survey that have equal numbers of them."""
    if count == 1:
        return xy[[np.hypot(*(xy - np.median(xy, axis=0)).T).argmin()]]
    longer_axis = np.ptp(xy, axis=0).argmax()
    ordered = xy[np.argsort(xy[:, longer_axis], kind="stable")]
    first = count // 2
    cut = len(xy) * first // count
    return np.vstack([_spread_out(ordered[:cut], first), _spread_out(ordered[cut:], count - first)])
