"""A simple body, fitted to stations or to a grid."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, one_of
from fieldgrav.api.keywords import SourceKeywords
from fieldgrav.arrays import Array
from fieldgrav.errors import warn
from fieldgrav.interpret._bodies import contrast_in_kg_m3
from fieldgrav.interpret._figures import draw_fit, note_unshaded
from fieldgrav.interpret._ground import ground_of
from fieldgrav.interpret._inputs import (
    Grid,
    as_stations,
    gives_grid,
    grid_source,
    in_mgal,
    with_degrees,
)
from fieldgrav.interpretation import body_fit
from fieldgrav.interpretation.bodies import BODIES, Body, across_strike
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source

_DEGREES = {"none": body_fit.NO_REGIONAL, "constant": 0, "plane": 1, "quadratic": 2}
_MOST_NODES = 40_000
"""Of a grid that a body is fitted to. More only take longer."""
_GREATEST_DEPTH_SD = 0.5
_GREATEST_DEPTH = 2
"""A fit is doubted beyond these: as a share of its depth, and in widths of the survey."""
_ROUNDING_OFF, _NOTABLE_ROUNDING = 0.3, 0.05
"""A depth from a grid is too great by about the first times (station spacing / depth)². The second draws a note."""


def fit(
    source: Source | Grid,
    body: str = "sphere",
    *,
    contrast: float | None = None,
    regional: str = "plane",
    value: str | None = None,
    figure: PathLike | None = None,
    shade: bool = False,
    **options: Unpack[SourceKeywords],
) -> pd.DataFrame:
    """Fit a simple body and a regional together, by least squares.

    A sphere's field is G M z / r³, a thin vertical cylinder's G λ / r, and a thin step's E (1/2 + arctan(x/z)/π).

    Parameters
    ----------
    source
        A survey, a file or DataFrame of stations, or a grid.
    body
        sphere, cylinder or step.
    contrast
        The body's density less that around it, in kg/m³ or g/cm³. Gravity gives only mass, and this the size.
    regional
        none, constant, plane or quadratic.
    value
        The column to use. By default the most complete anomaly that most stations have.
    figure
        A .png, .pdf or .svg file to draw the result in: for a grid, maps of the field, the body's and the misfit.
    shade
        Shade those maps as a relief.
    **options
        Settings, and options for reading a table.

    Returns
    -------
    pandas.DataFrame
        One row, with SDs that allow for a correlated misfit. The depth is in metres below the stations' mean height:
        to the sphere's centre, the cylinder's top, or the step's middle.

    Examples
    --------
    >>> found = interpret.fit("day1.sqlite", "sphere", contrast=700)
    >>> bool(abs(found.depth_m[0] - 250) < 25)
    True
    """
    shape = BODIES[one_of("the body", body, BODIES)]
    degree = _DEGREES[one_of("the regional", regional, _DEGREES)]
    table, crs = _points(source, value, options)
    ground = ground_of(table.easting, table.northing, crs)
    east, north = ground.to_ground(table.easting, table.northing)
    observed = table.value.to_numpy()
    level = table.height_m.mean()
    above = (table.height_m - level).fillna(0).to_numpy()
    found = body_fit.fit(shape, east, north, above, observed, _weighting_sd(table.sd), degree)

    found = _allowing_for_gridding(found, table.attrs.get("station_spacing_m", 0))

    size = np.nan if contrast is None else shape.size_of(found.strength, contrast_in_kg_m3(contrast))
    row = _row(shape, found, size) | {"reference_height_m": level, "rms_mgal": found.rms, "count": len(table)}
    row["easting"], row["northing"] = map(float, ground.to_map(found.east, found.north))
    result = with_degrees(pd.DataFrame([row]), crs)

    if shape.has_strike:
        offset = across_strike(east - found.east, north - found.north, found.strike)
    else:
        offset = np.hypot(east - found.east, north - found.north)
    if _is_doubtful(shape, found, size, np.ptp(offset)):
        warn(
            f"the data do not pin down a buried {body}: its depth is uncertain, beyond the "
            "survey's reach, or less than its size"
        )
    if gives_grid(source):
        nodes = table.assign(value=observed - found.regional, model=found.model - found.regional)
        draw_fit(result.iloc[0], nodes, crs, figure, shade)
        return result
    note_unshaded(shade, "only the map of a grid is shaded")
    if figure:
        from fieldgrav.report.charts import fit_chart

        fit_chart(result.iloc[0], offset, observed - found.regional, found.model - found.regional, figure)
    return result


def _points(source: Source | Grid, value: str | None, options: SourceKeywords) -> tuple[pd.DataFrame, Any]:
    """Stations, or some of a grid's nodes; and their coordinate system."""
    if not gives_grid(source):
        table = as_stations(source, value, options, relevance.PLACES | {"height_sd"}, with_sd=True)
        return table, table.attrs["crs"]
    grid = in_mgal(grid_source(source, value, options), source, "fitting a body")
    raster = Raster.of(grid)
    every = int(np.sqrt(raster.values.size / _MOST_NODES)) + 1
    east, north = np.meshgrid(raster.east[::every], raster.north[::every])
    values = raster.values[::every, ::every]
    table = pd.DataFrame({"easting": east.ravel(), "northing": north.ravel(), "value": values.ravel()})
    table = table.dropna().assign(height_m=np.nan, sd=np.nan)
    table.attrs["station_spacing_m"] = float(grid.attrs.get("station_spacing_m", 0))
    return table, grid.attrs.get("crs")


def _allowing_for_gridding(found: body_fit.Fitted, station_spacing: float) -> body_fit.Fitted:
    """Gridding rounds a peak off between the stations, so that the body comes out too deep and too large."""
    share = min(_ROUNDING_OFF * (station_spacing / found.depth) ** 2, 1)
    if share > _NOTABLE_ROUNDING:
        warn(
            f"the grid's stations are {station_spacing:.0f} m apart, so the body may come out {share:.0%} too deep. "
            "The SDs allow for that. Fit the stations themselves for a better result"
        )
    return replace(
        found,
        depth_sd=float(np.hypot(found.depth_sd, share * found.depth)),
        strength_sd=float(np.hypot(found.strength_sd, 2 * share * found.strength)),
    )


def _weighting_sd(stated: pd.Series) -> Array:
    """Equal, unless all are known. A base's SD may be 0, so none counts as less than half the median."""
    if stated.isna().any() or (stated > 0).sum() <= len(stated) / 2:
        return np.ones(len(stated))
    return stated.clip(lower=stated.median() / 2).to_numpy()


def _row(shape: Body, found: body_fit.Fitted, size: float) -> dict[str, Any]:
    row = {
        "body": shape.name,
        "depth_m": found.depth,
        "depth_sd_m": found.depth_sd,
        f"{shape.strength_name}_{shape.strength_unit}": found.strength,
        f"{shape.strength_name}_sd_{shape.strength_unit}": found.strength_sd,
        f"{shape.size_name}_m": size,
        f"{shape.size_name}_sd_m": size * found.strength_sd / abs(found.strength or np.nan) / shape.dimensions,
    }
    if shape.has_strike:
        row["strike_deg"] = found.strike % 180
        row["strike_sd_deg"] = found.strike_sd
        row["dense_side_deg"] = (found.strike + 90) % 360
    return row | {"easting": found.east, "northing": found.north, "position_sd_m": found.position_sd}


def _is_doubtful(shape: Body, found: body_fit.Fitted, size: float, survey_width: float) -> bool:
    is_determined = found.depth_sd < _GREATEST_DEPTH_SD * found.depth
    is_beyond_reach = found.depth > _GREATEST_DEPTH * survey_width
    # Such a sphere or step would stand out of the ground, and such a cylinder would not be thin.
    half_size = size / 2 if shape.has_strike else size
    return not is_determined or is_beyond_reach or half_size > found.depth
