"""Values along a line."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
import pandas as pd

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike
from fieldgrav.api.keywords import SourceKeywords
from fieldgrav.errors import DataError, no_effect
from fieldgrav.interpret._inputs import Grid, as_stations, gives_grid, grid_source, line_corners, with_degrees
from fieldgrav.interpretation import gridding
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source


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
        own = grid_source(source, value, options)
        no_effect("a grid is sampled on the line itself", width=width)
        raster = Raster.of(own)
        facts = {"title": own.attrs.get("long_name", ""), "units": own.attrs.get("units", "mGal")}
        corners = line_corners(line, own.attrs.get("crs"))
        reached = np.append(0, np.cumsum(np.abs(np.diff(corners))))
        along = np.append(np.arange(0, reached[-1], max(min(raster.dx, raster.dy), reached[-1] / 1e6)), reached[-1])
        place = np.interp(along, reached, corners)
        table = pd.DataFrame(
            {
                "distance_m": along,
                "easting": place.real,
                "northing": place.imag,
                "value": gridding.along_line(raster, place.real, place.imag),
            }
        )
        table = with_degrees(table, own.attrs.get("crs"))
    else:
        table = as_stations(source, value, options, relevance.PLACES | {"height_sd"})
        facts, table = table.attrs, stations_along(table, line, width)
        table = table[
            [
                "station",
                "distance_m",
                "offset_m",
                "easting",
                "northing",
                "latitude",
                "longitude",
                "height_m",
                "value",
                "sd",
            ]
        ]
    if not table.value.count():
        raise DataError(
            "the line misses the data. Give its points as LATITUDE,LONGITUDE or EASTING,NORTHING, or a larger --width"
        )
    if figure:
        from fieldgrav.report.charts import profile_chart

        profile_chart(table.distance_m, table.value, table.get("sd"), facts["title"], figure, facts["units"])
    unit = facts["units"].lower().replace("/", "_").replace("²", "2")
    return table.rename(columns={"value": f"value_{unit}", "sd": f"sd_{unit}"})


def stations_along(table: pd.DataFrame, line: Sequence[Sequence[float]], width: float | None) -> pd.DataFrame:
    place = (table.easting + 1j * table.northing).to_numpy()
    if len(line):
        corners = line_corners(line, table.attrs["crs"])
        width = width or gridding.station_spacing(place.real, place.imag) / 2
    else:
        axis = np.exp(0.5j * np.angle(np.sum((place - place.mean()) ** 2)))
        along = ((place - place.mean()) / axis).real
        corners = place.mean() + axis * np.array([along.min(), along.max()])[:: 1 if along[0] <= along[-1] else -1]
    distance, offset = gridding.onto_line(place.real, place.imag, corners)
    return table.assign(distance_m=distance, offset_m=offset)[offset <= (width or np.inf)].sort_values(
        "distance_m", ignore_index=True
    )
