"""Two stations booked under each other's names, once or at every visit."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.sheet import Sheet

_CHANCE, _CHANCE_APART, _CHANCE_ALWAYS = 0.001, 0.00005, 0.0005
"""For two set-ups that follow each other, for two that do not, and for two stations at all their visits."""
_REACH = 3
"""Set-ups before and after a suspect that it may have been exchanged with."""
_MATCH_SDS, _MATCH_SHARE = 6.0, 0.4
"""A suspect's disagreement must match its step to the other, roughly, since both are wrong."""
_MOST, _FAR_BEHIND = 4, 15.0


def candidates(scene: Scene) -> Iterator[Candidate]:
    names = scene.pieces.name
    by_position = list(_by_position(scene))[:_MOST]
    for one, other in dict.fromkeys(by_position + _most_telling(scene, list(dict.fromkeys(_by_gravity(scene))))):
        yield _exchange(scene, np.array([one]), np.array([other]), _CHANCE if other - one == 1 else _CHANCE_APART)
    for pair in dict.fromkeys(tuple(sorted(names[list(places)])) for places in by_position):
        first, second = (np.flatnonzero(names == name) for name in pair)
        if len(first) + len(second) > 2:
            yield _exchange(scene, first, second, _CHANCE_ALWAYS)


def _most_telling(scene: Scene, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The pairs whose equal and opposite errors explain the most, if that is not far less than one error does."""
    if not pairs:
        return []
    patterns = np.array([scene.only(one, 1) - scene.only(other, 1) for one, other in pairs]).T
    gain = scene.evidence.test(patterns).score(np.zeros_like)
    least = max(gain.max(), scene.alone.score(np.zeros_like).max()) - _FAR_BEHIND
    return [pairs[best] for best in np.argsort(-gain)[:_MOST] if gain[best] > least]


def _by_gravity(scene: Scene) -> Iterator[tuple[int, int]]:
    pieces, (size, sd) = scene.pieces, scene.disagreement
    for place in scene.gross:
        for other in dict.fromkeys([*range(max(place - _REACH, 0), min(place + _REACH + 1, len(scene))), *scene.gross]):
            step = pieces.value[place] - pieces.value[other]
            matches = abs(step - size[place]) < _MATCH_SDS * sd[place] + _MATCH_SHARE * abs(step)
            if matches and pieces.name[other] != pieces.name[place] and pieces.level[other] == pieces.level[place]:
                yield min(place, other), max(place, other)


def _by_position(scene: Scene) -> Iterator[tuple[int, int]]:
    astray = np.flatnonzero(scene.places.astray)[: _MOST**2].tolist()
    lies_at = {place: scene.places.nearest(place) for place in astray}
    names = scene.pieces.name
    pairs = [(a, b) for a in astray for b in astray if a < b and names[b] in lies_at[a] and names[a] in lies_at[b]]
    yield from sorted(pairs, key=lambda pair: pair[1] - pair[0])


def _exchange(scene: Scene, first: Array, second: Array, chance: float) -> Candidate:
    pieces, places = scene.pieces, scene.places
    one, other = pieces.name[first[0]], pieces.name[second[0]]
    both = np.concatenate([first, second])
    names = [other] * len(first) + [one] * len(second)
    apply = partial(Sheet.renamed, names=dict(zip(pieces.number[both].tolist(), names, strict=True)))
    by_position = sum(
        places.odds(place, name, both) - places.odds(place, pieces.name[place], both)
        for place, name in zip(both.tolist(), names, strict=True)
    )
    difference = pieces.value[first[0]] - pieces.value[second[0]]
    if pieces.level[first[0]] != pieces.level[second[0]]:
        difference = np.subtract(*scene.evidence.gravity(np.zeros(len(scene)))[[first[0], second[0]]])
    error = np.zeros(len(scene))
    error[first], error[second] = difference, -difference
    which = f"{one} and {other} at every visit" if len(both) > 2 else " and ".join(map(scene.sheet.label, both))
    return Candidate(
        kind="misnamed",
        score=np.log(chance) + scene.gain(apply(scene.sheet)) + by_position + scene.by_neighbours(error),
        claim=f"exchanged names: {which}, as their {'positions show' if by_position > 0 else 'gravity shows'}",
        error=error,
        apply=apply,
        mend=lambda: scene.mender.exchange(scene.rows(*both), one, other),
        blamed=both,
        severities=("error",),
    )
