"""Testing times against the tide that a meter listed, which it computed from its own idea of UTC."""

from collections.abc import Sequence

from fieldgrav_drivers.driver import Context
from fieldgrav_drivers.records import Reading

FITS = 0.004
"""mGal. Real meters' tides are this close to Longman's; an hour's error shows as up to 0.05."""
_TRIED = 100
"""Readings that are enough for the comparison."""
_SHARE = 0.8
"""Of the readings, which must fit. So one garbled row does not decide."""


def misfit(readings: Sequence[Reading], shift: float, context: Context) -> float | None:
    """How far the listed tide is from Longman's, in mGal, if UTC is `clock` + `shift` seconds.

    None if the readings list no tide or no place. The first one's place serves for all.
    """
    if context.tide is None or not any(reading.meter_tide for reading in readings):
        return None
    latitude, longitude = readings[0].tide_latitude, readings[0].tide_longitude
    if latitude is None or longitude is None:
        return None
    some = readings[:: len(readings) // _TRIED + 1]
    tides = context.tide([reading.clock + shift + reading.duration / 2 for reading in some], latitude, longitude)
    errors = sorted(abs(tide - (reading.meter_tide or 0)) for tide, reading in zip(tides, some, strict=True))
    return errors[round(_SHARE * (len(errors) - 1))]


def fits(readings: Sequence[Reading], shift: float, context: Context) -> bool:
    """Whether the listed tide confirms that UTC is `clock` + `shift` seconds."""
    found = misfit(readings, shift, context)
    return found is not None and found < FITS
