"""Slips of the hand or eye in a typed reading: a whole turn of the dial, swapped digits, a misplaced point."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.odds import gravity_density, leading, log_sum
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.reduction.model import Readings
from fieldgrav.survey.records import TYPED_KINDS

_TURNS = (1, 10, 100, 1000)
"""Dial units. Which of these is a turn depends on the meter, and a counter's wheel can be misread too."""
_TURN, _SWAP, _POINT = 0.0005, 0.001, 0.001
"""The chance of each single way to slip, in one reading."""
_COPIED, _COPIED_THEN_RIGHT = 0.1, 0.01
"""That a swap or a point is repeated through a set-up, as a misread turn is; and that any slip is for part of one."""
_USUAL_UNITS = (0.01, 10)
"""mGal in one dial unit, from a Worden's fine dial to a coarse one."""
_FACTOR_VARIES = 0.003
"""Along a LaCoste & Romberg's screw."""
_LEAST_SDS = 8
"""A smaller slip cannot be told from any other small error."""
_IMPLAUSIBLE = -5.0
"""A piece that nothing checks is looked at only if its value is this much less likely than a usual one."""
_ALIKE = 0.5
"""Log odds within which two slips are as likely."""
_ADVICE = "Look at the dial again, or at the field book"


class _Slip(NamedTuple):
    meant: float
    words: str
    chance: float


def explanation(readings: Readings, row: int, sound: int, tolerance: float) -> str:
    """Which slip would make a reading agree with a sound one, within this many mGal. Empty if none would."""
    mgal = (readings.value[row] - readings.value[sound]) * _mgal_per_unit(readings, row)
    return of_this_size(readings, row, mgal, tolerance)


def of_this_size(readings: Readings, row: int, mgal: float, tolerance: float) -> str:
    """Which slip would make a reading so many mGal too great, within the tolerance. Empty if none would."""
    value, per_unit = readings.value[row], _mgal_per_unit(readings, row)

    def miss(slip: _Slip) -> float:
        return abs((value - slip.meant) * per_unit - mgal)

    best = min(_slips(value), key=miss)
    return _claim(value, best) if miss(best) < tolerance else ""


def candidates(scene: Scene) -> Iterator[Candidate]:
    readings, pieces = scene.sheet.result.readings, scene.pieces
    is_typed = np.array([kind in TYPED_KINDS for kind in readings.kind[pieces.row]])
    if not is_typed.any():
        return
    unchecked = np.flatnonzero(is_typed & np.isnan(scene.disagreement[0]))
    usual = gravity_density(pieces.usual_step[unchecked], pieces.usual_step[unchecked])
    implausible = unchecked[scene.plausibility(unchecked) - usual < _IMPLAUSIBLE]
    for place in [*(place for place in scene.foremost if is_typed[place]), *implausible.tolist()]:
        row = pieces.row[place]
        slips = _slips(readings.value[row], _copied(pieces.count[place], pieces.share[place]))
        sizes = (readings.value[row] - np.array([slip.meant for slip in slips])) * _mgal_per_unit(readings, row)
        scores = np.log([slip.chance for slip in slips]) + _evidence(scene, place, sizes)
        scores[np.abs(sizes) < _LEAST_SDS * pieces.sd[place]] = -np.inf
        if leaders := leading(scores):
            # Two large slips can both be within the calibration's slack. The nearer is then the one to name.
            seen = scene.disagreement[0][place]
            alike = [own for own in leaders if scores[own] > scores.max() - _ALIKE]
            best = min(alike, key=lambda own: np.nan_to_num(abs(sizes[own] - seen)))
            size = np.nan_to_num(seen, nan=sizes[best])
            claim = f"{_claim(readings.value[row], slips[best])} ({scene.sheet.label(place)})"
            yield scene.rejection(place, size, "slip", float(log_sum(scores)), claim, _ADVICE)


def _evidence(scene: Scene, place: int, sizes: Array) -> Array:
    seen = scene.disagreement[0][place]
    if np.isnan(seen):
        return scene.plausibility(np.full(len(sizes), place), sizes) - scene.plausibility(np.array([place]))
    slack = _FACTOR_VARIES * np.abs(sizes)
    return scene.alone.score_of_sizes(place, np.clip(seen, sizes - slack, sizes + slack)) + scene.if_wrong[place]


def _claim(value: float, slip: _Slip) -> str:
    return f"{value:.10g} is a slip: {slip.words}? {slip.meant:.10g} would fit"


def _mgal_per_unit(readings: Readings, row: int) -> float:
    value = readings.value[row]
    return float(np.clip(abs(readings.reading_mgal[row] / value), *_USUAL_UNITS)) if value else 1.0


def _copied(count: int, share: float) -> tuple[float, float]:
    """The chance that so many readings share a slip in writing, and one in reading the dial."""
    if count == 1:
        return 1.0, 1.0
    return (_COPIED_THEN_RIGHT, _COPIED_THEN_RIGHT) if share < 1 else (_COPIED, 1.0)


def _slips(value: float, copied: tuple[float, float] = (1.0, 1.0)) -> list[_Slip]:
    """All that the observer could have meant."""
    in_writing, in_reading = copied
    return [
        *(_Slip(float(text), "digits swapped", _SWAP * in_writing) for text in _swaps(f"{value:.10g}")),
        *(_Slip(value * factor, "the point misplaced", _POINT * in_writing) for factor in (0.001, 0.01, 0.1, 10, 100)),
        *(
            _Slip(
                value + sign * turn, "a whole turn out" if turn < _TURNS[-1] else "a wrong thousand", _TURN * in_reading
            )
            for turn in _TURNS
            for sign in (-1, 1)
        ),
    ]


def _swaps(text: str) -> Iterator[str]:
    """The number with each two neighbouring digits exchanged, also across the decimal point.

    >>> list(_swaps("12.3"))
    ['21.3', '13.2']
    """
    for one in range(len(text) - 1):
        other = one + 2 if text[one + 1] == "." else one + 1
        if other < len(text) and text[one].isdigit() and text[other].isdigit():
            characters = list(text)
            characters[one], characters[other] = text[other], text[one]
            yield "".join(characters)
