"""A set-up booked under another station's name. Its gravity or its position gives it away."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fieldgrav.diagnosis import route
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.sheet import Sheet

_CHANCE = 0.003
"""For each set-up. The route shares it among the stations that it could have been."""
_UNFORESEEN_SHARE, _FIRST_VISIT_SHARE = 0.1, 0.1
"""A new place that no skipped number foretells is this much less likely; and so is a name's first use being wrong."""
_MATCH_SDS, _MOST_MATCHES = 6.0, 3
_MOST_ASTRAY = 4


def candidates(scene: Scene) -> Iterator[Candidate]:
    pieces = scene.pieces
    astray = np.flatnonzero(scene.places.astray)
    unchecked_or_worst = np.argsort(-np.nan_to_num(np.abs(scene.disagreement[0][astray]), nan=np.inf))
    for place in dict.fromkeys(scene.foremost + astray[unchecked_or_worst][:_MOST_ASTRAY].tolist()):
        if pieces.share[place] < 1:
            continue
        known = identities(scene, place)
        for name in known:
            yield renaming(scene, place, name, "misnamed", _CHANCE * route.share_of(scene, place, name))
        new = route.new_name(scene, place)
        if place in scene.foremost and new not in known:
            chance = _CHANCE * route.share_of(scene, place, new)
            if not route.skipped_number(scene, place):
                is_first = pieces.name[place] not in pieces.name[:place]
                chance *= _UNFORESEEN_SHARE * (_FIRST_VISIT_SHARE if is_first else 1)
            yield renaming(scene, place, new, "misnamed", chance)


def identities(scene: Scene, place: int) -> list[str]:
    """The other stations that have this piece's gravity or position."""
    names = scene.places.nearest(place) if scene.places.astray[place] else []
    size, sd = (values[place] for values in scene.disagreement)
    if np.isfinite(size):
        gravity = scene.evidence.gravity(scene.only(place, size))
        miss = np.abs(gravity - gravity[place] - size)
        matches = np.argsort(miss)[: np.count_nonzero(miss < _MATCH_SDS * sd)]
        names += list(dict.fromkeys(scene.evidence.names[matches]))[:_MOST_MATCHES]
    return [name for name in dict.fromkeys(names) if name != scene.pieces.name[place]]


def renaming(scene: Scene, place: int, name: str, kind: str, chance: float) -> Candidate:
    """That this piece was taken at that station, which may be one that has no other readings."""
    pieces, places, label = scene.pieces, scene.places, scene.sheet.label(place)
    apply = partial(Sheet.renamed, names={pieces.number[place]: name})
    step, size = pieces.usual_step[place], scene.disagreement[0][place]
    score = np.log(chance) + places.odds(place, name) - places.odds(place, pieces.name[place])

    signs = []
    if name in scene.evidence.names:
        score += scene.gain(apply(scene.sheet))
        signs.append(f"has the gravity of {name}")
    elif np.isfinite(size):
        score += scene.alone.score(np.zeros_like)[place] + scene.plausibility(np.array([place]))[0]
        signs.append(f"is {size:+.3f} mGal from its other readings")
    if places.astray[place] and np.isfinite(places.metres(place, pieces.name[place])):
        is_there = name in places.nearest(place)
        signs.append(f"lies at {name}" if is_there else f"lies {places.metres(place, pieces.name[place]):.0f} m away")
    headline = "two stations under one name" if kind == "two stations" else "a misnamed station"
    return Candidate(
        kind=kind,
        score=score,
        claim=f"{headline}: {label} {' and '.join(signs) or 'is elsewhere'}",
        error=scene.only(place, size if np.isfinite(size) else step),
        apply=apply,
        mend=lambda: scene.mender.rename(
            scene.rows(place), name, by_id=bool(np.sum(pieces.visit == pieces.visit[place]) > 2)
        ),
        blamed=np.array([place]),
        ties_to=name if name in scene.evidence.names else "",
        severities=("error",),
    )
