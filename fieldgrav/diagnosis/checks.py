"""All the findings of a survey, worst first: its faults, and what else a user of the numbers should know."""

from dataclasses import replace

from fieldgrav.diagnosis import objections
from fieldgrav.diagnosis.model import Judged
from fieldgrav.diagnosis.notes import meters, network, readings, receivers, records, stations, unread, witnesses
from fieldgrav.errors import some
from fieldgrav.reduction.findings import SEVERITIES, Finding


def all_findings(result: Judged) -> list[Finding]:
    """Among equals the order is that in which to mend them."""
    mended = result.mended
    # What the mends take away is a consequence of the faults, and no finding of its own.
    lasting = {note.kind for note in mended.notes}
    own = [note for note in result.notes if note.kind in lasting or note.kind.startswith(("terrain", "isostasy"))]
    found = [
        *readings.check(mended.readings),
        *(fault.finding for fault in result.faults),
        *own,
        *records.check(result.snapshot),
        *meters.check(mended),
        *network.check(result),
        *receivers.check(result),
        *stations.check(result),
        # One misreading of a whole table says more than the receiver's objections to its stations.
        *(list(witnesses.check(mended)) or objections.findings(result.objections)),
        *unread.check(mended),
    ]
    return _like_notes_joined(sorted(found, key=lambda finding: SEVERITIES.index(finding.severity)))


def _like_notes_joined(findings: list[Finding]) -> list[Finding]:
    alike: dict[object, list[Finding]] = {}
    for place, finding in enumerate(findings):
        is_joined = finding.severity == "note" and (finding.station or finding.kind == "drift")
        alike.setdefault((finding.kind, finding.remedy) if is_joined else place, []).append(finding)
    joined = []
    for first, *rest in alike.values():
        places = some(dict.fromkeys(other.station for other in rest if other.station))
        more = f"; and {len(rest)} more like it" + (f", at {places}" if places else "")
        joined.append(replace(first, finding=first.finding + more) if rest else first)
    return joined
