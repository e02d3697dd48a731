"""From stations to a grid."""

from typing import Unpack

import xarray as xr

from fieldgrav.api.common import PathLike, checked, one_of, progress
from fieldgrav.api.keywords import SourceKeywords
from fieldgrav.interpret._inputs import SHORTEST, as_stations, length_or_none
from fieldgrav.interpretation import gridding
from fieldgrav.reduction.source import Source


def grid(
    source: Source,
    spacing: float,
    *,
    value: str | None = None,
    method: str = "auto",
    max_distance: float | None = None,
    figure: PathLike | None = None,
    **options: Unpack[SourceKeywords],
) -> xr.DataArray:
    """Grid an anomaly in a metric projection: the stations' UTM zone, unless `crs` gives another.

    Parameters
    ----------
    source
        A survey, or a file or DataFrame of stations.
    spacing
        Between nodes, in metres.
    value
        The column to use. By default the most complete anomaly that most stations have.
    method
        spline, for a damped biharmonic spline (Sandwell 1987); cubic or linear, for triangles; or auto, for the
        spline up to 4,000 stations and cubic above.
    max_distance
        Nodes farther than this many metres from a station are blank. By default it bridges the usual gaps.
    figure
        A .png, .pdf or .svg file to draw the result in.
    **options
        Settings, and options for reading a table.

    Returns
    -------
    xarray.DataArray
        In the value's unit. `attrs` holds the `crs` and the `cross_validated_rms`.

    Examples
    --------
    >>> grid = interpret.grid("day1.sqlite", spacing=20)
    >>> grid.dims, grid.attrs["method"]
    (('northing', 'easting'), 'spline')
    """
    one_of("the method", method, gridding.METHODS)
    table = as_stations(source, value, options)
    east, north, values = (table[name].to_numpy() for name in ("easting", "northing", "value"))
    max_distance = length_or_none("the distance", max_distance)
    spacing = checked("the spacing", spacing, SHORTEST)
    result = gridding.grid_stations(east, north, values, spacing, method, max_distance, progress())
    result.attrs |= {"long_name": table.attrs["title"], "units": table.attrs["units"]}
    if table.attrs["crs"]:
        result.attrs["crs"] = table.attrs["crs"]
    if figure:
        from fieldgrav.report.maps import grid_maps

        grid_maps([result], figure, (east, north))
    return result
