"""Gridding, profiles, regional and residual, derivatives, filters and faults."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldgrav.api.common import PathLike, checked, one_of, progress
from fieldgrav.errors import DataError, warn
from fieldgrav.interpret._inputs import Grid, as_grid, as_stations, gives_grid, line_corners, points_of, with_degrees
from fieldgrav.interpretation import gridding, rings, separation, spectral
from fieldgrav.interpretation.faults import find_faults
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source

_REGIONALS = ("rings", "griffin", "smoothing", "profile", "vajk", "polynomial", "upward")
_SECOND = ("fft", *rings.SECOND_DERIVATIVE)
_FIRST = ("vertical", "horizontal", "east", "north")


def _draw(
    grids: Sequence[xr.DataArray], figure: PathLike | None, stations: Source | None, same_scale: bool = False
) -> None:
    if figure:
        from fieldgrav.report.maps import grid_maps

        grid_maps(grids, figure, points_of(stations, grids[0]), same_scale)


def grid(
    source: Source,
    spacing: float,
    *,
    value: str | None = None,
    method: str = "auto",
    max_distance: float | None = None,
    figure: PathLike | None = None,
    **options: Any,
) -> xr.DataArray:
    """Grid an anomaly in a metric projection. `attrs` holds the crs and the cross_validated_rms."""
    one_of("the method", method, ("auto", "spline", "cubic", "linear"))
    table = as_stations(source, value, options)
    east, north, values = (table[name].to_numpy() for name in ("easting", "northing", "value"))
    reach = None if max_distance is None else checked("the distance", max_distance, 0.001)
    result = gridding.grid_stations(
        east, north, values, checked("the spacing", spacing, 0.001), method, reach, progress()
    )
    result.attrs |= {"long_name": table.attrs["title"], "units": table.attrs["units"]} | (
        {"crs": table.attrs["crs"]} if table.attrs["crs"] else {}
    )
    if figure:
        from fieldgrav.report.maps import grid_maps

        grid_maps([result], figure, (east, north))
    return result


def profile(
    source: Source | Grid,
    line: Sequence[Sequence[float]] = (),
    *,
    width: float | None = None,
    value: str | None = None,
    figure: PathLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A grid's values along a line, or the stations within `width` of it. Without a line, along the stations."""
    if gives_grid(source):
        own = as_grid(source, options.get("crs"))
        raster, facts = (
            Raster.of(own),
            {"title": own.attrs.get("long_name", ""), "units": own.attrs.get("units", "mGal")},
        )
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
        table = as_stations(source, value, options)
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


def residual(
    source: Grid | Source,
    method: str = "rings",
    *,
    radius: float | None = None,
    degree: int = 1,
    value: str | None = None,
    figure: PathLike | None = None,
    stations: Source | None = None,
    **options: Any,
) -> Any:
    """Regional and residual: for a grid a Dataset of the two, and for stations a table.

    `radius` is the rings' r, Griffin's radius, the smoothing's σ, or the height of continuation.
    """
    one_of("the method", method, _REGIONALS)
    radius, degree = (
        None if radius is None else checked("the radius", radius, 0.001),
        int(checked("the degree", degree, 0, 8)),
    )
    if not gives_grid(source):
        return _residual_at_stations(as_stations(source, value, options), method, radius, degree, figure)
    raster = Raster.of(own := as_grid(source, options.get("crs")))
    spacing = max(own.attrs.get("station_spacing_m", 0), raster.dx, raster.dy)
    radius = radius or spacing * (1 if method == "rings" else 5**0.5 if method == "griffin" else 5)
    regional = separation.regional_grid(raster, method, radius, degree)
    how = method + (
        f" of degree {degree}"
        if method == "polynomial"
        else ""
        if method in ("profile", "vajk")
        else f", {radius:.4g} m"
    )
    parts = {
        "regional": raster.like(regional, f"Regional ({how})"),
        "residual": raster.like(raster.values - regional, f"Residual ({how})"),
    }
    _draw(list(parts.values()), figure, stations)
    return xr.Dataset(parts)


def _residual_at_stations(
    table: pd.DataFrame, method: str, radius: float | None, degree: int, figure: PathLike | None
) -> pd.DataFrame:
    one_of("at stations, the method", method, ("rings", "griffin", "polynomial", "vajk"))
    unit = table.attrs["units"].lower()
    if method == "vajk" and unit != "e":
        raise DataError(
            "at stations, Vajk's mean is for gradients. Give --value wzx_anomaly_e or wzy_anomaly_e, or a grid"
        )
    east, north, values = (table[name].to_numpy() for name in ("easting", "northing", "value"))
    regional = separation.regional_at_stations(
        east, north, values, method, radius or gridding.station_spacing(east, north), degree
    )
    if np.isnan(regional).any():
        warn(f"the rings of {np.isnan(regional).sum()} stations leave the survey, so those have no regional")
    result = table[["station", "latitude", "longitude", "easting", "northing"]].assign(
        **{f"value_{unit}": values, f"regional_{unit}": regional, f"residual_{unit}": values - regional}
    )
    if figure and np.isfinite(regional).any():
        from fieldgrav.report.maps import station_map

        station_map(
            result.dropna(subset=f"residual_{unit}"),
            f"residual_{unit}",
            f"Residual ({method})",
            figure,
            table.attrs["units"],
        )
    return result


def derivative(
    grid: Grid,
    method: str = "fft",
    *,
    radius: float | None = None,
    figure: PathLike | None = None,
    stations: Source | None = None,
    crs: str | None = None,
) -> Any:
    """The second vertical derivative in mGal/km², or with `all` a Dataset of every method's.

    The methods vertical, horizontal, east and north give first derivatives, in mGal/km.
    """
    one_of("the method", method, (*_SECOND, *_FIRST, "all"))
    raster = Raster.of(as_grid(grid, crs))
    step = max(raster.dx, raster.dy) if radius is None else checked("the radius", radius, 0.001)
    units, results = raster.original.attrs.get("units", "mGal"), {}
    for name in _SECOND if method == "all" else (method,):
        if name == "vertical":
            results[name] = raster.like(
                1e3 * spectral.vertical_derivative(raster, 1), "First vertical derivative", f"{units}/km"
            )
        elif name in _FIRST:
            east, north = spectral.horizontal_gradients(raster)
            title = "Horizontal gradient" if name == "horizontal" else f"Derivative to the {name}"
            results[name] = raster.like(
                1e3 * {"east": east, "north": north}.get(name, np.hypot(east, north)), title, f"{units}/km"
            )
        else:
            values = (
                spectral.vertical_derivative(raster, 2)
                if name == "fft"
                else rings.second_derivative(raster, name, step)
            )
            how = "FFT" if name == "fft" else f"{name.capitalize()}, {step:g} m"
            results[name] = raster.like(1e6 * values, f"Second vertical derivative ({how})", f"{units}/km2")
    _draw(list(results.values()), figure, stations, same_scale=method == "all")
    return xr.Dataset(results) if method == "all" else results[method]


def filter(
    grid: Grid,
    *,
    up: float | None = None,
    down: float | None = None,
    lowpass: float | None = None,
    highpass: float | None = None,
    cutoff: float | None = None,
    figure: PathLike | None = None,
    stations: Source | None = None,
    crs: str | None = None,
) -> xr.DataArray:
    """Continue up or down by a height, or pass wavelengths longer or shorter than a length, in metres."""
    given = {
        k: checked(k, v, 0.001)
        for k, v in {"up": up, "down": down, "lowpass": lowpass, "highpass": highpass}.items()
        if v is not None
    }
    if len(given) != 1:
        raise DataError("give exactly one of --up, --down, --lowpass and --highpass")
    raster, ((kind, length),) = Raster.of(as_grid(grid, crs)), given.items()
    if kind == "up":
        result = raster.like(spectral.upward(raster, length), f"Continued {length:g} m upward")
    elif kind == "down":
        values, damped = spectral.downward(
            raster, length, None if cutoff is None else checked("the cutoff", cutoff, 0.001)
        )
        result = raster.like(values, f"Continued {length:g} m downward, damped below {damped:.0f} m").assign_attrs(
            cutoff_m=damped
        )
    else:
        smooth = spectral.lowpass(raster, length)
        result = raster.like(
            smooth if kind == "lowpass" else raster.values - smooth, f"{kind[:-4].capitalize()} pass at {length:g} m"
        )
    _draw([result], figure, stations)
    return result


def faults(
    grid: Grid,
    *,
    min_depth: float | None = None,
    max_depth: float | None = None,
    min_coincidence: float = 0.8,
    figure: PathLike | None = None,
    stations: Source | None = None,
    crs: str | None = None,
) -> pd.DataFrame:
    """Points on vertical density boundaries by Šefara's template analysis, the best determined first."""
    own = as_grid(grid, crs)
    depths = (None if depth is None else checked("a depth", depth, 0.01) for depth in (min_depth, max_depth))
    found = find_faults(
        Raster.of(own), next(depths), next(depths), checked("the coincidence", min_coincidence, 0, 1), progress()
    )
    table = with_degrees(pd.DataFrame(found).round({"coincidence": 4}), own.attrs.get("crs"))
    if figure:
        from fieldgrav.report.maps import fault_map

        fault_map(own, table, figure, points_of(stations, own))
    return table
