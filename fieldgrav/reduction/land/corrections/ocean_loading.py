"""Ocean loading, from the site in the survey's BLQ file that has the station's name or lies nearest."""

import numpy as np

from fieldgrav.arrays import Array
from fieldgrav.corrections.loading import ocean_loading
from fieldgrav.files.tables.blq import Site, read_blq
from fieldgrav.geodesy import distance
from fieldgrav.reduction.land.corrections.correction import Correction, Gap, Inputs

_RANGE = 100_000.0
"""Metres. A site farther away than this has another coast."""
_NO_SITE = -1


def _compute(inputs: Inputs) -> Array:
    readings = inputs.readings
    sites = read_blq(inputs.settings.blq or "")
    chosen = _site_of_each_station(inputs, sites)[readings.station_row]
    loading = np.full(len(readings), np.nan)
    for number, site in enumerate(sites.values()):
        rows = chosen == number
        if rows.any():
            loading[rows] = ocean_loading(readings.middle[rows], site.amplitudes, site.lags)
    return loading


def _site_of_each_station(inputs: Inputs, sites: dict[str, Site]) -> Array:
    readings, places = inputs.readings, inputs.places
    last_reading = np.zeros(len(places), int)
    last_reading[readings.station_row] = np.arange(len(readings))
    latitude, longitude = readings.at_latitude[last_reading], readings.at_longitude[last_reading]

    chosen = np.full(len(places), _NO_SITE)
    nearest = np.full(len(places), _RANGE)
    for number, (name, site) in enumerate(sites.items()):
        away = distance(latitude, longitude, site.latitude, site.longitude)
        if len(sites) == 1:  # With no position to say otherwise, the only site is meant.
            away[np.isnan(away)] = 0
        is_namesake = (places.station == name) & ~(away > _RANGE)
        away[is_namesake] = -np.inf
        chosen[away < nearest] = number
        nearest = np.fmin(away, nearest)
    return chosen


CORRECTION = Correction(
    name="ocean_loading",
    title="Ocean loading",
    meaning="Ocean loading, if the survey has a BLQ file.",
    compute=_compute,
    is_on=lambda settings: bool(settings.blq),
    gaps=(
        Gap(
            "warning",
            "no loading",
            "have no BLQ site of their name or within 100 km, so no ocean loading",
            "Add their sites to the BLQ file",
        ),
    ),
)
