"""Simple bodies: fitted, forward, by the half-width rule, and the excess mass."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, checked, one_of
from fieldgrav.api.keywords import SourceKeywords
from fieldgrav.errors import DataError, warn
from fieldgrav.geodesy import MGAL, G
from fieldgrav.interpret._inputs import Grid, as_grid, as_stations, gives_grid, grid_source, with_degrees
from fieldgrav.interpretation import bodies
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source

_STRENGTH = {"sphere": ("mass", "kg"), "cylinder": ("mass", "kg_m"), "step": ("amplitude", "mgal")}
_LONGEST = 1e7
_DEGREES = {"none": -1, "constant": 0, "plane": 1, "quadratic": 2}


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
    name, unit = _STRENGTH[one_of("the body", body, _STRENGTH)]
    degree = _DEGREES[one_of("the regional", regional, _DEGREES)]
    table, crs = _points(source, value, options)
    east, north, observed = (table[column].to_numpy() for column in ("easting", "northing", "value"))
    sd = (
        table.sd.clip(lower=table.sd.median() / 2).to_numpy()
        if (table.sd > 0).mean() > 0.5 and table.sd.notna().all()
        else np.ones(len(table))
    )
    found = bodies.fit(
        body, east, north, (table.height_m - table.height_m.mean()).fillna(0).to_numpy(), observed, sd, degree
    )
    values, errors = found.values, found.sd
    row = {
        "body": body,
        "depth_m": values["depth"],
        "depth_sd_m": errors["depth"],
        f"{name}_{unit}": values["strength"],
        f"{name}_sd_{unit}": errors["strength"],
    }
    size = np.nan if contrast is None else bodies.size_of(body, values["strength"], _contrast(contrast))
    label, power = ("thickness", 1) if body == "step" else ("radius", 3 if body == "sphere" else 2)
    row |= {f"{label}_m": size, f"{label}_sd_m": size * errors["strength"] / abs(values["strength"] or np.nan) / power}
    offset = np.hypot(east - values["east"], north - values["north"])
    if body == "step":
        row |= {
            "strike_deg": values["strike"] % 180,
            "strike_sd_deg": errors["strike"],
            "dense_side_deg": (values["strike"] + 90) % 360,
        }
        offset = (
            (east - values["east"] + 1j * (north - values["north"])) * np.exp(1j * np.radians(values["strike"]))
        ).real
    row |= {"easting": values["east"], "northing": values["north"], "position_sd_m": errors["place"]}
    result = with_degrees(
        pd.DataFrame([row | {"reference_height_m": table.height_m.mean(), "rms_mgal": found.rms, "count": len(table)}]),
        crs,
    )
    if (
        not errors["depth"] < 0.5 * values["depth"]
        or values["depth"] > np.ptp(offset) * 2
        or size > values["depth"] * (2 if body == "step" else 1)
    ):
        warn(
            f"the data do not pin down a buried {body}: its depth is uncertain, beyond the "
            "survey's reach, or less than its size"
        )
    if figure:
        from fieldgrav.report.charts import fit_chart

        fit_chart(result.iloc[0], offset, observed - found.regional, found.model - found.regional, figure)
    return result


def _points(source: Source | Grid, value: str | None, options: SourceKeywords) -> tuple[pd.DataFrame, Any]:
    """Stations, or up to about 40,000 of a grid's nodes; and their coordinate system."""
    if not gives_grid(source):
        table = as_stations(source, value, options, relevance.PLACES | {"height_sd"})
        return table, table.attrs["crs"]
    raster = Raster.of(grid := grid_source(source, value, options))
    every = int(np.sqrt(raster.values.size / 40_000)) + 1
    east, north = (part.ravel() for part in np.meshgrid(raster.east[::every], raster.north[::every]))
    table = pd.DataFrame({"easting": east, "northing": north, "value": raster.values[::every, ::every].ravel()})
    return table.dropna().assign(height_m=np.nan, sd=np.nan), grid.attrs.get("crs")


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
    strength = bodies.strength_of(
        one_of("the body", body, _STRENGTH), checked("the size", size, 0, _LONGEST), _contrast(contrast)
    )
    if strike and body != "step":
        warn(f"a {body} has no strike, so that has no effect")
    east, north = (np.ravel(part).astype(float) for part in np.broadcast_arrays(east, north))
    given = body, east, north, checked("the depth", depth, 0.001, _LONGEST), strength, checked("the strike", strike)
    table = pd.DataFrame(
        {"easting": east, "northing": north, "gravity_mgal": bodies.gravity(*given), **bodies.gradients(*given)}
    )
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
    depth = (
        checked("the half-width", half_width, 0.001, _LONGEST)
        * bodies.HALF_WIDTH_DEPTH[one_of("the body", body, bodies.HALF_WIDTH_DEPTH)]
    )
    mass = checked("the peak", peak) / (G * MGAL) * depth ** (2 if body == "sphere" else 1)
    radius = np.nan if contrast is None else bodies.size_of(body, mass, _contrast(contrast))
    top = depth - radius if body == "sphere" else depth
    return pd.DataFrame(
        [{"body": body, "depth_m": depth, "_".join(_STRENGTH[body]): mass, "radius_m": radius, "top_m": top}]
    )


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
    raster = Raster.of(as_grid(grid, crs))
    seen = np.nansum(raster.values) * raster.dx * raster.dy / (2 * np.pi * G * MGAL)
    share = np.nan
    if depth is not None:
        i, j = np.unravel_index(np.nanargmax(np.abs(raster.values)), raster.values.shape)
        unit = bodies.gravity(
            "sphere",
            raster.east - raster.east[j],
            (raster.north - raster.north[i])[:, None],
            checked("the depth", depth, 0.001, _LONGEST),
            1.0,
        )
        share = unit[np.isfinite(raster.values)].sum() * raster.dx * raster.dy / (2 * np.pi * G * MGAL)
    else:
        warn(
            "part of the anomaly always lies outside the grid, so this mass is too "
            "small. Give --depth to make up for it"
        )
    return pd.DataFrame(
        [{"mass_kg": seen if depth is None else seen / share, "mass_in_grid_kg": seen, "share_in_grid": share}]
    )


def _contrast(value: float) -> float:
    if not (number := checked("the contrast", value, -25000, 25000)):
        raise DataError("a contrast of 0 has no anomaly. Give it in kg/m³, such as -250")
    return number * 1000 if abs(number) < 8 else number
