"""From stations to a grid."""

from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from fieldgrav.api import relevance
from fieldgrav.api.common import PathLike, checked, one_of, progress
from fieldgrav.api.keywords import SourceKeywords
from fieldgrav.errors import DataError, counted, some, warn
from fieldgrav.interpret._figures import note_unshaded
from fieldgrav.interpret._ground import ground_of
from fieldgrav.interpret._inputs import as_stations, length_or_none
from fieldgrav.interpretation import gridding
from fieldgrav.interpretation.nodes import Layout, Stations
from fieldgrav.interpretation.spikes import spikes
from fieldgrav.reduction.source import Source

_FARTHEST_DOWN, _FARTHEST_UP = 0.1, 1.0
"""In widths of the survey, from its lowest and its highest station. Beyond that it tells nothing of the field."""
_WELL_BELOW = 0.5
"""Station spacings under the ground, from where a level draws a warning."""
_MOSTLY_BLANK = 0.9
_UNRESOLVED = 0.7
"""Nodes whose SD is this share of the anomaly's own leave half of its variance unknown."""
_LEAST_SD = 1e-9


def grid(
    source: Source,
    spacing: float | None = None,
    *,
    value: str | None = None,
    method: str = "auto",
    level: float | None = None,
    sd: bool = False,
    max_distance: float | None = None,
    max_sd: float | None = None,
    figure: PathLike | None = None,
    shade: bool = False,
    **options: Unpack[SourceKeywords],
) -> Any:
    """Grid an anomaly in a metric projection: the stations' UTM zone, unless `crs` gives another.

    By default this is least-squares collocation (Moritz 1980), with a covariance that is fitted to the stations.
    A station with a larger SD counts for less, and a table's flagged rows are left out.

    Parameters
    ----------
    source
        A survey, or a file or DataFrame of stations.
    spacing
        Between nodes, in the map's metres. By default a round number, about a third of the stations' spacing.
    value
        The column to use. By default the most complete anomaly that most stations have.
    method
        collocation, which auto stands for; spline, for a damped biharmonic spline (Sandwell 1987); or cubic or
        linear, for triangles. The next two arguments and `max_sd` need the first.
    level
        Give the field on the level surface at this height, in metres, and not on the ground.
    sd
        Also give each node's SD.
    max_distance
        Nodes farther than this many metres from a station are blank. By default it bridges the usual gaps.
    max_sd
        Nodes with a larger SD are blank. By default that is twice the worst among the stations.
    figure
        A .png, .pdf or .svg file to draw the result in.
    shade
        Shade the figure as a relief.
    **options
        Settings, and options for reading a table.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        In the value's unit. `attrs` holds the `crs` and, on the ground, the `cross_validated_rms`. With `sd`, a
        Dataset of the grids `value` and `sd`.

    Examples
    --------
    >>> grid = interpret.grid("day1.sqlite", spacing=20)
    >>> grid.dims, grid.attrs["method"]
    (('northing', 'easting'), 'collocation')
    """
    one_of("the method", method, gridding.METHODS)
    is_model = method in ("auto", gridding.COLLOCATION)
    if not is_model and (sd or level is not None or max_sd is not None):
        raise DataError(f"--sd, --level and --max-sd need the field model. Leave out --method {method}")
    if isinstance(sd, PathLike):
        raise DataError("sd is True or False. Write the result's `sd` with `write_grid`")
    spacing, max_distance = length_or_none("the spacing", spacing), length_or_none("the distance", max_distance)
    max_sd = None if max_sd is None else checked("the largest SD", max_sd, _LEAST_SD)
    level = None if level is None else checked("the level", level)

    table = as_stations(source, value, options, relevance.PLACES | {"height_sd"}, with_sd=True)
    if level is not None:
        table = _with_heights(table)
    table = _judged_for_spikes(table, leave_out=is_model)
    stations = Stations(*table[["easting", "northing", "height_m", "value", "sd"]].to_numpy(float).T)
    layout = Layout(stations, ground_of(stations.east, stations.north, table.attrs["crs"]), spacing)
    if level is not None:
        _judge_the_level(level, layout)
    if is_model:
        values, sds = gridding.by_the_model(layout, level, max_distance, max_sd, progress())
    else:
        values, sds = gridding.by_interpolation(layout, method, max_distance, progress())

    _warn_of_a_poor_grid(values, stations)

    title = table.attrs["title"] + ("" if level is None else f", on the level of {level:g} m")
    grids = {"value": _labelled(values, title, table)}
    if sd and sds is not None:
        grids["sd"] = _labelled(sds, f"Standard deviation ({title})", table)
    if figure:
        from fieldgrav.report.maps import grid_maps

        grid_maps(list(grids.values()), figure, (stations.east, stations.north), shade=shade)
    else:
        note_unshaded(shade)
    return xr.Dataset(grids) if sd else grids["value"]


def _labelled(values: xr.DataArray, title: str, table: pd.DataFrame) -> xr.DataArray:
    system = {"crs": table.attrs["crs"]} if table.attrs["crs"] else {}
    return values.assign_attrs(long_name=title, units=table.attrs["units"], **system)


def _judged_for_spikes(table: pd.DataFrame, leave_out: bool) -> pd.DataFrame:
    is_spike = spikes(table[["easting", "northing"]].to_numpy(), table.value.to_numpy())
    if is_spike.any():
        remedy = (
            "This grid leaves such values out; --method spline keeps them"
            if leave_out
            else "Such values distort this grid"
        )
        count, names = counted(is_spike.sum(), "station", "lie"), some(table.station[is_spike])
        warn(f"{count} far from all the values around: {names}. {remedy}. See `fieldgrav check`")
    return table[~is_spike] if leave_out else table


def _warn_of_a_poor_grid(values: xr.DataArray, stations: Stations) -> None:
    blank = float(values.isnull().mean())
    if blank > _MOSTLY_BLANK:
        warn(f"{blank:.0%} of the grid is blank. If a far station such as a base stretches it, leave that row out")
    if values.attrs.get("rms_sd", 0) > _UNRESOLVED * max(float(values.std()), stations.values.std()) > 0:
        warn("the stations are too few or too far apart for this field, and much of the map is a guess. See --sd")


def _with_heights(table: pd.DataFrame) -> pd.DataFrame:
    if table.attrs["units"] == "m":
        raise DataError("--level is for gravity and its gradients, and these values are lengths. Leave it out")
    lacking = table.height_m.isna()
    if lacking.all():
        raise DataError("--level needs the stations' heights. Load them with `stations`, or add them to the table")
    if lacking.any():
        warn(f"{counted(lacking.sum(), 'station', 'are')} left out, with no height: {some(table.station[lacking])}")
    return table[~lacking]


def _judge_the_level(level: float, layout: Layout) -> None:
    heights, width = layout.stations.height, np.ptp(layout.points, axis=0).max()
    lowest, highest = heights.min(), heights.max()
    if not lowest - _FARTHEST_DOWN * width <= level <= highest + _FARTHEST_UP * width:
        raise DataError(
            f"the stations lie at {lowest:.0f} to {highest:.0f} m and span {width:.0f} m, so they tell nothing of the "
            f"field at {level:g} m. The level is a height in metres, on their datum, such as {np.ceil(highest):g}"
        )
    above = heights > level + _WELL_BELOW * layout.station_spacing
    if above.any():
        warn(
            f"the level is up to {highest - level:.0f} m under the ground, at {counted(above.sum(), 'station')}. "
            "There the values and SDs hold only if no source lies above it. A level over the highest station is safe"
        )
