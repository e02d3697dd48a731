"""Which of a settled line's points are shown, and how well each knows its depth."""

import math
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults import paths, step
from fieldgrav.interpretation.faults.compact import compact_body_fits
from fieldgrav.interpretation.faults.patches import ALONG
from fieldgrav.interpretation.faults.refitting import Settled
from fieldgrav.interpretation.faults.template import AMPLITUDE, LOG_DEPTH, OFFSET, TURN
from fieldgrav.units import MAD_TO_SD

_LEAST_POINTS = 4
_LEAST_SHARE = 1 / 3
"""Of the points with data. A line on which fewer match the template is something else."""
_GREATEST_OFFSET = 1.0
_GREATEST_TURN = np.radians(25)
"""From the line, in the patch's unit and in radians. A fit that went farther has found something else."""
_LEAST_DEPTH = 0.25
"""In the patch's unit. A shallower step falls between the points of a profile."""
_LEAST_OF_AMPLITUDE = 0.3
"""A boundary has ended where it has less than this share of its usual amplitude."""
_ALLOWED_MISFIT = 2.5
_ALLOWED_SHARE = 0.005
"""A point may have so many times the line's usual misfit, and this share of its amplitude besides."""
_LEAST_DEPTH_SD = 0.005
"""As a share of the depth. Interpolation and distant neighbours leave about this."""
_GRIDDING_BLUR = 1.7
"""In station spacings. Gridding rounds a step off by about so much, and it then seems deeper."""
_CHANCE_PARTS = 1000
"""A chance is rounded up to one in so many. No trial vouches for less."""


@dataclass(frozen=True)
class Limits:
    """What a point must meet. Depths are in metres, and the amplitude in mGal."""

    shallowest: float
    deepest: float
    deepest_middle: float
    """Of a thick step. `deepest` is for its top."""
    least_coincidence: float
    least_amplitude: float

    def allow(self, depth: Array, top: Array) -> Array:
        """Marks the steps whose depths are within the limits. The top of a thin one is NaN."""
        return (depth >= self.shallowest) & (depth <= self.deepest_middle) & (np.fmin(top, depth) <= self.deepest)


@dataclass(frozen=True)
class Boundary:
    """A line's points, in their order along it. Places and normals are east + i north, on the raster's axes."""

    place: Array
    normal: Array
    """The unit vector to the dense side."""
    depth: Array
    depth_sd: Array
    top: Array
    bottom: Array
    """NaN for a step that cannot be told from a thin one."""
    amplitude: Array
    coincidence: Array
    rms: Array
    chance: float
    may_be_compact: bool
    dips: bool


def boundary_of(found: Settled, limits: Limits, cell_area: float, station_spacing: float) -> Boundary | None:
    """None if too little of the line meets the limits. `station_spacing` is in metres, and 0 if unknown."""
    fit, has_data = found.fit, found.patches.has_data
    amplitude = fit.edge[:, AMPLITUDE]
    allowed = np.hypot(_ALLOWED_MISFIT * np.median(fit.rms[has_data]), _ALLOWED_SHARE * amplitude)
    is_sound = has_data & (fit.rms < allowed)
    is_sound &= (np.abs(fit.edge[:, OFFSET]) < _GREATEST_OFFSET) & (np.abs(fit.edge[:, TURN]) < _GREATEST_TURN)
    is_sound &= amplitude > max(_LEAST_OF_AMPLITUDE * found.line.amplitude, limits.least_amplitude)
    is_sound &= found.depths > _LEAST_DEPTH * found.patches.unit
    is_shown = is_sound & (fit.coincidence >= limits.least_coincidence)
    top, bottom = step.top_and_bottom(found.depths, found.line.shape if found.has_thickness else 0)
    is_shown &= limits.allow(found.depths, top)
    rows = np.flatnonzero(is_shown)
    if len(rows) < max(_LEAST_POINTS, _LEAST_SHARE * has_data.sum()):
        return None

    depth = found.depths[rows]
    relative_sd = _relative_depth_sd(found, is_sound, cell_area)[rows]
    deepening = np.hypot(depth, _GRIDDING_BLUR * station_spacing) - depth
    return Boundary(
        place=found.places[rows],
        normal=found.normals[rows],
        depth=depth,
        depth_sd=np.hypot(depth * relative_sd, deepening),
        top=top[rows],
        bottom=bottom[rows],
        amplitude=amplitude[rows],
        coincidence=fit.coincidence[rows],
        rms=fit.rms[rows],
        chance=rounded_chance(found.line.ridge.chance),
        may_be_compact=compact_body_fits(found, np.flatnonzero(is_sound)),
        dips=found.dips,
    )


def rounded_chance(chance: float) -> float:
    return max(math.ceil(chance * _CHANCE_PARTS), 1) / _CHANCE_PARTS


def _relative_depth_sd(found: Settled, is_sound: Array, cell_area: float) -> Array:
    """The fit's own SD, widened to the scatter of the depths along the line.

    The fit's SD holds for noise that is independent from node to node. Smooth noise leaves little misfit and still
    moves the depth, which only the scatter shows.
    """
    unit = found.patches.unit
    formal = found.fit.sd[:, LOG_DEPTH] * np.sqrt(found.patches.points_per_node(cell_area))

    log_depth = found.fit.edge[is_sound, LOG_DEPTH]
    scores = (log_depth - np.median(log_depth)) / formal[is_sound]
    scatter = max(MAD_TO_SD * np.median(np.abs(scores)), scores.std())
    # Patches overlap, and a few independent ones understate the scatter.
    independent = max(paths.length(found.places[is_sound]) / (np.ptp(ALONG) * unit), 1)
    widening = max(scatter * (1 + 1 / independent), 1)
    return np.sqrt((formal * widening) ** 2 + found.doubt**2 + _LEAST_DEPTH_SD**2)
