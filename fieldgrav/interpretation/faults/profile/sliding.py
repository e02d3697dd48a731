"""Sliding the thin template along a profile, for a series of depths."""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.interpretation.faults.profile.fitting import Model
from fieldgrav.interpretation.faults.profile.noise import Noise
from fieldgrav.interpretation.faults.profile.sources import Kind, Source
from fieldgrav.interpretation.faults.template import TINY
from fieldgrav.interpretation.profiles.profile import Profile

_DEPTH_RATIO = 1.6
_SLIDE = 0.7
"""From one place to the next, in depths. The fit finds a step from so far off."""
_SHALLOWEST = 0.75
"""In mean station spacings."""
_DEEPEST = 0.2
"""As a share of the line."""
_LEAST_NEW = 1e-3
"""A template counts as having this share of its squares that the model's own steps cannot mimic."""


@dataclass(frozen=True)
class Templates:
    """Thin steps of 1 mGal."""

    places: Array
    depths: Array
    fields: Array
    """A column for each."""

    @classmethod
    def along(cls, profile: Profile) -> "Templates":
        shallowest, deepest = _SHALLOWEST * profile.length / len(profile), _DEEPEST * profile.length
        series = np.geomspace(shallowest, deepest, int(np.log(deepest / shallowest) / np.log(_DEPTH_RATIO)) + 2)
        rows = [np.arange(profile.distance[0] + depth / 2, profile.distance[-1], _SLIDE * depth) for depth in series]
        places, depths = np.concatenate(rows), np.repeat(series, [len(row) for row in rows])
        below = depths + profile.above_mean[:, None] - np.interp(places, profile.distance, profile.above_mean)
        return cls(places, depths, np.arctan2(profile.distance[:, None] - places, below) / np.pi)

    def best(self, model: Model, noise: Noise) -> Source:
        """The one that explains most of a model's misfit, if the model's own steps may adjust to it."""
        fields = noise.whitened(self.fields)
        misfit = noise.whitened(model.misfit[:, None])[:, 0]
        taken = np.linalg.qr(noise.whitened(model.design)).Q
        new = fields - taken @ (taken.T @ fields)
        squares = (new**2).sum(axis=0) + _LEAST_NEW * (fields**2).sum(axis=0) + TINY
        amplitudes = misfit @ new / squares
        best = np.argmax(amplitudes**2 * squares)
        return Source(Kind.THIN, self.places[best], self.depths[best], amplitudes[best])
