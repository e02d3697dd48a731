"""The finding that tells of a fault."""

from fieldgrav.diagnosis.model import Mend, Whereabouts
from fieldgrav.errors import counted
from fieldgrav.reduction.findings import Finding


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


def _cost(at_stake: dict[str, float]) -> str:
    if not at_stake:
        return ""
    worst = max(at_stake, key=lambda name: at_stake[name])
    if len(at_stake) == 1:
        return f". Station {worst} is in doubt by {at_stake[worst]:.3f} mGal"
    return f". {counted(len(at_stake), 'station', 'are')} in doubt, by up to {at_stake[worst]:.3f} mGal"
