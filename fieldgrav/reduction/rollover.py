"""GNSS fixes whose dates are 1,024 weeks early, as an old receiver's are once the week's number has rolled over."""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.errors import some
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.findings import Finding
from fieldgrav.survey.tables import Fixes, Sources
from fieldgrav.units import DAY
from fieldgrav_drivers import gps_time, rtklib

_NEAR = DAY
"""Seconds from a measurement within which a fix belongs to it. This allows for a meter's clock in the wrong zone."""
_MOST_ROLLOVERS = 3
"""Enough until 2058."""


def rollovers(fix_time: Array, measured: Array) -> Array:
    """For each fix, how many times 1,024 weeks bring it near a time in `measured`; 0 if it is so already, or never."""
    count = np.zeros(len(fix_time), int)
    if not len(fix_time) or not len(measured) or measured.max() - fix_time.min() < gps_time.ROLLOVER - _NEAR:
        return count
    measured = np.sort(measured)
    for times in range(_MOST_ROLLOVERS, -1, -1):
        moved = fix_time + times * gps_time.ROLLOVER
        count[np.searchsorted(measured, moved + _NEAR) > np.searchsorted(measured, moved - _NEAR)] = times
    return count


def on_their_dates(fixes: Fixes, measured: Array, sources: Sources) -> Fixes:
    """The fixes, with those moved on that are whole rollovers before the times in `measured`."""
    count = rollovers(fixes.time, measured)
    if not count.any():
        return fixes
    shift = count * gps_time.ROLLOVER
    time = fixes.time + shift
    # A receiver is sent the true leap seconds, but a .pos file's UTC was found with those of the wrong date.
    for row in np.flatnonzero((count > 0) & _from_pos_files(fixes, sources)).tolist():
        time[row] = gps_time.utc_of_gps(gps_time.gps_of_utc(fixes.time[row]) + shift[row])
    return replace(fixes, time=time)


def rollover_notes(fixes: Fixes, measured: Array, sources: Sources) -> list[Finding]:
    """What `on_their_dates` does, in words."""
    count = rollovers(fixes.time, measured)
    notes = []
    for times in np.unique(count[count > 0]).tolist():
        early = fixes.take(count == times)
        names = some(dict.fromkeys(sources.name[np.isin(sources.id, early.source)])) or "the navigation"
        first, shift = early.time.min(), times * gps_time.ROLLOVER
        cause = (
            f"the GNSS dates in {names} are {shift // gps_time.WEEK:,} weeks early "
            f"(a GPS week rollover), and were moved on: {iso(first)[:10]} is taken as {iso(first + shift)[:10]}"
        )
        notes.append(Finding("note", "week rollover", cause, "Newer firmware for the receiver would end this"))
    return notes


def _from_pos_files(fixes: Fixes, sources: Sources) -> Array:
    """Fixes that are in no survey have no source. Those of a .pos file then show by having satellites and no HDOP."""
    stored = np.isin(fixes.source, sources.id)
    by_driver = np.isin(fixes.source, sources.id[sources.driver == rtklib.DRIVER.name])
    return np.where(stored, by_driver, np.isnan(fixes.hdop) & np.isfinite(fixes.satellites))
