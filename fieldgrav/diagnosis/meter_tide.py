"""What a meter's own tide gives away: it was computed from the meter's clock and position, so it checks both."""

from collections.abc import Iterator

import numpy as np

from fieldgrav.arrays import Array, first_known
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.diagnosis.remedies import whereabouts
from fieldgrav.errors import counted, quoted
from fieldgrav.files.tables.times import iso
from fieldgrav.geodesy import distance
from fieldgrav.reduction.findings import Finding
from fieldgrav.reduction.model import Readings
from fieldgrav.typed_table import NUMBER, TIME, Column, TypedTable, column
from fieldgrav.units import HOUR, KILOMETRE

_TIDE_FITS = 0.005
"""mGal. Real meters' tides are recomputed to within 0.004."""
_STALE = 50_000.0
"""Metres, over which the tide changes by about 2 µGal."""
_SHIFTS = np.arange(-52, 53) / 2
"""The hours by which a zone of the wrong sign can move a clock."""
_PREFER_SMALL = 1e-5
"""mGal for each hour, which decides between shifts that fit alike."""
_ENOUGH = 200
"""Readings on which the shifts are tried."""


class _Listed(TypedTable):
    """The tides that a meter listed."""

    row: Column = column(NUMBER, "The reading.")
    middle: Column = column(TIME, "The middle of the reading.")
    latitude: Column = column("°", "Where the meter took itself to be; failing that, where it was.")
    longitude: Column = column("°", "Likewise.")
    tide: Column = column("mGal", "What the meter listed.")

    def misfit(self, seconds: Array | float = 0.0, north: int = 1, east: int = 1) -> Array:
        """Against Longman's tide that many seconds later, and with the position's signs multiplied by these."""
        return np.abs(longman_tide(self.middle + seconds, north * self.latitude, east * self.longitude) - self.tide)


def check(readings: Readings, model: str) -> Iterator[Finding]:
    """Of one meter's readings. `model` is the setting `tide`."""
    if model in ("none", "meter") and not readings.meter_tide.any():
        return
    rows = np.flatnonzero(np.isfinite(readings.meter_tide + readings.at_latitude) & ~readings.rejected)
    yield from _stale_position(readings, rows)
    yield from _wrong_time(readings, rows)


def _stale_position(readings: Readings, rows: Array) -> Iterator[Finding]:
    stated = readings.tide_latitude[rows], readings.tide_longitude[rows]
    away = distance(*stated, readings.at_latitude[rows], readings.at_longitude[rows])
    stale = rows[away > _STALE]
    if len(stale):
        cause = (
            f"{counted(len(stale), 'reading', 'have')} a stale position for the meter's tide, up to "
            f"{np.nanmax(away) / KILOMETRE:.0f} km from the station"
        )
        remedy = (
            "Set the position on the meter. fieldgrav's own tide uses the station's position, "
            "so only --tide meter is affected"
        )
        yield Finding("warning", "stale position", cause, remedy, *whereabouts(readings, stale[0]))


def _wrong_time(readings: Readings, rows: Array) -> Iterator[Finding]:
    listed = _Listed(
        row=rows,
        middle=readings.middle[rows],
        latitude=first_known(readings.tide_latitude[rows], readings.at_latitude[rows]),
        longitude=first_known(readings.tide_longitude[rows], readings.at_longitude[rows]),
        tide=readings.meter_tide[rows],
    )
    misfit, source = listed.misfit(), readings.source[rows]
    if readings.shift[rows].any():
        # A meter whose clock was wrong computed its tide for the wrong time, before any shift of ours.
        misfit = np.fmin(misfit, listed.misfit(-readings.shift[rows]))
    for number in np.unique(source[misfit > _TIDE_FITS]):
        wrong = (misfit > _TIDE_FITS) & (source == number)
        own = listed.take(wrong)
        if listed.tide[source == number].any():
            cause = (
                f"the meter's tide does not fit its stated time and place in {counted(len(own), 'reading')}, by "
                f"up to {misfit[wrong].max():.3f} mGal"
            )
            few = own.take(slice(None, None, len(own) // _ENOUGH + 1))
            remedy = _explain(few, _choose_source(readings, number))
        else:
            cause = "the meter's tide is 0 throughout"
            remedy = "If the readings hold no tide at all, as made-up data may, use --tide none"
        yield Finding("error", "meter tide", cause, remedy, *whereabouts(readings, own.row[0]))


def _choose_source(readings: Readings, source: int) -> str:
    """The options of `edit` that choose what one file or session gave of a meter's readings."""
    times = readings.time[readings.source == source]
    period = f" --from {iso(times.min())} --to {iso(times.max())}" if len(times) < len(readings) else ""
    return f"--meter {quoted(readings.meter[0])}{period}"


def _explain(listed: _Listed, choice: str) -> str:
    hours = min(_SHIFTS, key=lambda shift: listed.misfit(shift * HOUR).max() + _PREFER_SMALL * abs(shift))
    if listed.misfit(hours * HOUR).max() < _TIDE_FITS:
        return (
            f"It fits {abs(hours):g} h {'later' if hours > 0 else 'earlier'}: check the zone and the sign of GMT DIFF. "
            f"If the times are wrong, `fieldgrav edit SURVEY shift {hours:+g}h {choice}`"
        )
    if min(listed.misfit(east=-1).max(), listed.misfit(north=-1).max()) < _TIDE_FITS:
        return "It fits the other hemisphere: check the signs of the position"
    return "Check the meter's date, clock, zone and position. If only the meter's tide was wrong, ours replaces it"
