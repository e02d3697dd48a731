"""Findings about single readings and their set-ups."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, changes, previous, spans
from fieldgrav.diagnosis.limits import limits_of, over_limits, tilt
from fieldgrav.diagnosis.remedies import to_reject, whereabouts
from fieldgrav.diagnosis.slips import slip
from fieldgrav.errors import counted, some
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import Readings
from fieldgrav.reduction.result import Reduction
from fieldgrav.units import ROUNDING
from fieldgrav_drivers.records import UNCORRECTED

_SPIKE = 3
"""A spike is this many times the largest step of a settled meter."""
_LONG_SETUP, _SPIKE_IN_MEDIANS = 10, 8
"""With more readings than that, a spike must also be this many times their median deviation: about five SDs."""
_MOST_TYPED = 200
"""A set-up of more readings was not typed."""
_MOST_TWINS = 100


def check(result: Reduction) -> Iterator[Finding]:
    yield from _over_limits(result)
    yield from _steps(result)
    yield from _twins(result.readings)
    yield from _uncorrected(result.readings)


def _over_limits(result: Reduction) -> Iterator[Finding]:
    readings, settings = result.readings, result.settings.check
    for kind, values, limit, unit in (
        ("tilt", tilt(readings), settings.tilt_limit, '"'),
        ("scatter", readings.sd, settings.sd_limit, " mGal"),
    ):
        over = np.flatnonzero((values > limit) & ~readings.rejected)
        for span in spans(readings.setup[over]):
            rows = over[span]
            size = f"{kind} of up to {values[rows].max():g}{unit} in {counted(len(rows), 'reading')}"
            yield to_reject(result, rows, "warning", kind, f"{size}; the limit is {limit:g}{unit}")


def _steps(result: Reduction) -> Iterator[Finding]:
    """Set-ups that ended before the meter settled, or that hold a reading far from the others."""
    readings = result.readings
    # A tilted or noisy reading has its own finding, and must not put its sound neighbours in doubt.
    used = np.flatnonzero(~readings.rejected & ~readings.moving & ~over_limits(readings, result.settings.check))
    setup, value = readings.setup[used], readings.corrected_mgal[used]
    settle = limits_of(result).settle[used] + ROUNDING
    step = np.where(changes(setup), np.nan, np.abs(value - previous(value)))
    is_last = np.roll(changes(setup), -1)
    for number in np.unique(setup[(step > _SPIKE * settle) | (is_last & (step > settle))]):
        own = slice(*np.searchsorted(setup, [number, number + 1]))
        finding = _of_an_unsteady_setup(result, used[own], step[own], settle[own])
        if finding:
            yield finding


def _of_an_unsteady_setup(result: Reduction, rows: Array, step: Array, settle: Array) -> Finding | None:
    readings = result.readings
    off = np.abs(readings.corrected_mgal[rows] - np.median(readings.corrected_mgal[rows]))
    slips = {row: slip(readings, row) for row in rows} if len(rows) < _MOST_TYPED else {}
    slipped = [row for row, cause in slips.items() if cause]
    if slipped:
        odd = rows[np.argmax(off)] if len(rows) > 2 else slipped[0]
        return to_reject(result, np.array([odd]), "error", "slip", slips[odd] or slips[slipped[0]])

    usual = np.median(off) if len(rows) > _LONG_SETUP else 0.0
    far = np.maximum(_SPIKE * settle, _SPIKE_IN_MEDIANS * usual)
    spikes = rows[off > far]
    if len(rows) > 2 and len(spikes) and np.nanmax(step) > far[-1]:
        cause = f"{len(spikes)} of {len(rows)} readings lie up to {off.max():.3f} mGal from the rest of their set-up"
        return to_reject(result, spikes, "warning", "spike", cause)

    if step[-1] > settle[-1] and readings.time[rows[-1]] > readings.time[rows[-2]]:
        cause = f"not yet settled: the last two readings differ by {step[-1]:.3f} mGal"
        return to_reject(result, rows, "warning", "not settled", cause)
    return None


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
