"""Turning a source into one line of stations: a survey that is one line, or a table of distance and anomaly."""

import contextlib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, counted, some, warn
from fieldgrav.ground import Ground
from fieldgrav.interpret._ground import ground_of
from fieldgrav.interpret._inputs import Grid, as_stations, gives_grid, grid_source, with_degrees
from fieldgrav.interpret._profile_cautions import warn_of_spikes, warn_of_steepness
from fieldgrav.interpretation import lines
from fieldgrav.interpretation.profiles.one_line import STRAIGHT, one_line
from fieldgrav.interpretation.profiles.profile import Profile
from fieldgrav.reduction.source import Source, name_of
from fieldgrav.survey.connections import is_survey

FEWEST_STATIONS = 5
_PLACE = ("station", "distance_m", "easting", "northing", "latitude", "longitude", "height_m")
_GRID_SUFFIXES = (".tif", ".tiff", ".nc", ".grd")
"""Such a file is no table, so if it is damaged the message is that for a grid."""
_AGREEMENT = (0.7, 1.4)
"""A table's own distances are those along the line, if they span between these shares of the way on the map."""
_LEGS = 8
_NOTABLE_BEND = 2 * STRAIGHT


@dataclass(frozen=True)
class Line:
    """One line of a source."""

    stations: pd.DataFrame
    """In order of `distance_m`, with their `value` and `sd`. The index is each one's row in the source."""
    profile: Profile
    title: str
    units: str
    crs: Any
    azimuth: float
    """Of rising distance, in degrees clockwise from the map's north. NaN if the stations have no positions."""

    def places(self) -> pd.DataFrame:
        """The first columns of a result that has a row for each station, less those that are unknown throughout."""
        return self.stations[list(_PLACE)].dropna(axis=1, how="all").reset_index(drop=True)

    def places_at(self, distance: Array) -> pd.DataFrame:
        """`distance_m` and, if the stations have them, the coordinates of these points of the line."""
        table = pd.DataFrame({"distance_m": distance})
        if np.isnan(self.azimuth):
            return table
        known = self.stations.drop_duplicates("distance_m")
        beyond = (distance - np.clip(distance, *self.profile.distance[[0, -1]])) / self.profile.length
        for axis in ("easting", "northing"):
            own = known[axis].to_numpy()
            table[axis] = np.interp(distance, known.distance_m, own) + beyond * (own[-1] - own[0])
        return with_degrees(table, self.crs)


def as_line(source: Source, value: str | None, options: Mapping[str, Any], purpose: str) -> Line:
    """`purpose` is what needs a line, as in "a section"."""
    return require_line(as_stations(source, value, options, relevance.PLACES, with_sd=True), source, purpose)


def grid_or_line(
    source: Source | Grid, value: str | None, options: Mapping[str, Any], purpose: str
) -> xr.DataArray | Line:
    """For a method that takes either. Some grids, such as ESRI's binary ones, are known only by being read as one."""
    if gives_grid(source) or (isinstance(source, PathLike) and Path(source).suffix.lower() in _GRID_SUFFIXES):
        return grid_source(source, value, options)
    notes: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True, action="always") as notes:
            return as_line(source, value, options, purpose)
    except DataError:
        if isinstance(source, PathLike) and not is_survey(source):
            with contextlib.suppress(DataError):
                grid = grid_source(source, value, options)
                notes.clear()
                return grid
        raise
    finally:
        for note in notes:
            warnings.warn(note.message, stacklevel=2)


def require_line(stations: pd.DataFrame, source: Source, purpose: str) -> Line:
    """`stations` are as `as_stations` gives them."""
    name = name_of(source)
    if len(stations) < FEWEST_STATIONS:
        raise DataError(f"{name} has {counted(len(stations), 'station')}, and {purpose} needs {FEWEST_STATIONS}")
    line = line_of(stations, ground_of(stations.easting, stations.northing, stations.attrs["crs"]))
    if line is None:
        raise DataError(
            f"the stations of {name} are not one line, and {purpose} needs that. Make a grid with `interpret grid`, "
            "or cut a line out with `interpret profile --point A --point B -o line.csv`"
        )
    return line


def require_gravity(line: Line, purpose: str) -> Line:
    if line.units != "mGal":
        raise DataError(f"{line.title} is in {line.units}, and {purpose} needs gravity. Give another --value")
    return line


def line_of(stations: pd.DataFrame, ground: Ground) -> Line | None:
    """None if the stations cover an area, or are too few."""
    places = lines.on_ground((stations.easting + 1j * stations.northing).to_numpy(), ground)
    if len(np.unique(places)) < FEWEST_STATIONS:
        return None
    if not stations.attrs["has_positions"]:
        table = stations.assign(distance_m=stations.given_distance, easting=np.nan, northing=np.nan)
        return _line(table, np.nan, stations.attrs)
    if _has_own_distances(stations, places):
        way = places[stations.given_distance.argmax()] - places[stations.given_distance.argmin()]
        azimuth = float(90 - np.angle(way, deg=True)) % 360
        return _line(stations.assign(distance_m=stations.given_distance), azimuth, stations.attrs)
    found = one_line(places)
    if found is None:
        return None
    if "given_distance" in stations:
        warn("the table's distances do not agree with its positions, so they are counted anew from the line's start")
    if not found.is_on.all():
        aside = stations.station[~found.is_on]
        warn(f"{counted(len(aside), 'station', 'are')} left out, as far from the line: {some(aside)}")
    if found.offset.max() > _NOTABLE_BEND * found.distance.max():
        warn(f"the stations lie up to {found.offset.max():.0f} m off a straight line, and are projected onto it")
    return _line(stations[found.is_on].assign(distance_m=found.distance), found.azimuth, stations.attrs)


def _has_own_distances(stations: pd.DataFrame, places: Array) -> bool:
    """Whether the table's distances are those along a line through its positions, which may bend."""
    if "given_distance" not in stations or stations.given_distance.isna().any():
        return False
    # Over several stations at a time, so that their scatter about the line adds little to the way.
    order = np.argsort(stations.given_distance.to_numpy(), kind="stable")
    corners = order[np.linspace(0, len(order) - 1, min(_LEGS + 1, len(order))).round().astype(int)]
    way = np.abs(np.diff(places[corners])).sum()
    return bool(_AGREEMENT[0] * way <= np.ptp(stations.given_distance) <= _AGREEMENT[1] * way)


def _line(table: pd.DataFrame, azimuth: float, facts: Mapping[Any, Any]) -> Line:
    table = table.sort_values("distance_m", kind="stable")
    distance, values, height, sd = table[["distance_m", "value", "height_m", "sd"]].to_numpy(float).T
    lacking = np.isnan(height)
    if lacking.any() and not lacking.all():
        names = some(table.station[lacking])
        warn(f"{counted(lacking.sum(), 'station', 'have')} no height, so it is taken from the neighbours: {names}")
        height = np.where(lacking, np.interp(distance, distance[~lacking], height[~lacking]), height)
    profile = Profile(distance, values, height, sd)
    is_known = np.isfinite(values)  # A section's stations may have only gradients.
    if facts["units"] == "mGal" and is_known.sum() >= FEWEST_STATIONS:
        warn_of_spikes(profile.take(is_known), table.station.to_numpy()[is_known])
        if np.isnan(azimuth):
            warn_of_steepness(profile.take(is_known))
    return Line(table, profile, facts["title"], facts["units"], facts["crs"], azimuth)


def in_heading(units: str) -> str:
    """A unit as the end of a column's name.

    >>> in_heading("mGal/km²")
    'mgal_km2'
    """
    return units.lower().replace("/", "_").replace("²", "2").replace("degrees", "deg")
