"""Settling each ridge's position, strike, depth and amplitude, together with the boundaries near it."""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, Progress
from fieldgrav.interpretation.faults import paths
from fieldgrav.interpretation.faults.choosing import CREDIBLE
from fieldgrav.interpretation.faults.patches import Patches, Surface
from fieldgrav.interpretation.faults.ridges import Ridge
from fieldgrav.interpretation.faults.template import AMPLITUDE, LOG_DEPTH, OFFSET, TURN, Fit, fitted

_PASSES, _PASSES_IF_DOUBTFUL = 4, 2
"""Each lays the patches out by the last one's depths, and knows the neighbours better."""
STEP = 0.75
"""Between a line's points, in the patch's unit."""
_MOST_NEIGHBOURS = 4
_NEIGHBOURS_REACH = 12
"""In the patch's unit. The regional takes up a boundary that is farther off."""
_NEIGHBOURS_RUN_ON = 6
"""Likewise. A neighbour is taken to go on so far past its end, since a ridge is lost near a rim or a crossing."""
_SMOOTHED_POINTS = 9
LEAST_POINTS = 3
_LEAST_AMPLITUDE = 3
"""In its SDs. A ridge that is only the flank of its neighbours has less."""
_MOSTLY = 0.75
"""A share of a line's points. One that crosses another has fewer near it."""
_PARALLEL = 0.95
"""A cosine."""
_SAME_PLACE = 0.4
"""In depths. Two lines that settle this near each other are one."""
_RIPPLE_SHARE, _RIPPLE_REACH = 0.15, 4
"""A step that is thick or dips leaves ripples of up to this share of it, within so many of its depths."""
_OVERSHOOT_SHARE, _OVERSHOOT_REACH = 0.4, 1.75
"""A smoothing spline overshoots a step, and falls back by up to this share of it, within so many grains."""


@dataclass(frozen=True)
class Line:
    """A boundary as far as it is known."""

    path: Array
    depth: float
    amplitude: float
    ridge: Ridge
    is_fitted: bool = False
    shape: complex = 0j
    """As in `step.py`."""


@dataclass(frozen=True)
class Settled:
    """A line with its last fit, which has a row for each point of the path."""

    line: Line
    patches: Patches
    fit: Fit
    has_thickness: bool = False
    dips: bool = False
    doubt: Array | float = 0.0
    """What the shape's uncertainty adds to the SD of each point's log depth."""

    @property
    def places(self) -> Array:
        return self.patches.centre + self.patches.unit * self.fit.edge[:, OFFSET] * self.normals

    @property
    def normals(self) -> Array:
        return self.patches.normal * np.exp(1j * self.fit.edge[:, TURN])

    @property
    def depths(self) -> Array:
        return self.patches.unit * np.exp(self.fit.edge[:, LOG_DEPTH])


def settled(surface: Surface, ridges: list[Ridge], grain: float, progress: Progress) -> list[Settled]:
    """Those ridges that a half-plane explains. The clearest must come first.

    `grain` is the length in metres of the shortest wiggles that the grid holds.
    """
    lines = {number: Line(ridge.path, ridge.depth, ridge.amplitude, ridge) for number, ridge in enumerate(ridges)}
    results = {}
    sharpest_first = sorted(lines, key=lambda n: (ridges[n].chance > CREDIBLE, ridges[n].view.width))
    for done in range(_PASSES):
        for turn, number in enumerate(sharpest_first, 1):
            is_skipped = ridges[number].chance > CREDIBLE and done < _PASSES - _PASSES_IF_DOUBTFUL
            if number in lines and not is_skipped:
                result = _refitted(surface, lines[number], _neighbours(lines, number, is_first_pass=done == 0))
                if result is None or _is_anothers(result.line, number, lines, grain):
                    del lines[number]
                else:
                    lines[number], results[number] = result.line, result
            progress("Fitting boundaries", done * len(ridges) + turn, _PASSES * len(ridges))
    return [results[number] for number in lines]


def _neighbours(lines: dict[int, Line], number: int, is_first_pass: bool) -> list[Line]:
    """The lines that have a say in this one's fit.

    A ridge that is wider or much shorter may be only a side lobe, so it must first survive a fit of its own.
    """
    others = [line for n, line in lines.items() if n != number and line.ridge.chance <= CREDIBLE]
    if not is_first_pass:
        return others
    width, length = lines[number].ridge.view.width, paths.length(lines[number].path)
    return [line for line in others if line.ridge.view.width <= width and paths.length(line.path) > length / 2]


def _refitted(surface: Surface, line: Line, others: list[Line]) -> Settled | None:
    unit = max(line.depth, line.ridge.view.width)
    path = paths.evenly_spaced(line.path, STEP * unit)
    patches = surface.patches(path, paths.normals(path), unit)
    has_data = patches.has_data
    if has_data.sum() < LEAST_POINTS:
        return None
    start, is_present = starts(patches, line, others)
    fit = fitted(patches, start[..., : AMPLITUDE + 1], is_present)

    amplitude = np.median(fit.edge[has_data, AMPLITUDE])
    if amplitude < _LEAST_AMPLITUDE * np.median(fit.sd[has_data, AMPLITUDE]):
        return None
    return Settled(improved(line, patches, fit), patches, fit)


def improved(line: Line, patches: Patches, fit: Fit) -> Line:
    """The line with the place, depth and amplitude that a fit has given it."""
    path, unit, has_data = patches.centre, patches.unit, patches.has_data
    amplitude = np.median(fit.edge[has_data, AMPLITUDE])
    depth = unit * np.exp(np.median(fit.edge[has_data, LOG_DEPTH]))
    offset = np.interp(np.arange(len(path)), np.flatnonzero(has_data), fit.edge[has_data, OFFSET])
    moved = path + unit * patches.normal * np.clip(offset, -1, 1)
    return Line(paths.smoothed(moved, _SMOOTHED_POINTS), depth, amplitude, line.ridge, is_fitted=True)


def starts(patches: Patches, line: Line, others: list[Line]) -> tuple[Array, Array]:
    """For each patch the steps to start from, its own and then the nearest; and which of those it has.

    Each has the thin template's unknowns, and then the two parts of its shape.
    """
    count, unit = len(patches.centre), patches.unit
    planes = [np.tile(_unknowns(line, unit), (count, 1))]
    distances = [np.full(count, -1.0)]
    for other in others:
        if np.abs(other.path - patches.centre[0]).min() > (count + _NEIGHBOURS_REACH) * unit:
            continue
        nearest, offset, _ = paths.seen_from(patches.centre, other.path)
        turn = np.angle(paths.normals(other.path)[nearest] / patches.normal)
        start = np.tile(_unknowns(other, unit), (count, 1))
        start[:, OFFSET], start[:, TURN] = -offset.real / unit, turn
        is_near = (np.abs(offset) < _NEIGHBOURS_REACH * unit) & (np.abs(offset.imag) < _NEIGHBOURS_RUN_ON * unit)
        is_near &= ~_is_any_of(start, planes, distances)
        if is_near.any():
            planes.append(start)
            distances.append(np.where(is_near, np.abs(offset), np.inf))

    by_patch = np.stack(distances, axis=1)
    most = min(np.isfinite(by_patch).sum(axis=1).max(), _MOST_NEIGHBOURS + 1)
    order = np.argsort(by_patch, axis=1, kind="stable")[:, :most]
    rows = np.arange(count)[:, None]
    return np.stack(planes, axis=1)[rows, order], np.isfinite(by_patch[rows, order])


def _unknowns(line: Line, unit: float) -> list[float]:
    return [0, 0, np.log(line.depth / unit), line.amplitude, line.shape.real, line.shape.imag]


def _is_any_of(start: Array, planes: list[Array], distances: list[Array]) -> Array:
    """Marks the patches that have this half-plane already, as they do where one line carries on from another."""
    known = np.array(planes)
    is_near = np.abs(known[..., OFFSET] - start[:, OFFSET]) < 2 * _SAME_PLACE * np.exp(start[:, LOG_DEPTH])
    is_parallel = np.cos(known[..., TURN] - start[:, TURN]) > _PARALLEL
    return np.any(is_near & is_parallel & np.isfinite(distances), axis=0)


def _is_anothers(line: Line, number: int, lines: dict[int, Line], grain: float) -> bool:
    """Whether it has settled on a clearer line, or is only a ripple beside a much larger one."""
    if any(_repeats(line, other) for n, other in lines.items() if n < number):
        return True
    is_rippled = np.zeros(len(line.path), bool)
    for other in _neighbours(lines, number, is_first_pass=False):
        if not other.is_fitted or line.amplitude > _OVERSHOOT_SHARE * other.amplitude:
            continue
        _, offset, cosine = paths.seen_from(line.path, other.path)
        is_rippled |= (np.abs(offset) < _OVERSHOOT_REACH * grain) & (cosine < 0)
        if line.amplitude < _RIPPLE_SHARE * other.amplitude:
            is_rippled |= np.abs(offset) < _RIPPLE_REACH * other.depth
    return bool(is_rippled.mean() > _MOSTLY)


def _repeats(line: Line, other: Line) -> bool:
    if np.abs(other.path - line.path[0]).min() > paths.length(line.path):
        return False
    _, offset, cosine = paths.seen_from(line.path, other.path)
    depth = max(line.depth, other.depth)
    is_same = (np.abs(offset.real) < _SAME_PLACE * depth) & (np.abs(offset.imag) < depth) & (cosine > 0)
    return bool(is_same.mean() > 1 / 2)
