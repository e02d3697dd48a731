"""Still readings, which tie a line to absolute gravity and give its drift."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, warn
from fieldgrav.files.tables.times import iso, parse_moment
from fieldgrav.units import MINUTE

STILL_REACH = 5 * MINUTE
"""The record is averaged for this long before and after a tie's time."""


class Tie(NamedTuple):
    time: float
    gravity: float
    """At the meter, in mGal."""
    reading: float | None = None
    """What the meter read, if the record does not show it."""


def still_readings(texts: Iterable[str], tz: str | None = None) -> list[Tie]:
    """From the setting `still`."""
    ties = []
    for text in texts:
        time, *numbers = text.split(",")
        try:
            values = [float(number) for number in numbers]
        except ValueError:
            values = []
        if len(values) not in (1, 2) or not np.isfinite(values).all():
            raise DataError(f"the still reading {text!r} is not TIME,GRAVITY or TIME,GRAVITY,READING. Give it so")
        ties.append(Tie(parse_moment(time, tz, "the still reading's time"), *values))
    return ties


def tie_offsets(time: Array, reading: Array, tide: Array, ties: list[Tie]) -> Array:
    """The mGal that bring each reading to absolute gravity. They change evenly between ties, which is the drift."""
    offsets = {}
    for tie in ties:
        near = (np.abs(time - tie.time) <= STILL_REACH) & np.isfinite(reading)
        if tie.reading is not None:
            offsets[tie.time] = tie.gravity - tie.reading - (tide[near].mean() if near.any() else 0)
        elif near.any():
            offsets[float(time[near].mean())] = tie.gravity - (reading + tide)[near].mean()
        else:
            raise DataError(
                f"the record has no reading within 5 minutes of the tie at {iso(tie.time)}. "
                "Give it as TIME,GRAVITY,READING"
            )
    if not offsets:
        return np.zeros(len(time))
    if len(offsets) == 1:
        warn("one tie gives no drift. Add a still reading at the other end")
    moments = sorted(offsets)
    return np.interp(time, moments, [offsets[moment] for moment in moments])
