"""Simple bodies: fitted, forward, by the half-width rule, and the excess mass."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.api.keywords import SourceKeywords
from fieldgrav.arrays import Array
from fieldgrav.errors import DataError, warn
from fieldgrav.geodesy import SLAB
from fieldgrav.interpret._inputs import (
    SHORTEST,
    Grid,
    as_grid,
    as_stations,
    gives_grid,
    grid_source,
    in_mgal,
    with_degrees,
)
from fieldgrav.interpretation import body_fit
from fieldgrav.interpretation.bodies import BODIES, ROUND_BODIES, SPHERE, Body, Gradients, RoundBody, across_strike
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source
from fieldgrav.units import GRAM_PER_CM3

_DEGREES = {"none": body_fit.NO_REGIONAL, "constant": 0, "plane": 1, "quadratic": 2}
_LONGEST = 1e7
"""Metres: more than the Earth's radius."""
_GREATEST_CONTRAST = 25_000
"""kg/m³: more than any metal's density."""
_GREATEST_IN_GRAMS = 8
"""A smaller contrast would be too slight to matter in kg/m³, so it is in g/cm³."""
_MOST_NODES = 40_000
"""Of a grid that a body is fitted to. More only take longer."""
_GREATEST_DEPTH_SD = 0.5
_GREATEST_DEPTH = 2
"""A fit is doubted beyond these: as a share of its depth, and in widths of the survey."""


def fit(
    source: Source | Grid,
    body: str = "sphere",
    *,
    contrast: float | None = None,
    regional: str = "plane",
    value: str | None = None,
    figure: PathLike | None = None,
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
        A .png, .pdf or .svg file to draw the result in.
    **options
        Settings, and options for reading a table.

    Returns
    -------
    pandas.DataFrame
        One row, with SDs. The depth is in metres below the stations' mean height: to the sphere's centre, the
        cylinder's top, or the step's middle.

    Examples
    --------
    >>> found = interpret.fit("day1.sqlite", "sphere", contrast=700)
    >>> bool(abs(found.depth_m[0] - 250) < 25)
    True
    """
    shape = BODIES[one_of("the body", body, BODIES)]
    degree = _DEGREES[one_of("the regional", regional, _DEGREES)]
    table, crs = _points(source, value, options)
    east, north, observed = (table[column].to_numpy() for column in ("easting", "northing", "value"))
    level = table.height_m.mean()
    above = (table.height_m - level).fillna(0).to_numpy()
    found = body_fit.fit(shape, east, north, above, observed, _weighting_sd(table.sd), degree)

    size = np.nan if contrast is None else shape.size_of(found.strength, _contrast(contrast))
    row = _row(shape, found, size) | {"reference_height_m": level, "rms_mgal": found.rms, "count": len(table)}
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
    return table.dropna().assign(height_m=np.nan, sd=np.nan), grid.attrs.get("crs")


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


def forward(
    body: str,
    depth: float,
    size: float,
    contrast: float,
    east: Any,
    north: Any = 0.0,
    *,
    strike: float = 0.0,
    figure: PathLike | None = None,
) -> pd.DataFrame:
    """The gravity and the gradients of a simple body, by the formulas of `fit`. x is north, y east and z down.

    Parameters
    ----------
    body
        sphere, cylinder or step.
    depth
        In metres, to the sphere's centre, the cylinder's top, or the step's middle.
    size
        The radius, or the step's thickness, in metres.
    contrast
        The body's density less that around it, in kg/m³ or g/cm³.
    east, north
        The places, in metres from the body.
    strike
        A step's, in degrees clockwise from north. Its mass lies to the right.
    figure
        A .png, .pdf or .svg file to draw the result in.

    Returns
    -------
    pandas.DataFrame
        A row for each place: gravity in mGal, and Wzx, Wzy, WΔ, 2Wxy and Wzz in eötvös.

    Examples
    --------
    >>> interpret.forward("sphere", depth=100, size=50, contrast=300, east=[0, 100]).gravity_mgal.round(3).tolist()
    [0.105, 0.037]
    """
    shape = BODIES[one_of("the body", body, BODIES)]
    strength = shape.strength_of(checked("the size", size, 0, _LONGEST), _contrast(contrast))
    if strike and not shape.has_strike:
        warn(f"a {body} has no strike, so that has no effect")
    depth = checked("the depth", depth, SHORTEST, _LONGEST)
    strike = checked("the strike", strike)
    if isinstance(shape, RoundBody) and shape.depth_of_top(depth, float(size)) < 0:
        warn(f"this {body} would reach above the ground, where its formula is wrong. Give depth and size in metres")
    try:
        east, north = (np.ravel(part).astype(float) for part in np.broadcast_arrays(east, north))
    except ValueError:
        raise DataError("east and north must be numbers, as many of each or just one") from None
    gravity = shape.gravity(east, north, depth, strength, strike)
    gradients = Gradients.columns_of(shape.gradients(east, north, depth, strength, strike))
    table = pd.DataFrame({"easting": east, "northing": north, "gravity_mgal": gravity, **gradients})
    if figure:
        from fieldgrav.report.charts import profile_chart

        profile_chart(east if np.ptp(east) else north, table.gravity_mgal, None, f"A {body} at {depth:g} m", figure)
    return table


def half_width(peak: float, half_width: float, *, body: str = "sphere", contrast: float | None = None) -> pd.DataFrame:
    """Depth and mass from an anomaly's half-width: a sphere's depth is 1.305 times it, and a cylinder's 0.577.

    Parameters
    ----------
    peak
        The anomaly's greatest value, in mGal; negative over a lack of mass.
    half_width
        The distance from the peak at which it has halved, in metres.
    body
        sphere or cylinder.
    contrast
        The body's density less that around it, in kg/m³ or g/cm³. It gives the radius.

    Returns
    -------
    pandas.DataFrame
        One row. Depths are in metres, and the mass in kg, or for a cylinder in kg/m.

    Examples
    --------
    >>> round(interpret.half_width(-16.65, 3679, contrast=-250).depth_m[0])
    4800
    """
    half_width = checked("the half-width", half_width, SHORTEST, _LONGEST)
    shape = ROUND_BODIES[one_of("the body", body, ROUND_BODIES)]
    depth = half_width * shape.depth_per_half_width
    mass = shape.strength_from_peak(checked("the peak", peak), depth)
    radius = np.nan if contrast is None else shape.size_of(mass, _contrast(contrast))
    row = {
        "body": body,
        "depth_m": depth,
        f"{shape.strength_name}_{shape.strength_unit}": mass,
        "radius_m": radius,
        "top_m": shape.depth_of_top(depth, radius),
    }
    return pd.DataFrame([row])


def excess_mass(grid: Grid, *, depth: float | None = None, crs: str | None = None) -> pd.DataFrame:
    """The mass that causes a residual anomaly, whatever its shape, by Gauss's theorem: M = ∬ g dA / 2πG.

    Parameters
    ----------
    grid
        A residual grid's file, or a DataArray, in mGal.
    depth
        The source's, in metres. With it, the part of the anomaly that falls outside the grid is made up.
    crs
        The coordinate system of a grid's file that names none.

    Returns
    -------
    pandas.DataFrame
        One row, in kg; negative for a lack of mass.

    Examples
    --------
    >>> axis = np.arange(-1000, 1001, 20.0)
    >>> field = interpret.forward("sphere", 100, 50, 300, axis, axis[:, None]).gravity_mgal.to_numpy()
    >>> grid = xr.DataArray(field.reshape(101, 101), {"northing": axis, "easting": axis})
    >>> print(f"{interpret.excess_mass(grid, depth=100).mass_kg[0]:.3g}")
    1.57e+08
    """
    raster = Raster.of(in_mgal(as_grid(grid, crs), grid, "the excess mass"))
    mass_per_mgal = raster.dx * raster.dy / SLAB  # At one node.
    mass_in_grid = np.nansum(raster.values) * mass_per_mgal
    if depth is None:
        warn(
            "part of the anomaly always lies outside the grid, so this mass is too small. "
            "Give --depth to make up for it"
        )
        mass, share = mass_in_grid, np.nan
    else:
        # The share that the grid would show of 1 kg, at that depth under the peak.
        depth = checked("the depth", depth, SHORTEST, _LONGEST)
        i, j = np.unravel_index(np.nanargmax(np.abs(raster.values)), raster.values.shape)
        field = SPHERE.gravity(raster.east - raster.east[j], raster.north[:, None] - raster.north[i], depth, 1.0)
        share = field[np.isfinite(raster.values)].sum() * mass_per_mgal
        mass = mass_in_grid / share
    return pd.DataFrame([{"mass_kg": mass, "mass_in_grid_kg": mass_in_grid, "share_in_grid": share}])


def _contrast(value: float) -> float:
    """In kg/m³."""
    contrast = checked("the contrast", value, -_GREATEST_CONTRAST, _GREATEST_CONTRAST)
    if contrast == 0:
        raise DataError("a contrast of 0 has no anomaly. Give it in kg/m³, such as -250")
    return contrast * GRAM_PER_CM3 if abs(contrast) < _GREATEST_IN_GRAMS else contrast
