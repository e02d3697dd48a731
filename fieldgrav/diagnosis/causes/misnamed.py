"""A set-up booked under another station's name. Its gravity or its position gives it away."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.sheet import Sheet

_CHANCE = 0.003
"""For each set-up. It is shared among the stations that it could have been."""
_FEWEST_STATIONS = 5
_CHANCE_OF_A_NEW_PLACE, _FIRST_VISIT_SHARE = 0.0002, 0.1
"""That a name was used again for a station with no other; and the share of those in which the first use is wrong."""
_MATCH_SDS, _MOST_MATCHES = 6.0, 3
_MOST_ASTRAY = 4


def candidates(scene: Scene) -> Iterator[Candidate]:
    pieces = scene.pieces
    astray = np.flatnonzero(scene.places.astray)
    astray = astray[np.argsort(-np.nan_to_num(np.abs(scene.disagreement[0][astray]), nan=np.inf))][
        :_MOST_ASTRAY
    ].tolist()
    for place in dict.fromkeys(scene.foremost + astray):
        if pieces.share[place] < 1:
            continue
        chance = _CHANCE / max(scene.evidence.station.max(), _FEWEST_STATIONS)
        for name in identities(scene, place):
            yield renaming(scene, place, name, "misnamed", chance)
        if place in scene.foremost:
            is_first = pieces.name[place] not in pieces.name[:place]
            chance = _CHANCE_OF_A_NEW_PLACE * (_FIRST_VISIT_SHARE if is_first else 1)
            yield renaming(scene, place, spare_name(scene, pieces.name[place]), "misnamed", chance)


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


def spare_name(scene: Scene, name: str) -> str:
    """The name with the first letter added that makes it new."""
    taken = {*scene.sheet.result.stations.station, *scene.sheet.result.snapshot.state.stations, *scene.pieces.name}
    suffixes = (chr(letter) * times for times in range(1, len(taken) + 1) for letter in range(ord("b"), ord("z") + 1))
    return next(name + suffix for suffix in suffixes if name + suffix not in taken)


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
        mend=lambda: scene.mender.rename(scene.rows(place), name),
        blamed=np.array([place]),
        severities=("error",),
    )
