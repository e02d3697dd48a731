"""When and where each reading's corrections are computed, and the meter's own tide that must first come out."""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array, first_known, spans
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.geodesy import distance
from fieldgrav.reduction.model import Places, SitedReadings, TrackedReadings
from fieldgrav.survey.settings import ReadingSettings
from fieldgrav.units import HOUR

_SAME_DAY = 12 * HOUR
_SMALL_SURVEY = 20_000.0
"""Metres. Within this the tide differs by less than 1 µGal, so any station's position will do."""


def site(readings: TrackedReadings, places: Places, settings: ReadingSettings) -> SitedReadings:
    middle = readings.time + readings.duration / 2
    latitude, longitude = _best_position(readings, places, settings)
    height = places.height_m[readings.station_row]

    assumed = settings.meter_tide_applied is not False
    has_meter_tide = first_known(readings.tide_applied, float(assumed)) == 1
    meter_tide = np.where(has_meter_tide, readings.meter_tide, 0)
    # A meter that applied a tide and did not list it used Longman's formulas, as they all do.
    rows = np.flatnonzero(np.isnan(meter_tide) & np.isfinite(latitude))
    if len(rows):
        meter_tide[rows] = longman_tide(middle[rows], latitude[rows], longitude[rows], np.nan_to_num(height[rows]))

    above_mark = first_known(readings.instrument_height, settings.instrument_height)
    return SitedReadings(
        **TrackedReadings.columns_of(replace(readings, instrument_height=above_mark)),
        middle=middle,
        at_latitude=latitude,
        at_longitude=longitude,
        at_height_m=height,
        has_meter_tide=has_meter_tide,
        meter_tide_mgal=meter_tide,
    )


def _best_position(readings: TrackedReadings, places: Places, settings: ReadingSettings) -> Array:
    """Two rows, latitude and longitude. Each source in turn fills what those before it left unknown."""
    of_station = np.array([places.latitude, places.longitude])[:, readings.station_row]
    position = np.where(readings.moving, [readings.latitude, readings.longitude], of_station)
    if not np.isnan(position).any():
        return position
    for span in spans(readings.meter):
        position[:, span] = _nearest_that_day(readings.time[span], position[:, span])
    if settings.latitude is not None and settings.longitude is not None:
        position = first_known(position, np.array([[settings.latitude], [settings.longitude]]))
    position = first_known(position, _in_the_header(readings))
    return first_known(position, _of_a_small_survey(places))


def _nearest_that_day(time: Array, position: Array) -> Array:
    known = np.flatnonzero(np.isfinite(position[0]))
    if not len(known):
        return position
    nearest = known[np.rint(np.interp(time, time[known], np.arange(len(known)))).astype(int)]
    return np.where(np.abs(time[nearest] - time) < _SAME_DAY, position[:, nearest], np.nan)


def _in_the_header(readings: TrackedReadings) -> Array:
    """A meter on which no position was set says 0, 0."""
    header = np.array([readings.tide_latitude, readings.tide_longitude])
    was_set = (header != 0).any(axis=0) & np.isfinite(header).all(axis=0)
    return np.where(was_set, header, np.nan)


def _of_a_small_survey(places: Places) -> Array | float:
    placed = np.isfinite(places.latitude)
    latitude, longitude = places.latitude[placed], places.longitude[placed]
    if placed.any() and distance(latitude, longitude, latitude[0], longitude[0]).max() < _SMALL_SURVEY:
        return np.array([latitude[:1], longitude[:1]])
    return np.nan
