"""The one diagnosis, which the screen, `check`, `reduce` and the report all call.

It asks which mistakes explain the survey, from the inside outward, since an inner mistake mimics the outer ones.
Each step sees a copy on which the steps before it have mended what they found. Shuffled times and mixed meters break
up the set-ups themselves, so those come first. The causes are in `causes/`.
"""

from dataclasses import replace

from fieldgrav.arrays import Progress, no_progress
from fieldgrav.diagnosis import in_setups, in_time_and_identity, neighbours
from fieldgrav.diagnosis.behaviour import behaviour_of
from fieldgrav.diagnosis.causes import tare
from fieldgrav.diagnosis.in_neighbours import of_the_neighbours
from fieldgrav.diagnosis.in_network import of_the_network
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.model import Fault, Judged
from fieldgrav.diagnosis.objections import objections
from fieldgrav.diagnosis.sifting import sift
from fieldgrav.diagnosis.stakes import judged
from fieldgrav.diagnosis.wording import without_mend
from fieldgrav.reduction.result import Reduction

_SETTLE_FIRST = "Settle the times or meters first, since this rests on a guess about them"


def judge(result: Reduction, progress: Progress = no_progress) -> Judged:
    """The reduction with its faults, and with the stations that they put in doubt flagged.

    A survey's latest readings cannot be reduced again by themselves, so there a fault in time or identity is not tried,
    and ends the search.
    """
    faults: list[Fault] = []
    compared, objected = None, {}
    current, behaviour = result, behaviour_of(result, progress)
    if result.network and not result.whole:
        faults = in_time_and_identity.untried(result)
    elif result.network:
        faults, current = in_time_and_identity.followed(result, progress)

    is_muddled = not result.whole and any(fault.finding.severity == "error" for fault in faults)
    if current.network and not is_muddled:
        mender = Mender(current, is_copy=current is not result)
        sifted = sift(current, behaviour if current is result else behaviour_of(current), mender, progress)
        compared = neighbours.in_a_survey(current.stations, progress)
        sheet = sifted.sheet and replace(sifted.sheet, neighbours=compared)
        in_network = list(of_the_network(sheet, progress)) if sheet else []
        if any(fault.is_felt and not fault.mend for fault in faults):
            in_network = [without_mend(fault, _SETTLE_FIRST) for fault in in_network]
        explained = {number for fault in in_network for number in fault.blamed.tolist()}
        faults += [
            *in_setups.of_flawed_readings(current, sifted, mender),
            *in_network,
            *tare.left_open(current),
            *in_setups.of_poor_setups(current, sifted, explained),
        ]
        faults += of_the_neighbours(current, compared, list(faults), progress)
        objected = objections(current, faults)
    return replace(judged(result, faults, behaviour, mended=current), neighbours=compared, objections=objected)
