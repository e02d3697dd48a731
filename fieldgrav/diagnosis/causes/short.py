"""A reading that was stopped too soon for the ground's noise to average out."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.behaviour import Behaviour, is_short
from fieldgrav.diagnosis.setup import Flaw, Setup
from fieldgrav.errors import counted
from fieldgrav.reduction.result import Reduction

_ONE_SECOND = 0.05
"""mGal: the least error of one second of a reading. So few samples cannot show their own scatter."""


def marks(result: Reduction, behaviour: Behaviour) -> Array:
    return is_short(result.readings, behaviour)


def flaw(setup: Setup, marked: Array) -> Flaw:
    rows, readings = setup.rows[marked], setup.result.readings
    longest, usual = readings.duration[rows].max(), setup.behaviour.duration[rows[0]]
    error = np.fmax(readings.sd[rows], _ONE_SECOND) / np.sqrt(readings.duration[rows])
    return Flaw(
        kind="short",
        claim=f"{counted(len(rows), 'short reading')}, of {longest:g} s where {usual:g} s is usual",
        advice="Read again, for the full time",
        rows=rows,
        doubt=float(error.mean()) if marked.all() else 0.0,
    )
