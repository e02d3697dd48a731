"""The depth to the basement under a grid or a profile."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from fieldgrav.api.common import PathLike, checked
from fieldgrav.api.keywords import ProfileKeywords
from fieldgrav.errors import DataError, no_effect, warn
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.geodesy import SLAB
from fieldgrav.interpret import _basement_cautions as cautions
from fieldgrav.interpret._basement_holes import holes_in_grid, holes_on_line, shared_out
from fieldgrav.interpret._basement_solving import Request, solve
from fieldgrav.interpret._bodies import LONGEST, contrast_in_kg_m3
from fieldgrav.interpret._figures import note_unshaded
from fieldgrav.interpret._ground import raster_of
from fieldgrav.interpret._inputs import SHORTEST, Grid, gives_grid, grid_source, in_mgal
from fieldgrav.interpret._profile_input import Line, as_line, require_gravity
from fieldgrav.interpretation.basement import noise_level
from fieldgrav.interpretation.basement.columns import Columns
from fieldgrav.interpretation.basement.fill import Fill
from fieldgrav.interpretation.basement.prisms import Prisms
from fieldgrav.interpretation.contouring import as_swinging
from fieldgrav.interpretation.raster import Raster
from fieldgrav.reduction.source import Source

_PURPOSE = "a depth to basement"
_MOST_NODES = 1_100_000
"""So many take about 3 GB and some minutes."""
_LARGEST_LEVEL = 1e4
"""mGal, of a zero level or of noise."""


def basement(
    source: Source | Grid,
    contrast: float,
    *,
    fading_depth: float | None = None,
    contrast_range: Sequence[float] | None = None,
    boreholes: Source | None = None,
    noise: float | None = None,
    zero_level: float | str | None = None,
    misfit: bool = False,
    value: str | None = None,
    figure: PathLike | None = None,
    shade: bool = False,
    crs: str | None = None,
    **options: Unpack[ProfileKeywords],
) -> Any:
    """The depth of a basin's floor, from the anomaly of its fill.

    The fill reaches from the ground to the floor, as a prism under each node (Bott 1960), or under a profile as columns
    of endless strike. The floor is the least rough one that fits the anomaly to its noise. An anomaly that no basin of
    the contrast can give is refused.

    Parameters
    ----------
    source
        A grid's file or a DataArray, in mGal; or a profile: a survey or table that is one line of stations.
    contrast
        The fill's density less the basement's, in kg/m³. It is negative for sediments.
    fading_depth
        L in metres, for a contrast that fades with the depth z as contrast × exp(−z / L). By default it is constant.
    contrast_range
        Two contrasts, for the least and the greatest depth.
    boreholes
        A table's file or a DataFrame: each hole's position or distance along the profile, and its depth to basement.
        The floor is bent to meet them.
    noise
        The anomaly's rms error in mGal. By default it is estimated.
    zero_level
        The anomaly far from the basin, in mGal; or "auto", to put the basement at the ground where it is weakest.
        By default 0, but "auto" for a profile that has values of the wrong sign.
    misfit
        For a grid, also give the grid of the misfit.
    value
        A profile's column. By default its most complete anomaly.
    figure
        A .png, .pdf or .svg file to draw the result in.
    shade
        Shade the map of a grid's depths as a relief.
    crs
        The coordinate system of a source that names none.
    **options
        How to read a profile's table; or, beside a grid, that of the boreholes.

    Returns
    -------
    xarray.DataArray, xarray.Dataset or pandas.DataFrame
        For a grid, the depth in metres below the ground. With `misfit` or `contrast_range`, a Dataset of `depth`,
        `misfit` in mGal, and for the range `least_depth` and `greatest_depth`. For a profile, a row for each station:
        `distance_m`, `depth_m`, `observed_mgal`, `model_mgal` (with the zero level), `misfit_mgal` (observed less
        model), and for the range `least_depth_m` and `greatest_depth_m`. `attrs` holds `rms_misfit_mgal`,
        `noise_mgal`, `zero_level_mgal` and, as a record for each, the `boreholes`.

    Examples
    --------
    >>> axis = np.arange(-20_000, 20_001, 1000.0)
    >>> low = -10 * np.exp(-(axis**2 + axis[:, None] ** 2) / 7000**2)
    >>> depth = interpret.basement(xr.DataArray(low, {"northing": axis, "easting": axis}), contrast=-400)
    >>> print(f"{float(depth.max()):.0f} m")
    676 m
    """
    request = _request(contrast, fading_depth, contrast_range, noise, zero_level)
    is_grid = gives_grid(source)
    of_source: Mapping[str, Any] = {**options, "crs": crs}
    of_holes = ReadOptions()
    if boreholes is not None:
        of_source, of_holes = shared_out(of_source, is_grid)
    if is_grid:
        raster = raster_of(in_mgal(grid_source(source, value, of_source), source, _PURPOSE))
        grids = _under_grid(raster, request, boreholes, of_holes, figure, shade)
        return grids if misfit or request.contrast_range else grids["depth"]

    no_effect("a profile's table has the misfit", misfit=misfit or None)
    note_unshaded(shade, "it shades the map of a grid")
    line = require_gravity(as_line(source, value, of_source, _PURPOSE), _PURPOSE)
    return _under_line(line, request, zero_level is not None, boreholes, of_holes, figure)


def _request(
    contrast: float,
    fading_depth: float | None,
    contrast_range: Sequence[float] | None,
    noise: float | None,
    zero_level: float | str | None,
) -> Request:
    fading = math.inf if fading_depth is None else checked("the fading depth", fading_depth, SHORTEST, LONGEST)
    fill = Fill(contrast_in_kg_m3(contrast), fading)
    ends: tuple[float, ...] = ()
    if contrast_range is not None:
        ends = tuple(contrast_in_kg_m3(end) for end in np.ravel(contrast_range).tolist())
        if len(ends) != 2 or not min(ends) <= fill.contrast <= max(ends) or ends[0] * ends[1] < 0:
            raise DataError(
                "the range of contrasts needs two of one sign, with the contrast between them. Give one such as "
                f"{0.8 * fill.contrast:g},{1.2 * fill.contrast:g}"
            )
    if noise is not None:
        noise = checked("the noise", noise, 0, _LARGEST_LEVEL)
    if zero_level == "auto":
        return Request(fill, ends, noise, None)
    level = checked("a zero level that is not auto", zero_level or 0, -_LARGEST_LEVEL, _LARGEST_LEVEL)
    return Request(fill, ends, noise, level)


def _under_grid(
    raster: Raster, request: Request, boreholes: Source | None, reading: ReadOptions, figure: Any, shade: bool
) -> xr.Dataset:
    if raster.values.size > _MOST_NODES:
        raise DataError(
            f"the grid has {raster.values.size:,} nodes, and {_PURPOSE} can take {_MOST_NODES:,}. Grid the data with "
            "a larger --spacing: cells of a fifth of the basin's depth lose little"
        )
    holes = None if boreholes is None else holes_in_grid(boreholes, reading, raster)
    noise = noise_level.of_grid(raster, request.noise)
    model = Prisms(raster.values.shape, (raster.dy, raster.dx), request.fill)
    basin = solve(model, raster.values, noise, request, holes)
    known_depths = basin.depth[np.isfinite(raster.values)]
    cautions.warn_of_edge(basin.depth[raster.rim()], known_depths, request.fill, noise, "the grid's edge")
    cautions.warn_of_relief(raster, known_depths)

    depths = {"depth": (basin.depth, f"Depth to basement, {request.fill}")}
    if basin.depth_range:
        between = "{:g} to {:g} kg/m³".format(*request.contrast_range)
        depths["least_depth"] = basin.depth_range[0], f"Least depth to basement, {between}"
        depths["greatest_depth"] = basin.depth_range[1], f"Greatest depth to basement, {between}"
    grids = {name: raster.like(values, title, "m") for name, (values, title) in depths.items()}
    grids["depth"].attrs |= basin.facts
    grids["misfit"] = as_swinging(raster.like(basin.misfit, f"Misfit, {basin.facts['rms_misfit_mgal']:.2g} mGal rms"))
    if figure:
        from fieldgrav.report.basement import depth_maps

        depth_maps(grids["depth"], grids["misfit"], holes, figure, shade)
    else:
        note_unshaded(shade)
    return xr.Dataset(grids, attrs=basin.facts)


def _under_line(
    line: Line, request: Request, is_level_given: bool, boreholes: Source | None, reading: ReadOptions, figure: Any
) -> pd.DataFrame:
    profile, fill = line.profile, request.fill
    model = Columns(profile, fill)
    holes = None if boreholes is None else holes_on_line(boreholes, reading, line, model.nodes)
    noise = noise_level.of_profile(profile, request.noise)
    is_level_doubted = not is_level_given and cautions.has_wrong_sign(profile.values, fill, noise)
    if is_level_doubted:
        cautions.require_right_sign(profile.values, fill, noise)
        request = replace(request, zero_level=None)
    basin = solve(model, profile.values, noise, request, holes)
    if is_level_doubted:
        warn(
            "part of the anomaly has the wrong sign for the fill, so the basement was taken to be at the ground where "
            f"the anomaly is weakest. That puts the zero level at {basin.facts['zero_level_mgal']:.3g} mGal, and each "
            f"mGal is {1 / (SLAB * abs(fill.contrast)):.0f} m of depth or more. Give --zero-level MGAL if you know it"
        )
    cautions.warn_of_edge(basin.depth[0, [0, -1]], basin.depth, fill, noise, "an end of the profile")

    table = line.places().assign(
        depth_m=model.at_stations(basin.depth),
        observed_mgal=profile.values,
        model_mgal=profile.values - basin.misfit,
        misfit_mgal=basin.misfit,
    )
    if basin.depth_range:
        table["least_depth_m"], table["greatest_depth_m"] = map(model.at_stations, basin.depth_range)
    table.attrs = {"crs": line.crs, "title": f"Depth to basement, {fill}", **basin.facts}
    if figure:
        from fieldgrav.report.basement import depth_section

        depth_section(table, holes, model.nodes, figure)
    return table
