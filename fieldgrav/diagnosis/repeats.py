"""Which station, read again now, would strengthen the network most."""

import numpy as np

from fieldgrav.arrays import Array, Progress, no_progress
from fieldgrav.geodesy import distance
from fieldgrav.reduction.result import Reduction

_WITHIN_REACH = 20
"""So many stations are tried: the nearest, or without positions those read last. Doubtful ones are tried too."""


def best_repeat(result: Reduction, visit: int, base: int, progress: Progress = no_progress) -> str:
    """The station whose repeat lowers the sum of all stations' variances most; empty if there is none.

    `visit` is the occupation just made. `base` is the row of the station at which its loop will close.
    """
    candidates = _candidates(result, visit, base)
    if not len(candidates):
        return ""
    gain = gains(result, visit, base, candidates, progress) + np.nan_to_num(result.stations.doubt_mgal[candidates]) ** 2
    return result.stations.station[candidates[np.argmax(gain)]]


def gains(result: Reduction, visit: int, base: int, candidates: Array, progress: Progress = no_progress) -> Array:
    """By how many mGal² each repeat would lower that sum, beyond what closing the loop will do anyway.

    A further observation y lowers a station's variance by cov(g, y)² / (var(y) + σ²).
    """
    assert result.network
    fit, here = result.network.fit, result.visits.station[visit]
    noise = fit.sd[visit] ** 2
    is_tied = np.isfinite(result.stations.gravity_mgal)

    def covariances(station: int) -> tuple[Array, Array]:
        """Of a reading there: with each station's gravity, and with a reading at each."""
        with_stations, with_rows = fit.further_row(visit, station)
        return with_stations, with_rows[visit] - with_stations[here] + with_stations

    closing, closing_with_readings = covariances(base)
    closing_weight = 1 / (closing_with_readings[base] + noise) if here != base else 0.0
    found = np.zeros(len(candidates))
    for place, station in enumerate(candidates.tolist()):
        progress("Choosing a repeat", place, len(candidates))
        own, with_readings = covariances(station)
        shared = closing_with_readings[station]
        own = own - closing * shared * closing_weight
        variance = with_readings[station] - shared**2 * closing_weight
        found[place] = np.sum(own[is_tied] ** 2) / (variance + noise)
    return found


def _candidates(result: Reduction, visit: int, base: int) -> Array:
    stations, here = result.stations, result.visits.station[visit]
    rows = np.setdiff1d(np.flatnonzero(np.isfinite(stations.gravity_mgal) & (stations.visits > 0)), [here, base])
    away = distance(
        stations.latitude[rows], stations.longitude[rows], stations.latitude[here], stations.longitude[here]
    )
    rows = rows[np.lexsort((-rows, np.nan_to_num(away, nan=np.inf)))]
    return np.union1d(rows[:_WITHIN_REACH], rows[stations.doubtful[rows]][:_WITHIN_REACH])
