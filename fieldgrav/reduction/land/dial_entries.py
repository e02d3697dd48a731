"""A dial position that the operator entered wrongly and then corrected.

A meter with feedback knows its dial only as the operator entered it. If the entry changes while the feedback
at a station stays as it was, the dial was not turned: the entry was corrected, and that is a tare.
"""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import changes, previous
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import CalibratedReadings
from fieldgrav.units import HOUR

_LEAST_TURN = 5.0
"""Dial units. A real turn of this much moves the feedback by far more than `_SAME_FEEDBACK`."""
_SAME_FEEDBACK = 1.0
"""mGal: more than tide and drift change within `_NEAR_TIME`."""
_NEAR_TIME = 3 * HOUR
_NEAR_ROWS = 200


def mark_wrong_dial_entries(readings: CalibratedReadings) -> tuple[CalibratedReadings, list[Finding]]:
    """The readings with a tare at each corrected entry, and a finding for each."""
    dial, tare, notes = readings.dial, readings.tare.copy(), []
    turned = (np.abs(dial - previous(dial)) > _LEAST_TURN) & ~changes(readings.meter)
    for row in np.flatnonzero(turned).tolist():
        if _feedback_stays(readings, row):
            tare[row] = True
            meter = readings.meter[row]
            cause = (
                f"the dial entry of {meter} changes from {dial[row - 1]:g} to {dial[row]:g} and the feedback "
                "does not, so the entry was wrong; the step is taken as a tare"
            )
            remedy = "Check the field notes"
            notes.append(Finding("warning", "dial", cause, remedy, readings.station[row], meter, readings.time[row]))
    return replace(readings, tare=tare), notes


def _feedback_stays(readings: CalibratedReadings, row: int) -> bool:
    """Whether some station has the same feedback under the entries before and after this row."""
    near = np.arange(max(row - _NEAR_ROWS, 0), min(row + _NEAR_ROWS, len(readings)))
    near = near[readings.meter[near] == readings.meter[row]]
    near = near[np.abs(readings.time[near] - readings.time[row]) < _NEAR_TIME]
    before = near[(near < row) & (readings.dial[near] == readings.dial[row - 1])]
    after = near[(near >= row) & (readings.dial[near] == readings.dial[row])]
    same_station = readings.station[before, None] == readings.station[after]
    same_feedback = np.abs(readings.feedback[before, None] - readings.feedback[after]) < _SAME_FEEDBACK
    return bool((same_station & same_feedback).any())
