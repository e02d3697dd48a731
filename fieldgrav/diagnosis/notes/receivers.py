"""Findings about GNSS logs: fixes that serve no reading, and a receiver's rough geoid."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.bouguer import bouguer_gradient
from fieldgrav.diagnosis.model import Judged
from fieldgrav.errors import counted, quoted, some
from fieldgrav.files.grids import egm96
from fieldgrav.files.tables.times import iso
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.gnss import fixes_by_meter, setup_windows
from fieldgrav.reduction.land.measured_places import entered_for
from fieldgrav.reduction.result import Reduction
from fieldgrav.reduction.rollover import on_their_dates, rollovers
from fieldgrav.survey.tables import Fixes
from fieldgrav.units import DAY, HOUR
from fieldgrav_drivers.gps_time import ROLLOVER, WEEK

_ROUGH_GEOID = 3 * egm96.ERROR
"""Metres from EGM96. A good local geoid is nearer than this, and a receiver's 10° table often is not."""
_EXPLAIN_TIMES = ("zone", "clock", "meter tide")
"""Faults of which fixes that match no reading are a consequence."""
_LARGEST_ZONE = 15 * HOUR
"""Seconds. No clock is further from UTC."""


def check(judged: Judged) -> Iterator[Finding]:
    result = judged.mended
    if len(result.snapshot.fixes) and len(result.readings):
        if not any(fault.finding.kind in _EXPLAIN_TIMES for fault in judged.faults):
            yield from _unused_logs(result)
        yield from _rough_geoid(result)


def _unused_logs(result: Reduction) -> Iterator[Finding]:
    """Each source none of whose fixes was taken during a set-up, or belongs to a line or a torsion balance."""
    readings, snapshot, sources = result.readings, result.snapshot, result.snapshot.sources
    used: set[int] = set()
    for span, own in fixes_by_meter(readings, snapshot.fixes, sources):
        used.update(np.unique(own.source[_within(own.time, *setup_windows(readings, span))]).tolist())
    others = np.append(snapshot.samples.time[snapshot.samples.kind != "aliod"], snapshot.beam_readings.time)
    others = np.sort(others[np.isfinite(others)])
    for row in np.flatnonzero(np.isin(sources.id, snapshot.fixes.source) & ~np.isin(sources.id, list(used))):
        fixes = snapshot.fixes.take(snapshot.fixes.source == sources.id[row])
        fixes = on_their_dates(fixes, np.append(readings.time, others), sources)
        first, last = fixes.time.min(), fixes.time.max()
        # A receiver may be listened to for a while with no reading taken.
        idle_port = sources.kind[row] != "file" and (used or first > readings.time.max())
        if not idle_port and np.searchsorted(others, first) == np.searchsorted(others, last, "right"):
            why, remedy = _why_unused(result, fixes)
            cause = f"no fix in {sources.name[row]} is used: {why}"
            lacking = (result.stations.position_source != "entered").any() or np.isnan(result.stations.height_m).any()
            yield Finding("warning" if lacking else "note", "unused fixes", cause, remedy)


def _within(time: Array, start: Array, end: Array) -> Array:
    """Whether each time is in one of the windows, which are in order."""
    window = np.searchsorted(start, time, "right") - 1
    return (window >= 0) & (time <= np.maximum.accumulate(end)[window])


def _why_unused(result: Reduction, fixes: Fixes) -> tuple[str, str]:
    """The cause and the remedy, for one source's fixes."""
    readings = result.readings
    name = fixes.meter[0]
    if name and name not in {*readings.meter, *readings.logged_as}:
        remedy = f"If it is the same meter, `fieldgrav edit SURVEY meter {quoted(name)} --meter "
        return f"they were given to the meter {name}, which has no readings", f"{remedy}{quoted(readings.meter[0])}`"
    late = rollovers(readings.time, fixes.time)
    if late.any():
        shift, meter = late.max() * ROLLOVER, readings.meter[late.argmax()]
        why = f"the dates of {meter} are {shift // WEEK:,} weeks before theirs, a GPS week rollover in the meter"
        return why, f"To move its readings, `fieldgrav edit SURVEY shift +{shift // DAY}d --meter {quoted(meter)}`"
    why = f"they run from {_period(fixes.time)}, and none falls in a set-up. The readings run from "
    why += _period(readings.time)
    if max(fixes.time.min() - readings.time.max(), readings.time.min() - fixes.time.max()) < _LARGEST_ZONE:
        return why, "Check the meter's clock and its zone, and mend the readings' times with `edit SURVEY shift`"
    return why, "Check that it is the right log, the dates of the readings, and any --date that the log was given"


def _period(time: Array) -> str:
    return f"{iso(time.min() // 1)} to {iso(time.max() // 1)}"


def _rough_geoid(result: Reduction) -> Iterator[Finding]:
    """Only where the receiver's geoid is in the heights: not with a geoid of the user's, or an entered height."""
    setups, settings = result.setups, result.settings.anomaly
    if settings.geoid is not None or settings.height_datum == "ellipsoid" or not np.isfinite(setups.separation).any():
        return
    away = np.abs(setups.separation - egm96.geoid_height(setups.latitude, setups.longitude))
    if not (away > _ROUGH_GEOID).any():
        return
    station = result.readings.station_row[setups.row]
    entered = entered_for(result.readings, result.snapshot.state.stations)
    rough = (away > _ROUGH_GEOID) & np.isnan(entered.height_m[station])
    if rough.any():
        names, worst = result.stations.station[np.unique(station[rough])], away[rough].max()
        cause = (
            f"the receiver's geoid is up to {worst:.1f} m from EGM96, which is "
            f"{worst * bouguer_gradient(settings.density):.2f} mGal of Bouguer anomaly, at "
            f"{counted(len(names), 'station')}: {some(names)}"
        )
        remedy = "Unless the receiver holds a better local geoid, `fieldgrav set SURVEY geoid=egm96`"
        yield Finding("note", "receiver geoid", cause, remedy)
