"""When a crew must be back at its base, and how long the way there takes."""

from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import changes
from fieldgrav.geodesy import distance
from fieldgrav.reduction.result import Reduction
from fieldgrav.units import HOUR

_WALKING = 0.8
"""m/s as the crow flies, with a meter on one's back. It serves until the crew's own moves show its pace."""
_SHORTEST_MOVE, _FASTEST = 30.0, 70.0
"""Metres and m/s. A shorter move is all setting up, and a faster one than a helicopter's has a wrong place or time."""


class Loop(NamedTuple):
    base: int
    """The row of the station to go back to."""
    left: float
    """When it was last read."""
    due: float
    """When it should be read again."""


def visit_of(result: Reduction, row: int) -> int:
    """The reading's occupation, or for a rejected one the last before it; -1 if there is none."""
    return int(result.readings.visit[: row + 1].max(initial=-1))


def loop_of(result: Reduction, visit: int) -> Loop:
    readings, visits = result.readings, result.visits
    run_so_far = np.flatnonzero(visits.run[: visit + 1] == visits.run[visit])
    at_a_base = run_so_far[visits.knot[run_so_far] | result.stations.base[visits.station[run_so_far]]]
    base = at_a_base[-1] if len(at_a_base) else run_so_far[0]
    left = float(readings.time[readings.visit == base].max())
    return Loop(int(visits.station[base]), left, left + result.settings.check.loop_hours * HOUR)


def pace(result: Reduction, visit: int) -> float:
    """In m/s as the crow flies, with packing and setting up: the speed at which half of this run's way was made."""
    readings, stations, run = result.readings, result.stations, result.visits.run
    rows = np.flatnonzero((readings.visit >= 0) & (run[readings.visit] == run[visit]))
    moves = np.flatnonzero(changes(readings.station_row[rows]))[1:]
    left, reached = rows[moves - 1], rows[moves]
    start, end = readings.station_row[left], readings.station_row[reached]
    metres = distance(
        stations.latitude[start], stations.longitude[start], stations.latitude[end], stations.longitude[end]
    )
    seconds = readings.time[reached] - readings.time[left] - readings.duration[left]
    counts = (metres > _SHORTEST_MOVE) & (metres < _FASTEST * seconds)
    if not counts.any():
        return _WALKING
    speeds = metres[counts] / seconds[counts]
    order = np.argsort(speeds)
    way = np.cumsum(metres[counts][order])
    return float(speeds[order][np.searchsorted(way, way[-1] / 2)])
