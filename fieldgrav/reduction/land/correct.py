"""The corrections of each reading, a column apiece."""

import numpy as np

from fieldgrav.arrays import Array, Columns, first_known, spans
from fieldgrav.corrections.environment import pole_tide, pressure_correction
from fieldgrav.corrections.loading import ocean_loading
from fieldgrav.corrections.longman import longman_tide
from fieldgrav.corrections.tide import earth_tide
from fieldgrav.errors import some
from fieldgrav.files.tables.blq import read_blq
from fieldgrav.geodesy import FREE_AIR, distance
from fieldgrav.reduction.findings import Finding
from fieldgrav.survey.settings import Settings

ADDED = (
    "calibration_mgal",
    "tide_mgal",
    "ocean_loading_mgal",
    "pole_tide_mgal",
    "pressure_mgal",
    "instrument_height_mgal",
    "eotvos_mgal",
)
_LOADING_RANGE = 100_000.0


def correct(readings: Columns, places: Columns, settings: Settings) -> list[Finding]:
    """Add each correction and their sum. One that cannot be had is empty, left out of the sum, and reported."""
    index = readings["index"]
    nothing = np.full(len(readings["index"]), np.nan)
    readings["middle"] = time = readings["time"] + readings["duration"] / 2
    readings["at_latitude"], readings["at_longitude"] = latitude, longitude = _tide_place(readings, places, settings)
    height = places["height_m"][index]
    _tides(readings, np.nan_to_num(height), settings)
    readings["ocean_loading_mgal"] = _loading(readings, places, settings.blq) if settings.blq else nothing
    readings["pole_tide_mgal"] = pole_tide(time, latitude, longitude) if settings.pole_tide else nothing
    readings["pressure_mgal"] = pressure_correction(readings["pressure"], height) if settings.pressure else nothing
    above = readings["instrument_height"] = first_known(readings["instrument_height"], settings.instrument_height)
    gradient = first_known(places["gradient_mgal_m"], FREE_AIR)
    square = np.nan_to_num(places["gradient2_mgal_m2"])
    readings["instrument_height_mgal"] = above * (gradient[index] + square[index] * above)
    added = sum(np.nan_to_num(readings[name]) for name in ADDED)
    readings["corrected_mgal"] = readings["reading_mgal"] - np.nan_to_num(readings["meter_tide_mgal"]) + added
    return _what_is_lacking(readings, height, settings)


def _what_is_lacking(readings: Columns, height: Array, settings: Settings) -> list[Finding]:
    notes: list[Finding] = []

    def note(rows: Array, severity: str, kind: str, cause: str, remedy: str) -> None:
        if (rows := rows & ~readings["rejected"]).any():
            where = some(dict.fromkeys(readings["station"][rows][:1000]), 4)
            notes.append(Finding(severity, kind, f"{rows.sum()} readings (at {where}) {cause}", remedy))

    place = "Load positions with `stations`, or `set latitude=... longitude=...`"
    unplaced = np.isnan(readings["at_latitude"]) & (settings.tide in ("astropy", "longman"))
    lacking = np.isnan(readings["tide_mgal"]) & ~readings["has_meter_tide"]
    note(unplaced & ~readings["has_meter_tide"], "error", "no tide", "have no position, so no tide correction", place)
    note(
        unplaced & readings["has_meter_tide"],
        "warning",
        "no tide",
        "have no position, and keep the meter's tide",
        place,
    )
    note(lacking & (settings.tide == "meter"), "error", "no tide", "list no tide of the meter's", "Use --tide astropy")
    note(
        np.isnan(readings["tide_applied"]) & (settings.meter_tide_applied is None),
        "warning",
        "tide option",
        "do not say whether the meter applied its tide; it is assumed that it did",
        "Confirm or deny with `set meter_tide_applied=yes` or `=no`",
    )
    note(
        np.isnan(readings["ocean_loading_mgal"]) & bool(settings.blq),
        "warning",
        "no loading",
        "have no BLQ site of their name or within 100 km, so no ocean loading",
        "Add their sites to the BLQ file",
    )
    note(
        np.isnan(readings["pole_tide_mgal"]) & settings.pole_tide,
        "note",
        "no pole tide",
        "lie outside astropy's table of the pole, so the pole tide is skipped",
        "It hardly changes within a survey; a newer astropy-iers-data has later dates",
    )
    note(
        np.isfinite(readings["pressure"]) & np.isnan(height) & settings.pressure,
        "note",
        "no pressure",
        "have a pressure and no station height, so no pressure correction",
        "Load heights with `stations`",
    )
    return notes


def _tide_place(readings: Columns, places: Columns, settings: Settings) -> tuple[Array, Array]:
    """The station; else the meter's nearest known place that day; else the setting; else the meter's header."""
    names, time = ("latitude", "longitude"), readings["time"]
    place = np.array([np.where(readings["moving"], readings[n], places[n][readings["index"]]) for n in names])
    for span in spans(readings["meter"]) if np.isnan(place).any() else ():
        own = place[:, span]
        if len(known := np.flatnonzero(np.isfinite(own[0]))):
            nearest = known[np.rint(np.interp(time[span], time[span][known], np.arange(len(known)))).astype(int)]
            own[:] = np.where(np.abs(time[span][nearest] - time[span]) < 12 * 3600, own[:, nearest], np.nan)
    if settings.latitude is not None and settings.longitude is not None:
        place = first_known(place, np.array([[settings.latitude], [settings.longitude]]))
    header = np.array([readings["tide_latitude"], readings["tide_longitude"]])
    place = first_known(place, np.where((header != 0).any(axis=0) & np.isfinite(header).all(axis=0), header, np.nan))
    if np.isnan(place).any() and len(known := np.flatnonzero(np.isfinite(places["latitude"]))):
        first = places["latitude"][known[0]], places["longitude"][known[0]]
        if distance(places["latitude"][known], places["longitude"][known], *first).max() < 20_000:
            place = first_known(place, np.array(first)[:, None])
    return place[0], place[1]


def _tides(readings: Columns, height: Array, settings: Settings) -> None:
    applied = first_known(readings["tide_applied"], float(settings.meter_tide_applied is not False)) == 1
    placed = np.isfinite(readings["at_latitude"])
    listed = readings["meter_tide"].copy()

    def at(rows: Array) -> list[Array]:
        return [readings[name][rows] for name in ("middle", "at_latitude", "at_longitude")] + [height[rows]]

    if (unlisted := applied & np.isnan(listed) & placed).any():
        listed[unlisted] = longman_tide(*at(unlisted))
    tide = np.where(applied | (settings.tide == "meter"), listed, np.nan)
    if settings.tide == "none":
        tide[:] = 0
    elif settings.tide != "meter" and placed.any():
        tide[placed] = (earth_tide if settings.tide == "astropy" else longman_tide)(*at(placed))
    readings |= {"has_meter_tide": applied, "meter_tide_mgal": np.where(applied, listed, 0), "tide_mgal": tide}


def _loading(readings: Columns, places: Columns, blq: str) -> Array:
    sites, index = read_blq(blq), readings["index"]
    some_row = np.zeros(len(places["station"]), int)
    some_row[index] = np.arange(len(index))
    latitude = readings["at_latitude"][some_row]
    longitude = readings["at_longitude"][some_row]
    choice = np.full(len(some_row), -1)
    nearest = np.full(len(some_row), _LOADING_RANGE)
    for number, (name, site) in enumerate(sites.items()):
        away = distance(latitude, longitude, site.latitude, site.longitude)
        away[np.isnan(away) & (len(sites) == 1)] = 0
        away[(places["station"] == name) & ~(away > _LOADING_RANGE)] = -1
        choice[away < nearest], nearest = number, np.fmin(away, nearest)
    found = np.full(len(index), np.nan)
    for number, site in enumerate(sites.values()):
        if (rows := choice[index] == number).any():
            found[rows] = ocean_loading(readings["middle"][rows], site.amplitudes, site.lags)
    return found
