"""Where each station that was read is.

An entered position comes before GNSS, unless the setting `positions` says otherwise, and GNSS before the meter's own.
"""

from dataclasses import replace

import numpy as np

from fieldgrav.arrays import Array, Progress, first_known, group_mean, no_progress, no_text
from fieldgrav.geodesy import wrap
from fieldgrav.reduction.land.edited import first_readings
from fieldgrav.reduction.model import RawPlaces, Setups, TrackedReadings
from fieldgrav.reduction.places import Entered, entered_places
from fieldgrav.survey.settings import AnomalySettings
from fieldgrav.typed_table import NUMBER, Column, TypedTable, column
from fieldgrav_drivers.nmea import QUALITY

MOVED = 50.0
"""Metres beyond which two positions are not one station."""
GOOD_FIX = 0.5
"""Metres of SD in height. RTK and PPP are within it."""
TYPED_POSITION, TYPED_HEIGHT = "position_typed", "height_typed"
"""Items of a station in the journal. What was typed at the station always comes before GNSS."""
_NEARLY_AS_GOOD = 1.5
"""A station's set-ups count if their SD is within this factor of its best one's."""
_METER_HEIGHT_SD = 5.0
"""Metres. A meter's own receiver has no corrections."""


class _Sightings(TypedTable):
    """Measured positions, any number for a station."""

    station_row: Column = column(NUMBER, "The station.")
    latitude: Column = column("°", "On WGS84.")
    longitude: Column = column("°", "On WGS84.")
    height_m: Column = column("m", "Of the mark.")


def places_of_readings(
    readings: TrackedReadings,
    setups: Setups,
    entered: Entered,
    settings: AnomalySettings,
    progress: Progress = no_progress,
    gnss_first: bool = False,
) -> RawPlaces:
    """A row for each station that was read."""
    places = entered_for(readings, entered, progress)
    if len(setups):
        if gnss_first:
            places = _without_loaded(places, gnss_places(readings, setups, settings), entered)
        places = _with_gnss(places, readings, setups, settings)
    rows = np.flatnonzero(np.isfinite(readings.latitude))
    if len(rows):
        seen = _Sightings(
            station_row=readings.station_row[rows],
            latitude=readings.latitude[rows],
            longitude=readings.longitude[rows],
            height_m=readings.altitude[rows],
        )
        places = _filled(places, seen, _METER_HEIGHT_SD, "sea", "meter")
    return places


def entered_for(readings: TrackedReadings, entered: Entered, progress: Progress = no_progress) -> RawPlaces:
    """A station that was not renamed may be entered by its number or as LINE/NUMBER, whichever it is called."""
    first = first_readings(readings)
    names, number = readings.station[first], readings.number[first]
    with_line = readings.line[first] + "/" + number
    as_recorded = (names == number) | (names == with_line)
    aliases = (np.where(as_recorded, number, ""), np.where(as_recorded, with_line, ""))
    return entered_places(names, entered, aliases, progress)


def gnss_places(readings: TrackedReadings, setups: Setups, settings: AnomalySettings) -> RawPlaces:
    """As if nothing had been entered."""
    return _with_gnss(entered_for(readings, {}), readings, setups, settings)


def _without_loaded(places: RawPlaces, measured: RawPlaces, entered: Entered) -> RawPlaces:
    """Where GNSS has a position, or a good height, to put there."""

    def is_typed(item: str) -> Array:
        return np.array([item in entered.get(name, {}) for name in places.station.tolist()], bool)

    has_position = np.isfinite(measured.latitude) & ~is_typed(TYPED_POSITION)
    has_height = np.isfinite(measured.height_m) & (measured.height_sd_m <= GOOD_FIX) & ~is_typed(TYPED_HEIGHT)
    return replace(
        places,
        latitude=np.where(has_position, np.nan, places.latitude),
        height_m=np.where(has_height, np.nan, places.height_m),
    )


def _with_gnss(places: RawPlaces, readings: TrackedReadings, setups: Setups, settings: AnomalySettings) -> RawPlaces:
    # With a geoid of the user's own, the receiver's is taken out again.
    on_ellipsoid = settings.height_datum == "ellipsoid" or settings.geoid is not None
    setups = setups.take((setups.spread < MOVED) | readings.moving[setups.row])
    best_sd = np.full(len(places), np.inf)
    np.minimum.at(best_sd, readings.station_row[setups.row], setups.sd)
    setups = setups.take(setups.sd <= _NEARLY_AS_GOOD * best_sd[readings.station_row[setups.row]])

    station = readings.station_row[setups.row]
    antenna_height, datum = _on_one_datum(setups, station, len(places), on_ellipsoid)
    seen = _Sightings(
        station_row=station,
        latitude=setups.latitude,
        longitude=setups.longitude,
        height_m=antenna_height - readings.antenna[setups.row],
    )
    source = no_text(len(places))
    source[station] = [f"GNSS {QUALITY[code][0]}" for code in setups.quality.tolist()]
    fix_count = places.fix_count.copy()
    fix_count[station] = np.bincount(station, setups.count)[station]
    filled = _filled(places, seen, best_sd, datum, source)
    return replace(filled, fix_count=fix_count)


def _on_one_datum(setups: Setups, station: Array, count: int, on_ellipsoid: bool) -> tuple[Array, Array]:
    """Each set-up's height on its station's datum, and each station's datum: the one asked for, if its fixes allow.

    A separation that one set-up gives serves the station's others. Without one, heights of the other kind are NaN.
    """
    separation = group_mean(station, setups.separation, count)[station]
    above_sea = first_known(setups.altitude, setups.ellipsoidal_m - separation)
    above_ellipsoid = first_known(setups.ellipsoidal_m, setups.altitude + separation)
    if on_ellipsoid:
        ellipsoidal = np.isfinite(group_mean(station, above_ellipsoid, count))
    else:
        ellipsoidal = np.isnan(group_mean(station, above_sea, count))
    return np.where(ellipsoidal[station], above_ellipsoid, above_sea), np.where(ellipsoidal, "ellipsoid", "sea")


def _filled(
    places: RawPlaces, seen: _Sightings, sd: Array | float, datum: Array | str, source: Array | str
) -> RawPlaces:
    """The mean of each station's sightings, where it has no position or no height yet."""
    station, count = seen.station_row, len(places)
    # Longitudes are averaged as offsets from one of them, which also works across 180°.
    origin = np.zeros(count)
    origin[station] = seen.longitude
    longitude = wrap(origin + group_mean(station, wrap(seen.longitude - origin[station]), count))
    latitude = group_mean(station, seen.latitude, count)
    height = group_mean(station, seen.height_m, count)

    new_position = np.isnan(places.latitude) & np.isfinite(latitude)
    new_height = np.isnan(places.height_m) & np.isfinite(height)
    return replace(
        places,
        latitude=np.where(new_position, latitude, places.latitude),
        longitude=np.where(new_position, longitude, places.longitude),
        position_source=np.where(new_position, source, places.position_source),
        height_m=np.where(new_height, height, places.height_m),
        height_sd_m=np.where(new_height, sd, places.height_sd_m),
        height_datum=np.where(new_height, datum, places.height_datum),
    )
