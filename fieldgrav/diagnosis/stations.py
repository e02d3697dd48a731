"""Findings about stations: their names, positions and heights."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, changes, codes, group_mean
from fieldgrav.corrections.bouguer import bouguer_gradient
from fieldgrav.diagnosis.limits import limits_of
from fieldgrav.errors import counted, some
from fieldgrav.geodesy import distance
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.measured_places import MOVED
from fieldgrav.reduction.model import Stations
from fieldgrav.reduction.result import Corrected, Reduction
from fieldgrav.survey.settings import AnomalySettings
from fieldgrav.units import DAY, HOUR

_ROUGH_HEIGHT = 0.3
"""Metres of SD, which cost 0.06 mGal: several times a good meter's own error."""
_COMPARED_WITHIN = 3 * DAY
"""Over longer times, drift could pass for a difference between stations."""
_MOST_DRIFT_HOURS = 5
_CLEAR_SHARE = 0.4
"""If more than this share of the recurring numbers differ in gravity, each line has its own stations."""


def check(result: Reduction) -> Iterator[Finding]:
    yield from _unplaced(result.stations)
    yield from _rough_heights(result.stations, result.settings.anomaly)
    yield from _scattered_fixes(result)
    yield from two_places(result)
    yield from _identity(result)


def _unplaced(stations: Stations) -> Iterator[Finding]:
    for what, values in (("position", stations.latitude), ("height", stations.height_m)):
        lacking = stations.station[np.isnan(values)]
        if len(lacking):
            cause = f"{counted(len(lacking), 'station', 'have')} no {what}, so no anomaly: {some(lacking)}"
            yield Finding("warning", f"no {what}", cause, "Load a table with `fieldgrav stations SURVEY FILE`")


def _rough_heights(stations: Stations, settings: AnomalySettings) -> Iterator[Finding]:
    rough = stations.station[stations.height_sd_m > max(_ROUGH_HEIGHT, settings.height_sd)]
    if len(rough):
        worst = np.nanmax(stations.height_sd_m)
        cause = (
            f"{counted(len(rough), 'height', 'are')} uncertain by up to {worst:.1f} m, which costs "
            f"{worst * bouguer_gradient(settings.density):.2f} mGal of Bouguer anomaly: {some(rough)}"
        )
        remedy = "Level them or use RTK; surveyed heights loaded later take precedence"
        yield Finding("warning", "rough height", cause, remedy)


def _scattered_fixes(result: Reduction) -> Iterator[Finding]:
    readings, setups = result.readings, result.setups
    rows = setups.row[(setups.spread >= MOVED) & ~readings.moving[setups.row]]
    if len(rows):
        cause = f"the GNSS fixes at {some(readings.station[rows])} are scattered, and were not used"
        remedy = "Keep the antenna with the meter, and import each crew's log with --meter"
        yield Finding("warning", "gnss", cause, remedy)


def two_places(result: Corrected) -> Iterator[Finding]:
    """Set-ups that lie far from the station whose name they bear."""
    readings, stations, setups = result.readings, result.stations, result.setups
    latitude, longitude = readings.latitude.copy(), readings.longitude.copy()
    latitude[setups.row], longitude[setups.row] = setups.latitude, setups.longitude
    first = np.flatnonzero(changes(readings.setup) & ~readings.moving & ~readings.rejected)
    station = readings.station_row[first]
    away = distance(latitude[first], longitude[first], stations.latitude[station], stations.longitude[station])
    farthest = np.zeros(len(stations))
    np.fmax.at(farthest, station, away)
    far = stations.station[farthest > 2 * MOVED]
    if len(far):
        cause = f"one name at two places: {some(far)} read up to {farthest.max():.0f} m from the position in use"
        remedy = "Check the position, or rename a visit with `edit SURVEY rename`"
        yield Finding("warning", "two places", cause, remedy, far[0])


def _identity(result: Reduction) -> Iterator[Finding]:
    """Whether a number read on several lines is one station shows in its gravity."""
    readings = result.readings
    rows = np.flatnonzero(changes(readings.setup) & (readings.line != "") & np.isfinite(readings.corrected_mgal))
    name, number, line = readings.station[rows], readings.number[rows], readings.line[rows]
    rows = rows[(name == number) | (name == line + "/" + number)]
    if len(set(readings.line[rows])) < 2:
        return

    # A group is one number, read by one meter within a few days.
    number = readings.number[rows]
    period = ((readings.time[rows] - readings.time.min()) // _COMPARED_WITHIN).astype(int)
    parts = (codes(readings.meter[rows])[0], period, codes(number)[0])
    group = np.unique(np.ravel_multi_index(parts, [part.max() + 1 for part in parts]), return_inverse=True)[1]
    count = int(group.max()) + 1
    recurs = _spread(group, codes(readings.line[rows])[0], count) > 0
    hours = np.minimum(_spread(group, readings.time[rows], count) / HOUR, _MOST_DRIFT_HOURS)
    allowed = group_mean(group, limits_of(result).repeat[rows], count)
    allowed += group_mean(group, readings.drift_sd[rows], count) * hours
    differs = _spread(group, readings.corrected_mgal[rows], count) > allowed

    different, alike = recurs & differs, recurs & ~differs
    if result.settings.reading.station_id == "number":
        if different.sum() > _CLEAR_SHARE * recurs.sum():
            which = some(dict.fromkeys(number[different[group]]))
            cause = f"stations are identified by number, but {which} differ in gravity from line to line"
            yield Finding("error", "station id", cause, "If each line has its own stations, `set station_id=line`")
    elif alike.sum() > (1 - _CLEAR_SHARE) * recurs.sum():
        which = some(dict.fromkeys(number[alike[group]]))
        cause = f"stations are identified by line and number, but {which} have the same gravity on several lines"
        yield Finding("warning", "station id", cause, "If they are the same stations, `set station_id=number`")


def _spread(group: Array, values: Array, count: int) -> Array:
    """Each group's greatest value less its least."""
    high, low = np.full(count, -np.inf), np.full(count, np.inf)
    np.maximum.at(high, group, values)
    np.minimum.at(low, group, values)
    return high - low
