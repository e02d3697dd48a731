"""What a meter's own tide gives away: it was computed from the meter's clock and position, so it checks both."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, Progress, first_known, spans, thinned
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.diagnosis.lead import Lead, Option
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.errors import counted
from fieldgrav.reduction.model import Readings
from fieldgrav.reduction.result import Reduction
from fieldgrav.units import HOUR

_TIDE_FITS = 0.005
"""mGal. Real meters' tides are recomputed to within 0.004."""
_SHIFTS = np.arange(-52, 53) / 2
"""The hours by which a zone of the wrong sign can move a clock."""
_PREFER_SMALL = 1e-5
"""mGal for each hour, which decides between shifts that fit alike."""
_ENOUGH = 30
"""Readings on which the shifts are tried."""
_METER_WAS_WRONG = 0.02
"""The odds that our times are right and the meter's were not."""
_AT_A_TIME = 5000
_KIND = "meter tide"


def leads(result: Reduction, mender: Mender, progress: Progress) -> Iterator[Lead]:
    readings = result.readings
    for span in spans(readings.meter):
        if result.settings.reading.tide in ("none", "meter") and not readings.meter_tide[span].any():
            continue
        listed = np.isfinite(readings.meter_tide[span] + readings.at_latitude[span]) & ~readings.rejected[span]
        rows = span.start + np.flatnonzero(listed)
        if not len(rows):
            continue
        misfit = np.empty(len(rows))
        for start in range(0, len(rows), _AT_A_TIME):
            progress("Checking the meter's tide", rows[start], len(readings))
            misfit[start : start + _AT_A_TIME] = _misfit(readings, rows[start : start + _AT_A_TIME])
        if readings.shift[rows].any():
            # A meter whose clock was wrong computed its tide for the wrong time, before any shift of ours.
            misfit = np.fmin(misfit, _misfit(readings, rows, -readings.shift[rows]))
        for source in np.unique(readings.source[rows[misfit > _TIDE_FITS]]).tolist():
            own = span.start + np.flatnonzero(readings.source[span] == source)
            wrong = (misfit > _TIDE_FITS) & (readings.source[rows] == source)
            yield _lead(readings, mender, own, rows[wrong], misfit[wrong].max())


def _lead(readings: Readings, mender: Mender, source: Array, wrong: Array, worst: float) -> Lead:
    if not np.nan_to_num(readings.meter_tide[source]).any():
        advice = "If the readings hold no tide at all, as made-up data may, use --tide none"
        return Lead(_KIND, "the meter's tide is 0 throughout", advice, wrong, [])
    claim = f"the meter's tide does not fit its stated time and place in {counted(len(wrong), 'reading')}"
    claim += f", by up to {worst:.3f} mGal"
    few = thinned(wrong, _ENOUGH)
    misfits = _misfit(readings, few, _SHIFTS[:, None] * HOUR).max(axis=1)
    best = np.argmin(misfits + _PREFER_SMALL * np.abs(_SHIFTS))
    if misfits[best] < _TIDE_FITS:
        hours = _SHIFTS[best]
        advice = (
            f"It fits {abs(hours):g} h {'later' if hours > 0 else 'earlier'}: check the zone and the sign of GMT DIFF"
        )
        options = [
            Option(mender.shift(source, hours * HOUR), 0.0, "our times are wrong"),
            Option(None, np.log(_METER_WAS_WRONG), "only the meter's tide was"),
        ]
        return Lead(_KIND, claim, advice, source, options)
    if min(_misfit(readings, few, east=-1).max(), _misfit(readings, few, north=-1).max()) < _TIDE_FITS:
        return Lead(_KIND, claim, "It fits the other hemisphere: check the signs of the position", wrong, [])
    advice = "Check the meter's date, clock, zone and position. If only the meter's tide was wrong, ours replaces it"
    return Lead(_KIND, claim, advice, wrong, [])


def _misfit(readings: Readings, rows: Array, seconds: Array | float = 0.0, north: int = 1, east: int = 1) -> Array:
    """Against Longman's tide that many seconds later, and with the position's signs multiplied by these."""
    latitude = first_known(readings.tide_latitude[rows], readings.at_latitude[rows])
    longitude = first_known(readings.tide_longitude[rows], readings.at_longitude[rows])
    tide = longman_tide(readings.middle[rows] + seconds, north * latitude, east * longitude)
    return np.abs(tide - readings.meter_tide[rows])
