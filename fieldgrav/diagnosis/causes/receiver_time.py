"""A meter's times that do not match its GNSS log, because its zone is wrong or its clock jumped.

The stations then take the positions and heights of other places.
"""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, Progress, changes, spans
from fieldgrav.diagnosis.causes.zone import has_wrong_sign
from fieldgrav.diagnosis.lead import Lead, Option
from fieldgrav.diagnosis.mends import Mender
from fieldgrav.diagnosis.odds import NEAR_ODDS, place_odds
from fieldgrav.geodesy import distance
from fieldgrav.reduction.land.gnss import fixes_by_meter, fixes_during
from fieldgrav.reduction.result import Reduction
from fieldgrav.units import HOUR, MINUTE

_ZONES = np.arange(-52, 53) / 2
"""Hours. A wrong sign doubles a zone."""
_WHOLE_HOURS, _HALF_HOURS, _ANY_JUMP = 0.003, 0.0003, 0.0001
"""The chance of each such shift."""
_LONG_PAUSE, _MOST_PAUSES = 20 * MINUTE, 3
"""A clock may have jumped forward in a pause that is this much longer than the usual walk."""
_PLACE_SD = 5.0
"""Metres."""
_AT_REST, _HAS_A_FIX, _MOVING, _AGREES_AT_MOST = 15.0, 0.8, -3.5, 5.0
"""Metres that an antenna moves during a set-up at most; and a set-up's score if it does so, if not, and at best."""
_MOST_SETUPS = 80
_ENOUGH_FIXES = 0.8
"""If this share of the set-ups has fixes, and hardly any of them is out of place, the times are right."""


def leads(result: Reduction, mender: Mender, progress: Progress) -> Iterator[Lead]:
    readings, snapshot = result.readings, result.snapshot
    for span, _ in fixes_by_meter(readings, snapshot.fixes, snapshot.sources):
        for source in np.unique(readings.source[span]).tolist():
            rows = span.start + np.flatnonzero((readings.source[span] == source) & ~readings.moving[span])
            if len(rows) and not _looks_right(result, rows):
                yield from _lead(result, mender, rows, progress)


def _looks_right(result: Reduction, rows: Array) -> bool:
    readings = result.readings
    first = rows[changes(readings.setup[rows])]
    place = (
        result.stations.latitude[readings.station_row[first]],
        result.stations.longitude[readings.station_row[first]],
    )
    away = distance(readings.fix_latitude[first], readings.fix_longitude[first], *place)
    return bool(np.isfinite(away).mean() >= _ENOUGH_FIXES and np.sum(away > 2 * _AT_REST) < 2)


def _lead(result: Reduction, mender: Mender, rows: Array, progress: Progress) -> Iterator[Lead]:
    """The shifts that match far better than none, if there are any."""
    found = []
    for part, shifts, chances in _shifts(result, rows):
        progress("Matching the GNSS log", rows[0], len(result.readings))
        scores = agreement(result, rows, np.append(0, shifts), np.isin(rows, part))
        scores = scores[1:] - scores[0] + np.log(chances)
        # Neighbouring minutes match alike, so the middle one of the best stands for them.
        for same in spans(scores.round(1)):
            found.append((scores[same.start], part, shifts[(same.start + same.stop - 1) // 2]))
    found.sort(key=lambda item: -item[0])
    best, part, seconds = found[0]
    if best < np.log(NEAR_ODDS):
        return
    near = [item for item in found[:3] if item[0] > best - np.log(NEAR_ODDS)]
    options = [Option(mender.shift(own, shift), score, _claim(shift)) for score, own, shift in near]
    meter = result.readings.meter[rows[0]]
    if len(part) == len(rows):
        claim = f"the times of {meter} do not match the GNSS log: {_claim(seconds)}"
        yield Lead("zone", claim, "Check the clock and its zone. A CG-5's GMT DIFF is positive west", rows, options)
    else:
        claim = f"the clock of {meter} jumped: against the GNSS log, for {len(part)} readings {_claim(seconds)}"
        yield Lead("clock", claim, "Set the clock by the receiver", part, options)


def _claim(seconds: float) -> str:
    amount = f"{abs(seconds) / HOUR:g} h" if seconds % (HOUR / 2) == 0 else f"{abs(seconds) / MINUTE:.0f} min"
    return f"they are {amount} too {'early' if seconds > 0 else 'late'}"


def _shifts(result: Reduction, rows: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Readings, the seconds by which they might be moved, and the chance of each."""
    zones = _ZONES[_ZONES != 0]
    chances = np.where(zones % 1, _HALF_HOURS, _WHOLE_HOURS)
    if has_wrong_sign(result.readings, rows[:1])[0]:
        chances[zones * HOUR == 2 * (result.readings.clock[rows[0]] - result.readings.time[rows[0]])] = 1
    yield rows, zones * HOUR, chances
    pauses = np.diff(result.readings.time[rows])
    moves = pauses[changes(result.readings.station_row[rows])[1:]]
    for gap in np.argsort(-pauses)[:_MOST_PAUSES] if len(moves) else ():
        if pauses[gap] > np.median(moves) + _LONG_PAUSE:
            shifts = np.unique(np.linspace(MINUTE, pauses[gap], 200) // MINUTE * MINUTE)
            hours = np.arange(1, min(pauses[gap] // HOUR, 48) + 1) * HOUR
            for part, sign in ((rows[gap + 1 :], -1), (rows[: gap + 1], 1)):
                yield part, sign * shifts, np.full(len(shifts), _ANY_JUMP)
                if len(hours):
                    yield part, sign * hours, np.full(len(hours), _WHOLE_HOURS)


def agreement(result: Reduction, rows: Array, shifts: Array, moved: Array | None = None) -> Array:
    """For each shift in seconds, the log odds that the fixes then belong to these readings of one meter.

    An antenna stands still during a set-up, at the station's entered position, or where it stood at the visit before.
    It does not stay there for the next station. Only the rows that `moved` marks are shifted.
    """
    readings, snapshot = result.readings, result.snapshot
    own = [fixes for span, fixes in fixes_by_meter(readings, snapshot.fixes, snapshot.sources) if span.stop > rows[0]]
    if not own:
        return np.zeros(len(shifts))
    fixes, begins = own[0], np.flatnonzero(changes(readings.station_row[rows], readings.setup[rows]))
    ends = np.append(begins[1:], len(rows)) - 1
    chosen = np.unique(np.linspace(0, len(begins) - 1, _MOST_SETUPS).astype(int))
    first, last = rows[begins[chosen]], rows[ends[chosen]]
    shift = shifts[:, None] * (1 if moved is None else moved[begins[chosen]])

    def position(at: Array) -> tuple[Array, Array]:
        fix = fixes_during(fixes, readings.time[at] + shift, readings.duration[at])
        return np.where(fix < 0, np.nan, fixes.latitude[fix]), fixes.longitude[fix]

    here = position(first)
    scores = np.where(distance(*here, *position(last)) > _AT_REST, _MOVING, _HAS_A_FIX * np.isfinite(here[0]))
    stations, station = result.stations, readings.station_row[first]
    stays = distance(*here, *np.roll(here, 1, axis=2)) < _PLACE_SD
    scores[stays & changes(station)] += _MOVING / 2

    by_station = np.argsort(station, kind="stable")
    station, here = station[by_station], (here[0][:, by_station], here[1][:, by_station])
    is_entered = stations.position_source[station] == "entered"
    before = np.where(changes(station), np.nan, np.roll(here[0], 1, axis=1)), np.roll(here[1], 1, axis=1)
    expected = np.where(
        is_entered, np.array([stations.latitude[station], stations.longitude[station]])[:, None], before
    )
    agrees = np.minimum(place_odds(distance(*here, *expected), _PLACE_SD), _AGREES_AT_MOST)
    return scores.sum(axis=1) + agrees.sum(axis=1)
