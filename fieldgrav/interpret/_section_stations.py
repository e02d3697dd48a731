"""The stations of a section, with their gravity and a torsion balance's gradients, turned to the line."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fieldgrav.api import relevance
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, DataWarning, counted, some, warn
from fieldgrav.geodesy import east_north
from fieldgrav.interpret._inputs import as_stations, gives_grid
from fieldgrav.interpret._profile_input import Line, require_gravity, require_line
from fieldgrav.interpretation import lines
from fieldgrav.projection import from_degrees
from fieldgrav.reduction.source import Source, is_survey_source, name_of
from fieldgrav.survey.snapshot import read_snapshot

QUANTITIES = ("gravity", "wzx", "wdelta")
"""In the order of a field's rows."""
_PARTNERS = {"wzx": "wzy", "wdelta": "w2xy"}
_NORTHWARD = 5.0
"""Degrees. On a line within this of north, x may be north or along the line."""
_FAR_ASIDE = 0.1
"""Of the line's length."""


def section_stations(
    source: Source, gradients: Source | None, value: str | None, options: Mapping[str, Any]
) -> tuple[Line, pd.DataFrame]:
    """The line, and its stations in order with a column for each of the `QUANTITIES`, and gravity's `sd`."""
    if gives_grid(source):
        raise DataError("a section needs a line. Cut one out of the grid with `interpret profile -o line.csv`")
    own, of_balance = _parted(source)
    line = require_gravity(require_line(_stations(own, value, options), source, "a section"), "a section")
    table = line.stations.assign(height_m=line.profile.height, gravity=line.stations.value)
    table = _turned(table, line, own)
    if gradients is not None:
        balance, of_survey = _parted(gradients)
        of_balance = balance if of_survey is None else of_survey
    if of_balance is not None:
        added = _onto(line, _stations(of_balance, None, {"crs": options.get("crs")}))
        added = _turned(added.drop(columns="is_integrated", errors="ignore").assign(gravity=np.nan), line, of_balance)
        if not added[list(_PARTNERS)].count().any():
            raise DataError(f"{name_of(of_balance)} has no gradients. Head its columns wzx_e and wdelta_e")
        table = pd.concat([table, added]).sort_values("distance_m", kind="stable")
    return line, table.reset_index(drop=True)


def _parted(source: Source) -> tuple[Source, Source | None]:
    """A survey gives a table of its torsion balance's stations: in its own place, or beside its gravimeter's."""
    from fieldgrav.api.balances import torsion

    if not is_survey_source(source):
        return source, None
    snapshot = read_snapshot(source)
    if not len(snapshot.beam_readings):
        return source, None
    wanted = ["station", "latitude", "longitude", "height_m"]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*delta_g_mgal", DataWarning)  # That column is not used.
        solved = torsion(source).filter(regex=f"^({'|'.join(wanted)}|w.*_anomaly_e)$")
    return (source, solved) if len(snapshot.readings) else (solved, None)


def _stations(source: Source, value: str | None, options: Mapping[str, Any]) -> pd.DataFrame:
    return as_stations(source, value, options, relevance.PLACES, with_sd=True, with_gradients=True)


def _onto(line: Line, stations: pd.DataFrame) -> pd.DataFrame:
    """Another source's stations, with their distance along the line. One with no height is on its ground."""
    profile = line.profile
    if stations.attrs["has_positions"] and np.isfinite(line.azimuth):
        distance, offset = _along(line, stations)
        is_aside = offset > _FAR_ASIDE * profile.length
        if is_aside.all():
            raise DataError("the stations of the gradients lie far from the line. Check their positions and --crs")
        if is_aside.any():
            aside = stations.station[is_aside]
            warn(f"{counted(len(aside), 'station', 'are')} left out, as far from the line: {some(aside)}")
        stations = stations.assign(distance_m=distance)[~is_aside]
    elif "given_distance" in stations:
        stations = stations.assign(distance_m=stations.given_distance)
    else:
        raise DataError("the profile has only distances, and the gradients only positions. Give both the same")
    ground = pd.Series(np.interp(stations.distance_m, profile.distance, profile.height), stations.index)
    return stations.assign(height_m=stations.height_m.fillna(ground) if profile.has_heights else np.nan)


def _along(line: Line, stations: pd.DataFrame) -> tuple[Array, Array]:
    """Each one's distance along the line, which may be beyond an end, and from it."""
    east, north = stations.easting.to_numpy(), stations.northing.to_numpy()
    if line.crs and stations.attrs["crs"]:
        east, north = from_degrees(line.crs, stations.latitude.to_numpy(), stations.longitude.to_numpy())
    start, end = line.profile.distance[[0, -1]]
    distance = np.array([2 * start - end, start, end, 2 * end - start])
    known = line.places_at(distance)
    corners = (known.easting + 1j * known.northing).to_numpy()
    on_map, offset = lines.onto_line(east + 1j * north, corners)
    scale = line.profile.length / abs(corners[2] - corners[1])
    return distance[0] + on_map * scale, offset * scale


def _turned(table: pd.DataFrame, line: Line, source: Source) -> pd.DataFrame:
    """With x along the line. In a table with positions x is north, and in one with only distances it is so already."""
    given = {name: table.get(f"given_{name}", np.nan) for pair in _PARTNERS.items() for name in pair}
    if not table.attrs["has_positions"]:
        return table.assign(wzx=given["wzx"], wdelta=given["wdelta"])
    azimuth = _true_azimuth(line)
    for name, partner in _PARTNERS.items():
        if f"given_{name}" in table and f"given_{partner}" not in table:
            if abs((azimuth + 180) % 360 - 180) > _NORTHWARD:
                raise DataError(
                    f"{name_of(source)} has {name} and no {partner}, and its line runs to {azimuth:.0f}°. "
                    f"If x is north, add {partner}. If x is along the line, give distances in place of the positions"
                )
            given[partner] = 0.0
    angle = np.radians(azimuth)
    wzx = given["wzx"] * np.cos(angle) + given["wzy"] * np.sin(angle)
    wdelta = given["wdelta"] * np.cos(2 * angle) - given["w2xy"] * np.sin(2 * angle)
    return table.assign(wzx=wzx, wdelta=wdelta)


def _true_azimuth(line: Line) -> float:
    if not line.crs:
        return line.azimuth
    first, last = line.stations.iloc[0], line.stations.iloc[-1]
    east, north = east_north(last.latitude, last.longitude, first.latitude, first.longitude)
    return float(np.degrees(np.arctan2(east, north)) % 360)
