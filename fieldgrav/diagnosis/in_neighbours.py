"""The last step outward: what the anomalies of the other stations say, once the inner faults are allowed for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array, Progress
from fieldgrav.diagnosis import neighbours
from fieldgrav.diagnosis.causes import slip
from fieldgrav.diagnosis.model import Fault, whereabouts
from fieldgrav.diagnosis.neighbours import Comparison
from fieldgrav.diagnosis.stakes import flagged
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.records import TYPED_KINDS

_ADVICE = "Look again at name (a), heights (p, h) and meter, and read again"
_READ_ONCE = (
    "Check its name and height, and its reading in the field book. If all are right, visit it again: the anomaly may "
    "be real"
)
_READ_AGAIN = "Its gravity was repeated, so check its height and position. If they are right, the anomaly is real"


def of_the_neighbours(result: Reduction, first: Comparison, inner: list[Fault], progress: Progress) -> Iterator[Fault]:
    """`first` is the comparison of the stations as they were adjusted."""
    if not first.contradicted:
        return
    stations = flagged(result.stations, inner)
    comparison = neighbours.in_a_survey(stations, progress) if stations.doubtful.any() else first
    explained = {number for fault in inner if fault.is_felt for number in fault.blamed.tolist()}
    for station, finding in comparison.findings():
        readings = result.readings
        rows = np.flatnonzero((readings.station_row == station) & (readings.visit >= 0))
        if len(rows) and explained.isdisjoint(readings.id[rows].tolist()):
            yield _fault(result, comparison, station, rows, finding)


def _fault(result: Reduction, comparison: Comparison, station: int, rows: Array, finding: Finding) -> Fault:
    """Only a station that was visited once has its gravity put in doubt."""
    readings, off, brief = result.readings, comparison.off[station], comparison.brief(station)
    finding = replace(finding, **whereabouts(readings, rows[0])._asdict())
    if result.stations.visits[station] > 1 or result.stations.base[station]:
        return Fault(replace(finding, remedy=_READ_AGAIN), brief, scope="neighbours")
    words = finding.finding
    if readings.kind[rows[0]] in TYPED_KINDS:
        slipped = slip.of_this_size(readings, rows[0], off, float(comparison.tolerance(station)))
        words += f". Perhaps {slipped}" if slipped else ""
    finding = replace(finding, finding=words, remedy=_READ_ONCE)
    stake = {finding.station: abs(float(off))}
    return Fault(finding, brief, _ADVICE, blamed=readings.id[rows], at_stake=stake, scope="neighbours")
