"""The field book's cells: each reading as it was recorded and as it is used, and each station's place."""

from dataclasses import dataclass

import numpy as np

from fieldgrav.arrays import Array, no_text
from fieldgrav.reduction.land.measured_places import entered_for
from fieldgrav.reduction.places import settle_heights
from fieldgrav.reduction.result import Reduction
from fieldgrav.survey.tables import StoredReadings

_ARROW = " → "
_MOST_DECIMALS = 8
"""More than any meter shows. Beyond this lies only the noise of binary numbers."""
_SAME_HEIGHT = 0.0005
"""Metres."""
_DATUMS = {"sea": "sea level", "ellipsoid": "the ellipsoid", "": ""}


@dataclass(frozen=True)
class Cells:
    head: str
    texts: Array
    """Empty where there is nothing to say."""
    style: str = "n"
    """n for a number, t for a short text, time, and name or long for a text that may wrap."""
    may_be_shared: bool = False
    """If it is the same all down a page, it is said once at the head."""


def reading_columns(result: Reduction) -> list[Cells]:
    readings = result.readings
    stored = result.snapshot.readings.take(np.searchsorted(result.snapshot.readings.id, readings.id))
    has_antenna = (readings.antenna != 0) | np.isin(readings.setup, readings.setup[result.setups.row])
    meter, duration = readings.meter, np.where(stored.duration > 0, stored.duration, np.nan)
    return [
        Cells("No.", readings.id.astype(str).astype(object)),
        Cells("Station", _stations(result, stored), "name"),
        Cells("Line", stored.line, "t", may_be_shared=True),
        Cells("Time recorded (UTC)", times(stored.time), "time"),
        Cells("Time used (UTC)", np.where(readings.shift != 0, times(readings.time), ""), "time"),
        Cells("Reading", _with_all_digits(stored.value, meter), "n value"),
        Cells("Unit", _units(result), "t"),
        Cells("Dial", _with_all_digits(np.where(readings.is_dial, np.nan, stored.dial), meter)),
        Cells("Feedback (mGal)", _with_all_digits(stored.feedback, meter)),
        Cells("SD (mGal)", _with_all_digits(stored.sd, meter)),
        Cells("Tilt x (″)", _with_all_digits(stored.tilt_x, meter)),
        Cells("Tilt y (″)", _with_all_digits(stored.tilt_y, meter)),
        Cells("Temp.", _with_all_digits(stored.temperature, meter)),
        Cells("Pressure (hPa)", _with_all_digits(stored.pressure, meter)),
        Cells("Meter's tide (mGal)", _with_all_digits(stored.meter_tide, meter)),
        Cells("Length (s)", _with_all_digits(duration, meter), may_be_shared=True),
        Cells("Sensor height (m)", _sensor_heights(result, stored), may_be_shared=True),
        Cells("Antenna height (m)", _fixed(np.where(has_antenna, readings.antenna, np.nan), 3), may_be_shared=True),
        Cells("Notes", _notes(result, stored), "long"),
    ]


def station_columns(result: Reduction) -> list[Cells]:
    stations = result.stations
    snapshot = result.snapshot
    entered = entered_for(result.readings, snapshot.state.stations)
    entered = settle_heights(entered, result.settings.anomaly, snapshot.folder)
    measured_by = np.where(stations.fix_count > 0, "GNSS", "meter")
    height_source = np.where(entered.height_m == stations.height_m, "entered", measured_by)
    return [
        Cells("Station", stations.station, "name"),
        Cells("Latitude (°)", _fixed(stations.latitude, 7)),
        Cells("Longitude (°)", _fixed(stations.longitude, 7)),
        Cells("Position from", np.where(np.isnan(stations.latitude), "no position", stations.position_source), "t"),
        Cells("Height (m)", _fixed(stations.height_m, 3)),
        Cells("Above", np.array([_DATUMS[datum] for datum in stations.height_datum], object), "t"),
        Cells("Height from", np.where(np.isnan(stations.height_m), "no height", height_source), "t"),
        Cells("Known gravity", np.where(stations.base, "base", ""), "t"),
    ]


def times(seconds: Array) -> Array:
    """As in 2025-05-13 06:45:10, to the nearest second."""
    texts = np.datetime_as_string(np.rint(seconds).astype("int64").astype("datetime64[s]"))
    return np.array([text.replace("T", " ") for text in texts.tolist()], object)


def _fixed(values: Array, decimals: int) -> Array:
    texts, known = no_text(len(values)), np.isfinite(values)
    texts[known] = [f"{value:z.{decimals}f}" for value in values[known].tolist()]
    return texts


def _with_all_digits(values: Array, meter: Array) -> Array:
    """Each meter's values get as many decimals as the longest of them needs."""
    texts, known = no_text(len(values)), np.isfinite(values)
    for name in set(meter[known]):
        rows = known & (meter == name)
        own = values[rows].round(_MOST_DECIMALS)
        enough = (places for places in range(_MOST_DECIMALS) if np.array_equal(own.round(places), own))
        texts[rows] = _fixed(own, next(enough, _MOST_DECIMALS))
    return texts


def _units(result: Reduction) -> Array:
    """A book that names no unit is taken in mGal unless its meter has a dial."""
    readings = result.readings
    return np.where(readings.is_dial, "dial", np.where(readings.unit == "either", "mGal?", "mGal"))


def _stations(result: Reduction, stored: StoredReadings) -> Array:
    now = result.readings.station
    is_same = (now == stored.station) | (now == stored.line + "/" + stored.station)
    return np.where(is_same, now, stored.station + _ARROW + now)


def _sensor_heights(result: Reduction, stored: StoredReadings) -> Array:
    """A height that nobody gave is left empty."""
    recorded, used = stored.instrument_height, result.readings.instrument_height
    is_given = np.isfinite(recorded) | result.readings.height_is_sensors | (used != 0)
    texts = _fixed(np.where(is_given, used, np.nan), 3)
    return np.where(np.abs(recorded - used) > _SAME_HEIGHT, _fixed(recorded, 3) + _ARROW + texts, texts)


def _notes(result: Reduction, stored: StoredReadings) -> Array:
    readings = result.readings
    reason = np.where(readings.reason == "", "no reason given", readings.reason)
    parts = (
        np.where(readings.rejected, "REJECTED: " + reason, ""),
        np.where(stored.reset == 1, "RESET of the dial before this reading", ""),
        np.where(readings.tare & (stored.reset != 1), "TARE before this reading", ""),
        np.where(readings.close, "loop closed by the observer", ""),
        np.where(readings.meter != stored.meter, "meter " + stored.meter + _ARROW + readings.meter, ""),
        readings.note,
    )
    return np.array(["; ".join(filter(None, own)) for own in zip(*(part.tolist() for part in parts), strict=True)], "O")
