"""The one diagnosis, which the screen, `check`, `reduce` and the report all call.

It asks which mistakes explain the survey, from the inside outward, since an inner mistake mimics the outer ones.
Each step sees a copy on which the steps before it have mended what they found. Shuffled times and mixed meters break
up the set-ups themselves, so those come first. The causes are in `causes/`.
"""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Progress, no_progress
from fieldgrav.diagnosis import in_setups, in_time_and_identity
from fieldgrav.diagnosis.behaviour import behaviour_of
from fieldgrav.diagnosis.causes import tare
from fieldgrav.diagnosis.in_network import of_the_network
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.model import Fault, Judged
from fieldgrav.diagnosis.sifting import sift
from fieldgrav.diagnosis.stakes import judged
from fieldgrav.diagnosis.trial import tried
from fieldgrav.reduction.result import Reduction

_UNMENDED = "The likeliest mend left it standing or raised another error, so it needs a person"


def judge(result: Reduction, progress: Progress = no_progress) -> Judged:
    """The reduction with its faults, and with the stations that they put in doubt flagged.

    A survey's latest readings cannot be reduced again by themselves, so there a fault in time or identity is not tried,
    and ends the search.
    """
    faults: list[Fault] = []
    current, behaviour = result, behaviour_of(result)
    if result.network and not result.whole:
        faults = in_time_and_identity.untried(result)
    elif result.network:
        faults, current = in_time_and_identity.followed(result, progress)

    is_muddled = not result.whole and any(fault.finding.severity == "error" for fault in faults)
    if current.network and not is_muddled:
        mender = Mender(current, is_copy=current is not result)
        sifted = sift(current, behaviour if current is result else behaviour_of(current), mender, progress)
        in_network = list(of_the_network(sifted.sheet, progress)) if sifted.sheet else []
        explained = {number for fault in in_network for number in fault.blamed.tolist()}
        faults += [
            *in_setups.of_flawed_readings(current, sifted, mender),
            *in_network,
            *tare.left_open(current),
            *in_setups.of_poor_setups(current, sifted, explained),
        ]
    return judged(result, faults, behaviour, mended=current)


def confirmed(result: Judged, progress: Progress = no_progress) -> Judged:
    """With only those mends left that pass a real trial: on a copy they remove their fault, and raise no other."""
    mends = [fault.mend for fault in result.faults if fault.mend]
    if not mends:
        return result
    after = judge(tried(result.plain, mends, progress), progress)
    known = {number for fault in result.faults if not fault.mend for number in _involved(fault)}
    standing = [fault for fault in after.faults if fault.finding.severity == "error" and not _involved(fault) & known]
    untied = _untied(after) - _untied(result.mended)

    def passes(fault: Fault) -> bool:
        if untied & fault.at_stake.keys() and fault.finding.kind != "two meters":
            return False
        same_kind = (other for other in standing if other.finding.kind == fault.finding.kind)
        return not any(_involved(other) & _involved(fault) or not _involved(other) for other in same_kind)

    return replace(
        result, faults=[fault if not fault.mend or passes(fault) else _withdrawn(fault) for fault in result.faults]
    )


def _involved(fault: Fault) -> set[int]:
    return {*fault.blamed.tolist(), *fault.witnesses.tolist()}


def _untied(result: Reduction) -> set[str]:
    stations = result.stations
    return set(stations.station[np.isnan(stations.gravity_mgal) & (stations.readings > 0)])


def _withdrawn(fault: Fault) -> Fault:
    remedy = ". ".join(filter(None, [fault.advice, _UNMENDED]))
    return replace(fault, finding=replace(fault.finding, remedy=remedy, command=""), mend=None)
