"""The steps that a profile demands: added one at a time, each thick or dipping only if that pays for itself."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from fieldgrav.arrays import Progress
from fieldgrav.interpretation.faults.profile.fitting import Fitter, Model
from fieldgrav.interpretation.faults.profile.sliding import Templates
from fieldgrav.interpretation.faults.profile.sources import THIN_UNKNOWNS, Kind, Source

_MOST_STEPS = 10
_LEFT_FOR_NOISE = 4
"""Degrees of freedom. With fewer, the steps could fit anything."""
_PATIENCE = 3
"""So many more steps are tried after the last that paid. Those of a flight gain little until all are in."""
_TRIALS_PER_STATION = 6.0
"""Noise gives a step a gain above G about so many times exp(−G/2) for each station. It is set on lines of noise."""
KEPT_CHANCE = 0.2
"""A step with less chance stays in the model, and so has a say in its neighbours' fits."""
_SHAPE_PRICES = {Kind.THIN: 0.0, Kind.THICK: 6.0, Kind.DIPPING: 12.0}
"""The gain that a shape must bring. Noise gives a thin step so much less than once in 100 times."""
_ONE_FACE = 3
"""In the sum of their depths. Like steps that are closer may be one dipping face."""
_LEAST_WORTH = 1.0
"""A change that is worth less is not made, so that the polishing ends."""


@dataclass(frozen=True)
class Search:
    fitter: Fitter
    templates: Templates

    def best_model(self, progress: Progress) -> Model:
        """A shape can hide that there are several steps, so the next is tried both with and without the last shapes."""
        best = as_if_white = self.fitter.as_given([])
        parents, failures = [best], 0
        for count in range(1, _MOST_STEPS + 1):
            parents = [parent for parent in parents if self.has_room(parent)]
            if not parents or failures == _PATIENCE:
                break
            children = [self.with_another(parent) for parent in parents]
            if self.has_room(as_if_white):
                # A graben's first step alone is worse than smooth noise, and only this series keeps it.
                white = self.fitter.noises.white
                sources = [*as_if_white.sources, self.templates.best(as_if_white, white)]
                as_if_white = self.fitter.as_given(self.fitter.least_squares(sources, white))
                children.append(self.fitter.fitted(as_if_white.sources, as_if_white.noise))
            grown = max(children, key=partial(self.worth, rival=best))
            polished = self._polished(grown) if self.worth(grown, best) > -self.step_price / 2 else grown
            parents = [grown] if polished is grown else [grown, polished]
            if self.worth(polished, best) > _LEAST_WORTH:
                best, failures = polished, 0
            else:
                failures += 1
            progress("Fitting boundaries", count, _MOST_STEPS)
        progress("Fitting boundaries", _MOST_STEPS, _MOST_STEPS)
        return best

    def has_room(self, model: Model) -> bool:
        """Whether the stations are enough for another step."""
        return model.unknowns + THIN_UNKNOWNS + _LEFT_FOR_NOISE <= self.fitter.noises.freedom

    def with_another(self, model: Model) -> Model:
        """With the step that stands out most from the model's noise."""
        return self.fitter.fitted([*model.sources, self.templates.best(model, model.noise)], model.noise)

    def gain(self, model: Model, rival: Model) -> float:
        """By how much a model's deviance is less. Among few stations that overstates it, as Bartlett (1937) showed."""
        freedom = self.fitter.noises.freedom
        left = freedom - max(model.unknowns, rival.unknowns) - 1
        return (rival.deviance - model.deviance) * max(left, 0) / freedom

    def worth(self, model: Model, rival: Model) -> float:
        """The gain, less the price of the model's further unknowns."""
        return self.gain(model, rival) - self._price(model) + self._price(rival)

    def chance(self, gain: float) -> float:
        """That noise gives a step with this gain anywhere on the line."""
        return float(-np.expm1(-self._trials * np.exp(-max(gain, 0) / 2)))

    @property
    def step_price(self) -> float:
        return float(2 * np.log(self._trials / KEPT_CHANCE))

    @property
    def _trials(self) -> float:
        return _TRIALS_PER_STATION * len(self.fitter.profile)

    def _price(self, model: Model) -> float:
        return self.step_price * len(model.sources) + shapes_price(model)

    def _polished(self, model: Model) -> Model:
        """With steps dropped, merged, thinned or thickened, for as long as that pays."""
        while True:
            best = max(self._variants(model), key=partial(self.worth, rival=model), default=model)
            if self.worth(best, model) <= _LEAST_WORTH:
                return model
            model = best

    def _variants(self, model: Model) -> list[Model]:
        starts = _merged(model)
        for number, source in enumerate(model.sources):
            others = model.without(number)
            if others:
                starts.append(others)
            shapes = {Kind.THIN: 0j, Kind.THICK: complex(max(source.shape.real, 0)), Kind.DIPPING: source.shape}
            for kind, shape in shapes.items():
                if kind is not source.kind:
                    starts.append([*others, replace(source, kind=kind, shape=shape)])
        most = self.fitter.noises.freedom - _LEFT_FOR_NOISE
        starts = [start for start in starts if sum(source.unknowns for source in start) <= most]
        return [self.fitter.fitted(start, model.noise) for start in starts]


def _merged(model: Model) -> list[list[Source]]:
    """The model's steps, with two like neighbours as one dipping face, for each such pair."""
    starts = []
    for first, second in pairwise(model.in_order):
        one, other = model.sources[first], model.sources[second]
        if one.amplitude * other.amplitude > 0 and other.place - one.place < _ONE_FACE * (one.depth + other.depth):
            place, depth = (one.place + other.place) / 2, (one.depth + other.depth) / 2
            face = Source(Kind.DIPPING, place, depth, one.amplitude + other.amplitude)
            starts.append([*model.without(first, second), face])
    return starts


def shapes_price(model: Model) -> float:
    return sum(_SHAPE_PRICES[source.kind] for source in model.sources)
