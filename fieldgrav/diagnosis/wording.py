"""The words that all faults share."""

from dataclasses import replace

from fieldgrav.diagnosis.model import Fault, Mend, Whereabouts
from fieldgrav.errors import counted
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.result import Reduction


def finding_of(
    severity: str,
    kind: str,
    claim: str,
    advice: str,
    place: Whereabouts,
    at_stake: dict[str, float],
    mend: Mend | None = None,
) -> Finding:
    """The command ends the remedy, where `check` finds it to print it on a line of its own."""
    steps = [advice] if advice else []
    if mend:
        steps.append(f"To {mend.what}, `{mend.command}`")
    return Finding(severity, kind, claim + _cost(at_stake), ". ".join(steps), *place, mend.command if mend else "")


def without_mend(fault: Fault, why: str) -> Fault:
    if not fault.mend:
        return fault
    remedy = ". ".join(filter(None, [fault.advice, why]))
    return replace(fault, finding=replace(fault.finding, remedy=remedy, command=""), mend=None)


def label(result: Reduction, row: int, station: str) -> str:
    """As in `104 at 06:45Z`, with the date if the survey has several."""
    moment, first, last = map(iso, (result.readings.time[row], result.visits.time.min(), result.visits.time.max()))
    return f"{station} at {moment[11 if first[:10] == last[:10] else 0 : 16]}Z"


def _cost(at_stake: dict[str, float]) -> str:
    if not at_stake:
        return ""
    worst = max(at_stake, key=lambda name: at_stake[name])
    if len(at_stake) == 1:
        return f". Station {worst} is in doubt by {at_stake[worst]:.3f} mGal"
    return f". {counted(len(at_stake), 'station', 'are')} in doubt, by up to {at_stake[worst]:.3f} mGal"
