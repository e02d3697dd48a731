"""Stretches of readings that were recorded in order of time, and where two of them meet."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, Progress, changes, previous, spans
from fieldgrav.reduction.land.edited import entered_later
from fieldgrav.reduction.result import Reduction
from fieldgrav.units import HOUR, MINUTE

_MOST_STEPS_BACK, _SHARE_OF_STEPS_BACK = 2, 0.05
"""A source in which time runs back more often than both was sorted in some other way."""
_USUAL_WALK, _USUAL_STEP = 5 * MINUTE, 1.0
"""Seconds and mGal from one station to the next, where the stretches have no such move."""
_TOO_SOON = 0.4
"""No crew gets to another station in this share of its usual time."""


@dataclass(frozen=True)
class Meeting:
    """Two stretches under one meter's name that follow each other somewhere within a run."""

    earlier: Array
    later: Array
    """The rows of the stretch that was stored first, and of the other."""
    turns: int
    """How often the one follows the other."""
    clashes: int
    """How often that is at another station, sooner than anyone could get there."""
    jump: float
    """The median step in mGal at those turns."""
    walk: float
    """Seconds between two stations within the stretches."""
    step: float
    """mGal, likewise."""


def meetings(result: Reduction, progress: Progress) -> Iterator[Meeting]:
    readings = result.readings
    for span in spans(readings.meter):
        progress("Checking times", span.start, len(readings))
        rows = span.start + np.flatnonzero(~readings.rejected[span] & ~entered_later(readings, span))
        if len(rows) < 2:
            continue
        stretch = _stretches(result, rows)
        pause = readings.time[rows] - previous(readings.time[rows] + readings.duration[rows])
        turns = np.flatnonzero(changes(stretch) & (pause < result.settings.network.run_gap * HOUR))
        pairs = np.sort([stretch[turns - 1], stretch[turns]], axis=0).T
        for pair in dict.fromkeys(map(tuple, pairs.tolist())):
            own = turns[(pairs == pair).all(axis=1)]
            earlier, later = (rows[stretch == number] for number in pair)
            walk, step = _usual_move(result, earlier, later)
            moves = readings.station_row[rows[own]] != readings.station_row[rows[own - 1]]
            jumps = np.nan_to_num(np.abs(readings.reading_mgal[rows[own]] - readings.reading_mgal[rows[own - 1]]))
            clashes = int(np.sum(moves & (pause[own] < _TOO_SOON * walk)))
            yield Meeting(earlier, later, len(own), clashes, float(np.median(jumps)), walk, step)


def _stretches(result: Reduction, rows: Array) -> Array:
    """A number for each row's stretch. One begins with each source, and where its time runs back."""
    readings = result.readings
    order = np.lexsort((readings.id[rows], readings.source[rows]))
    new_source = changes(readings.source[rows[order]])
    back = (np.diff(readings.time[rows[order]], prepend=np.nan) < 0) & ~new_source
    source = np.cumsum(new_source) - 1
    moves = np.bincount(source, changes(readings.station_row[rows[order]]))
    is_in_order = np.bincount(source, back) <= np.maximum(_MOST_STEPS_BACK, _SHARE_OF_STEPS_BACK * moves)
    stretch = np.empty(len(rows), int)
    stretch[order] = np.cumsum(new_source | (back & is_in_order[source]))
    return stretch


def _usual_move(result: Reduction, *stretches: Array) -> tuple[float, float]:
    readings = result.readings
    after = np.concatenate([rows[1:] for rows in stretches])
    before = np.concatenate([rows[:-1] for rows in stretches])
    moves = readings.station_row[after] != readings.station_row[before]
    after, before = after[moves], before[moves]
    if not len(after):
        return _USUAL_WALK, _USUAL_STEP
    walks = readings.time[after] - readings.time[before] - readings.duration[before]
    steps = np.nan_to_num(np.abs(readings.reading_mgal[after] - readings.reading_mgal[before]))
    return float(np.median(walks)), float(np.median(steps))
