"""A reading far from the others of its set-up: a knock, or a mistake in writing it down."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import spans
from fieldgrav.diagnosis.causes import slip
from fieldgrav.diagnosis.odds import leading, size_density
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.setup import Flaw, Setup
from fieldgrav.errors import counted

_CHANCE, _CHANCE_OF_SEVERAL, _TYPICAL = 0.02, 0.0001, 0.1
"""That one reading is a blunder; that several which agree are; and by how many mGal."""
_ADVICE = "Take another reading"


def flaw(setup: Setup) -> Flaw | None:
    """Where the other readings vouch for each other. Otherwise the network has a say: see `candidates`."""
    value = setup.value
    level = np.median(value)
    odd = np.abs(value - level) > setup.tolerance()
    if not 0 < odd.sum() < len(value) / 2:
        return None
    could_be_a_step = len(spans(odd)) == 2 and setup.part(odd).is_steady()
    if could_be_a_step and (odd.sum() > 1 or (setup.is_typed and len(value) == 3)):
        return None
    rows = setup.rows[odd]
    if setup.is_typed:
        nearest = setup.rows[np.argmin(np.abs(value - level))]
        slipped = slip.explanation(setup.result.readings, rows[0], nearest, float(setup.tolerance()[0]))
        if slipped:
            return Flaw("slip", slipped, "", rows)
    off = np.abs(value - level).max()
    return Flaw("spike", f"{counted(len(rows), 'reading', 'lie')} up to {off:.3f} mGal from the rest", "", rows)


def candidates(scene: Scene) -> Iterator[Candidate]:
    pieces = scene.pieces
    if (pieces.share == 1).all():
        return
    scores = np.log(np.where(pieces.count == 1, _CHANCE, _CHANCE_OF_SEVERAL)) + scene.if_wrong
    scores += scene.alone.score(lambda size: size_density(size, _TYPICAL))[: len(scene)]
    scores[pieces.share == 1] = -np.inf
    for place in leading(scores):
        size, value = scene.disagreement[0][place], scene.sheet.result.readings.value[pieces.row[place]]
        which = f"the reading {value:.10g} is" if pieces.count[place] == 1 else f"{pieces.count[place]} readings are"
        claim = f"{which} {size:+.3f} mGal off, in {scene.sheet.label(place)}"
        yield scene.rejection(place, size, "spike", scores[place], claim, _ADVICE)
