"""Which settings can change which result. One that cannot is still accepted, and the caller is told."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from fieldgrav.errors import is_given, no_effect
from fieldgrav.reduction.model import Places, TerrainTerms
from fieldgrav.reduction.torsion.model import BalanceStations
from fieldgrav.survey.settings import GROUP_OF, Settings, key_of
from fieldgrav.survey.snapshot import Snapshot


def _group(name: str) -> frozenset[str]:
    return frozenset(key for key, group in GROUP_OF.items() if group == name)


HEIGHTS = frozenset({"height_datum", "geoid"})
PLACES = HEIGHTS | {"antenna_height", "positions", "station_id", "occupation_gap"}
READINGS = _group("reading") | PLACES
GRAVITY = READINGS | _group("network")
OF_SURVEYS = GRAVITY - HEIGHTS
"""What acts on readings, and so not on a station table."""
LIMITS = _group("check") - {"min_readings", "loop_hours"}
"""These act on the diagnosis, and so may widen SDs."""
FORMULAS = frozenset({"standard", "normal"})
ISOSTASY = frozenset({"isostasy", "crust_thickness", "mantle_density"})
TERRAIN = (_group("terrain") - ISOSTASY) | {"density", "terrain_density"}
STATIONS = GRAVITY | FORMULAS | TERRAIN | ISOSTASY | {"height_sd"}
_NOT_IN_FINDINGS = FORMULAS | {"min_readings", "surface", "accuracy", "inner", "crust_thickness", "mantle_density"}
FINDINGS = (STATIONS | _group("check")) - _NOT_IN_FINDINGS
TRACK = _group("track") | FORMULAS | {"tide", "ephemeris", "density", "geoid"}

OF_COLUMN = {
    "height_m": PLACES,
    "gravity_mgal": GRAVITY,
    "terrain_mgal": PLACES | TERRAIN,
    "free_air_anomaly_mgal": GRAVITY | FORMULAS,
    "bouguer_anomaly_mgal": GRAVITY | FORMULAS | {"density"},
    "complete_bouguer_anomaly_mgal": GRAVITY | FORMULAS | TERRAIN,
    "isostatic_anomaly_mgal": GRAVITY | FORMULAS | TERRAIN | ISOSTASY,
}
"""What a column of the station table depends on."""

_ON_THE_SCREEN = ("min_readings", "balance", "settle_minutes")
_WITH_A_DEM = (_group("terrain") - {"dem"}) | {"beam_height"}


def note_idle(
    given: Mapping[str, Any], settings: Settings, uses: Collection[str], why: str, lacking: Mapping[str, str] = {}
) -> None:
    """Warn of each `given` setting that cannot change a result which `uses` these.

    `why` is said of those that it does not use. `lacking` has the reasons that only the data show.
    """
    by_reason: dict[str, dict[str, bool]] = defaultdict(dict)
    for key in (key_of(name) for name, value in given.items() if is_given(value)):
        reason = _why_idle(key, settings, key in uses, why) or lacking.get(key)
        if reason:
            by_reason[reason][key] = True
    for reason, keys in by_reason.items():
        no_effect(reason, **keys)


def _why_idle(key: str, settings: Settings, used: bool, why: str) -> str:
    if key in _ON_THE_SCREEN:
        return "only the field screen uses that, and `fieldgrav set` stores it"
    if key in _WITH_A_DEM and not settings.terrain.dem:
        return "there is no DEM. Give one with --dem"
    if not used:
        return "the limits of `check` change no value or SD here" if key in _group("check") else why
    if key in ISOSTASY - {"isostasy"} and not settings.terrain.isostasy:
        return "give --isostasy too"
    if key == "ephemeris" and settings.reading.tide in ("longman", "none"):
        return "it goes with --tide astropy"
    if key == "drift_degree" and settings.network.drift != "polynomial":
        return "give --drift polynomial too"
    return ""


def lacking_in_survey(snapshot: Snapshot) -> dict[str, str]:
    """The settings that only fill gaps, where this survey has no such gap."""
    readings, settings, found = snapshot.readings, snapshot.settings.reading, {}
    if not np.isnan(readings.instrument_height).any():
        found["instrument_height"] = "every reading has its own height. Change those with `edit SURVEY height`"
    if not np.isnan(readings.tide_applied).any():
        found["meter_tide_applied"] = "every reading's source says whether it holds the meter's tide"
    if settings.tide == "meter":
        found["ephemeris"] = "it goes with --tide astropy"
    if np.isnan(readings.pressure).all():
        found["pressure"] = "no reading has an air pressure"
    if not len(snapshot.fixes):
        found["antenna_height"] = found["positions"] = "the survey has no GNSS fixes"
    elif not snapshot.state.stations:
        found["positions"] = "no station is loaded"
    if (settings.latitude is None) != (settings.longitude is None):
        found["latitude"] = found["longitude"] = "give both --latitude and --longitude"
    return found


def lacking_in_stations(stations: Places) -> dict[str, str]:
    """Likewise, where these stations have none."""
    found = {}
    if not stations.ellipsoidal.any():
        found["geoid"] = "no height is ellipsoidal. If they are, give --height-datum ellipsoid"
    if isinstance(stations, TerrainTerms | BalanceStations) and not stations.terrain_given.any():
        found["terrain_density"] = "no terrain correction comes from a table"
    if np.isfinite(stations.latitude).all():
        found["latitude"] = found["longitude"] = "every station has its own position"
    return found
