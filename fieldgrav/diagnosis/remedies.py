"""The parts that findings about readings share: where they are, and how `edit` chooses them."""

from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import counted, quoted
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.selections import selection
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.tables import StoredReadings

_MOST_IDS = 6
"""A whole set-up of more readings is chosen by its time."""


class Whereabouts(NamedTuple):
    """In the order in which a `Finding` takes them."""

    station: str
    meter: str
    time: float


def whereabouts(readings: StoredReadings, row: int) -> Whereabouts:
    return Whereabouts(readings.station[row], readings.meter[row], readings.time[row])


def choose_setup(result: Reduction, row: int) -> str:
    """The options of `edit` that choose a reading's set-up."""
    meter = f"--meter {quoted(result.readings.meter[row])} " if len(result.meters) > 1 else ""
    return f"{meter}--at {iso(result.readings.time[row])}"


def to_reject(result: Reduction, rows: Array, severity: str, kind: str, cause: str) -> Finding:
    """A finding whose remedy is to reject these readings of one set-up."""
    readings, place = result.readings, whereabouts(result.readings, rows[0])
    setup = readings.setup[rows[0]]
    its_rows = slice(*np.searchsorted(readings.setup, [setup, setup + 1]))
    is_whole_setup = len(rows) == np.count_nonzero(~readings.rejected[its_rows])
    if is_whole_setup and len(rows) > _MOST_IDS:
        which = choose_setup(result, rows[0])
    else:
        which = " ".join(f"--id {number}" for number in readings.id[rows])
    entry = {"select": selection(readings, rows), "what": f"reject {counted(len(rows), 'reading')} at {place.station}"}
    remedy = f"Read again, and `fieldgrav edit SURVEY reject {which}`"
    return Finding(severity, kind, cause, remedy, *place, proposal=("reject", entry))
