"""The last test of a command: it is carried out on a copy, which is then reduced and diagnosed again."""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Progress, no_progress
from fieldgrav.diagnosis.engine import judge
from fieldgrav.diagnosis.model import Fault, Judged
from fieldgrav.diagnosis.trial import tried
from fieldgrav.diagnosis.wording import without_mend
from fieldgrav.reduction.result import Reduction

_UNMENDED = "The likeliest mend left it standing or raised another error, so it needs a person"


def confirmed(result: Judged, progress: Progress = no_progress) -> Judged:
    """With only those mends left that remove their fault and raise no other."""
    mends = [fault.mend for fault in result.faults if fault.mend]
    if not mends:
        return result
    after = judge(tried(result.plain, mends, progress), progress)
    unmended = {number for fault in result.faults if not fault.mend for number in _involved(fault)}
    errors = [(fault, _involved(fault)) for fault in after.faults if fault.finding.severity == "error"]
    new_errors = [(error, readings) for error, readings in errors if not readings & unmended]
    untied = _untied(after) - _untied(result.mended)

    def fails(fault: Fault) -> bool:
        # Stations of a second meter were never tied, and only seemed so.
        if untied & fault.at_stake.keys() and fault.finding.kind != "two meters":
            return True
        # A mend may well uncover a mistake of another scope. One in the network must leave no other there.
        own = _involved(fault)
        return any(
            (error.finding.kind == fault.finding.kind or error.scope == fault.scope == "network")
            and (readings & own or not readings | own)
            for error, readings in new_errors
        )

    faults = [without_mend(fault, _UNMENDED) if fault.mend and fails(fault) else fault for fault in result.faults]
    return replace(result, faults=faults)


def _involved(fault: Fault) -> set[int]:
    return {*fault.blamed.tolist(), *fault.witnesses.tolist()}


def _untied(result: Reduction) -> set[str]:
    stations = result.stations
    return set(stations.station[np.isnan(stations.gravity_mgal) & (stations.readings > 0)])
