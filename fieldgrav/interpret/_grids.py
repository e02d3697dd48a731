"""From stations to a grid."""

from typing import Any

import xarray as xr

from fieldgrav.api.common import PathLike, checked, one_of, progress
from fieldgrav.interpret._inputs import as_stations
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
