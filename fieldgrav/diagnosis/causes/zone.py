"""Times in the wrong zone, or with the wrong sign of GMT DIFF. The tide is then computed for the wrong hour."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.diagnosis.odds import leading
from fieldgrav.diagnosis.scene import Candidate, Scene
from fieldgrav.diagnosis.sheet import Sheet
from fieldgrav.reduction.model import Readings
from fieldgrav.units import HOUR

_DEGREES_PER_HOUR = 15
_LEGAL_LESS_SOLAR = (-1.6, 3.1)
"""Hours. Every country's clocks lie in this range, summer time included."""
_ODDS_OF_A_WRONG_SIGN = 200.0
"""For a zone that no clock there keeps, and that would be right with the other sign."""
_CHANCE, _CHANCE_IF_LOCAL = 0.0001, 0.003
"""Of each whole number of hours; and of one that takes local time for UTC, or forgets summer time."""
_HOURS = np.array([*range(-14, 0), *range(1, 15)], float)
_Group = tuple[str, int]
"""A meter and a source."""


def has_wrong_sign(readings: Readings, rows: Array) -> Array:
    zone, longitude = (readings.clock[rows] - readings.time[rows]) / HOUR, readings.at_longitude[rows]
    as_stored = readings.shift[rows] == 0
    return as_stored & (zone != 0) & np.isfinite(longitude) & ~_is_local(zone, longitude) & _is_local(-zone, longitude)


def _is_local(zone: Array, longitude: Array) -> Array:
    ahead = (zone - longitude / _DEGREES_PER_HOUR + 12) % 24 - 12
    return (ahead >= _LEGAL_LESS_SOLAR[0]) & (ahead <= _LEGAL_LESS_SOLAR[1])


def candidates(scene: Scene) -> Iterator[Candidate]:
    sheet, readings, rows = scene.sheet, scene.sheet.result.readings, scene.pieces.row
    wrong_sign = has_wrong_sign(readings, rows)
    tide_tells = scene.fits_badly and sheet.result.settings.reading.tide in ("astropy", "longman")
    asked = rows[wrong_sign | (tide_tells & np.isfinite(readings.at_latitude[rows]))]
    for group in dict.fromkeys(zip(readings.meter[asked], readings.source[asked].tolist(), strict=True)):
        if group in sheet.retimed:
            continue
        own = _in_group(sheet, rows, group)
        first = rows[own][0]
        zone, longitude = (readings.clock[first] - readings.time[first]) / HOUR, readings.at_longitude[first]
        if wrong_sign[own].any():
            hours, chance = np.array([2 * zone]), np.array([_ODDS_OF_A_WRONG_SIGN])
        else:
            is_local = (zone == 0) & _is_local(-_HOURS, longitude) | (np.abs(_HOURS) == 1) | (zone == _HOURS)
            hours, chance = _HOURS, np.where(is_local, _CHANCE_IF_LOCAL, _CHANCE)
        errors = _tide_errors(sheet, group, hours)
        scores = np.log(chance) + scene.evidence.test(errors).score_of_sizes(np.arange(len(hours)), np.ones(len(hours)))
        for best in leading(scores):
            yield Candidate(
                kind="zone",
                score=scores[best],
                claim=_odd_zone(group[0], zone, longitude) if wrong_sign[own].any() else _misfit(group[0], hours[best]),
                error=errors[:, best],
                apply=partial(_retimed, group=group, hours=hours[best]),
                mend=partial(
                    scene.mender.shift, np.flatnonzero(_in_group(sheet, slice(None), group)), hours[best] * HOUR
                ),
                blamed=np.flatnonzero(own),
                advice="Check the clock's zone. A CG-5's GMT DIFF is positive west",
                severities=("warning", "error"),
            )


def _odd_zone(meter: str, zone: float, longitude: float) -> str:
    place = f"{abs(longitude):.0f}° {'E' if longitude > 0 else 'W'}"
    return f"the clock of {meter} is said to keep UTC{zone:+g} (GMT DIFF {-zone:+g}), which is odd at {place}"


def _misfit(meter: str, hours: float) -> str:
    return f"the repeats of {meter} fit the tide of {abs(hours):g} h {'later' if hours > 0 else 'earlier'}"


def _in_group(sheet: Sheet, rows: Array | slice, group: _Group) -> Array:
    readings = sheet.result.readings
    return (readings.meter[rows] == group[0]) & (readings.source[rows] == group[1])


def _tide_errors(sheet: Sheet, group: _Group, hours: Array) -> Array:
    """A column for each shift: by how much each piece is wrong if its true time is that many hours later."""
    readings, pieces = sheet.result.readings, sheet.pieces
    errors = np.zeros((len(pieces), len(hours)))
    own = _in_group(sheet, pieces.row, group) & np.isfinite(readings.at_latitude[pieces.row])
    if sheet.result.settings.reading.tide in ("astropy", "longman"):
        place = readings.at_latitude[pieces.row[own], None], readings.at_longitude[pieces.row[own], None]
        tide = longman_tide(pieces.time[own, None] + np.append(0, hours) * HOUR, *place)
        errors[own] = tide[:, :1] - tide[:, 1:]
    return errors


def _retimed(sheet: Sheet, group: _Group, hours: float) -> Sheet:
    return replace(sheet.less(_tide_errors(sheet, group, np.array([hours]))[:, 0]), retimed=sheet.retimed | {group})
