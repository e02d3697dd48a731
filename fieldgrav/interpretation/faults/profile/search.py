"""The steps that a profile demands: added one at a time, each thick or dipping only if that pays for itself."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fieldgrav.arrays import Progress
from fieldgrav.interpretation.faults.profile.fitting import Fitter, Model
from fieldgrav.interpretation.faults.profile.sliding import Templates
from fieldgrav.interpretation.faults.profile.sources import THIN_UNKNOWNS, Kind

_MOST_STEPS = 10
_LEFT_FOR_NOISE = 4
"""Degrees of freedom. With fewer, the steps could fit anything."""
_PATIENCE = 3
"""So many more steps are tried after the last that paid. Those of a flight gain little until all are in."""
_TRIALS_PER_STATION = 6.0
"""Noise gives a step a gain above G about so many times exp(−G/2) for each station. It is set on lines of noise."""
KEPT_CHANCE = 0.2
"""A step with less chance stays in the model, and so has a say in its neighbours' fits."""
_SHAPE_PRICE = 9.0
"""The gain that each part of a shape must bring: three SDs, squared."""
_LEAST_WORTH = 1.0
"""A change that is worth less is not made, so that the polishing ends."""


@dataclass(frozen=True)
class Search:
    fitter: Fitter
    templates: Templates

    def best_model(self, progress: Progress) -> Model:
        """A shape can hide that there are several steps, so the next is tried both with and without the last shapes."""
        best = self.fitter.as_given([])
        parents, failures = [best], 0
        for count in range(1, _MOST_STEPS + 1):
            parents = [parent for parent in parents if self.has_room(parent)]
            if not parents or failures == _PATIENCE:
                break
            children = [self.with_another(parent) for parent in parents]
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
        """White noise brings out the largest step, and the likeliest noise the sharpest. Both are tried."""
        noises = [model.noise]
        if model.noise.variances.max() > 1:
            noises.append(self.fitter.noises.white)
        fits = [self.fitter.fitted([*model.sources, self.templates.best(model, noise)], noise) for noise in noises]
        return min(fits, key=lambda fit: fit.deviance)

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
        """With steps dropped, thinned or thickened, for as long as that pays."""
        while True:
            best = max(self._variants(model), key=partial(self.worth, rival=model), default=model)
            if self.worth(best, model) <= _LEAST_WORTH:
                return model
            model = best

    def _variants(self, model: Model) -> list[Model]:
        starts = []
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


def shapes_price(model: Model) -> float:
    return _SHAPE_PRICE * (model.unknowns - THIN_UNKNOWNS * len(model.sources))
