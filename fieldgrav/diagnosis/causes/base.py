"""A known value that is wrong: mistyped, on an old datum, or for another height or mark."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fieldgrav.diagnosis.odds import leading, size_density
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.sheet import Sheet

_CHANCE, _TYPICAL = 0.03, 0.3
"""For each known value, and by how many mGal."""
_POTSDAM, _POTSDAM_WITHIN, _POTSDAM_ODDS = 14.0, 1.5, 5.0
"""mGal by which values on the Potsdam datum are too high, which varies by country; and how much likelier that is."""


def candidates(scene: Scene) -> Iterator[Candidate]:
    bases, count = scene.evidence.bases, len(scene)
    if len(bases) < 2:
        return
    scores = np.log(_CHANCE) + scene.alone.score(lambda sizes: size_density(sizes, _TYPICAL))[count:]
    size = scene.alone.estimate()[0][count:]
    is_potsdam = np.abs(size - _POTSDAM) < _POTSDAM_WITHIN
    scores += np.log(np.where(is_potsdam, _POTSDAM_ODDS, 1))
    for base in leading(scores):
        name = bases[base]
        claim = (
            f"the known value of base {name} is {abs(size[base]):.3f} mGal too {'high' if size[base] > 0 else 'low'}"
        )
        if is_potsdam[base]:
            claim += ", as on the Potsdam datum"
        yield Candidate(
            kind="base",
            score=scores[base],
            claim=claim,
            error=np.zeros(count),
            apply=partial(Sheet.without_base, name=name),
            mend=partial(scene.mender.drop_base, name),
            advice="Check the value, its datum and the height that it refers to",
            base_errors={name: size[base]},
        )
