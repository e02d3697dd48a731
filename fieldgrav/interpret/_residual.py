"""Regional and residual, on a grid or at stations."""

from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.api.keywords import ResidualKeywords
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, no_effect, warn
from fieldgrav.ground import Ground
from fieldgrav.interpret import _profile_filters
from fieldgrav.interpret._cautions import warn_of_relief
from fieldgrav.interpret._figures import draw_grids, note_no_map
from fieldgrav.interpret._ground import ground_of, raster_of
from fieldgrav.interpret._inputs import Grid, as_stations, gives_grid, grid_source, length_or_none
from fieldgrav.interpret._profile_input import Line, in_heading, line_of
from fieldgrav.interpretation import separation
from fieldgrav.interpretation.contouring import as_swinging
from fieldgrav.interpretation.spacing import mean_spacing
from fieldgrav.reduction.source import Source

_HIGHEST_DEGREE = 8
"""A higher polynomial swings wildly at the edges, and takes up the residual itself."""


def residual(
    source: Grid | Source,
    method: str = "rings",
    *,
    radius: float | None = None,
    degree: int = 1,
    value: str | None = None,
    figure: PathLike | None = None,
    stations: Source | None = None,
    shade: bool = False,
    **options: Unpack[ResidualKeywords],
) -> Any:
    """Split a field into regional and residual, which add up to it.

    Parameters
    ----------
    source
        A grid; or a survey or table, to work at the stations themselves. One line of them takes any method.
    method
        rings (Pintér and Szabó), griffin, smoothing, upward, polynomial, profile or vajk.
    radius
        In metres: the rings' r, Griffin's radius, the smoothing's σ, or the height of continuation. By default
        the rings' r is the mean spacing of the stations.
    degree
        Of the polynomial.
    value
        The column to use. By default the most complete anomaly that most stations have.
    figure
        A .png, .pdf or .svg file to draw the result in.
    stations
        A survey or table whose stations are marked on the figure.
    shade
        Shade the figure as a relief.
    **options
        Settings, and options for reading a table.

    Returns
    -------
    xarray.Dataset or pandas.DataFrame
        For a grid, the grids `regional` and `residual`. For stations, a table.

    Examples
    --------
    >>> parts = interpret.residual("anomaly.tif", "polynomial", degree=1)
    >>> list(parts)
    ['regional', 'residual']
    """
    one_of("the method", method, separation.ON_A_GRID)
    radius = length_or_none("the radius", radius)
    degree = int(checked("the degree", degree, 0, _HIGHEST_DEGREE))
    if method not in separation.USUAL_RADIUS:
        no_effect(f"the method {method} has no size", radius=radius)
    if method != "polynomial" and degree != 1:
        no_effect("it goes with --method polynomial", degree=degree)
    if not gives_grid(source):
        note_no_map(stations, shade)
        table = as_stations(source, value, options)
        ground = ground_of(table.easting, table.northing, table.attrs["crs"])
        if line := line_of(table, ground):
            return _residual_on_line(table, line, method, radius, degree, figure)
        return _residual_at_stations(table, ground, method, radius, degree, figure)

    raster = raster_of(grid_source(source, value, options))
    radius = radius or raster.station_spacing * separation.USUAL_RADIUS.get(method, 0)
    how = _in_words(method, radius, degree)
    if method == "upward":
        warn_of_relief(raster, radius)
    regional = separation.regional_grid(raster, method, radius, degree)
    parts = {
        "regional": raster.like(regional, f"Regional ({how})"),
        "residual": as_swinging(raster.like(raster.values - regional, f"Residual ({how})")),
    }
    draw_grids(list(parts.values()), figure, stations, shade)
    return xr.Dataset(parts)


def _in_words(method: str, radius: float, degree: int) -> str:
    if method in separation.USUAL_RADIUS:
        return f"{method}, {radius:.4g} m"
    return f"{method} of degree {degree}" if method == "polynomial" else method


def _residual_on_line(
    table: pd.DataFrame, line: Line, method: str, radius: float | None, degree: int, figure: PathLike | None
) -> pd.DataFrame:
    """A row for each station of the source, in its order. One that is off the line has no regional."""
    radius = radius or line.profile.spacing * separation.USUAL_RADIUS.get(method, 0)
    regional = _profile_filters.regional(line, method, radius, degree, _in_words(method, radius, degree), figure)
    result = _parts(table, pd.Series(regional, line.stations.index).reindex(table.index).to_numpy())
    if not table.attrs["has_positions"]:
        result[["easting", "northing"]] = np.nan
    return result.assign(distance_m=line.stations.distance_m, height_m=table.height_m)


def _parts(table: pd.DataFrame, regional: Array) -> pd.DataFrame:
    unit = in_heading(table.attrs["units"])
    result = table[["station", "latitude", "longitude", "easting", "northing"]].copy()
    result[f"value_{unit}"] = table.value
    result[f"regional_{unit}"] = regional
    result[f"residual_{unit}"] = table.value - regional
    return result


def _residual_at_stations(
    table: pd.DataFrame, ground: Ground, method: str, radius: float | None, degree: int, figure: PathLike | None
) -> pd.DataFrame:
    one_of("at stations, the method", method, separation.AT_STATIONS)
    unit = in_heading(table.attrs["units"])
    if method == "vajk" and unit != "e":
        raise DataError(
            "at stations, Vajk's mean is for gradients. Give --value wzx_anomaly_e or wzy_anomaly_e, or a grid"
        )
    east, north = ground.to_ground(table.easting, table.northing)
    values = table.value.to_numpy()
    if method in separation.USUAL_RADIUS:
        radius = radius or mean_spacing(east, north) * separation.USUAL_RADIUS[method]
    regional = separation.regional_at_stations(east, north, values, method, radius or 0.0, degree)
    if np.isnan(regional).any():
        warn(f"the rings of {np.isnan(regional).sum()} stations leave the survey, so those have no regional")
    result, heading = _parts(table, regional), f"residual_{unit}"
    if figure and np.isfinite(regional).any():
        from fieldgrav.report.station_maps import station_map

        known = result.dropna(subset=heading)
        station_map(known, heading, f"Residual ({method})", figure, table.attrs["units"], is_residual=True)
    return result
