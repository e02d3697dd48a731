"""All quality findings of a reduction, worst first."""

from fieldgrav.diagnosis import meter_tide, meters, network, readings, records, stations
from fieldgrav.reduction.findings import SEVERITIES, Finding
from fieldgrav.reduction.result import Reduction


def all_findings(result: Reduction) -> list[Finding]:
    found = [*result.notes, *readings.check(result), *records.check(result.snapshot)]
    for span in meters.each_meter(result):
        found += meter_tide.check(result.readings.take(span), result.settings.reading.tide)
        found += meters.assumptions(result.readings.take(span))
    found += [*meters.calibrations(result), *network.check(result), *stations.check(result)]
    return sorted(found, key=lambda finding: SEVERITIES.index(finding.severity))
