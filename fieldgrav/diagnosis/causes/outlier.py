"""A whole set-up that is wrong: the wrong height or mark, soft ground, or the flaw that its readings already show."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.diagnosis.odds import leading, size_density
from fieldgrav.diagnosis.scene import Candidate, Scene

_CHANCE, _TYPICAL, _TAIL = 0.003, 0.1, 0.75
"""For each set-up, and by how many mGal. A gross error is more often a wrong name, hence the lighter tail."""
_CHANCE_IF_FLAWED, _TAIL_IF_FLAWED = 0.5, 1.0
_ADVICE = "Check the station's name, the height and the level, and read again"


def candidates(scene: Scene) -> Iterator[Candidate]:
    pieces, count = scene.pieces, len(scene)
    size, sd = scene.disagreement
    scores = np.log(_CHANCE) + scene.alone.score(lambda sizes: size_density(sizes, _TYPICAL, _TAIL))[:count]
    scores[pieces.share < 1] = -np.inf
    is_flawed = pieces.doubt > 0
    if is_flawed.any():
        typical = np.append(np.where(is_flawed, pieces.doubt, 1), np.ones(len(scene.evidence.bases)))
        by_flaw = scene.alone.score(lambda sizes: size_density(sizes, typical, _TAIL_IF_FLAWED))[:count]
        by_flaw += np.log(_CHANCE_IF_FLAWED)
        is_flawed &= by_flaw > scores
        scores = np.where(is_flawed, by_flaw, scores)
    scores += scene.if_wrong
    scores[np.abs(size) <= (scene.sheet.result.settings.check.repeat_limit or 0)] = -np.inf

    for place in leading(scores):
        others = "the other visits" if np.count_nonzero(pieces.name == pieces.name[place]) > 1 else "its known value"
        kind = pieces.flaw[place] if is_flawed[place] else "outlier"
        claim = f"{scene.sheet.label(place)} disagrees with {others} by {size[place]:+.3f} ± {sd[place]:.3f} mGal"
        if is_flawed[place]:
            claim = f"{kind}: {claim}"
        yield scene.rejection(place, size[place], kind, scores[place], claim, _ADVICE)
