"""Turning a source into stations with metres and one value, and a grid argument into a grid."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldgrav.api.common import PathLike, checked, progress, tell
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, counted, some, warn
from fieldgrav.files.grids import is_grid, read_grid
from fieldgrav.files.options import split_options
from fieldgrav.projection import from_degrees, to_degrees, with_metres
from fieldgrav.reduction.anomalies import ANOMALIES
from fieldgrav.reduction.source import Source, station_anomalies
from fieldgrav.reduction.tables import best_anomaly
from fieldgrav.survey.connections import is_survey

Grid = PathLike | xr.DataArray
_TITLES = dict(
    zip(
        ANOMALIES, ("Free-air anomaly", "Bouguer anomaly", "Complete Bouguer anomaly", "Isostatic anomaly"), strict=True
    )
)


def gives_grid(source: Any) -> bool:
    return isinstance(source, xr.DataArray) or (
        isinstance(source, PathLike) and not is_survey(source) and is_grid(source)
    )


def as_grid(grid: Grid, crs: str | None = None) -> xr.DataArray:
    return grid if isinstance(grid, xr.DataArray) else read_grid(grid, crs)


def as_stations(source: Source, value: str | None, options: dict[str, Any]) -> pd.DataFrame:
    """Stations that have a position and the value. By default that is the most complete anomaly at hand."""
    reading, overrides = split_options(options)
    own = value is not None and value not in (*ANOMALIES, "terrain_mgal", "height_m", "gravity_mgal")
    if own:
        reading = replace(reading, columns={**reading.columns, "anomaly": str(value)})
    stations, settings, notes = station_anomalies(source, reading, overrides, progress(), ())
    tell(note for note in notes if note.severity != "note" or note.kind == "terrain radius")
    table = with_metres(
        pd.DataFrame({name: column for name, column in stations.items() if name != "time"}), reading.crs
    )
    column = value
    if value is None or own or not table.get(value, pd.Series()).count():
        column = "given_anomaly" if value or not table.bouguer_anomaly_mgal.count() else best_anomaly(table)[0]
        if column not in table and not value and (table.gravity_mgal.abs() < 1000).any():
            column = "gravity_mgal"
    if column not in table:
        raise DataError(
            f"there is no {value or 'anomaly'} to work on: the stations need gravity, position and height. "
            "For a table's own column, give --value HEADING"
        )
    table["value"] = table[column]
    table["sd"] = table.bouguer_anomaly_sd_mgal if column in ANOMALIES[1:] else np.nan
    if (lacking := table[["value", "easting"]].isna().any(axis=1)).any():
        warn(
            f"{counted(lacking.sum(), 'station', 'are')} left out, with no position or "
            f"value: {some(table.station[lacking])}"
        )
    if lacking.all():
        raise DataError("no station has both a position and a value. Load positions and heights with `stations`")
    title = (
        f"{_TITLES[column]}, {settings.density:g} kg/m³"
        if column in ANOMALIES[1:]
        else _TITLES.get(str(column), value or "Anomaly")
    )
    units = "E" if str(value).endswith("_e") else "m" if str(value).endswith("_m") else "mGal"
    table.attrs |= {"title": title, "units": units, "density": settings.density}
    return table[~lacking].reset_index(drop=True)


def line_corners(line: Sequence[Sequence[float]], crs: Any) -> Array:
    """As east + i north. Pairs within the range of degrees are latitude and longitude, if there is a system."""
    if len(line) < 2 or any(len(point) != 2 for point in line):
        raise DataError("a line needs two or more points. Give each as LATITUDE,LONGITUDE or EASTING,NORTHING")
    first, second = np.array([[checked("a coordinate", part) for part in point] for point in line]).T
    if crs and np.abs(first).max() <= 90 and np.abs(second).max() <= 360:
        first, second = from_degrees(crs, first, second)
    return first + 1j * second


def with_degrees(table: pd.DataFrame, crs: Any) -> pd.DataFrame:
    if crs:
        table["latitude"], table["longitude"] = to_degrees(crs, table.easting.to_numpy(), table.northing.to_numpy())
    return table
