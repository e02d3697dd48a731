"""Values along a line."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd
import xarray as xr

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike
from fieldgrav.api.keywords import SourceKeywords
from fieldgrav.errors import DataError, no_effect
from fieldgrav.ground import Ground
from fieldgrav.interpret._ground import ground_of
from fieldgrav.interpret._inputs import Grid, as_stations, gives_grid, grid_source, line_corners, with_degrees
from fieldgrav.interpret._profile_input import in_heading
from fieldgrav.interpretation import lines
from fieldgrav.interpretation.raster import Raster
from fieldgrav.interpretation.spacing import nearest_spacing
from fieldgrav.reduction.source import Source

_PLACE_ON_LINE = ("station", "distance_m", "offset_m", "easting", "northing", "latitude", "longitude", "height_m")


def profile(
    source: Source | Grid,
    line: Sequence[Sequence[float]] = (),
    *,
    width: float | None = None,
    value: str | None = None,
    figure: PathLike | None = None,
    **options: Unpack[SourceKeywords],
) -> pd.DataFrame:
    """A grid's values along a line, or the stations near it.

    Parameters
    ----------
    source
        A survey, a file or DataFrame of stations, or a grid.
    line
        Two or more points, each as latitude and longitude or as easting and northing. For stations, by default
        the straight line that fits them best.
    width
        Stations within this many metres of the line are taken. By default half their spacing.
    value
        The column to use. By default the most complete anomaly that most stations have.
    figure
        A .png, .pdf or .svg file to draw the result in.
    **options
        Settings, and options for reading a table.

    Returns
    -------
    pandas.DataFrame
        In order of `distance_m` along the line. The value's column ends in its unit, as in `value_mgal`.

    Examples
    --------
    >>> table = interpret.profile("anomaly.tif", [(47.2, 19.398), (47.2, 19.402)])
    >>> round(table.distance_m.max())
    303
    """
    if gives_grid(source):
        grid = grid_source(source, value, options)
        no_effect("a grid is sampled on the line itself", width=width)
        title, units = grid.attrs.get("long_name", ""), grid.attrs.get("units", "mGal")
        table = _grid_along(grid, line)
    else:
        stations = as_stations(source, value, options, relevance.PLACES | {"height_sd"}, with_sd=True)
        title, units = stations.attrs["title"], stations.attrs["units"]
        ground = ground_of(stations.easting, stations.northing, stations.attrs["crs"])
        if stations.attrs["has_positions"]:
            table = stations_along(stations, line, width, ground)
        else:
            no_effect("the table has distances and no positions", point=line, width=width)
            table = stations.assign(distance_m=stations.given_distance, offset_m=0.0, easting=np.nan, northing=np.nan)
        table = table.sort_values("distance_m", kind="stable", ignore_index=True)[[*_PLACE_ON_LINE, "value", "sd"]]
    if not table.value.count():
        raise DataError(
            "the line misses the data. Give its points as LATITUDE,LONGITUDE or EASTING,NORTHING, or a larger --width"
        )
    if figure:
        from fieldgrav.report.charts import profile_chart

        profile_chart(
            table.distance_m, table.value, table.get("sd"), title, figure, units, height=table.get("height_m")
        )
    unit = in_heading(units)
    return table.rename(columns={"value": f"value_{unit}", "sd": f"sd_{unit}"})


def _grid_along(grid: xr.DataArray, line: Sequence[Sequence[float]]) -> pd.DataFrame:
    raster = Raster.of(grid)
    crs = grid.attrs.get("crs")
    ground = ground_of(raster.east, raster.north, crs)
    cell = min(raster.dx * ground.scale_east, raster.dy * ground.scale_north)
    distance, places = lines.samples(line_corners(line, crs), cell, ground)
    values = lines.values_at(raster, places)
    table = pd.DataFrame({"distance_m": distance, "easting": places.real, "northing": places.imag, "value": values})
    return with_degrees(table, crs)


def stations_along(
    table: pd.DataFrame, line: Sequence[Sequence[float]], width: float | None, ground: Ground
) -> pd.DataFrame:
    """The stations within `width` metres of the line, in order along it, with `distance_m` and `offset_m`."""
    if not table.attrs["has_positions"]:
        raise DataError("the table has distances and no positions, so it is a line already. Leave out --point")
    places = lines.on_ground((table.easting + 1j * table.northing).to_numpy(), ground)
    if len(line):
        corners = lines.on_ground(line_corners(line, table.attrs["crs"]), ground)
        width = width or nearest_spacing(places.real, places.imag) / 2
    else:
        corners = lines.best_line(places)
    distance, offset = lines.onto_line(places, corners)
    table = table.assign(distance_m=distance, offset_m=offset)
    if width:
        table = table[offset <= width]
    return table.sort_values("distance_m", ignore_index=True)
