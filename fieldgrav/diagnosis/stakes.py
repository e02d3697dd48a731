"""What a mistake costs: how far it moves the stations, and so how severe it is and how wide their SDs must be."""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.diagnosis.behaviour import Behaviour
from fieldgrav.diagnosis.model import Fault, Judged
from fieldgrav.reduction.anomalies import with_remark
from fieldgrav.reduction.model import Stations
from fieldgrav.reduction.result import Reduction

_MILDEST_FIRST = ("note", "warning", "error")
_ERROR_SDS = 4.0
"""What moves a station by more than its SD is a warning, and by more than this many an error."""


def moved_by(result: Reduction, visits: Array, errors: Array, base_errors: dict[str, float] | None = None) -> Array:
    """How far each station's gravity is off, in mGal, if these occupations and known values are off by so much."""
    network = result.network
    assert network
    bases = result.stations.station[network.bases.station].tolist()
    wrong = {bases.index(name): error for name, error in (base_errors or {}).items() if name in bases}
    rows = np.append(visits, len(result.visits) + np.array(list(wrong), int))
    moved = network.fit.influence(rows, np.append(errors, list(wrong.values())))
    return moved - moved.mean() if result.settings.network.datum == "free" else moved


def severity_of(effect: float, sd: float, allowed: tuple[str, ...] = _MILDEST_FIRST) -> str:
    """`sd` is that of a sound occupation, since the stations' own are widened by the mistake."""
    rank = int(effect > sd) + int(effect > _ERROR_SDS * sd)
    return min(allowed, key=lambda severity: abs(_MILDEST_FIRST.index(severity) - rank))


def from_the(least: str) -> tuple[str, ...]:
    """The severities from this one up."""
    return _MILDEST_FIRST[_MILDEST_FIRST.index(least) :]


def at_stake(result: Reduction, doubt: Array, sd: float) -> dict[str, float]:
    rows = np.flatnonzero(doubt > sd)
    return dict(zip(result.stations.station[rows].tolist(), doubt[rows].tolist(), strict=True))


def judged(
    result: Reduction, faults: list[Fault], behaviour: Behaviour, mended: Reduction, is_glance: bool = False
) -> Judged:
    own = vars(replace(result, stations=flagged(result.stations, faults)))
    return Judged(**own, faults=faults, behaviour=behaviour, plain=result, mended=mended, is_glance=is_glance)


def flagged(stations: Stations, faults: list[Fault]) -> Stations:
    """With each fault's doubt added to the SDs in quadrature, and its kind in the remark."""
    faults = [fault for fault in faults if fault.at_stake]
    if not faults:
        return stations
    row_of = dict(zip(stations.station.tolist(), range(len(stations)), strict=True))
    variance = np.zeros(len(stations))
    by_kind: dict[str, Array] = {}
    for fault in faults:
        own = {row_of[name]: doubt for name, doubt in fault.at_stake.items() if name in row_of}
        variance[list(own)] += np.square(list(own.values()))
        by_kind.setdefault(fault.finding.kind, np.zeros(len(stations), bool))[list(own)] = True
    remark = stations.remark
    for kind, rows in by_kind.items():
        remark = with_remark(remark, rows, f"doubtful: {kind}")
    doubt = np.sqrt(variance)
    return replace(
        stations,
        doubt_mgal=doubt,
        doubtful=doubt > 0,
        remark=remark,
        gravity_sd_mgal=np.hypot(stations.gravity_sd_mgal, doubt),
        free_air_anomaly_sd_mgal=np.hypot(stations.free_air_anomaly_sd_mgal, doubt),
        bouguer_anomaly_sd_mgal=np.hypot(stations.bouguer_anomaly_sd_mgal, doubt),
    )
