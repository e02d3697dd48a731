"""All quality findings of a reduction, worst first."""

from fieldgrav.diagnosis import meters, network, records, stations
from fieldgrav.reduction.findings import SEVERITIES, Finding
from fieldgrav.reduction.result import Reduction


def all_findings(result: Reduction) -> list[Finding]:
    found = list(result.notes)
    for module in (records, meters, network, stations):
        found += module.check(result)
    return sorted(found, key=lambda finding: SEVERITIES.index(finding.severity))
