"""Maps of results, with stations marked on them."""

from collections.abc import Sequence

import xarray as xr

from fieldgrav.api.common import PathLike, progress
from fieldgrav.arrays import Array
from fieldgrav.errors import no_effect
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.interpret._inputs import in_metres
from fieldgrav.reduction.source import Source, station_anomalies

NO_FIGURE = "they are marked on a figure. Give --figure too"


def draw_grids(
    grids: Sequence[xr.DataArray], figure: PathLike | None, stations: Source | None, same_scale: bool = False
) -> None:
    if figure:
        from fieldgrav.report.maps import grid_maps

        grid_maps(grids, figure, points_of(stations, grids[0]), same_scale)
    else:
        no_effect(NO_FIGURE, stations=stations)


def points_of(stations: Source | None, grid: xr.DataArray) -> tuple[Array, Array] | None:
    """Stations to mark on a map of the grid."""
    if stations is None:
        return None
    crs = grid.attrs.get("crs")
    table = in_metres(station_anomalies(stations, ReadOptions(crs=crs), {"dem": ""}, progress(), ()), crs)
    return table.easting.to_numpy(), table.northing.to_numpy()
