"""A spring that has been carried creeps towards its level, so the late readings are the good ones."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import changes
from fieldgrav.diagnosis.odds import leading, size_density
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.setup import Flaw, Setup
from fieldgrav.errors import counted

_KIND, _ADVICE = "not settled", "Read on until two readings agree"
_LAST_SHARE = 4
"""The level is that of the last quarter of the readings."""
_FIRST_FLOORS = 20
"""A first reading alone that is further off than this is a blunder."""
_STILL_TO_COME = 2
"""In steps like the last, how far a meter that is still creeping may yet go."""
_CHANCE, _TYPICAL_FLOORS, _TAIL = 0.05, 4, 1.5
"""That the first of two readings that disagree was taken too soon, and by how much."""


def flaw(setup: Setup) -> Flaw | None:
    value, settle = setup.value, setup.behaviour.settle[setup.rows]
    level = np.median(value[-max(len(value) // _LAST_SHARE, 1) :])
    off = value - level
    away = np.abs(off) > settle + setup.drift_until_the_end()
    if len(value) < 3 or not away[0]:
        return None
    early = int(np.argmin(away))
    if (np.abs(off[early:]) > setup.tolerance()[early:]).any():
        return None

    # Each early reading is nearer than the one before, and together they move: a flat stretch is something else.
    toward = -np.sign(off[0]) * np.diff(value[: early + 1])
    moves = abs(off[0] - off[early - 1]) > settle[0] if early > 1 else abs(off[0]) < _FIRST_FLOORS * setup.floor
    if not moves or (toward < -settle[0] / 2).any():
        return None
    if early > 1 and toward[-1] > max(toward[:-1].max(), 0) + settle[0]:
        return None
    if early < len(value) - 1 and abs(value[-1] - value[-2]) <= settle[-1]:
        claim = f"the meter had not settled for {counted(early, 'reading')}, up to {abs(off[0]):.3f} mGal from the rest"
        return Flaw(_KIND, claim, "", setup.rows[:early])
    return still_moving(setup)


def still_moving(setup: Setup) -> Flaw:
    value = setup.value
    step = value[-1] - value[-2]
    claim = f"not yet settled: the last two readings differ by {step:+.3f} mGal"
    to_come = _STILL_TO_COME * abs(step) if len(value) > 2 else 0.0
    return Flaw(_KIND, claim, _ADVICE, setup.rows, doubt=float(abs(value[-1] - value.mean()) + to_come))


def candidates(scene: Scene) -> Iterator[Candidate]:
    pieces = scene.pieces
    is_early = (pieces.share < 1) & changes(pieces.visit) & (pieces.count == 1)
    if not is_early.any():
        return
    typical = _TYPICAL_FLOORS * float(pieces.sd.min())
    scores = np.log(_CHANCE) + scene.alone.score(lambda size: size_density(size, typical, _TAIL))[: len(scene)]
    scores = np.where(is_early, scores + scene.if_wrong, -np.inf)
    for place in leading(scores):
        size = scene.disagreement[0][place]
        claim = f"the first reading of {scene.sheet.label(place)} had not settled, by {size:+.3f} mGal"
        yield scene.rejection(place, size, _KIND, scores[place], claim, _ADVICE)
