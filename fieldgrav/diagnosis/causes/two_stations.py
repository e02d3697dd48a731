"""The observer moved on and forgot to change the station's name."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import changes
from fieldgrav.diagnosis import route
from fieldgrav.diagnosis.causes.misnamed import identities, renaming
from fieldgrav.diagnosis.scene import Candidate, Scene

_AFTER_A_WALK, _AFTER_A_BREAK, _WITH_NO_PAUSE = 0.5, 0.02, 0.0003
"""The chance, when the same name comes again after a pause like a walk, after a longer one, and at once."""
_BREAK_WALKS = 4
_LEAST_SDS = 4.0


def candidates(scene: Scene) -> Iterator[Candidate]:
    pieces, behaviour = scene.pieces, scene.sheet.behaviour
    as_booked = pieces.name == scene.sheet.result.stations.station[pieces.station]
    again = np.flatnonzero(~changes(pieces.station, pieces.level) & as_booked & np.isfinite(scene.disagreement[0]))
    step = np.abs(pieces.value[again] - pieces.value[again - 1])
    drift = pieces.drift_sd[again] * (pieces.hours[again] - pieces.hours[again - 1])
    for place in again[step > _LEAST_SDS * np.hypot(pieces.sd[again], drift)].tolist():
        row = pieces.row[place]
        chance = _AFTER_A_WALK if scene.follows_a_walk[place] else _WITH_NO_PAUSE
        times_say_nothing = behaviour.walk[row] <= behaviour.usual_pause[row]
        if times_say_nothing or behaviour.pause[row] > _BREAK_WALKS * behaviour.walk[row]:
            chance = _AFTER_A_BREAK
        known = [*identities(scene, place), *route.expected(scene, place)] if place in scene.foremost else []
        for name in dict.fromkeys([*known, route.new_name(scene, place)]):
            yield renaming(scene, place, name, "two stations", chance * route.share_of(scene, place, name))
