"""Moving a section's free vertices and contrasts until its field fits, by bounded least squares.

Gravity alone seldom fixes a polygon. So each unknown is also held near its start, as if that were one more observation
whose SD is the unknown's leeway. Where the data speak, that changes nothing; where they do not, it keeps the model
tame, and shows in the SDs. Each quantity is weighted by its own misfit, which is found anew in every round.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from fieldgrav.arrays import Array, Progress
from fieldgrav.interpretation.scatter import Scatter
from fieldgrav.interpretation.section.model import Outline, Terrain, Vertices, field_of, on_the_ground, outline_of
from fieldgrav.interpretation.section.observations import Observed
from fieldgrav.interpretation.section.soundness import flaw_of
from fieldgrav.interpretation.section.unknowns import Unknown, with_values
from fieldgrav.threads import one_thread

_MOST_ROUNDS, _MOST_STEPS = 12, 60
_SETTLED = 0.05
"""The rounds end when no quantity's misfit changes by more than this share."""
_EXACT = 1e-5
"""Of a quantity's spread. No misfit is taken to be smaller."""
_FEWEST_SPARE = 5
"""Observations beyond the unknowns. With fewer, the misfit says too little of the noise."""
_NUDGE = 1e-5
"""Of an unknown's leeway: the step of the differences that give the slopes."""
_AT_BOUND = 1e-3
"""Likewise."""
_HELD_BACK = 4.0
"""A fit is held back if one more step would still lower χ² by this much."""


@dataclass(frozen=True)
class Fit:
    """Arrays have an entry for each unknown."""

    vertices: Vertices
    crops_out: Array
    """For each vertex."""
    values: Array
    sd: Array
    correlation: Array
    resolved: Array
    """From 0 to 1: the share of each that comes from the data, and not from its start."""
    is_at_bound: Array
    is_held_back: bool
    """The data ask for more, but the search could not go on."""


class _Problem:
    """A `shift` has each unknown's distance from its start, in leeways."""

    def __init__(
        self,
        vertices: Vertices,
        unknowns: Sequence[Unknown],
        terrain: Terrain,
        stations: Array,
        data: Sequence[Observed],
    ) -> None:
        self._vertices, self._unknowns, self._terrain, self._stations = vertices, unknowns, terrain, stations
        self.data = data
        self.start, low, high, self.leeway = np.array(
            [(own.start, own.low, own.high, own.leeway) for own in unknowns]
        ).T
        self.bounds = (low - self.start) / self.leeway, (high - self.start) / self.leeway
        self.crops_out = on_the_ground(vertices, terrain)
        for unknown in unknowns:
            self.crops_out[unknown.rows] &= unknown.quantity != "depth"
        self._bodies = vertices.bodies()
        self._moved_by = [set(vertices.body[unknown.rows]) for unknown in unknowns]
        self._moving = set().union(*self._moved_by)
        self._still = self._field(self._outlines(np.zeros(len(unknowns)), self._bodies.keys() - self._moving))
        self.sds = np.ones(len(data))
        """Of each quantity's noise."""

    def model(self, shift: Array) -> Vertices:
        moved = with_values(self._vertices, self._unknowns, self.start + shift * self.leeway)
        has_slid = self.crops_out & (moved.distance != self._vertices.distance)
        return replace(moved, depth=np.where(has_slid, self._terrain.depth_of_ground(moved.distance), moved.depth))

    def misfits(self, shift: Array) -> list[Array]:
        """Each quantity's, in its own unit."""
        field = self._still + self._field(self._outlines(shift, self._moving))
        return [own.misfit(field) for own in self.data]

    def residuals(self, shift: Array) -> Array:
        """In SDs. An unsound model gets NaN, from which the search steps back."""
        if any(flaw_of(outline, self._terrain) for outline in self._outlines(shift, self._moving)):
            return np.full(sum(len(own.rows) for own in self.data) + len(shift), np.nan)
        parts = zip(self.data, self.misfits(shift), self.sds, strict=True)
        return np.concatenate([*(-misfit / own.relative_sd / sd for own, misfit, sd in parts), shift])

    def designs(self, shift: Array) -> list[Array]:
        """For each quantity, its change in SDs for a leeway of each unknown."""
        fields = {outline.name: self._field([outline]) for outline in self._outlines(shift, self._moving)}
        changes = []
        for nudge, names in zip(_NUDGE * np.eye(len(shift)), self._moved_by, strict=True):
            changes.append(self._field(self._outlines(shift + nudge, names)) - sum(fields[name] for name in names))
        slopes = np.nan_to_num(np.stack(changes, axis=-1)) / _NUDGE
        return [own.weighted(slopes[own.kind, own.rows]) / sd for own, sd in zip(self.data, self.sds, strict=True)]

    def slopes(self, shift: Array) -> Array:
        return np.vstack([*self.designs(shift), np.eye(len(shift))])

    def _outlines(self, shift: Array, names: set[str]) -> list[Outline]:
        model = self.model(shift)
        return [
            outline_of(model, rows, self.crops_out, self._terrain)
            for name, rows in self._bodies.items()
            if name in names
        ]

    def _field(self, outlines: Sequence[Outline]) -> Array:
        return field_of(outlines, self._stations)


@one_thread()
def fit(
    vertices: Vertices,
    unknowns: Sequence[Unknown],
    terrain: Terrain,
    stations: Array,
    data: Sequence[Observed],
    progress: Progress,
) -> Fit:
    """The model must be sound. `stations` are as `field_of` takes them."""
    problem = _Problem(vertices, unknowns, terrain, stations, data)
    shift = np.zeros(len(unknowns))
    problem.sds = _noise(problem, shift, np.zeros(len(data)))
    for done in range(_MOST_ROUNDS):

        def slopes(shift: Array, done: int = done) -> Array:
            progress("Fitting the section", done, _MOST_ROUNDS)
            return problem.slopes(shift)

        shift = least_squares(problem.residuals, shift, slopes, problem.bounds, max_nfev=_MOST_STEPS).x
        designs = problem.designs(shift)
        covariance = _covariance(designs)
        taken_up = np.array([np.sum(design @ covariance * design) for design in designs])
        before, problem.sds = problem.sds, _noise(problem, shift, taken_up)
        if np.abs(problem.sds / before - 1).max() < _SETTLED:
            break
    return _with_errors(problem, shift)


def _covariance(designs: Sequence[Array]) -> Array:
    """Of the shifts, for white noise."""
    _, size, directions = np.linalg.svd(np.vstack([*designs, np.eye(designs[0].shape[1])]), full_matrices=False)
    return directions.T / size**2 @ directions


def _noise(problem: _Problem, shift: Array, taken_up: Array) -> Array:
    """Each quantity's SD. `taken_up` is how many of its observations the unknowns have used."""
    sds = []
    for own, misfit, used in zip(problem.data, problem.misfits(shift), taken_up, strict=True):
        spare = len(misfit) - own.degree - 1 - used
        sd = np.linalg.norm(misfit / own.relative_sd) / np.sqrt(max(spare, 1))
        least = own.noise if spare < _FEWEST_SPARE else 0
        sds.append(max(sd, least, _EXACT * own.profile.values.std()) or 1.0)
    return np.array(sds)


def _with_errors(problem: _Problem, shift: Array) -> Fit:
    """A misfit that is alike at neighbouring stations widens the part of each SD that comes from the data."""
    designs = problem.designs(shift)
    covariance = _covariance(designs)
    variance = np.sum(covariance**2, axis=1)  # The part that comes from the start.
    for own, design, misfit, sd in zip(problem.data, designs, problem.misfits(shift), problem.sds, strict=True):
        places = np.column_stack([own.profile.distance, np.zeros(len(misfit))])
        influence = covariance @ design.T / (sd * own.relative_sd)
        patterns, size, _ = np.linalg.svd(design, full_matrices=False)
        fitted = np.column_stack([patterns[:, size > 1], own.regional_basis]) * own.relative_sd[:, None]
        correlated = Scatter.of(places, misfit, fitted, own.relative_sd).sd_of(places, influence, own.relative_sd)
        variance += np.maximum(correlated**2, np.sum((covariance @ design.T) ** 2, axis=1))

    is_at_bound = (shift - problem.bounds[0] < _AT_BOUND) | (problem.bounds[1] - shift < _AT_BOUND)
    slopes = problem.slopes(shift)[:, ~is_at_bound]
    gain = slopes @ np.linalg.lstsq(slopes, problem.residuals(shift), rcond=None)[0]
    white_sd = np.sqrt(np.diag(covariance))
    return Fit(
        vertices=problem.model(shift),
        crops_out=problem.crops_out,
        values=problem.start + shift * problem.leeway,
        sd=np.sqrt(variance) * problem.leeway,
        correlation=covariance / np.outer(white_sd, white_sd),
        resolved=1 - white_sd**2,
        is_at_bound=is_at_bound,
        is_held_back=bool(gain @ gain > _HELD_BACK),
    )
