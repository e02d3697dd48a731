"""Fitting several sources together, by Levenberg and Marquardt's method, in turn with the noise that is left."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults.profile.noise import Noise, Noises
from fieldgrav.interpretation.faults.profile.sources import AMPLITUDE, Source
from fieldgrav.interpretation.faults.template import LONGEST_MOVE, TINY
from fieldgrav.interpretation.profiles.profile import Profile

_TURNS = 4
_SETTLED_DEVIANCE = 0.3
_ROUNDS = 30
_SETTLED = 0.02
"""A round that lowers the deviance by less ends the fit."""
_FIRST_DAMPING, _MOST_DAMPING = 1e-5, 1e2
_DAMPING_RATIO = 10


@dataclass(frozen=True)
class Model:
    """Sources, with the noise that best describes what they leave."""

    sources: tuple[Source, ...]
    misfit: Array
    """In mGal. It includes the regional."""
    design: Array
    """A column for each unknown of each source."""
    noise: Noise
    deviance: float

    @property
    def unknowns(self) -> int:
        return self.design.shape[1]

    @property
    def in_order(self) -> list[int]:
        """The sources' numbers, in their order along the line."""
        return sorted(range(len(self.sources)), key=lambda number: self.sources[number].place)

    def without(self, *numbers: int) -> list[Source]:
        return [source for number, source in enumerate(self.sources) if number not in numbers]


@dataclass(frozen=True)
class Fitter:
    profile: Profile
    noises: Noises

    def as_given(self, sources: Sequence[Source]) -> Model:
        misfit, design = self._misfit_and_design(sources)
        return Model(tuple(sources), misfit, design, *self.noises.likeliest(misfit))

    def fitted(self, sources: Sequence[Source], noise: Noise) -> Model:
        """The best model near these sources. `noise` is the first guess."""
        if not sources:
            return self.as_given(sources)
        model = self.as_given(self.least_squares(sources, noise))
        for _ in range(_TURNS):
            if np.array_equal(model.noise.variances, noise.variances):
                break
            last, noise = model.deviance, model.noise
            model = self.as_given(self.least_squares(model.sources, noise))
            if last - model.deviance < _SETTLED_DEVIANCE:
                break
        return model

    def least_squares(self, sources: Sequence[Source], noise: Noise) -> Sequence[Source]:
        """The best sources near these, if the noise is known."""

        def whitened(some: Sequence[Source]) -> tuple[Array, Array]:
            both = noise.whitened(np.column_stack(self._misfit_and_design(some)))
            return both[:, 0], both[:, 1:]

        ends = np.cumsum([source.unknowns for source in sources])
        is_linear = np.concatenate([np.arange(source.unknowns) == AMPLITUDE for source in sources])
        misfit, design = whitened(sources)
        damping = _FIRST_DAMPING
        for _ in range(_ROUNDS):
            normal = design.T @ design
            change = np.linalg.solve(normal + np.diag(damping * np.diag(normal) + TINY), design.T @ misfit)
            change /= max(np.abs(change[~is_linear]).max() / LONGEST_MOVE, 1)
            parts = np.split(change, ends[:-1])
            moved = [source.moved(part, self.profile) for source, part in zip(sources, parts, strict=True)]
            new_misfit, new_design = whitened(moved)
            variance = self.noises.variance(misfit @ misfit, self.noises.freedom)
            gain = (misfit @ misfit - new_misfit @ new_misfit) / variance
            if gain > 0:
                sources, misfit, design = moved, new_misfit, new_design
                damping /= _DAMPING_RATIO
            else:
                damping = max(damping, _FIRST_DAMPING) * _DAMPING_RATIO
            if abs(gain) < _SETTLED or damping > _MOST_DAMPING:
                break
        return sources

    def _misfit_and_design(self, sources: Sequence[Source]) -> tuple[Array, Array]:
        misfit, columns = self.profile.values, [np.zeros((len(self.profile), 0))]
        for source in sources:
            field, derivatives = source.field_and_derivatives(self.profile)
            misfit = misfit - field
            columns.append(derivatives)
        return misfit, np.hstack(columns)
