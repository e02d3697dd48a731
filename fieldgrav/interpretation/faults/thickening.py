"""Whether a settled line is a thick or a dipping step, and its fit as one."""

from dataclasses import dataclass, replace

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults import paths, step
from fieldgrav.interpretation.faults.choosing import CREDIBLE
from fieldgrav.interpretation.faults.patches import ALONG, Surface
from fieldgrav.interpretation.faults.refitting import LEAST_POINTS, STEP, Line, Settled, improved, starts
from fieldgrav.interpretation.faults.template import OFFSET, TINY
from fieldgrav.interpretation.faults.thick_fit import ThickFit, thick_fitted

_DECISIVE = 4.0
"""In SDs of the shape. Noise seldom gives so much, even where its SD is poorly known."""
_TRIAL_STEP = 1.5
"""Between the patches of a trial, in their unit. They still overlap."""
_LEAST_TRIAL_POINTS, _MOST_TRIAL_POINTS = 5, 16
_PASSES = 4
_CHANGED = 0.02
"""A line is tried again, up to so many times, if a neighbour's depth has changed by this share."""
_WIDE, _AS_CLEAN = 1.7, 1.15
"""Patches with a unit of so many depths tell a shape better, since their regional takes less of the step's flanks.

They are used if their misfit is no more than so many times as large. If it is, they hold other anomalies.
"""
_LEAST_UNIT = 4
"""In cells. Interpolation rounds a sharp top, and on smaller patches it then looks thin."""
_ENLARGEMENTS = 3
_DEEPER = 1.2
"""A trial that calls for patches so many times larger is made again on those."""
_LEAST_SHAPE_SD = 0.01
"""Interpolation, bends and distant neighbours leave about this."""
_ROUNDING = 0.7
"""Gridding from stations changes a shape by about this times the square of their spacing in depths."""


@dataclass(frozen=True)
class _Trial:
    found: Settled
    sd: Array
    """Of the shape's real and imaginary parts."""
    rounding: float
    """By how much gridding may have changed the shape."""
    depth_sd: Array
    """For each point, what the SDs add to the SD of its log depth."""

    @property
    def rms(self) -> float:
        """The usual misfit in mGal."""
        return float(np.median(self.found.fit.rms[self.found.patches.has_data]))

    @property
    def scores(self) -> Array:
        """The shape's parts in SDs."""
        shape = self.found.line.shape
        return np.array([shape.real, shape.imag]) / np.hypot(self.sd, self.rounding)


@dataclass(frozen=True)
class Thickening:
    """The trials on one grid."""

    surface: Surface
    station_spacing: float
    """In metres, and 0 if unknown."""

    def of_all(self, thin: list[Settled], is_tried: list[bool]) -> list[Settled]:
        """Each line as a thick or dipping step if the data demand one, or else thin, with a doubt of its depth."""
        found = list(thin)
        # Each line's neighbours as they were at its last trial.
        known: dict[int, list[Line]] = {}
        for _ in range(_PASSES):
            for number in np.flatnonzero(is_tried).tolist():
                others = [one.line for n, one in enumerate(found) if n != number and one.line.ridge.chance <= CREDIBLE]
                if number not in known or _have_changed(known[number], others):
                    found[number] = self._of_one(thin[number], found[number].line, others)
                    known[number] = others
        return found

    def _of_one(self, thin: Settled, guess: Line, others: list[Line]) -> Settled:
        trial = self._best_trial(thin, guess, others)
        if trial is None:
            return thin
        line, unit = trial.found.line, trial.found.patches.unit
        thickness, dip = trial.scores
        dips = bool(abs(dip) > _DECISIVE or thickness < -_DECISIVE)
        # A face that is only known to be gradual has no top and bottom.
        has_thickness = bool(abs(dip) > _DECISIVE or thickness > _DECISIVE)
        if dips or has_thickness:
            start = line if dips else replace(line, shape=complex(line.shape.real))
            final = self._tried(start, others, unit, STEP * max(line.depth, thin.patches.unit), may_dip=dips)
            if final is not None:
                return replace(final.found, has_thickness=has_thickness, dips=dips, doubt=final.depth_sd)
        return replace(thin, doubt=step.doubt(line.shape, trial.sd))

    def _best_trial(self, thin: Settled, line: Line, others: list[Line]) -> _Trial | None:
        """A fit with a free shape, on patches that are large enough for its depth if the grid has room for those."""

        def tried(start: Line, unit: float) -> _Trial | None:
            length = paths.length(start.path)
            apart = min(max(_TRIAL_STEP * unit, length / _MOST_TRIAL_POINTS), length / _LEAST_TRIAL_POINTS)
            return self._tried(start, others, unit, apart, may_dip=True)

        unit = max(thin.patches.unit, line.depth, _LEAST_UNIT * self.surface.cell)
        trial = tried(line, unit) or tried(line, thin.patches.unit)
        if trial is None:
            return None
        for _ in range(_ENLARGEMENTS):
            line = trial.found.line
            larger = tried(line, line.depth) if line.depth > _DEEPER * trial.found.patches.unit else None
            if larger is None:
                break
            trial = larger

        line = trial.found.line
        wide = tried(line, _WIDE * line.depth) if _WIDE * line.depth > _DEEPER * trial.found.patches.unit else None
        return wide if wide and wide.rms < _AS_CLEAN * trial.rms else trial

    def _tried(self, line: Line, others: list[Line], unit: float, apart: float, may_dip: bool) -> _Trial | None:
        """A fit on patches of this unit and so far apart, both in metres. None if too few of them have data."""
        path = paths.evenly_spaced(line.path, apart)
        if len(path) < LEAST_POINTS:
            return None
        patches = self.surface.patches(path, paths.normals(path), unit)
        if patches.has_data.sum() < LEAST_POINTS:
            return None
        thick = thick_fitted(patches, *starts(patches, line, others), may_dip)
        # The patches are too few to follow a bend, so the line keeps its course.
        aside = unit * np.median(thick.fit.edge[patches.has_data, OFFSET])
        moved = line.path + aside * paths.normals(line.path)
        better = replace(improved(line, patches, thick.fit), path=moved, shape=thick.shape)

        sd = _shape_sd(thick, patches.has_data, apart / unit, patches.points_per_node(self.surface.cell_area))
        sd = np.hypot(sd, _LEAST_SHAPE_SD)
        rounding = _ROUNDING * (self.station_spacing / better.depth) ** 2
        depth_sd = np.linalg.norm(thick.depth_by_shape * sd, axis=1)
        return _Trial(Settled(better, patches, thick.fit), sd, rounding, depth_sd)


def _have_changed(before: list[Line], after: list[Line]) -> bool:
    return any(abs(np.log(new.depth / old.depth)) > _CHANGED for old, new in zip(before, after, strict=True))


def _shape_sd(thick: ThickFit, has_data: Array, apart: float, points_per_node: float) -> Array:
    """The fit's own SDs, widened to the scatter of the shapes that the patches would choose alone.

    `apart` is the distance between patches in their unit. Smooth noise shows only in the scatter.
    """
    information, pull = thick.information[has_data], thick.pull[has_data]
    total = information.sum(axis=0) + TINY * np.eye(2)
    # Where the top is at the ground, all patches pull the same way, and that is no scatter.
    pull = pull - information @ np.linalg.solve(total, pull.sum(axis=0))
    scatter = (pull**2).sum(axis=0) / np.diag(total)
    overlap = max(np.ptp(ALONG) / apart, 1)
    independent = max(len(pull) / overlap, 1)
    widening = np.maximum(scatter * (1 + 1 / independent) ** 2, points_per_node)
    return np.sqrt(np.abs(np.diag(np.linalg.inv(total))) * widening * overlap)
