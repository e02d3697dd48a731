"""A meter that is not level reads too little, by g (1 - cos θ), as far as it does not correct for that itself."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.behaviour import Behaviour, is_stated, tilt_of
from fieldgrav.diagnosis.setup import Flaw, Setup
from fieldgrav.errors import counted
from fieldgrav.reduction.result import Reduction

_GRAVITY = 980_000.0
_ARCSECONDS = 3600
_LEFT_UNCORRECTED = 0.5
"""The share of the loss that is doubted, since a meter's own correction may be off or badly calibrated."""


def marks(result: Reduction, behaviour: Behaviour) -> Array:
    return tilt_of(result.readings) > result.settings.check.tilt_limit


def flaw(setup: Setup, marked: Array) -> Flaw:
    rows, limit = setup.rows[marked], setup.result.settings.check.tilt_limit
    tilted = setup.result.readings.take(rows)
    angle = np.hypot(np.nan_to_num(tilted.tilt_x), np.nan_to_num(tilted.tilt_y))
    loss = _GRAVITY * (1 - np.cos(np.radians(angle / _ARCSECONDS)))
    return Flaw(
        kind="tilt",
        claim=f'tilt of up to {tilt_of(tilted).max():.0f}" in {counted(len(rows), "reading")}, over {limit:g}"',
        advice="Level the meter and read again",
        rows=rows,
        doubt=_LEFT_UNCORRECTED * float(loss.mean()) if marked.all() else 0.0,
        least="warning" if is_stated(setup.result, "tilt_limit") else "note",
    )
