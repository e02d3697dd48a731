"""Findings about readings that contradict each other, or lack one of the meter's own corrections."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import changes
from fieldgrav.diagnosis.model import whereabouts
from fieldgrav.errors import counted, some
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import Readings
from fieldgrav_drivers.records import UNCORRECTED

_MOST_TWINS = 100


def check(readings: Readings) -> Iterator[Finding]:
    yield from _twins(readings)
    yield from _uncorrected(readings)


def _twins(readings: Readings) -> Iterator[Finding]:
    """A book may note several readings under one time, but a meter cannot take two, nor can two sources."""
    used = np.flatnonzero(~readings.rejected)
    same_time = ~changes(readings.meter[used], readings.time[used])
    in_one_book = (readings.duration[used] == 0) & ~changes(readings.source[used])
    for second in np.flatnonzero(same_time & ~in_one_book)[:_MOST_TWINS]:
        pair = used[second - 1 : second + 1]
        values = " and ".join(f"{value:.10g}" for value in readings.value[pair])
        cause = (
            f"one meter has two readings at one time ({values}, ids {some(readings.id[pair])}): "
            "one was garbled, or has been corrected"
        )
        remedy = "Reject the wrong one by its id, with `edit SURVEY reject`"
        yield Finding("error", "twin", cause, remedy, *whereabouts(readings, int(pair[1])))


def _uncorrected(readings: Readings) -> Iterator[Finding]:
    """Readings taken with one of the meter's own corrections off, where its file does not let us supply it."""
    noted = np.flatnonzero((readings.note != "") & ~readings.rejected)
    for correction in ("temperature", "tilt"):
        rows = [row for row in noted if f"{UNCORRECTED} {correction}" in readings.note[row]]
        if rows:
            cause = (
                f"the meter's {correction} correction was off for {counted(len(rows), 'reading')}, "
                "and the file does not give its size"
            )
            remedy = "Switch it on in the meter, or export the file again with its header and all its columns"
            yield Finding("warning", "uncorrected", cause, remedy, *whereabouts(readings, int(rows[0])))
