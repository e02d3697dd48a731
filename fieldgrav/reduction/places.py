"""Where each station is. An entered position comes before GNSS, and that before the meter's own."""

from pathlib import Path

import numpy as np

from fieldgrav.arrays import Array, Columns, first_known, group_mean, take
from fieldgrav.errors import DataError
from fieldgrav.geodesy import wrap
from fieldgrav.survey.settings import Settings, places_of
from fieldgrav.survey.state import State
from fieldgrav_drivers.nmea import QUALITY

NUMBERS = (
    "latitude", "longitude", "height_m", "height_sd_m", "geoid_m", "gradient_mgal_m", "gradient2_mgal_m2",
    "terrain_mgal", "depth_m", "terrain_wzx_e", "terrain_wzy_e", "terrain_wdelta_e", "terrain_w2xy_e",
)  # fmt: skip
TEXTS = ("height_datum", "kind", "inner_zones")
MOVED = 50.0
"""Metres beyond which two positions are not one station."""
_METER_HEIGHT_SD = 5.0


def entered_places(names: Array, state: State, aliases: tuple[Array, ...] = ()) -> Columns:
    """What the journal holds under each name, or failing that under an alias."""
    places: Columns = {name: np.full(len(names), np.nan) for name in (*NUMBERS, "terrain_density_kg_m3")}
    places |= {name: np.full(len(names), "", object) for name in TEXTS}
    for column in (*aliases, names) if state.stations else ():
        for row, name in enumerate(column.tolist()):
            for item, value in state.stations.get(name, {}).items():
                if item in places:
                    places[item][row] = value
    source = np.where(np.isfinite(places["latitude"]), "entered", "").astype(object)
    return {"station": names, **places, "position_source": source}


def add_measured_places(places: Columns, readings: Columns, setups: Columns | None, settings: Settings) -> None:
    """Fill what was not entered from the set-ups' GNSS means, then from the readings' own positions."""
    count = len(places["station"])
    places["fix_count"] = np.full(count, np.nan)
    if setups:
        setups = take(setups, (setups["spread"] < MOVED) | readings["moving"][setups["row"]])
        station = readings["index"][setups["row"]]
        best = np.full(count, np.inf)
        np.minimum.at(best, station, setups["sd"])
        good = setups["sd"] <= 1.5 * best[station]
        setups, station = take(setups, good), station[good]
        on_ellipsoid = settings.height_datum == "ellipsoid" or settings.geoid is not None
        height = setups["altitude"] + (setups["separation"] if on_ellipsoid else 0) - readings["antenna"][setups["row"]]
        label = np.full(count, "", object)
        label[station] = [f"GNSS {QUALITY[int(code)][0]}" for code in setups["quality"]]
        _fill(places, station, setups, height, best, "ellipsoid" if on_ellipsoid else "sea", label)
        places["fix_count"][station] = np.bincount(station, setups["count"])[station]
    if (placed := np.isfinite(readings["latitude"])).any():
        own = {name: readings[name][placed] for name in ("latitude", "longitude", "altitude")}
        sd = np.full(count, _METER_HEIGHT_SD)
        label = np.full(count, "meter", object)
        _fill(places, readings["index"][placed], own, own["altitude"], sd, "sea", label)


def _fill(places: Columns, station: Array, seen: Columns, height: Array, sd: Array, datum: str, label: Array) -> None:
    count = len(places["station"])
    origin = np.zeros(count)
    origin[station] = seen["longitude"]
    latitude = group_mean(station, seen["latitude"], count)
    longitude = wrap(origin + group_mean(station, wrap(seen["longitude"] - origin[station]), count))
    new = np.isnan(places["latitude"]) & np.isfinite(latitude)
    places["latitude"][new] = latitude[new]
    places["longitude"][new] = longitude[new]
    places["position_source"][new] = label[new]
    height = group_mean(station, height, count)
    new = np.isnan(places["height_m"]) & np.isfinite(height)
    places["height_m"][new], places["height_sd_m"][new], places["height_datum"][new] = height[new], sd[new], datum


def settle_heights(places: Columns, settings: Settings, folder: Path) -> None:
    """Give every height a datum and an SD, and bring it to sea level where the geoid is known."""
    known, datum = np.isfinite(places["height_m"]), places["height_datum"]
    datum = np.where(known, np.where(datum == "", settings.height_datum, datum), "").astype(object)
    geoid: Array | float = np.nan if settings.geoid is None or isinstance(settings.geoid, str) else settings.geoid
    if isinstance(settings.geoid, str) and (datum == "ellipsoid").any():
        from fieldgrav.files.grids.dem import sample_grid

        geoid = sample_grid(located(settings.geoid, folder, "geoid"), places["latitude"], places["longitude"])
    geoid = first_known(places["geoid_m"], geoid)
    ellipsoidal = datum == "ellipsoid"
    lowered = ellipsoidal & np.isfinite(geoid)
    datum[lowered] = "sea"
    places |= {
        "height_m": np.where(lowered, places["height_m"] - geoid, places["height_m"]),
        "height_datum": datum,
        "ellipsoidal": ellipsoidal,
        "height_sd_m": np.where(known, first_known(places["height_sd_m"], settings.height_sd), np.nan),
    }


def located(path: str, folder: Path, setting: str) -> str:
    """A file that a setting names. A survey moved to another computer finds it in its own folder."""
    for candidate in places_of(path, folder):
        if candidate.is_file():
            return str(candidate)
    raise DataError(
        f"there is no file {path}. Check the name, put it beside the survey, or clear it with `set {setting}=`"
    )
