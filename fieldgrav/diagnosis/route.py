"""What the crew's route says of which station a piece is."""

from itertools import count

import numpy as np

from fieldgrav.arrays import Array, changes
from fieldgrav.diagnosis.scene import Scene

_EXPECTED_SHARE = 0.5
"""Of returns to a station, the share that go to the base, or to one that has followed the station before."""
_SKIPPED_SHARE = 0.9
"""Where a number is missing from the sequence just there, the chance that the piece is that station."""


def expected(scene: Scene, place: int) -> list[str]:
    """The stations, read elsewhere, that the crew would likely have gone to next."""
    pieces = scene.pieces
    base = pieces.name[np.searchsorted(pieces.run, pieces.run[place])]
    after_the_same = pieces.name[1:][pieces.name[:-1] == pieces.name[place - 1]] if place else []
    return [name for name in dict.fromkeys([base, *after_the_same]) if name != pieces.name[place]][:3]


def share_of(scene: Scene, place: int, name: str) -> float:
    """The chance, by the route alone, that a piece whose name is wrong was at this station."""
    stations = int(scene.evidence.station.max()) + 1
    returns = (np.count_nonzero(changes(scene.pieces.name)) - stations + 1) / (len(scene) + 2)
    skipped = skipped_number(scene, place)
    if name == skipped:
        return _SKIPPED_SHARE
    rest = 1 - _SKIPPED_SHARE if skipped else 1.0
    if name not in scene.evidence.names:
        return rest * (1 - returns)
    likely = expected(scene, place)
    return (
        rest * returns * ((1 - _EXPECTED_SHARE) / stations + (_EXPECTED_SHARE / len(likely) if name in likely else 0))
    )


def new_name(scene: Scene, place: int) -> str:
    """For a piece that is a station with no other readings: the skipped number, or its own name and a letter."""
    result = scene.sheet.result
    taken = (result.snapshot.state.stations, scene.pieces.name, result.stations.station)
    letters = (chr(letter) * times for times in count(1) for letter in range(ord("b"), ord("z") + 1))
    spare = (scene.pieces.name[place] + suffix for suffix in letters)
    return skipped_number(scene, place) or next(name for name in spare if not any(name in own for own in taken))


def skipped_number(scene: Scene, place: int) -> str:
    """In 103, 104, 104, 104, 107 the later two are 105 and 106. In 104, 102, 106 the 102 is 105. Unless read."""
    result = scene.sheet.result
    booked: Array = result.stations.station[scene.pieces.station]
    stay = np.cumsum(changes(booked))
    first, last = np.flatnonzero(stay == stay[place])[[0, -1]]
    anchor = first if place > first else first - 1
    if anchor < 0 or last + 1 == len(booked):
        return ""
    stem = booked[anchor].rstrip("0123456789")
    before, after = booked[anchor][len(stem) :], booked[last + 1].removeprefix(stem)
    if not (before and booked[last + 1].startswith(stem) and after.isdecimal()):
        return ""
    step, is_uneven = divmod(int(after) - int(before), last + 1 - anchor)
    name = f"{stem}{int(before) + step * (place - anchor):0{min(len(before), len(after))}}"
    return "" if is_uneven or abs(step) != 1 or name in result.stations.station else name
