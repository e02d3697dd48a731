"""A first look at the newest reading, in a few milliseconds. The whole diagnosis follows a moment later.

It names the faults within set-ups as the whole diagnosis does. Of the rest it only says whether something may be
wrong, so that the screen does not show ACCEPT meanwhile.
"""

import numpy as np

from fieldgrav.diagnosis import in_setups
from fieldgrav.diagnosis.behaviour import behaviour_of
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.model import Fault, Judged
from fieldgrav.diagnosis.scenes import SUSPECT_SDS, symptoms
from fieldgrav.diagnosis.sheet import Sheet
from fieldgrav.diagnosis.sifting import sift
from fieldgrav.diagnosis.stakes import judged
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.edited import entered_later
from fieldgrav.reduction.result import Reduction


def glance(result: Reduction, newest: int, was_troubled: bool) -> Judged:
    """`newest` is a reading's id. `was_troubled` is what `is_troubled` said of the last whole diagnosis."""
    behaviour, faults = behaviour_of(result), []
    if result.network:
        mender = Mender(result)
        sifted = sift(result, behaviour, mender)
        faults = [
            *in_setups.of_flawed_readings(result, sifted, mender),
            *in_setups.of_poor_setups(result, sifted, set()),
        ]
        sign = _sign(sifted.sheet, newest) or ("a finding is open" if was_troubled else "")
        if sign:
            finding = Finding("warning", "pending", sign, "")
            faults.append(Fault(finding, sign, "Looking for the cause", witnesses=np.array([newest])))
    return judged(result, faults, behaviour, mended=result, is_glance=True)


def is_troubled(result: Judged) -> bool:
    """Whether a fault stands that a glance would miss: an error, or the neighbours' doubt of the newest station."""
    newest = result.readings.id.max(initial=0)
    outer = [fault for fault in result.faults if fault.is_felt and fault.scope != "set-up"]
    is_contradicted = any(fault.scope == "neighbours" and newest in fault.blamed for fault in outer)
    return is_contradicted or any(fault.finding.severity == "error" for fault in outer)


def _sign(sheet: Sheet | None, newest: int) -> str:
    if not sheet or newest not in sheet.result.readings.id:
        return ""
    readings, pieces = sheet.result.readings, sheet.pieces
    row = int(np.argmax(readings.id == newest))
    later = slice(row + 1, row + 2)
    is_before = (readings.meter[later] == readings.meter[row]) & (readings.id[later] < readings.id[row])
    if is_before.any() and not entered_later(readings, slice(row, row + 1))[0]:
        return "this reading's time is before that of an earlier one"
    own = pieces.visit == readings.visit[row]
    if own.any() and symptoms(sheet)[own][0] > SUSPECT_SDS:
        return "this set-up does not fit what is known of the station"
    return ""
