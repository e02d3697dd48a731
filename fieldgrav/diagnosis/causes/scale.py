"""A meter whose scale is wrong. That shows against known values, or against another meter."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from fieldgrav.diagnosis.odds import leading, size_density
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.sheet import gravity_by_name

_CHANCE, _TYPICAL, _TAIL = 0.2, 3e-4, 1.0
"""For each meter, and by what share."""
_ORDINARY = 1e-3
"""Any meter's scale may be this far off between calibrations, which is no one's error."""


def candidates(scene: Scene) -> Iterator[Candidate]:
    pieces, evidence = scene.pieces, scene.evidence
    meters = np.unique(pieces.meter)
    if scene.sheet.gravity_for_scales or len(meters) + len(evidence.bases) < 3 - (len(meters) > 1):
        return
    gravity = evidence.gravity(np.zeros(len(scene)))[: len(scene)]
    levers = evidence.about_level(gravity)[:, None] * (pieces.meter[:, None] == meters)
    tests = evidence.test(levers)
    scores = np.log(_CHANCE) + tests.score(lambda shares: size_density(shares, _TYPICAL, _TAIL))
    share, sd = tests.estimate()
    # One mend frees every meter's scale, so the meters are no rivals.
    for best in leading(scores)[:1]:
        name = scene.sheet.result.meters[meters[best]]
        against = "the known values" if len(evidence.bases) > 1 else "the other meter"
        amount = f"{abs(share[best]):.3%} ± {sd[best]:.3%} too {'large' if share[best] > 0 else 'small'}"
        yield Candidate(
            kind="scale",
            score=scores[best],
            claim=f"the scale of {name} is {amount}, against {against}".replace("%", " %"),
            error=share[best] * levers[:, best],
            apply=lambda sheet: replace(sheet, gravity_for_scales=gravity_by_name(sheet.result)),
            mend=partial(scene.mender.setting, "estimate_scale", "yes"),
            advice="Check the calibration",
            severities=("warning",) if abs(share[best]) < _ORDINARY else ("warning", "error"),
        )
