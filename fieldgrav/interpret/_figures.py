"""Maps of results, with stations marked on them, and the check of a file for their lines."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fieldgrav.api.common import PathLike, progress
from fieldgrav.arrays import Array
from fieldgrav.errors import no_effect, with_sd
from fieldgrav.files.exports.lines import require_line_format
from fieldgrav.files.exports.replacing import require_distinct, require_replaceable
from fieldgrav.files.tables.options import ReadOptions
from fieldgrav.interpret._inputs import in_metres
from fieldgrav.interpretation.contouring import as_swinging
from fieldgrav.interpretation.raster import make_grid
from fieldgrav.reduction.source import Source, station_anomalies

NO_FIGURE = "they are marked on a figure. Give --figure too"


def draw_grids(
    grids: Sequence[xr.DataArray],
    figure: PathLike | None,
    stations: Source | None,
    shade: bool,
    same_scale: bool = False,
    interval: float | None = None,
    heading: str = "",
) -> None:
    if figure:
        from fieldgrav.report.maps import grid_maps

        grid_maps(grids, figure, points_of(stations, grids[0]), same_scale, shade, interval, heading)
    else:
        no_effect(NO_FIGURE, stations=stations)
        note_unshaded(shade)


def draw_fit(body: pd.Series, nodes: pd.DataFrame, crs: Any, figure: PathLike | None, shade: bool) -> None:
    """Three maps on one scale. `nodes` has the `value` and the `model`, less the regional, where a grid is known."""
    if not figure:
        note_unshaded(shade)
        return
    east, column = _axis_through(nodes.easting.to_numpy())
    north, row = _axis_through(nodes.northing.to_numpy())
    fields = {
        "Observed less regional": nodes.value,
        f"Fitted {body.body}": nodes.model,
        "Misfit": nodes.value - nodes.model,
    }
    grids = []
    for title, known in fields.items():
        values = np.full((len(north), len(east)), np.nan)
        values[row, column] = known
        grids.append(as_swinging(make_grid(values, east, north, long_name=title, crs=crs)))
    heading = f"Depth {with_sd(body.depth_m, body.depth_sd_m)} m, misfit {body.rms_mgal:.2g} mGal rms"
    draw_grids(grids, figure, None, shade, same_scale=True, heading=heading)


def _axis_through(places: Array) -> tuple[Array, Array]:
    """The even axis that these coordinates of nodes lie on, and the index of each."""
    known = np.unique(places)
    steps = np.round(np.diff(known) / np.diff(known).min(initial=np.inf)).astype(int)
    index = np.append(0, steps.cumsum())
    return np.linspace(known[0], known[-1], index[-1] + 1), index[np.searchsorted(known, places)]


def require_writable_lines(lines: PathLike, crs: Any, figure: PathLike | None, *sources: object) -> None:
    """Before the work: that the format suits, and that the file is neither an input nor the figure."""
    require_line_format(lines, crs)
    inputs = [source for source in sources if isinstance(source, PathLike)]
    require_distinct([lines, figure] if figure else [lines], inputs)
    require_replaceable(lines)


def note_no_map(stations: Source | None, shade: bool) -> None:
    """For a source that is stations, and not a grid."""
    no_effect("the source's own stations are drawn", stations=stations)
    note_unshaded(shade, "only the map of a grid is shaded")


def note_unshaded(shade: bool, why: str = "it shades a figure. Give --figure too") -> None:
    if shade:
        no_effect(why, shade=True)


def points_of(stations: Source | None, grid: xr.DataArray) -> tuple[Array, Array] | None:
    """Stations to mark on a map of the grid."""
    if stations is None:
        return None
    crs = grid.attrs.get("crs")
    table = in_metres(station_anomalies(stations, ReadOptions(crs=crs), {"dem": ""}, progress(), ()), crs)
    return table.easting.to_numpy(), table.northing.to_numpy()
