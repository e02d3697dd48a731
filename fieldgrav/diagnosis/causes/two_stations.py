"""The observer moved on and forgot to change the station's name."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import changes
from fieldgrav.diagnosis.causes.misnamed import identities, renaming, spare_name
from fieldgrav.diagnosis.scene import Candidate, Scene

_AFTER_A_WALK, _AFTER_A_BREAK, _WITH_NO_PAUSE = 0.5, 0.02, 0.0003
"""The chance, when the same name comes again after a pause like a walk, after a longer one, and at once."""
_BREAK_WALKS = 4
_KNOWN_SHARE = 0.5
"""Of that chance, for the place being a station that has other readings or a position."""
_LEAST_SDS = 4.0


def candidates(scene: Scene) -> Iterator[Candidate]:
    pieces, behaviour = scene.pieces, scene.sheet.behaviour
    again = np.flatnonzero(~changes(pieces.name, pieces.level))
    step = np.abs(pieces.value[again] - pieces.value[again - 1])
    drift = pieces.drift_sd[again] * (pieces.hours[again] - pieces.hours[again - 1])
    for place in again[step > _LEAST_SDS * np.hypot(pieces.sd[again], drift)].tolist():
        row = pieces.row[place]
        chance = _AFTER_A_WALK if scene.follows_a_walk[place] else _WITH_NO_PAUSE
        times_say_nothing = behaviour.walk[row] <= behaviour.usual_pause[row]
        if times_say_nothing or behaviour.pause[row] > _BREAK_WALKS * behaviour.walk[row]:
            chance = _AFTER_A_BREAK
        known = identities(scene, place) if place in scene.foremost else []
        for name in known:
            yield renaming(
                scene, place, name, "two stations", chance * _KNOWN_SHARE / (scene.evidence.station.max() + 1)
            )
        new = _skipped_number(scene, place) or spare_name(scene, pieces.name[place])
        if new not in known:
            yield renaming(scene, place, new, "two stations", chance * (1 - _KNOWN_SHARE))


def _skipped_number(scene: Scene, place: int) -> str:
    """In 103, 104, 104, 106 the second 104 is 105, if no reading has that name."""
    name, following = scene.pieces.name[place], "".join(scene.pieces.name[place + 1 : place + 2])
    stem = name.rstrip("0123456789")
    own, next_one = name[len(stem) :], following.removeprefix(stem)
    if not (own and following.startswith(stem) and next_one.isdecimal() and abs(int(own) - int(next_one)) == 2):
        return ""
    between = f"{stem}{(int(own) + int(next_one)) // 2:0{min(len(own), len(next_one))}}"
    return "" if between in scene.sheet.result.stations.station else between
