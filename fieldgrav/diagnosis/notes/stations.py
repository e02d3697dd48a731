"""Findings about stations: their names, positions and heights."""

from collections.abc import Collection, Iterator

import numpy as np

from fieldgrav.arrays import changes
from fieldgrav.corrections.bouguer import bouguer_gradient
from fieldgrav.diagnosis.model import Judged
from fieldgrav.diagnosis.objections import WRONG_NAMES
from fieldgrav.errors import counted, some
from fieldgrav.geodesy import distance
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.land.measured_places import MOVED
from fieldgrav.reduction.model import Stations
from fieldgrav.reduction.result import Corrected, Reduction
from fieldgrav.survey.settings import AnomalySettings

_ROUGH_HEIGHT = 0.3
"""Metres of SD, which cost 0.06 mGal: several times a good meter's own error."""


def check(judged: Judged) -> Iterator[Finding]:
    result = judged.mended
    yield from _unplaced(result.stations)
    yield from _rough_heights(result.stations, result.settings.anomaly)
    if not any(fault.finding.kind in WRONG_NAMES for fault in judged.faults):
        yield from _scattered_fixes(result)
        yield from two_places(result, told=judged.objections)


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


def two_places(result: Corrected, told: Collection[str] = ()) -> Iterator[Finding]:
    """Set-ups that lie far from the station whose name they bear, but for the stations that are `told` of."""
    readings, stations, setups = result.readings, result.stations, result.setups
    latitude, longitude = readings.latitude.copy(), readings.longitude.copy()
    latitude[setups.row], longitude[setups.row] = setups.latitude, setups.longitude
    first = np.flatnonzero(changes(readings.setup) & ~readings.moving & ~readings.rejected)
    station = readings.station_row[first]
    away = distance(latitude[first], longitude[first], stations.latitude[station], stations.longitude[station])
    farthest = np.zeros(len(stations))
    np.fmax.at(farthest, station, away)
    far = [name for name in stations.station[farthest > 2 * MOVED] if name not in told]
    if far:
        cause = f"one name at two places: {some(far)} read up to {farthest.max():.0f} m from the position in use"
        remedy = "Check the position, or rename a visit with `edit SURVEY rename`"
        yield Finding("warning", "two places", cause, remedy, far[0])
