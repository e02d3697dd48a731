"""Turning a source into stations with metres and one value, and a grid argument into a grid."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, checked, tell
from fieldgrav.api.sources import request
from fieldgrav.arrays import Array, first_known
from fieldgrav.errors import DataError, counted, is_given, no_effect, some, warn
from fieldgrav.files.grids.anomalies import MGAL
from fieldgrav.files.grids.data_arrays import judged_array
from fieldgrav.files.grids.reading import is_grid, read_grid
from fieldgrav.files.tables.idle_options import warn_of_idle
from fieldgrav.files.tables.options import split_options
from fieldgrav.files.tables.words.fields import GRADIENTS
from fieldgrav.projection import from_degrees, to_degrees, with_metres
from fieldgrav.reduction.model import Anomalies
from fieldgrav.reduction.output.stations import TITLES, best_anomaly
from fieldgrav.reduction.source import Reduced, Source
from fieldgrav.survey.connections import is_survey
from fieldgrav.survey.settings import Settings

Grid = PathLike | xr.DataArray
SHORTEST = 0.001
"""Metres: the least that is taken for a length which must not be 0."""
_BOUGUER_ANOMALIES = [heading for heading in TITLES if heading != Anomalies.free_air_anomaly_mgal.heading]
_UNITS_BY_ENDING = {"_e": "E", "_m": "m", "_mgal_km": "mGal/km", "_mgal_km2": "mGal/km2", "_deg": "degrees"}
_LARGEST_ANOMALY = 1000.0
"""mGal. A table's gravity that is smaller than this is taken for an anomaly."""


def length_or_none(name: str, value: float | None) -> float | None:
    return None if value is None else checked(name, value, SHORTEST)


def gives_grid(source: Any) -> bool:
    return isinstance(source, xr.DataArray) or (
        isinstance(source, PathLike) and not is_survey(source) and is_grid(source)
    )


def as_grid(grid: Grid, crs: str | None = None) -> xr.DataArray:
    if not isinstance(grid, xr.DataArray):
        return read_grid(grid, crs)
    no_effect("a DataArray's system is its attribute `crs`", crs=crs)
    return judged_array(grid)


def in_mgal(grid: xr.DataArray, source: Grid, purpose: str) -> xr.DataArray:
    """The grid that `source` gave, if it holds gravity. `purpose` is what needs that."""
    units = grid.attrs.get("units", MGAL)
    if units != MGAL:
        name = "the grid" if isinstance(source, xr.DataArray) else source
        raise DataError(f"{name} is in {units}, and {purpose} needs gravity. Give the grid of the anomaly, in mGal")
    return grid


def grid_source(source: Grid, value: str | None, options: Mapping[str, Any]) -> xr.DataArray:
    """A grid that was given where stations could have been. Of the options for those, it has a use for one."""
    reading, overrides = split_options(options)
    Settings().changed(overrides)  # For the error that a misspelt keyword or a bad value deserves.
    idle = {**reading.given(), **overrides, "value": value}
    warn_of_idle({name: "the source is a grid" for name, own in idle.items() if is_given(own) and name != "crs"})
    return as_grid(source, reading.crs)


def as_stations(
    source: Source,
    value: str | None,
    options: Mapping[str, Any],
    also_uses: Collection[str] = (),
    with_sd: bool = False,
    with_gradients: bool = False,
) -> pd.DataFrame:
    """Stations that have a position and the value. By default that is the most complete anomaly at hand.

    `also_uses` are the settings that the caller's result depends on besides those of the value. It may also
    depend on the stations' SDs, `with_sd`. If it can use a torsion balance's gradients, those will do for a value.
    """
    reading, overrides = split_options(options)
    is_tables_own = value is not None and value not in relevance.OF_COLUMN
    if is_tables_own:
        reading = replace(reading, columns={**reading.columns, "anomaly": str(value)})
    asked = request(source, reading, overrides, (), GRADIENTS if with_gradients else ())
    density = asked.found.settings.anomaly.density
    tell(note for note in asked.found.notes if note.severity != "note" or note.kind == "terrain radius")
    table = in_metres(asked.found, reading.crs)
    has_gradient = table.filter([f"given_{name}" for name in GRADIENTS]).notna().any(axis=1)
    column = _column_for(table, value, is_tables_own, is_optional=has_gradient.any())

    asked.idle_options.pop("crs", None)  # It also chooses the map's projection.
    uses = relevance.OF_COLUMN.get(column, frozenset()) | set(also_uses)
    if value is None and column in TITLES:
        uses |= relevance.TERRAIN  # It decides which anomaly is the most complete.
    if with_sd:
        uses |= asked.limits_at_work()
    asked.note_idle(uses, "the values that are interpreted do not depend on that")

    table = table.assign(value=table[column], sd=_sds_of(table, column, _unit_of(value or "")))
    lacking = (table.value.isna() & ~has_gradient) | table.easting.isna()
    if lacking.any():
        count, names = counted(lacking.sum(), "station", "are"), some(table.station[lacking])
        warn(f"{count} left out, with no position or value: {names}")
    if lacking.all():
        raise DataError("no station has both a position and a value. Load positions and heights with `stations`")
    title = TITLES.get(column, value or "Anomaly")
    if column in _BOUGUER_ANOMALIES:
        title += f", {density:g} kg/m³"
    table.attrs |= {"title": title, "units": _unit_of(value or ""), "density": density}
    return table[~lacking].reset_index(drop=True)


def _sds_of(table: pd.DataFrame, column: str, unit: str) -> Array:
    """NaN where none is stated."""
    if unit != MGAL:
        return np.full(len(table), np.nan)
    own = np.nan
    if column in _BOUGUER_ANOMALIES:
        own = table.bouguer_anomaly_sd_mgal
    elif column == Anomalies.free_air_anomaly_mgal.heading:
        own = table.free_air_anomaly_sd_mgal
    return first_known(own, table.get("given_anomaly_sd", np.nan), table.gravity_sd_mgal)


def weighting_sd(stated: Array) -> Array:
    """Equal, unless all are known. A base's SD may be 0, so none counts as less than half the median."""
    if np.isnan(stated).any() or (stated > 0).sum() <= len(stated) / 2:
        return np.ones(len(stated))
    return np.maximum(stated, np.median(stated) / 2)


def in_metres(source: Reduced, crs: Any) -> pd.DataFrame:
    """All that is known of a source's stations, with their easting and northing.

    Stations that have only a distance are laid out to the east, and `attrs["has_positions"]` is then False.
    """
    table = pd.DataFrame(Anomalies.columns_of(source.stations) | source.given.present())
    has_positions = "easting" in table or "given_distance" not in table or bool(table.latitude.count())
    if not has_positions:
        table = table.assign(easting=table.given_distance, northing=0.0)
    table = with_metres(table, crs)
    table.attrs["has_positions"] = has_positions
    return table


def _column_for(table: pd.DataFrame, value: str | None, is_tables_own: bool, is_optional: bool) -> str:
    if value and not is_tables_own and table[value].count():
        return value
    if not value and table.bouguer_anomaly_mgal.count():
        return best_anomaly(table)[0]
    if value == Anomalies.free_air_anomaly_mgal.heading and "given_free_air_anomaly" in table:
        return "given_free_air_anomaly"
    if "given_anomaly" in table:
        return "given_anomaly"
    if not value and (table.gravity_mgal.abs() < _LARGEST_ANOMALY).any():
        return "gravity_mgal"
    if not value and is_optional:
        return "bouguer_anomaly_mgal"  # Which is unknown throughout.
    if not table.attrs["has_positions"] and table.gravity_mgal.count():
        raise DataError("gravity becomes an anomaly only with the stations' positions. Add them, or give the anomaly")
    raise DataError(
        f"there is no {value or 'anomaly'} to work on: the stations need gravity, position and height. "
        "For a table's own column, give --value HEADING"
    )


def _unit_of(heading: str) -> str:
    return next((unit for ending, unit in _UNITS_BY_ENDING.items() if heading.endswith(ending)), MGAL)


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
