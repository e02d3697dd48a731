"""Slips of the hand in a typed reading: swapped digits, and a whole turn of the dial."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.reduction.model import CalibratedReadings
from fieldgrav.units import DAY

_HAND_READ = ("book", "lcr", "worden", "typed")
_LOOKED_BACK = 500
"""Readings."""
_TURNS = (1, 10, 100, 1000)

# How near a value is expected to be, in floors of its meter.
_SAME_SETUP = 5
_OTHER_VISIT = 6 * _SAME_SETUP
_NEW_STATION = 100 * _SAME_SETUP
_USUAL_UNITS = (0.01, 10)
"""mGal in one dial unit, from a Worden's fine dial to a coarse one."""

# How many times that a value must be off before a slip is looked for.
_SUSPECT_HERE = 1.2
_SUSPECT_ELSEWHERE = 8
"""At a new station only a leap far beyond the day's range stands out."""
_CLEARLY = 4
"""A slip must bring the value this many times nearer, and a turn must be this many times the tolerance."""


class _Expected(NamedTuple):
    value: float
    within: float
    """Both in the reading's own units."""
    was_read_here: bool


def slip(readings: CalibratedReadings, row: int) -> str:
    """Says so if a hand-read value is far from what was expected, and a slip of the hand would explain it."""
    if readings.kind[row] not in _HAND_READ:
        return ""
    earlier = _comparable(readings, row)
    if not len(earlier):
        return ""
    expected = _expected(readings, row, earlier)
    value = readings.value[row]
    off = value - expected.value
    if abs(off) <= expected.within * (_SUSPECT_HERE if expected.was_read_here else _SUSPECT_ELSEWHERE):
        return ""

    text = f"{value:.10g}"
    misses = {f"digits swapped? {swap} would fit": abs(float(swap) - expected.value) for swap in _swaps(text)}
    for turn in _TURNS:
        if expected.was_read_here and turn > _CLEARLY * expected.within:
            misses[f"a whole turn out? {value - np.sign(off) * turn:.10g} would fit"] = abs(abs(off) - turn)
    best = min(misses, key=lambda cause: misses[cause], default="")
    if best and misses[best] < min(expected.within, abs(off) / _CLEARLY):
        return f"{text} is {off:+.6g} from {expected.value:.10g}: {best}"
    return ""


def _comparable(readings: CalibratedReadings, row: int) -> Array:
    """The same meter's sound readings of the last day, since its last tare."""
    rows = np.arange(max(row - _LOOKED_BACK, 0), row + 1)
    tares = np.cumsum(readings.tare[rows])
    same_level = (readings.meter[rows] == readings.meter[row]) & (tares == tares[-1])
    recent = readings.time[row] - readings.time[rows] < DAY
    return rows[same_level & recent & ~readings.rejected[rows] & (rows < row)]


def _expected(readings: CalibratedReadings, row: int, earlier: Array) -> _Expected:
    value, mgal = readings.value[row], readings.reading_mgal[row]
    mgal_per_unit = abs(mgal / value) if value and np.isfinite(mgal) else 1.0
    floor = readings.floor[row] / np.clip(mgal_per_unit, *_USUAL_UNITS)
    here = earlier[readings.station_row[earlier] == readings.station_row[row]]
    if not len(here):
        days_range = np.ptp(readings.value[earlier])
        return _Expected(readings.value[earlier[-1]], max(days_range, _NEW_STATION * floor), False)

    last_setup = readings.setup[here[-1]]
    values = readings.value[here[readings.setup[here] == last_setup]]
    typical = np.sort(values)[len(values) // 2] if len(values) > 2 else values[-1]
    return _Expected(typical, floor * (_SAME_SETUP if last_setup == readings.setup[row] else _OTHER_VISIT), True)


def _swaps(text: str) -> Iterator[str]:
    """The number with each two neighbouring digits exchanged, also across the decimal point.

    >>> list(_swaps("12.3"))
    ['21.3', '13.2']
    """
    for one in range(len(text) - 1):
        other = one + 2 if text[one + 1] == "." else one + 1
        if other < len(text) and text[one].isdigit() and text[other].isdigit():
            characters = list(text)
            characters[one], characters[other] = text[other], text[one]
            yield "".join(characters)
