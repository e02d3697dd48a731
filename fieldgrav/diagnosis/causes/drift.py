"""Drift beyond a healthy meter's. If it is steady the adjustment follows it, but only up to a point is it credible."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from fieldgrav.diagnosis.odds import leading, size_density
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.sheet import Sheet

_CHANCE, _CHANCE_IN_ONE_RUN = 0.05, 0.005
_TYPICAL, _TAIL = 2.0, 2.0
"""The rate, in SDs of a healthy one."""
_CREDIBLE = 10.0
"""Likewise. Beyond this the meter is ill, or its times or units are wrong."""
_UNSTEADY = {10.0: 0.002, 100.0: 0.0003, 1000.0: 0.0001}
"""How many times as much as a healthy one the meter wanders, and the chance of that."""
_ENOUGH_REPEATS = 4
"""Fewer cannot tell an unsteady meter from one mistake."""


def candidates(scene: Scene) -> Iterator[Candidate]:
    pieces = scene.pieces
    meters, runs = np.unique(pieces.meter), np.unique(pieces.run)
    if len(runs) == len(meters):
        runs = runs[:0]
    within = np.hstack([pieces.meter[:, None] == meters, pieces.run[:, None] == runs])
    first = within.argmax(axis=0)
    healthy = pieces.drift_sd[first]
    of_its_kind = scene.sheet.result.readings.drift_sd[pieces.row[first]]
    tests = scene.evidence.test(pieces.hours[:, None] * within)
    scores = np.log(np.repeat([_CHANCE, _CHANCE_IN_ONE_RUN], [len(meters), len(runs)]))
    scores += tests.score(lambda rates: size_density(rates, _TYPICAL * healthy, _TAIL))
    rate = tests.estimate()[0]
    for best in leading(scores):
        meter = pieces.meter[first[best]]
        run = None if best < len(meters) else pieces.run[first[best]]
        is_credible = abs(rate[best]) < _CREDIBLE * max(healthy[best], of_its_kind[best])
        claim = f"meter {scene.sheet.result.meters[meter]} drifts by {rate[best]:+.3f} mGal/h"
        if run is not None:
            claim += f" from {scene.sheet.label(first[best])} on"
        yield Candidate(
            kind="drift",
            score=scores[best],
            claim=claim + (", which is unusual for it" if is_credible else ", which no healthy meter does"),
            error=np.zeros(len(scene)),
            apply=partial(_without_rate, meter=meter, run=run, rate=rate[best]),
            blamed=np.flatnonzero(within[:, best] & (not is_credible)),
            advice="Keep the loops short" if is_credible else "Check the meter's power and heating, and the times",
            severities=("note",) if is_credible else ("error",),
        )


def _without_rate(sheet: Sheet, meter: int, run: int | None, rate: float) -> Sheet:
    within = sheet.pieces.meter == meter if run is None else sheet.pieces.run == run
    return sheet.less(rate * sheet.pieces.hours * within)


def unsteady(scene: Scene) -> Iterator[Candidate]:
    if not scene.fits_badly or scene.evidence.freedom < _ENOUGH_REPEATS:
        return
    trials = {factor: Scene(replace(scene.sheet, drift_factor=factor)) for factor in _UNSTEADY}
    scores = {factor: np.log(chance) + trials[factor].evidence.score for factor, chance in _UNSTEADY.items()}
    factor = max(scores, key=lambda key: scores[key])
    spread = float(np.nanmedian(trials[factor].disagreement[1]))
    yield Candidate(
        kind="drift",
        score=scores[factor] - scene.evidence.score,
        claim=f"the meter wanders by about {spread:.2g} mGal between stations, and no few mistakes explain it",
        error=np.zeros(len(scene)),
        apply=lambda sheet: replace(sheet, drift_factor=factor),
        advice="Check the meter's power and heating, the names and times, and that the readings are all of one meter",
        blamed=np.arange(len(scene)),
        spread=spread,
        severities=("warning", "error"),
    )
