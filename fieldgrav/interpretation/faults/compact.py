"""Whether a compact body explains a line's patches as well as the half-planes do.

A sphere's flank looks much like one half-plane, and a horizontal cylinder like two that lie close together.
"""

import numpy as np
from scipy import optimize

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults.patches import Patches
from fieldgrav.interpretation.faults.refitting import Settled
from fieldgrav.interpretation.faults.template import TINY

_AS_WELL = 1.25
"""The sphere's misfit may be so many times theirs, since it has 4 unknowns in all and they have 4 at each point."""
_UNEXPLAINED = 0.2
"""Where noise is most of any misfit, the sphere must also explain all but this share of what the half-plane does."""
_MOST_PATCHES = 12
_STARTS = np.array([[-1.0, 0, 2], [1, 0, 2], [-2, 0, 3], [2, 0, 3]])
"""Across, along and down, in the line's depths. A sphere's flank mimics a half-plane of about half its depth."""
_BOUNDS = [-4, -np.inf, 0], [4, np.inf, 4]
"""Likewise. A sphere that is farther off is only more regional."""
_SETTLED = 1e-3
"""A share of the sum of squares."""
_MOST_TRIALS = 15
_CYLINDER_START, _CYLINDER_BOUNDS = (0, 0, 1, 1.2), ([-1, -0.3, 0.5, 1], [1, 0.3, 2, 1.5])
"""Across, the turn, down, and the power. The axis lies between edges that are too close to be told apart."""


def compact_body_fits(found: Settled, rows: Array) -> bool:
    """`rows` are the numbers of the line's points that count."""
    rows = rows[:: len(rows) // _MOST_PATCHES + 1]
    patches = found.patches.take(rows)
    left_by_half_planes = found.fit.misfit[rows]
    # The sphere may stand for this line alone, or also for its neighbours, which are then its other flanks.
    own = patches.residual(found.fit.own_field[rows]) + left_by_half_planes
    everything = patches.residual(patches.values)
    theirs = np.sum(left_by_half_planes**2)
    allowed = min(_AS_WELL**2 * theirs, theirs + _UNEXPLAINED * (np.sum(own**2) - theirs))
    fields = [own] if np.allclose(own, everything) else [own, everything]
    if any(_left_by_sphere(patches, field, found.line.depth) < allowed for field in fields):
        return True
    return bool(_left_by_cylinder(patches, everything, found.line.depth) < allowed)


def _left_by_sphere(patches: Patches, observed: Array, line_depth: float) -> float:
    """The least sum of squares in mGal² that a point mass leaves, whose field goes as (r² + z²) to the −3/2."""
    middle = len(patches.centre) // 2
    places = (patches.places - patches.centre[middle]) / patches.normal[middle] / line_depth
    size = np.linalg.norm(observed) + TINY
    wanted = observed.ravel() / size

    def misfit(sphere: Array) -> Array:
        across, along, depth = sphere
        shape = (np.abs(places - complex(across, along)) ** 2 + depth**2 + TINY) ** -1.5
        field = patches.residual(shape).ravel()
        mass = field @ wanted / (field @ field + TINY)
        return wanted - mass * field

    start = min(_STARTS, key=lambda sphere: np.sum(misfit(sphere) ** 2))
    best = optimize.least_squares(misfit, start, bounds=_BOUNDS, ftol=_SETTLED, max_nfev=_MOST_TRIALS)
    return float(np.sum((best.fun * size) ** 2))


def _left_by_cylinder(patches: Patches, observed: Array, line_depth: float) -> float:
    """The same for a straight line of mass beside the path. Each profile has its own mass.

    The field goes as (x² + z²) to the −1 if the line is endless, and to the −3/2 if it is short.
    """
    mean_normal = np.exp(1j * np.angle(patches.normal.mean()))
    places = (patches.places - patches.centre.mean()) / mean_normal / line_depth
    size = np.linalg.norm(observed) + TINY

    def misfit(axis: Array) -> Array:
        across, turn, depth, power = axis
        x = places.real + turn * places.imag - across
        field = patches.residual((x**2 + depth**2) ** -power)
        mass = (field * observed).sum(axis=2) / ((field**2).sum(axis=2) + TINY)
        return (observed - mass[..., None] * field).ravel() / size

    best = optimize.least_squares(misfit, _CYLINDER_START, bounds=_CYLINDER_BOUNDS, ftol=_SETTLED)
    return float(np.sum((best.fun * size) ** 2))
